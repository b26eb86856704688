"""The paper's simulation table, and how often tuning finds the true rank and number of clusters."""

from itertools import product
from typing import Any

from hecm_neuro import DEEM, DTC, HECM, TensorKMeans, recovery_metrics, simulate_mixture
from hecm_neuro.clustering import PAPER_RECIPE
from workflows._common import markdown_table, mean_and_error, run_cases, start_workflow, write_page

METRICS = ["CE", "CME", "COVME", "TPR", "FPR"]
PAPER = {  # By correlation and signal: HECM as published, k-means, DTC, DEEM.
    (0.3, 0.80): ((0.114, 0.481, 0.001, 1, 0.059), (0.118, 0.678, 0.009), (0.346, 0.977, 0.009), (0.678, 0.997, 0.001)),
    (0.3, 0.85): ((0.001, 0.216, 0.001, 1, 0.037), (0.033, 0.508, 0.009), (0.268, 0.840, 0.009), (0.457, 0.848, 0.001)),
    (0.6, 0.80): ((0.132, 0.750, 0.001, 1, 0.124), (0.365, 1.685, 0.003), (0.371, 1.514, 0.003), (0.333, 0.886, 0.001)),
    (0.6, 0.85): ((0.112, 0.621, 0.001, 1, 0.125), (0.356, 1.403, 0.003), (0.366, 1.330, 0.003), (0.189, 0.752, 0.001)),
}


def methods(seed: int) -> dict[str, Any]:
    common: dict[str, Any] = {"n_clusters": 4, "n_jobs": 1, "random_state": seed}
    return {
        "HECM": HECM(rank=4, **common),
        "HECM as published": HECM(rank=4, **PAPER_RECIPE, **common),
        "k-means": TensorKMeans(**common),
        "DTC": DTC(**common),
        "DEEM": DEEM(**common),
    }


def score(cell: tuple[float, float], seed: int) -> list[dict[str, Any]]:
    data = simulate_mixture(correlation=cell[0], signal=cell[1], random_state=seed)
    fits = {name: method.fit(data.tensors) for name, method in methods(seed).items()}
    return [{"cell": cell, "method": name, **recovery_metrics(data, fit)} for name, fit in fits.items()]


def choose(seed: int) -> list[dict[str, Any]]:
    model = HECM("auto", n_jobs=1, random_state=seed).fit(simulate_mixture(random_state=seed).tensors)
    return [{"rank": model.rank_, "clusters": model.n_clusters_}]


def main() -> None:
    options = start_workflow(__doc__)
    seeds, cells = options.seeds, list(PAPER)[: 1 if options.quick else None]
    scores, choices = run_cases(score, product(cells, seeds)), run_cases(choose, product(seeds))
    rows, departures = [], []
    for cell in cells:
        for name, printed in zip(methods(0), [(), *PAPER[cell]], strict=True):
            own = scores[(scores["cell"] == cell) & (scores["method"] == name)]
            rows.append([*cell, name, *(mean_and_error(own[m]) for m in METRICS), " / ".join(map(str, printed)) or "-"])
            if printed and abs(own["CE"].mean() - printed[0]) > 0.05:
                departures.append([*cell, name, f"{own['CE'].mean():.3f}", printed[0]])
    write_page(
        options,
        "simulation",
        "The paper's simulation",
        f"400 tensors of 10 by 10 by 10 in four clusters. Means over seeds 0 to {seeds[-1]}, with standard errors. "
        "HECM is `HECM(n_clusters=4, rank=4)`. CE is the share of pairs on which the partitions disagree.",
        markdown_table(["nu", "mu", "Method", *METRICS, "The paper, in that order"], rows),
        "## Tuning",
        f"At nu 0.3 and mu 0.85, `HECM(n_clusters='auto')` chose 4 clusters in {sum(choices['clusters'] == 4)} of "
        f"{len(seeds)} replications, and rank 4 in {sum(choices['rank'] == 4)}. The paper reports rank 4 in all 50.",
        "## What does not reproduce",
        "The paper's COVME cannot be the relative error that its text defines, which is what this table shows: "
        "sampling error alone is tens of times larger. The paper gives no tuning grids, for HECM or for the "
        "baselines, so ours are our own. These clustering errors differ from the paper's by more than 0.05:",
        markdown_table(["nu", "mu", "Method", "CE here", "CE in the paper"], departures),
    )


if __name__ == "__main__":
    main()
