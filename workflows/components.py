"""Whether the leading component of HECM's means is the network that was planted."""

from itertools import product
from pathlib import Path

import numpy as np

from hecm_neuro import cluster_cohort, load_cohort
from workflows._abide import CREDIT, network, planted, site, timed
from workflows._common import Record, markdown_table, run_cases, start_workflow, write_page

SITES = ("USM", "NYU", "UM_1")
SEEDS = (1, 2, 3)
N_SUBJECTS = 67  # All that USM has.
N_WINDOWS = 30  # The default.
QUICK_N_WINDOWS = 4
PLANTINGS = {"Planted at 0.5": (planted, 0.5), "Timed at 0.5": (timed, 0.5), "Planted at 0.35": (planted, 0.35)}
NOTHING_PLANTED = "Nothing planted"


def leading_component(kind: str, name: str, seed: int, data_dir: Path, n_windows: int) -> list[Record]:
    """The component with the largest share of its cluster's difference, which the page shows first."""
    series = site(data_dir, name)[0][:N_SUBJECTS]
    if kind in PLANTINGS:
        plant, strength = PLANTINGS[kind]
        series, _ = plant(series, strength, seed)
    results = cluster_cohort(load_cohort(series, jobs=1), n_windows=n_windows)
    leading = max(results.differences.components, key=lambda component: component.share)
    record = {
        "kind": kind,
        "distinct": results.evidence.verdict == "distinct",
        "found": np.isin(network(seed, series[0].shape[1]), leading.regions).sum(),
        "regions": len(leading.regions),
        "share": leading.share,
    }
    return [record]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    cases = [*product(PLANTINGS, SITES, SEEDS), *product([NOTHING_PLANTED], SITES, [0])]
    n_windows = N_WINDOWS
    if options.quick:
        cases = [("Timed at 0.5", "USM", 1)]
        n_windows = QUICK_N_WINDOWS
    runs = run_cases(leading_component, [(*case, options.data_dir, n_windows) for case in cases])
    rows = [
        [
            kind,
            f"{group['distinct'].sum()} of {len(group)}",
            "-" if kind == NOTHING_PLANTED else ", ".join(map(str, group["found"])),
            ", ".join(map(str, group["regions"])),
            f"{group['share'].min():.1%} to {group['share'].max():.1%}",
        ]
        for kind, group in runs.groupby("kind", sort=False)
    ]
    write_page(
        options,
        "components",
        "The components of the means",
        f"Twelve random regions share a signal in the first {N_SUBJECTS} subjects of {', '.join(SITES)}, with "
        f"{len(SEEDS)} seeds for each. *Planted* is in half of the subjects, for the whole scan. *Timed* is in the "
        "scan's first half in one group, and in its second half in the other. The leading component is the one that "
        "carries the largest share of its cluster's difference from the cohort. Lists have a value for each run.",
        markdown_table(["Network", "Distinct groups", "Of the 12, it has", "Its regions", "Its share"], rows),
        CREDIT,
    )


if __name__ == "__main__":
    main()
