"""Sensitivity to the rank."""

from itertools import product
from typing import Any

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import options, plot, replicate, table, with_error, write

METRICS = ["CME", "CE"]


def score(rank: int, seed: int) -> list[dict[str, Any]]:
    data = simulate_mixture(random_state=seed)
    return [{"rank": rank, **recovery_metrics(data, HECM(4, rank=rank, n_jobs=1, random_state=seed).fit(data.tensors))}]


def main() -> None:
    given = options(__doc__)
    groups = replicate(score, product((3, 4) if given.quick else range(1, 11), range(given.replications))).groupby(
        "rank"
    )
    write(
        given,
        "rank",
        "Sensitivity to the rank",
        f"The paper's mixture at nu 0.3 and mu 0.85, whose rank is 4. Seeds 0 to {given.replications - 1}; means with "
        "standard errors. The paper finds the lowest CME at rank 4, poor clustering at ranks 1 and 2, and a slight "
        "rise of both errors above 4. "
        f"Here the lowest CME is at rank {groups['CME'].mean().idxmin()}. The mean penalty is "
        "tuned at each rank, and can remove surplus components.",
        table(["Rank", *METRICS], [[rank, *(with_error(own[name], 4) for name in METRICS)] for rank, own in groups]),
        plot(given, "rank", [(groups[name], "Rank", name) for name in METRICS]),
    )


if __name__ == "__main__":
    main()
