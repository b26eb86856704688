"""The sections on the test for groups: how many it counts, and how weak a group it detects."""

import numpy as np

from workflows._abide import (
    mislabelled,
    planted,
    pooled,
    site,
    tensors,
)
from workflows._common import Options, markdown_table
from workflows._known_methods import fit_hecm
from workflows._nulls import verdict_of


def number_of_clusters_section(options: Options) -> list[str]:
    cohorts = {}
    for name in ("USM", "NYU", "UM_1"):
        series, _ = site(options.data_dir, name)
        cohorts[name] = series, np.zeros(len(series), int)
    um_1, _ = site(options.data_dir, "UM_1")
    cohorts["UM_1, planted at 0.5"] = planted(um_1, strength=0.5, seed=1)
    cohorts["25 each of USM, NYU and UM_1"] = pooled(options.data_dir, USM=25, NYU=25, UM_1=25)
    cohorts["25 each of those and PITT"] = pooled(options.data_dir, USM=25, NYU=25, UM_1=25, PITT=25)
    rows = []
    for name, (series, groups) in cohorts.items():
        model = fit_hecm(tensors(series), n_clusters="auto")
        errors = f"{mislabelled(model.labels_, groups)} of {len(groups)}"
        rows.append([name, model.n_clusters_, f"{model.evidence_.p_value:.2f}", errors])
    return ["## The number of clusters", markdown_table(["Cohort", "`auto`", "p", "Mislabelled"], rows)]


def power_section(options: Options) -> list[str]:
    nyu, _ = site(options.data_dir, "NYU")
    strengths = (0.25, 0.35, 0.5, 0.75)
    n_plantings = 4

    def n_detected(n_subjects: int, strength: float) -> int:
        verdicts = []
        for seed in range(n_plantings):
            series, _ = planted(nyu[:n_subjects], strength, seed)
            verdicts.append(verdict_of(tensors(series)).verdict)
        return verdicts.count("distinct")

    rows = []
    for n_subjects in (20, 40, 80, 160):
        rows.append([n_subjects, *(n_detected(n_subjects, strength) for strength in strengths)])
    return [
        "## The weakest group that the test detects",
        f"Plantings called distinct, of {n_plantings}, in half of NYU's first subjects (176 volumes).",
        markdown_table(["Subjects", *(f"At {strength}" for strength in strengths)], rows),
    ]
