"""The section on adjustment: whether it keeps covariates out of the clusters, and leaves the groups in."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from hecm_neuro import CovariateAdjuster, cluster_cohort, load_abide, load_cohort
from workflows._abide import mislabelled, planted, pooled, site, tensors
from workflows._common import Options, Record, markdown_table, run_cases
from workflows._known_methods import MAX_MISLABELLED, fit_hecm, records_table

# The site, the number of its first subjects, and the strength. They are small, since it is in a small cohort that
# covariates overlap with the groups by chance.
_SMALL_COHORTS = (("UM_1", 30, 0.75), ("UM_1", 40, 0.5), ("NYU", 60, 0.5))
_N_PLANTINGS = 4


def adjustment_section(options: Options) -> list[str]:
    cases = [(options.data_dir, *cohort, seed) for cohort, seed in product(_SMALL_COHORTS, range(_N_PLANTINGS))]
    counts = run_cases(adjust_small_cohort, cases).groupby("adjusted_for", sort=False).sum()
    return [
        "## Site, motion and other covariates",
        "Mislabelled of 134, with a network planted across 67 subjects each of USM and NYU.",
        records_table(run_cases(adjust_for_site, product([options.data_dir], (0.5, 0.35, 0.0)))),
        "The AUC of mean framewise displacement between the two clusters; 0.5 is no link.",
        records_table(run_cases(adjust_for_motion, product([options.data_dir], ("NYU", "UM_1", "USM")))),
        f"Small cohorts, of {len(cases)}, through `cluster_cohort` with 10 windows. They are {_N_PLANTINGS} plantings "
        "each in 30 of UM_1 at 0.75, in 40 of UM_1 at 0.5, and in 60 of NYU at 0.5.",
        markdown_table(
            ["Adjusted for", f"Found (at most {MAX_MISLABELLED} mislabelled)", "Called distinct", "Both"],
            counts.itertuples(),
        ),
    ]


def adjust_small_cohort(data_dir: Path, name: str, n_subjects: int, strength: float, seed: int) -> list[Record]:
    """Whether one planting is found and called distinct: unadjusted, and with random covariates and real ones."""
    site_series, participants = site(data_dir, name)
    series, groups = planted(site_series[:n_subjects], strength, seed)
    tables = {
        "Nothing": None,
        "A random age, sex, motion and IQ": random_covariates(n_subjects, seed),
        "The real age, sex and motion": participants[["age", "sex", "motion"]][:n_subjects],
    }
    records = []
    for description, table in tables.items():
        adjust = [] if table is None else list(table.columns)
        results = cluster_cohort(load_cohort(series, participants=table), n_windows=10, adjust=adjust, jobs=1)
        found = mislabelled(results.assignments["cluster"].to_numpy(), groups) <= MAX_MISLABELLED
        distinct = results.evidence.verdict == "distinct"
        records.append({"adjusted_for": description, "found": found, "distinct": distinct, "both": found and distinct})
    return records


def random_covariates(n_subjects: int, seed: int) -> pd.DataFrame:
    """Plausible values that have nothing to do with the scans."""
    rng = np.random.default_rng([seed, n_subjects])  # Not `seed` alone, with which the planting draws its network.
    columns = {
        "age": rng.uniform(8, 40, n_subjects),
        "sex": rng.choice(["female", "male"], n_subjects),
        "motion": rng.uniform(0.03, 0.3, n_subjects),
        "iq": rng.normal(100, 15, n_subjects),
    }
    return pd.DataFrame(columns)


def adjust_for_site(data_dir: Path, strength: float) -> list[Record]:
    two_sites, sites = pooled(data_dir, USM=67, NYU=67)
    series, groups = planted(two_sites, strength, seed=1)
    results = cluster_cohort(load_cohort(series, participants=pd.DataFrame({"site": sites})), adjust="site", jobs=1)
    clusters = results.assignments["cluster"].to_numpy()
    model = fit_hecm(CovariateAdjuster().fit_transform(tensors(series), covariates=sites.astype(str)))
    record = {
        "Strength": strength,
        "`--adjust site`": f"{mislabelled(clusters, groups)}, p = {results.evidence.p_value:.2f}",
        "`CovariateAdjuster`, then `HECM`": f"{mislabelled(model.labels_, groups)}, p = {model.evidence_.p_value:.2f}",
        "Adjusted Rand with site": f"{adjusted_rand_score(clusters, sites):.2f}",
    }
    return [record]


def adjust_for_motion(data_dir: Path, name: str) -> list[Record]:
    cohort = load_abide(name, data_dir=data_dir)
    unadjusted = motion_auc(cluster_cohort(cohort, jobs=1).assignments)
    adjusted = motion_auc(cluster_cohort(cohort, adjust="motion", jobs=1).assignments)
    return [{"Site": name, "Unadjusted": f"{unadjusted:.2f}", "`--adjust motion`": f"{adjusted:.2f}"}]


def motion_auc(assignments: pd.DataFrame) -> float:
    """The AUC of motion between two clusters, taken in the direction in which it is at least 0.5."""
    auc = roc_auc_score(assignments["cluster"], assignments["motion"])
    return float(0.5 + abs(auc - 0.5))
