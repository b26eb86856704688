"""Whether an adjustment frees the clusters of a column: on four real sites, and wherever the summary advises one."""

import re
import shlex
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro import cluster_cohort, load_abide, load_cohort
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.pipeline import Cohort, CohortResults
from workflows._abide import CREDIT
from workflows._common import Record, markdown_table, run_cases, start_workflow, write_page
from workflows._nulls import DISTRIBUTIONS, continuum
from workflows.calibration import (
    COVARIATE_SIZES,
    N_SITES,
    ONE_SCAN_EACH,
    STRONG_GRADIENT,
    TWO_SCANS_EACH,
    through_scanners,
)

N_RUNS = 20
N_WINDOWS = 8  # The fewest at which all three views compete.
SITES = ["USM", "NYU", "UM_1", "PITT"]
STARTS: dict[str, dict[str, Any]] = {
    "Default": {},
    "`--init likelihood`": {"init": "likelihood"},
    "`--init kmeans`": {"init": "kmeans"},
    "`--recipe paper`": {"recipe": "paper"},
}
GRADIENTS = {f"A strong {shape} gradient": shape for shape in ("Gaussian", "skewed", "uniform")}
KINDS = ["Three sites", "Four continuous covariates", *GRADIENTS, "Two scans a person, a gradient between persons"]


def simulated(kind: str, seed: int) -> Cohort:
    """A cohort of the calibration, whose table holds what it varies along."""
    rng = np.random.default_rng(seed)
    persons = TWO_SCANS_EACH if kind.startswith("Two scans") else ONE_SCAN_EACH
    table = pd.DataFrame({"who": [f"p{person}" for person in persons]})
    if kind == "Three sites":
        sites = persons % N_SITES
        series = through_scanners(continuum(seed, persons), sites, rng)
        table["site"] = [f"site {number}" for number in sites]
    else:
        sizes = COVARIATE_SIZES if kind == "Four continuous covariates" else (STRONG_GRADIENT,)
        values = DISTRIBUTIONS[GRADIENTS.get(kind, "Gaussian")](rng, (persons.max() + 1, len(sizes)))[persons]
        series = continuum(seed, persons, covariates=values * sizes)
        table[[f"trait_{number}" for number in range(len(sizes))]] = values
    return load_cohort(series, participants=table, person="who", jobs=1)


def against_clusters(results: CohortResults, name: str) -> pd.Series:
    """The row of associations.tsv for the column that an option names."""
    column = next(column for column in results.cohort.columns if name in (column.name, column.key))
    return results.associations.query("target == 'cluster'").set_index("column").loc[column.name]


def follow_advice(name: str, cohort: Cohort, n_windows: int) -> list[Record]:
    """Run once, and again with the option that the summary prints."""
    results = cluster_cohort(cohort, n_windows=n_windows, jobs=1)
    advice = re.search(r"--adjust (.+?) to control", repr(results))
    if advice is None:
        return []
    (column,) = shlex.split(advice[1])
    after = against_clusters(cluster_cohort(cohort, n_windows=n_windows, adjust=column, jobs=1), column)
    return [
        {
            "kind": name,
            "column": column,
            "before": against_clusters(results, column)["effect"],
            "after": after["effect"],
            "followed": after["p_corrected"] <= SIGNIFICANCE_LEVEL,
        }
    ]


def follow_on_simulated(kind: str, seed: int) -> list[Record]:
    with warnings.catch_warnings(action="ignore"):
        return follow_advice(kind, simulated(kind, seed), N_WINDOWS)


def advice_table(runs: pd.DataFrame) -> str:
    rows = [
        [
            kind,
            len(advised),
            f"`{advised['column'].mode()[0]}`",
            f"{advised['before'].median():.2f}",
            f"{advised['after'].median():.2f}",
            f"{advised['after'].max():.2f}",
            advised["followed"].sum(),
        ]
        for kind, advised in runs.groupby("kind", sort=False)
    ]
    header = ["Cohort", "Advised", "Mostly", "Effect before", "Effect after", "Largest after", "Still followed"]
    return markdown_table(header, rows)


def sites_table(data_dir: Path) -> str:
    cohort = load_abide(SITES, data_dir=data_dir)
    rows = []
    for n_windows, regressed in product((1, 10, 30), (False, True)):
        row = [n_windows, "yes" if regressed else "no"]
        for start in STARTS.values():
            results = cluster_cohort(
                cohort, n_windows=n_windows, global_signal_regression=regressed, adjust="site,motion,age", **start
            )
            row.append(f"{against_clusters(results, 'site')['effect']:.2f}")
        rows.append(row)
    return markdown_table(["Windows", "Global signal regression", *STARTS], rows)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    n_runs = 1 if options.quick else N_RUNS
    runs = run_cases(follow_on_simulated, product(KINDS[:1] if options.quick else KINDS, range(n_runs)))
    folder = options.cohorts / "children"
    children = load_cohort(folder, participants=folder / "scans.tsv", label="group")
    of_children = follow_advice("Children and adults (real)", children, n_windows=1 if options.quick else 30)
    paragraphs = [
        "## Following the advice",
        f"Each kind has {n_runs} simulated cohorts as in the [calibration](calibration.md), in {N_WINDOWS} windows, "
        "with what they vary along as columns of the table. Where the summary advises `--adjust`, that option is run. "
        "The effects are those of the advised column on the clusters, as medians. The real cohort is that of "
        "Richardson et al. (2018), whose voxel size changed during the study.",
        advice_table(pd.concat([runs, pd.DataFrame(of_children)])),
    ]
    if not options.quick:
        sites = f"Cram\u00e9r's V of the clusters with the sites {', '.join(SITES)}, after `--adjust site,motion,age`."
        paragraphs += ["## Four sites", sites, sites_table(options.data_dir), CREDIT]
    write_page(options, "advice", "Adjusting for what the clusters follow", *paragraphs)


if __name__ == "__main__":
    main()
