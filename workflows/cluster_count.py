"""What BIC alone and `--clusters auto` choose on connectivity tensors."""

import numpy as np

from workflows._abide import CREDIT
from workflows._common import options, run_command, table, write


def main() -> None:
    given = options(__doc__, data=True)
    small = ["--subjects", 20, "--windows", 5] if given.quick else []
    cohorts = {
        f"Simulated, {name}, seed {seed}": ["demo", "--groups", groups, "--seed", seed, *small]
        for groups, name in [(1, "no groups"), (2, "2 groups"), (3, "3 groups")][: 1 if given.quick else None]
        for seed in range(1 if given.quick else 4)
    }
    if not given.quick:
        cohorts["USM"] = ["abide", "--site", "USM", "--data-dir", given.data_dir]
        cohorts["USM and UM_1"] = [*cohorts["USM"], "--site", "UM_1"]
    rows = []
    for name, arguments in cohorts.items():
        curve = run_command(*arguments, "--clusters", "auto")["fit"]["selection"]["n_clusters"]
        falls = ", ".join(f"{(score - curve['scores'][0]) / 1000:.0f}" for score in curve["scores"])
        rows.append([name, falls, np.argmin(curve["scores"]) + 1, curve["chosen"]])
    write(
        given,
        "cluster_count",
        "The number of clusters on connectivity tensors",
        "The search ends three clusters past its choice, so BIC alone may want still more than it shows here.",
        table(["Cohort", "BIC at 1, 2, ... clusters, in thousands from the first", "BIC alone", "`auto`"], rows),
        CREDIT,
    )


if __name__ == "__main__":
    main()
