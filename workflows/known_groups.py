"""Real series with known groups, and what the adjustment removes and keeps."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import adjusted_rand_score, roc_auc_score

from hecm_neuro import HECM, CovariateAdjuster, TensorKMeans
from workflows._abide import CREDIT, mislabelled, planted, site, site_pair, tensors
from workflows._common import PAPER_RECIPE, options, table, write


def clusters(X: NDArray[np.float32], covariates: object = None) -> NDArray[np.int_]:
    X = X if covariates is None else CovariateAdjuster().fit_transform(X, covariates=covariates)
    return HECM(2, center=True, random_state=0).fit_predict(X)


def motion_auc(labels: NDArray[np.int_], motion: pd.Series) -> str:
    return f"{0.5 + abs(roc_auc_score(labels, motion) - 0.5):.2f}"


def main() -> None:
    given = options(__doc__, data=True)
    first, seeds = slice(1 if given.quick else None), range(1 if given.quick else 8)
    pairs = []
    for names in [("USM", "NYU"), ("NYU", "UM_1"), ("USM", "UM_1")][first]:
        series, groups = site_pair(given.data_dir, *names)
        X = tensors(series)
        others = [
            method.fit_predict(X) for method in (HECM(2, random_state=0, **PAPER_RECIPE), TensorKMeans(random_state=0))
        ]
        pairs.append([" against ".join(names), *(mislabelled(labels, groups) for labels in (clusters(X), *others))])

    usm, rows = site(given.data_dir, "USM")
    networks = []
    for strength in [1.0, 0.75, 0.5][first]:
        counts = []
        for seed in seeds:
            series, groups = planted(usm, strength, seed)
            X = tensors(series)
            found = clusters(X), clusters(X, np.log(rows["func_mean_fd"])), TensorKMeans(random_state=0).fit_predict(X)
            counts.append([mislabelled(labels, groups) for labels in found])
        networks.append([strength, *(", ".join(map(str, column)) for column in zip(*counts, strict=True))])

    motion = []
    for name in ["USM", "UM_1", "NYU"][first]:
        series, rows = site(given.data_dir, name)
        X, moved = tensors(series), rows["func_mean_fd"]
        motion.append([name, len(X), motion_auc(clusters(X), moved), motion_auc(clusters(X, np.log(moved)), moved)])

    nyu = site(given.data_dir, "NYU")[0][: 20 if given.quick else None]
    X, sites = tensors(usm + nyu), ["USM"] * len(usm) + ["NYU"] * len(nyu)
    before, after = (adjusted_rand_score(sites, clusters(X, covariates)) for covariates in (None, sites))
    write(
        given,
        "known_groups",
        "Real series with known groups",
        "`HECM(n_clusters=2, center=True, random_state=0)` on 30 windows, for subjects with no flat region.",
        "## Sites",
        "Mislabelled of 60: the first 30 subjects of each site, cropped to the shorter scan.",
        table(["Sites", "HECM", "HECM as published", "k-means"], pairs),
        "## A planted network",
        f"Mislabelled of {len(usm)} at USM, for planting seeds 0 to {seeds[-1]}. In a random half of the subjects, 12 "
        "random regions each gain the given multiple of their standardised mean.",
        table(["Strength", "HECM", "HECM, adjusted for motion", "k-means"], networks),
        "## Motion and site",
        "The AUC of mean framewise displacement between the two clusters; 0.5 is no link.",
        table(["Site", "Subjects", "Unadjusted", "Adjusted for motion"], motion),
        f"On USM and NYU together ({len(X)} subjects), the adjusted Rand index between clusters and site is "
        f"{before:.3f}, and {after:.3f} after adjusting for site.",
        CREDIT,
    )


if __name__ == "__main__":
    main()
