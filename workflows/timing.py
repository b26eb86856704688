"""Time against the number of subjects and the size of the last mode."""

import time

import numpy as np
import pandas as pd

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


def seconds(n: int, last: int, seed: int) -> float:
    tensors = simulate_mixture(n, shape=(10, 10, last), random_state=seed).tensors
    start = time.perf_counter()
    HECM(4, rank=4, random_state=seed).fit(tensors)
    return time.perf_counter() - start


def main() -> None:
    options = start_workflow(__doc__)
    steps, seeds = (3, 4) if options.quick else range(1, 6), range(2 if options.quick else 10)
    seconds(400, 10, 0)  # Loads the compiled kernels.
    by_n = pd.DataFrame([(100 * i, seconds(100 * i, 10, s)) for i in steps for s in seeds]).groupby(0)[1]
    by_size = pd.DataFrame([(10 * i, seconds(400, 10 * i, s)) for i in steps for s in seeds]).groupby(0)[1]
    slopes = [np.polyfit(np.log(own.median().index), np.log(own.median()), 1)[0] for own in (by_n, by_size)]
    write_page(
        options,
        "timing",
        "Time against subjects and tensor size",
        f"`HECM(n_clusters=4, rank=4)` with its penalties tuned, at nu 0.3 and mu 0.85, on {describe_machine()}. "
        f"Seeds 0 to {seeds[-1]}; means with standard errors.",
        markdown_table(
            ["Subjects, at d3 = 10", "Seconds", "d3, at 400 subjects", "Seconds"],
            [[n, mean_and_error(a), size, mean_and_error(b)] for (n, a), (size, b) in zip(by_n, by_size, strict=True)],
        ),
        "The paper finds time about linear in both, a log-log slope of 1. The medians here have slopes of "
        f"{slopes[0]:.2f} and {slopes[1]:.2f}. Tuning costs the same for any number of subjects, and small cohorts "
        "need more iterations; [the benchmark](benchmark.md) shows the scaling where passes dominate.",
        save_figure(options, "timing", [Panel(by_n, "Subjects", "Seconds"), Panel(by_size, "d3", "Seconds")]),
    )


if __name__ == "__main__":
    main()
