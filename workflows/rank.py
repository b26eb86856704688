"""Sensitivity to the rank."""

from itertools import product
from typing import Any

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

METRICS = ["CME", "CE"]


def score(rank: int, seed: int) -> list[dict[str, Any]]:
    data = simulate_mixture(random_state=seed)
    return [{"rank": rank, **recovery_metrics(data, HECM(4, rank=rank, n_jobs=1, random_state=seed).fit(data.tensors))}]


def main() -> None:
    options = start_workflow(__doc__)
    groups = run_cases(score, product((3, 4) if options.quick else range(1, 11), options.seeds)).groupby("rank")
    write_page(
        options,
        "rank",
        "Sensitivity to the rank",
        f"The paper's mixture at nu 0.3 and mu 0.85, whose rank is 4. Seeds 0 to {options.seeds[-1]}; means with "
        "standard errors. The paper finds the lowest CME at rank 4, poor clustering at ranks 1 and 2, and a slight "
        "rise of both errors above 4. "
        f"Here the lowest CME is at rank {groups['CME'].mean().idxmin()}. The mean penalty is "
        "tuned at each rank, and can remove surplus components.",
        markdown_table(
            ["Rank", *METRICS], [[rank, *(mean_and_error(own[name], 4) for name in METRICS)] for rank, own in groups]
        ),
        save_figure(options, "rank", [Panel(groups[name], "Rank", name) for name in METRICS]),
    )


if __name__ == "__main__":
    main()
