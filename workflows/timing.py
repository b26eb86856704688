"""Time against the number of subjects and the size of the last mode."""

import time
from itertools import product

import numpy as np
import pandas as pd
from pandas.api.typing import SeriesGroupBy

from hecm_neuro import HECM, simulate_mixture
from workflows._common import (
    Panel,
    describe_machine,
    markdown_table,
    mean_and_error,
    save_figure,
    start_workflow,
    write_page,
)

# As in the paper, one size varies while the other stays as in its simulation. It calls the last mode's size d3.
DEFAULT_N_SUBJECTS = 400
DEFAULT_D3 = 10
SUBJECT_COUNTS = (100, 200, 300, 400, 500)
D3_SIZES = (10, 20, 30, 40, 50)
QUICK_SUBJECT_COUNTS = (200, 400)
QUICK_D3_SIZES = (10, 20)
SEEDS = range(10)  # Fewer than the other simulations have, since timed fits must run one at a time.


def seconds_to_fit(n_subjects: int, d3: int, seed: int) -> float:
    tensors = simulate_mixture(n_subjects, shape=(10, 10, d3), random_state=seed).tensors
    start = time.perf_counter()
    HECM(n_clusters=4, rank=4, random_state=seed).fit(tensors)
    return time.perf_counter() - start


def grouped_by_size(timings: list[tuple[int, float]]) -> SeriesGroupBy:
    return pd.DataFrame(timings, columns=["size", "seconds"]).groupby("size")["seconds"]


def slope_of_medians(seconds: SeriesGroupBy) -> float:
    """The least-squares slope of the log median time on the log size."""
    medians = seconds.median()
    slope, _ = np.polyfit(np.log(medians.index), np.log(medians), 1)
    return float(slope)


def main() -> None:
    options = start_workflow(__doc__)
    subject_counts = QUICK_SUBJECT_COUNTS if options.quick else SUBJECT_COUNTS
    d3_sizes = QUICK_D3_SIZES if options.quick else D3_SIZES
    seeds = options.seeds if options.quick else SEEDS

    seconds_to_fit(DEFAULT_N_SUBJECTS, DEFAULT_D3, seed=0)  # Loads the compiled kernels.
    by_subjects = grouped_by_size(
        [(count, seconds_to_fit(count, DEFAULT_D3, seed)) for count, seed in product(subject_counts, seeds)]
    )
    by_d3 = grouped_by_size(
        [(d3, seconds_to_fit(DEFAULT_N_SUBJECTS, d3, seed)) for d3, seed in product(d3_sizes, seeds)]
    )
    rows = [
        [count, mean_and_error(by_subjects.get_group(count)), d3, mean_and_error(by_d3.get_group(d3))]
        for count, d3 in zip(subject_counts, d3_sizes, strict=True)
    ]
    header = [f"Subjects, at d3 = {DEFAULT_D3}", "Seconds", f"d3, at {DEFAULT_N_SUBJECTS} subjects", "Seconds"]
    panels = [Panel(by_subjects, x_label="Subjects", y_label="Seconds"), Panel(by_d3, x_label="d3", y_label="Seconds")]
    write_page(
        options,
        "timing",
        "Time against subjects and tensor size",
        f"`HECM(n_clusters=4, rank=4)` with its penalties tuned, at nu 0.3 and mu 0.85, on {describe_machine()}. "
        f"Seeds 0 to {seeds[-1]}; means with standard errors.",
        markdown_table(header, rows),
        "The paper finds time about linear in both, a log-log slope of 1. The medians here have slopes of "
        f"{slope_of_medians(by_subjects):.2f} and {slope_of_medians(by_d3):.2f}. Tuning costs the same for any number "
        "of subjects, and small cohorts need more iterations; [the benchmark](benchmark.md) shows the scaling where "
        "passes dominate.",
        save_figure(options, "timing", panels),
    )


if __name__ == "__main__":
    main()
