"""The section on adjustment: whether it keeps covariates out of the clusters, and leaves the groups in."""

import pandas as pd
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from hecm_neuro import CovariateAdjuster, cluster_cohort, load_abide, load_cohort
from workflows._abide import (
    mislabelled,
    planted,
    pooled,
    tensors,
)
from workflows._common import Options, markdown_table
from workflows._known_methods import fit_hecm


def adjustment_section(options: Options) -> list[str]:
    two_sites, sites = pooled(options.data_dir, USM=67, NYU=67)
    site_rows = []
    for strength in (0.5, 0.35, 0.0):
        series, groups = planted(two_sites, strength, seed=1)
        results = cluster_cohort(load_cohort(series, participants=pd.DataFrame({"site": sites})), adjust="site")
        clusters = results.assignments["cluster"].to_numpy()
        model = fit_hecm(CovariateAdjuster().fit_transform(tensors(series), covariates=sites.astype(str)))
        by_command = f"{mislabelled(clusters, groups)}, p = {results.evidence.p_value:.2f}"
        by_estimators = f"{mislabelled(model.labels_, groups)}, p = {model.evidence_.p_value:.2f}"
        site_rows.append([strength, by_command, by_estimators, f"{adjusted_rand_score(clusters, sites):.2f}"])

    motion_rows = []
    for name in ("USM", "UM_1", "NYU"):
        cohort = load_abide(name, data_dir=options.data_dir)
        unadjusted = motion_auc(cluster_cohort(cohort).assignments)
        adjusted = motion_auc(cluster_cohort(cohort, adjust="motion").assignments)
        motion_rows.append([name, f"{unadjusted:.2f}", f"{adjusted:.2f}"])
    site_header = ["Strength", "`--adjust site`", "`CovariateAdjuster`, then `HECM`", "Adjusted Rand with site"]
    return [
        "## Site and motion",
        "Mislabelled of 134, with a network planted across 67 subjects each of USM and NYU.",
        markdown_table(site_header, site_rows),
        "The AUC of mean framewise displacement between the two clusters; 0.5 is no link.",
        markdown_table(["Site", "Unadjusted", "`--adjust motion`"], motion_rows),
    ]


def motion_auc(assignments: pd.DataFrame) -> float:
    """The AUC of motion between two clusters, taken in the direction in which it is at least 0.5."""
    auc = roc_auc_score(assignments["cluster"], assignments["motion"])
    return float(0.5 + abs(auc - 0.5))
