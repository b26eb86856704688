"""Estimation error against the number of subjects."""

from itertools import product
from typing import Any

import numpy as np
from scipy.stats import linregress

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import options, plot, replicate, table, with_error, write

METRICS = ["CME", "COVME"]


def score(n: int, seed: int) -> list[dict[str, Any]]:
    data = simulate_mixture(n, random_state=seed)
    return [{"n": n, **recovery_metrics(data, HECM(4, rank=4, n_jobs=1, random_state=seed).fit(data.tensors))}]


def main() -> None:
    given = options(__doc__)
    sizes = (400, 800) if given.quick else (200, 400, 800, 1600, 3200)
    scores = replicate(score, product(sizes, range(given.replications)))
    groups = scores.groupby("n")
    fits = [linregress(np.log(scores["n"]), np.log(scores[name])) for name in METRICS]
    rows = [[n, *(with_error(own[name], 4) for name in METRICS)] for n, own in groups]
    write(
        given,
        "sample_size",
        "Error against the number of subjects",
        f"The paper's mixture at nu 0.3 and mu 0.85, seeds 0 to {given.replications - 1}; means with standard errors. "
        "The paper's theory and its figure give a log-log slope of -0.5.",
        table(["Subjects", *METRICS], [*rows, ["Log-log slope", *(f"{f.slope:.3f} ({f.stderr:.3f})" for f in fits)]]),
        plot(given, "sample_size", [(groups[name], "Subjects", name) for name in METRICS], log=True),
    )


if __name__ == "__main__":
    main()
