"""Real series with known groups: what the search finds, beside other methods."""

from itertools import combinations, islice
from typing import Any, cast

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
from workflows._common import Options, markdown_table, start_workflow, write_page
from workflows._nulls import verdict_of

METHODS = ["HECM", "Its view", "p", "Likelihood start", "k-means", "Tangent space and k-means"]
TASKS = ("rest", "memory", "video", "math")
Row = list[object]


def _fit(X: NDArray[np.float32], n_clusters: Any = 2, persons: Any = None, **options: Any) -> HECM:
    return HECM(n_clusters, center=True, random_state=0, **options).fit(X, groups=persons)


def _beside_others(series: Series, groups: Labels, persons: Any = None) -> Row:
    X = tensors(series)
    model = _fit(X, persons=persons)
    with threadpool_limits(1):  # Threads only slow nilearn's many small decompositions.
        tangent = tangent_kmeans(series)
    others = _fit(X, init="likelihood").labels_, TensorKMeans(random_state=0).fit_predict(X), tangent
    found = [mislabelled(model.labels_, groups), model.evidence_.view, f"{model.evidence_.p_value:.2f}"]
    return [*found, *(mislabelled(labels, groups) for labels in others)]


def _open(options: Options) -> list[str]:
    cases = islice(open_cases(options.data_dir), 1 if options.quick else None)
    rows = [[name, *_beside_others(series, groups)] for name, series, groups in cases]
    solved = ["-" if j in (2, 3) else sum(cast(int, row[j]) <= 3 for row in rows) for j in range(1, 7)]
    return [
        "## Sites and planted networks",
        "Subjects mislabelled. A planting gives 12 random regions the stated multiple of their standardised mean.",
        markdown_table(["Cohort", *METHODS], [*rows, [f"**Solved, of {len(rows)}** (at most 3 mislabelled)", *solved]]),
    ]


def _dynamics(options: Options) -> list[str]:
    usm, folder = site(options.data_dir, "USM")[0], options.cohorts / "multitask"
    rows = [[f"Timed at {strength}, of 67", *_beside_others(*timed(usm, strength, 1))] for strength in (1.0, 0.5, 0.35)]
    rows += [
        [f"Flickering at {strength}, of 67", *_beside_others(*flickering(usm, strength, 1))] for strength in (2.0, 1.0)
    ]
    rows += [
        [f"Order of {a} and {b}, of 40", *_beside_others(*task_order(folder, a, b))]
        for a, b in (("memory", "video"), ("rest", "video"), ("rest", "math"))
    ]
    weakest = []
    for strength in (1.5, 1.0, 0.75, 0.5):
        cohorts = [flickering(usm, strength, seed) for seed in range(5)]
        weakest.append(
            [strength, ", ".join(str(mislabelled(_fit(tensors(series)).labels_, groups)) for series, groups in cohorts)]
        )
    return [
        "## Dynamics",
        "Everyone at USM has the network. *Timed*: in the scan's first half or its second. *Flickering*: half of the "
        "time, in spells of 2 volumes or of 40. *Order*: each of 20 persons has two tasks end to end, once each way, "
        "and the persons are declared.",
        markdown_table(["Cohort", *METHODS], rows),
        markdown_table(["Flickering at", "HECM mislabels, of 67, for five plantings"], weakest),
    ]


def _tasks(options: Options) -> list[str]:
    folder, rows = options.cohorts / "multitask", []
    for pair in combinations(TASKS, 2):
        series, groups, persons = tasks(folder, pair, 2)
        second = mislabelled(_fit(tensors(series), persons=persons).labels_, groups)
        rows.append([" and ".join(pair), *_beside_others(*tasks(folder, pair, 1)), second])
    return [
        "## Tasks",
        "Scans mislabelled, of 40: run 1 of two tasks for each of 20 declared persons.",
        markdown_table(["Tasks", *METHODS, "HECM on run 2"], rows),
    ]


def _counts(options: Options) -> list[str]:
    root = options.data_dir
    cohorts = {name: (site(root, name)[0], np.zeros(len(site(root, name)[0]), int)) for name in ("USM", "NYU", "UM_1")}
    cohorts["UM_1, planted at 0.5"] = planted(site(root, "UM_1")[0], 0.5, 1)
    cohorts["25 each of USM, NYU and UM_1"] = pooled(root, USM=25, NYU=25, UM_1=25)
    cohorts["25 each of those and PITT"] = pooled(root, USM=25, NYU=25, UM_1=25, PITT=25)
    rows = []
    for name, (series, groups) in cohorts.items():
        model = _fit(tensors(series), "auto")
        rows.append(
            [
                name,
                model.n_clusters_,
                f"{model.evidence_.p_value:.2f}",
                f"{mislabelled(model.labels_, groups)} of {len(groups)}",
            ]
        )
    return ["## The number of clusters", markdown_table(["Cohort", "`auto`", "p", "Mislabelled"], rows)]


def _power(options: Options) -> list[str]:
    series, strengths, rows = site(options.data_dir, "NYU")[0], (0.25, 0.35, 0.5, 0.75), []
    for n in (20, 40, 80, 160):
        cohorts = ([planted(series[:n], strength, seed)[0] for seed in range(4)] for strength in strengths)
        rows.append([n, *(sum(verdict_of(tensors(own)).verdict == "distinct" for own in each) for each in cohorts)])
    return [
        "## The weakest group that the test detects",
        "Plantings called distinct, of 4, in half of NYU's first subjects (176 volumes).",
        markdown_table(["Subjects", *(f"At {own}" for own in strengths)], rows),
    ]


def _adjusted(options: Options) -> list[str]:
    (series, sites), rows = pooled(options.data_dir, USM=67, NYU=67), []
    for strength in (0.5, 0.35, 0.0):
        own, groups = planted(series, strength, 1)
        results = cluster_cohort(load_cohort(own, participants=pd.DataFrame({"site": sites})), adjust="site")
        labels = results.assignments["cluster"].to_numpy()
        alone = _fit(CovariateAdjuster().fit_transform(tensors(own), covariates=sites.astype(str)))
        found = [(labels, results.evidence), (alone.labels_, alone.evidence_)]
        rows.append(
            [
                strength,
                *(f"{mislabelled(a, groups)}, p = {b.p_value:.2f}" for a, b in found),
                f"{adjusted_rand_score(labels, sites):.2f}",
            ]
        )
    motion = []
    for name in ("USM", "UM_1", "NYU"):
        cohort = load_abide(name, data_dir=options.data_dir)
        tables = (cluster_cohort(cohort, adjust=adjust).assignments for adjust in ((), "motion"))
        motion.append(
            [name, *(f"{0.5 + abs(roc_auc_score(own['cluster'], own['motion']) - 0.5):.2f}" for own in tables)]
        )
    return [
        "## Site and motion",
        "Mislabelled of 134, with a network planted across 67 subjects each of USM and NYU.",
        markdown_table(
            ["Strength", "`--adjust site`", "`CovariateAdjuster`, then `HECM`", "Adjusted Rand with site"], rows
        ),
        "The AUC of mean framewise displacement between the two clusters; 0.5 is no link.",
        markdown_table(["Site", "Unadjusted", "`--adjust motion`"], motion),
    ]


def _newcomers(options: Options) -> list[str]:
    series, groups = pooled(options.data_dir, NYU=78, UM_1=42)
    X, seen = tensors(series), np.isin(np.arange(120), np.r_[:48, 78:90])
    wrong = int(np.sum(_fit(X[seen]).predict(X[~seen]) != groups[~seen]))
    usm, other, stages = site(options.data_dir, "USM")[0], site(options.data_dir, "UM_1")[0], options.cohorts / "stages"
    saved = cluster_cohort(load_cohort(planted(usm, 0.5, 1)[0]))
    pairs = {
        "USM and UM_1, both planted at 0.5": (saved, load_cohort(planted(other, 0.5, 1)[0])),
        "USM planted, and UM_1 as it is": (saved, load_cohort(other)),
    }
    pairs["USM and UM_1 as they are"] = cluster_cohort(load_cohort(usm)), load_cohort(other)
    pairs["The first and second sessions of `stages`"] = (
        cluster_cohort(load_cohort(stages, select="ses=1")),
        load_cohort(stages, select="ses=2"),
    )
    found = {name: cast(Any, results.replicate(cohort).replication) for name, (results, cohort) in pairs.items()}
    return [
        "## New subjects and other cohorts",
        f"Trained on 48 of NYU and 12 of UM_1, `predict` mislabels {wrong} of the next 30 of each.",
        markdown_table(
            ["`replicate`", "Adjusted Rand", "p"],
            [[name, f"{own.adjusted_rand:.2f}", f"{own.p_value:.3f}"] for name, own in found.items()],
        ),
    ]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    sections = (_open, _dynamics, _tasks, _counts, _power, _adjusted, _newcomers)[: 1 if options.quick else None]
    write_page(
        options,
        "known_groups",
        "Real series with known groups",
        "HECM is `HECM(n_clusters=2, center=True, random_state=0)` on 30 windows, for subjects with no flat region. "
        "The cohorts of the first three sections also guided the search's design, so they may flatter it.",
        *(part for parts in Parallel(n_jobs=-1)(delayed(own)(options) for own in sections) for part in parts),
        f"{CREDIT} The tasks are from Gonzalez-Castillo et al. 2015 (PNAS 112:8762), and `stages` from the repository "
        "izachp/psychosis-FC-prediction.",
    )


if __name__ == "__main__":
    main()
