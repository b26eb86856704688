"""Estimation error against the number of subjects."""

from itertools import product
from typing import Any

import numpy as np
from scipy.stats import linregress

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import (
    Panel,
    markdown_table,
    mean_and_error,
    run_cases,
    save_figure,
    start_workflow,
    write_page,
)

METRICS = ["CME", "COVME"]


def score(n: int, seed: int) -> list[dict[str, Any]]:
    data = simulate_mixture(n, random_state=seed)
    return [{"n": n, **recovery_metrics(data, HECM(4, rank=4, n_jobs=1, random_state=seed).fit(data.tensors))}]


def main() -> None:
    options = start_workflow(__doc__)
    sizes = (400, 800) if options.quick else (200, 400, 800, 1600, 3200)
    scores = run_cases(score, product(sizes, options.seeds))
    groups = scores.groupby("n")
    fits = [linregress(np.log(scores["n"]), np.log(scores[name])) for name in METRICS]
    rows = [[n, *(mean_and_error(own[name], 4) for name in METRICS)] for n, own in groups]
    write_page(
        options,
        "sample_size",
        "Error against the number of subjects",
        f"The paper's mixture at nu 0.3 and mu 0.85, seeds 0 to {options.seeds[-1]}; means with standard errors. "
        "The paper's theory and its figure give a log-log slope of -0.5.",
        markdown_table(
            ["Subjects", *METRICS], [*rows, ["Log-log slope", *(f"{f.slope:.3f} ({f.stderr:.3f})" for f in fits)]]
        ),
        save_figure(options, "sample_size", [Panel(groups[name], "Subjects", name) for name in METRICS], log_log=True),
    )


if __name__ == "__main__":
    main()
