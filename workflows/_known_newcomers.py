"""The section on carrying clusters to new subjects and other cohorts."""

import numpy as np

from hecm_neuro import cluster_cohort, load_cohort
from workflows._abide import planted, pooled, site, tensors
from workflows._common import Options, Row, markdown_table
from workflows._known_methods import fit_hecm


def newcomers_section(options: Options) -> list[str]:
    series, groups = pooled(options.data_dir, NYU=48 + 30, UM_1=12 + 30)
    in_training = np.repeat([True, False, True, False], [48, 30, 12, 30])
    X = tensors(series)
    predicted = fit_hecm(X[in_training]).predict(X[~in_training])
    # Clusters are numbered by size, so cluster 0 must be NYU and no matching is needed.
    n_wrong = int(np.sum(predicted != groups[~in_training]))
    return [
        "## New subjects and other cohorts",
        f"Trained on 48 of NYU and 12 of UM_1, `predict` mislabels {n_wrong} of the next 30 of each.",
        markdown_table(["`replicate`", "Adjusted Rand", "p"], replication_rows(options)),
    ]


def replication_rows(options: Options) -> list[Row]:
    usm, _ = site(options.data_dir, "USM")
    um_1, _ = site(options.data_dir, "UM_1")
    planted_usm, _ = planted(usm, strength=0.5, seed=1)
    planted_um_1, _ = planted(um_1, strength=0.5, seed=1)
    stages = options.cohorts / "stages"
    planted_results = cluster_cohort(load_cohort(planted_usm))
    usm_results = cluster_cohort(load_cohort(usm))
    stages_results = cluster_cohort(load_cohort(stages, select="ses=1"))
    cases = [
        ("USM and UM_1, both planted at 0.5", planted_results, load_cohort(planted_um_1)),
        ("USM planted, and UM_1 as it is", planted_results, load_cohort(um_1)),
        ("USM and UM_1 as they are", usm_results, load_cohort(um_1)),
        ("The first and second sessions of `stages`", stages_results, load_cohort(stages, select="ses=2")),
    ]
    rows: list[Row] = []
    for name, results, new_cohort in cases:
        replication = results.replicate(new_cohort).replication
        assert replication is not None
        rows.append([name, f"{replication.adjusted_rand:.2f}", f"{replication.p_value:.3f}"])
    return rows
