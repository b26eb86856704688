"""Real series with known groups: what the search finds, beside other methods."""

from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import adjusted_rand_score, roc_auc_score
from sklearn.utils.parallel import Parallel, delayed
from threadpoolctl import threadpool_limits

from hecm_neuro import HECM, CovariateAdjuster, TensorKMeans, cluster_cohort, load_abide, load_cohort
from workflows._abide import (
    CREDIT,
    Labels,
    Series,
    flickering,
    mislabelled,
    open_cases,
    planted,
    pooled,
    site,
    tangent_kmeans,
    task_order,
    tasks,
    tensors,
    timed,
)
from workflows._common import Options, Row, markdown_table, start_workflow, write_page
from workflows._nulls import verdict_of

TASKS = ("rest", "memory", "video", "math")
SOLVED_AT_MOST = 3  # Mislabelled subjects: 5% of a cohort of 60.
COMPARISON_COLUMNS = ["HECM", "Its view", "p", "Likelihood start", "k-means", "Tangent space and k-means"]


@dataclass(frozen=True)
class Comparison:
    """The scans that each method mislabels in one cohort, and HECM's evidence."""

    hecm: int
    view: str | None
    p_value: float | None
    others: list[int]  # The likelihood's start, k-means, and tangent space with k-means.

    def cells(self) -> Row:
        return [self.hecm, self.view, f"{self.p_value:.2f}", *self.others]


def fit_hecm(X: NDArray[np.float32], n_clusters: Any = 2, persons: Any = None, **settings: Any) -> HECM:
    return HECM(n_clusters, center=True, random_state=0, **settings).fit(X, groups=persons)


def compare_methods(series: Series, groups: Labels, persons: list[str] | None = None) -> Comparison:
    X = tensors(series)
    model = fit_hecm(X, persons=persons)
    with threadpool_limits(1):  # Threads only slow nilearn's many small decompositions.
        tangent_labels = tangent_kmeans(series)
    likelihood_labels = fit_hecm(X, init="likelihood").labels_
    kmeans_labels = TensorKMeans(random_state=0).fit_predict(X)
    return Comparison(
        hecm=mislabelled(model.labels_, groups),
        view=model.evidence_.view,
        p_value=model.evidence_.p_value,
        others=[mislabelled(labels, groups) for labels in (likelihood_labels, kmeans_labels, tangent_labels)],
    )


def sites_and_networks_section(options: Options) -> list[str]:
    cases = islice(open_cases(options.data_dir), 1 if options.quick else None)
    comparisons = {name: compare_methods(series, groups) for name, series, groups in cases}
    rows = [[name, *comparison.cells()] for name, comparison in comparisons.items()]
    errors = np.array([[comparison.hecm, *comparison.others] for comparison in comparisons.values()])
    hecm_solved, *others_solved = np.sum(errors <= SOLVED_AT_MOST, axis=0)
    title = f"**Solved, of {len(comparisons)}** (at most {SOLVED_AT_MOST} mislabelled)"
    rows.append([title, hecm_solved, "-", "-", *others_solved])
    return [
        "## Sites and planted networks",
        "Subjects mislabelled. A planting gives 12 random regions the stated multiple of their standardised mean.",
        markdown_table(["Cohort", *COMPARISON_COLUMNS], rows),
    ]


def dynamics_section(options: Options) -> list[str]:
    usm, _ = site(options.data_dir, "USM")
    rows = []
    for strength in (1.0, 0.5, 0.35):
        series, groups = timed(usm, strength, seed=1)
        rows.append([f"Timed at {strength}, of 67", *compare_methods(series, groups).cells()])
    for strength in (2.0, 1.0):
        series, groups = flickering(usm, strength, seed=1)
        rows.append([f"Flickering at {strength}, of 67", *compare_methods(series, groups).cells()])
    for first, second in (("memory", "video"), ("rest", "video"), ("rest", "math")):
        series, groups, persons = task_order(options.cohorts / "multitask", first, second)
        rows.append([f"Order of {first} and {second}, of 40", *compare_methods(series, groups, persons).cells()])

    flickering_rows = []
    for strength in (1.5, 1.0, 0.75, 0.5):
        errors = []
        for seed in range(5):
            series, groups = flickering(usm, strength, seed)
            errors.append(mislabelled(fit_hecm(tensors(series)).labels_, groups))
        flickering_rows.append([strength, ", ".join(map(str, errors))])
    return [
        "## Dynamics",
        "Everyone at USM has the network. *Timed*: in the scan's first half or its second. *Flickering*: half of the "
        "time, in spells of 2 volumes or of 40. *Order*: each of 20 persons has two tasks end to end, once each way, "
        "and the persons are declared.",
        markdown_table(["Cohort", *COMPARISON_COLUMNS], rows),
        markdown_table(["Flickering at", "HECM mislabels, of 67, for five plantings"], flickering_rows),
    ]


def tasks_section(options: Options) -> list[str]:
    folder = options.cohorts / "multitask"
    rows = []
    for pair in combinations(TASKS, 2):
        series, groups, persons = tasks(folder, pair, run=1)
        first_run = compare_methods(series, groups, persons)
        series, groups, persons = tasks(folder, pair, run=2)
        second_run_errors = mislabelled(fit_hecm(tensors(series), persons=persons).labels_, groups)
        rows.append([" and ".join(pair), *first_run.cells(), second_run_errors])
    return [
        "## Tasks",
        "Scans mislabelled, of 40: run 1 of two tasks for each of 20 declared persons.",
        markdown_table(["Tasks", *COMPARISON_COLUMNS, "HECM on run 2"], rows),
    ]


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


SECTIONS = [
    sites_and_networks_section,
    dynamics_section,
    tasks_section,
    number_of_clusters_section,
    power_section,
    adjustment_section,
    newcomers_section,
]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    sections = SECTIONS[:1] if options.quick else SECTIONS
    paragraphs_by_section = Parallel(n_jobs=-1)(delayed(section)(options) for section in sections)
    write_page(
        options,
        "known_groups",
        "Real series with known groups",
        "HECM is `HECM(n_clusters=2, center=True, random_state=0)` on 30 windows, for subjects with no flat region. "
        "The cohorts of the first three sections also guided the search's design, so they may flatter it.",
        *(paragraph for paragraphs in paragraphs_by_section for paragraph in paragraphs),
        f"{CREDIT} The tasks are from Gonzalez-Castillo et al. 2015 (PNAS 112:8762), and `stages` from the repository "
        "izachp/psychosis-FC-prediction.",
    )


if __name__ == "__main__":
    main()
