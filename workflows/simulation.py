"""The paper's simulation table, and how often tuning finds the true rank and number of clusters."""

from itertools import product
from typing import Any

import pandas as pd

from hecm_neuro import DEEM, DTC, HECM, TensorKMeans, recovery_metrics, simulate_mixture
from hecm_neuro.clustering import PAPER_RECIPE
from workflows._common import Record, Row, markdown_table, mean_and_error, run_cases, start_workflow, write_page

METRICS = ["CE", "CME", "COVME", "TPR", "FPR"]
# The paper's table by correlation (its nu) and signal (its mu), in the order of METRICS.
PAPER: dict[tuple[float, float], dict[str, tuple[float, ...]]] = {
    (0.3, 0.80): {
        "HECM as published": (0.114, 0.481, 0.001, 1, 0.059),
        "k-means": (0.118, 0.678, 0.009),
        "DTC": (0.346, 0.977, 0.009),
        "DEEM": (0.678, 0.997, 0.001),
    },
    (0.3, 0.85): {
        "HECM as published": (0.001, 0.216, 0.001, 1, 0.037),
        "k-means": (0.033, 0.508, 0.009),
        "DTC": (0.268, 0.840, 0.009),
        "DEEM": (0.457, 0.848, 0.001),
    },
    (0.6, 0.80): {
        "HECM as published": (0.132, 0.750, 0.001, 1, 0.124),
        "k-means": (0.365, 1.685, 0.003),
        "DTC": (0.371, 1.514, 0.003),
        "DEEM": (0.333, 0.886, 0.001),
    },
    (0.6, 0.85): {
        "HECM as published": (0.112, 0.621, 0.001, 1, 0.125),
        "k-means": (0.356, 1.403, 0.003),
        "DTC": (0.366, 1.330, 0.003),
        "DEEM": (0.189, 0.752, 0.001),
    },
}
QUICK_SETTINGS = [(0.3, 0.80)]
CE_TOLERANCE = 0.05  # Five times the largest standard error of a CE in our table, so a larger gap is not chance.


def estimators(seed: int) -> dict[str, Any]:
    settings: dict[str, Any] = {"n_clusters": 4, "n_jobs": 1, "random_state": seed}
    return {
        "HECM": HECM(rank=4, **settings),
        "HECM as published": HECM(rank=4, **PAPER_RECIPE, **settings),
        "k-means": TensorKMeans(**settings),
        "DTC": DTC(**settings),
        "DEEM": DEEM(**settings),
    }


def errors_of_methods(setting: tuple[float, float], seed: int) -> list[Record]:
    correlation, signal = setting
    mixture = simulate_mixture(correlation=correlation, signal=signal, random_state=seed)
    records = []
    for method, estimator in estimators(seed).items():
        metrics = recovery_metrics(mixture, estimator.fit(mixture.tensors))
        records.append({"correlation": correlation, "signal": signal, "method": method, **metrics})
    return records


def tuned_sizes(seed: int) -> list[Record]:
    """The rank and the number of clusters that HECM chooses when it is told neither."""
    mixture = simulate_mixture(random_state=seed)
    model = HECM(n_clusters="auto", n_jobs=1, random_state=seed).fit(mixture.tensors)
    return [{"rank": model.rank_, "n_clusters": model.n_clusters_}]


def compare_with_paper(errors: pd.DataFrame) -> tuple[list[Row], list[Row]]:
    """A row for each setting and method, and a row for each clustering error that departs from the paper's."""
    rows: list[Row] = []
    departures: list[Row] = []
    for (correlation, signal, method), fits in errors.groupby(["correlation", "signal", "method"], sort=False):
        ours = [mean_and_error(fits[metric]) for metric in METRICS]
        published = PAPER[correlation, signal].get(method, ())
        rows.append([correlation, signal, method, *ours, " / ".join(map(str, published)) or "-"])
        mean_ce = fits["CE"].mean()
        if published and abs(mean_ce - published[0]) > CE_TOLERANCE:
            departures.append([correlation, signal, method, f"{mean_ce:.3f}", published[0]])
    return rows, departures


def main() -> None:
    options = start_workflow(__doc__)
    seeds = options.seeds
    settings = QUICK_SETTINGS if options.quick else list(PAPER)
    rows, departures = compare_with_paper(run_cases(errors_of_methods, product(settings, seeds)))
    tuned = run_cases(tuned_sizes, product(seeds))
    write_page(
        options,
        "simulation",
        "The paper's simulation",
        f"400 tensors of 10 by 10 by 10 in four clusters. Means over seeds 0 to {seeds[-1]}, with standard errors. "
        "HECM is `HECM(n_clusters=4, rank=4)`. CE is the share of pairs on which the partitions disagree.",
        markdown_table(["nu", "mu", "Method", *METRICS, "The paper, in that order"], rows),
        "## Tuning",
        f"At nu 0.3 and mu 0.85, `HECM(n_clusters='auto')` chose 4 clusters in {sum(tuned['n_clusters'] == 4)} of "
        f"{len(seeds)} replications, and rank 4 in {sum(tuned['rank'] == 4)}. The paper reports rank 4 in all 50.",
        "## What does not reproduce",
        "The paper's COVME cannot be the relative error that its text defines, which is what this table shows: "
        "sampling error alone is tens of times larger. The paper gives no tuning grids, for HECM or for the "
        f"baselines, so ours are our own. These clustering errors differ from the paper's by more than {CE_TOLERANCE}:",
        markdown_table(["nu", "mu", "Method", "CE here", "CE in the paper"], departures),
    )


if __name__ == "__main__":
    main()
