"""Sensitivity to the rank."""

from itertools import product

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from workflows._common import (
    Panel,
    Record,
    markdown_table,
    mean_and_error,
    run_cases,
    save_figure,
    start_workflow,
    write_page,
)

METRICS = ["CME", "CE"]
RANKS = range(1, 11)  # As in the paper's figure.
QUICK_RANKS = (3, 4, 5)  # The true rank and its neighbours.


def errors_at_rank(rank: int, seed: int) -> list[Record]:
    mixture = simulate_mixture(random_state=seed)
    model = HECM(n_clusters=4, rank=rank, n_jobs=1, random_state=seed).fit(mixture.tensors)
    return [{"rank": rank, **recovery_metrics(mixture, model)}]


def main() -> None:
    options = start_workflow(__doc__)
    ranks = QUICK_RANKS if options.quick else RANKS
    by_rank = run_cases(errors_at_rank, product(ranks, options.seeds)).groupby("rank")
    best_rank = by_rank["CME"].mean().idxmin()
    rows = [[rank, *(mean_and_error(fits[metric], digits=4) for metric in METRICS)] for rank, fits in by_rank]
    panels = [Panel(by_rank[metric], x_label="Rank", y_label=metric) for metric in METRICS]
    write_page(
        options,
        "rank",
        "Sensitivity to the rank",
        f"The paper's mixture at nu 0.3 and mu 0.85, whose rank is 4. Seeds 0 to {options.seeds[-1]}; means with "
        "standard errors. The paper finds the lowest CME at rank 4, poor clustering at ranks 1 and 2, and a slight "
        f"rise of both errors above 4. Here the lowest CME is at rank {best_rank}. The mean penalty is tuned at each "
        "rank, and can remove surplus components.",
        markdown_table(["Rank", *METRICS], rows),
        save_figure(options, "rank", panels),
    )


if __name__ == "__main__":
    main()
