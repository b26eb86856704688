"""What the summary and the page say is true of the results, whichever options gave them."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, changed, scan, small_cohort

from hecm_neuro import cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.stability._section import graded_index
from hecm_neuro.mixture import ClusterCountCurve
from hecm_neuro.output import page_of
from hecm_neuro.output.page import render
from hecm_neuro.output.page._words import p_value

N = 18
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # Of the sites, the cropping and the small cohorts.


def run(label="dx", person=None, n=N, matrices=False, longer=0, **options):
    """Two groups that are also the two sites, and families of two within them."""
    series = [scan(i, volumes=80 + longer * (i < 2), network=i % 2) for i in range(n)]
    table = pd.DataFrame(
        {
            "dx": ["control", "patient", "relative"] * (n // 3),
            "site": ["north", "south"] * (n // 2),
            "age": np.random.default_rng(0).uniform(20, 60, n),
            "family": [f"f{i // 4}{i % 2}" for i in range(n)],
        }
    )
    scans = [np.corrcoef(values.T) for values in series] if matrices else series
    cohort = load_cohort(scans, participants=table, label=label, person=person)
    return cluster_cohort(cohort, **({} if matrices else {"n_windows": 1}) | options)


RUNS = {
    "site as the label": lambda: run(label="site"),
    "matrices": lambda: run(matrices=True),
    "windows of cropped scans": lambda: run(n_windows=4, longer=9, rank=1),
    "k-means": lambda: run(init="kmeans", label=None),
    "likelihood and auto": lambda: run(init="likelihood", n_clusters="auto"),
    "as published": lambda: run(recipe="paper", compare=True),
    "one cluster": lambda: run(n_clusters=1, compare=True, reference="control"),
    "auto": lambda: run(n_clusters="auto", adjust="age"),
    "too few to test": lambda: run(n=6, label="site"),
    "too few for auto": lambda: run(n=6, n_clusters="auto"),
    "reference": lambda: run(reference="control"),
    "families": lambda: run(person="family"),
    "replication": lambda: cluster_cohort(small_cohort(), n_windows=1).replicate(small_cohort(first=20)),
    "release 1.0.0": lambda: load_results(ROOT / "tests/formats/results-1"),
    "release 1.1.0": lambda: load_results(ROOT / "tests/formats/results-2"),
}


def text_of(results, anonymous=False):
    markup = re.sub(r"<(style|script)\b.*?</\1>", "", render(page_of(results, anonymous)), flags=re.DOTALL)
    return html.unescape(" ".join(re.sub(r"<[^>]+>", "", markup).split()))


def conditions(results):
    """Phrases, each with whether it would be true of these results."""
    fitting = results.settings.fitting
    cohort = results.cohort
    table = results.assignments
    tests = results.associations
    tested = results.evidence.p_value is not None
    several = np.count_nonzero(results.cluster_sizes) > 1
    windows = cohort.shape[2] > 1
    survivors = tests[(tests["target"] == "cluster") & (tests["p_corrected"] <= 0.05)]["column"]
    methods = [comparison.method for comparison in results.comparisons]
    agreement = results.agreement
    contrasts = [c for c in results.label_test.contrasts if c.status == "tested"] if results.label_test else []
    return {
        "We searched": tested,
        "go by the test": tested,
        "was not tested": not tested,
        "chosen by that test": tested and fitting.clusters == "auto",
        "by BIC": "n_clusters" in results.fit.selection and not results.fit.views,
        "set in advance": fitting.clusters != "auto" and not results.replication,
        "the number asked for": fitting.clusters == np.count_nonzero(results.cluster_sizes),
        "and the rank": "rank" in results.fit.selection,
        "started from k-means": several and results.fit.start == "k-means",
        "relocation search": several and results.fit.start not in ("search", "k-means"),
        "The clusters came from that search": several and results.fit.start == "search",
        "refitted": fitting.recipe != "paper",
        "DEEM": "DEEM" in methods,
        "cropped": (table["volumes"] > cohort.n_volumes).any(),
        "volumes": not cohort.matrices,
        "Pearson": not cohort.matrices,
        "over windows": windows,
        "by windows": windows,
        "sliding": windows,
        "We regressed": bool(fitting.adjust),
        "after the adjustment": bool(fitting.adjust),
        "--adjust site": cohort.label_name != "site" and not results.replication,
        "did not shape the clusters": not fitting.reference,
        "bound to differ": several,
        "subsamples": several,
        "in mm": "motion" in table,
        "is at chance": bool(agreement and agreement.p_value > 0.05 and agreement.misclassified),
        "better than chance": bool(agreement and agreement.p_value <= 0.05),
        "the clusters miss that": bool(agreement and agreement.misclassified),
        "may follow site": "site" not in set(survivors),
        "the saved model": bool(results.replication),
        "sign flips": any(contrast.within_persons for contrast in contrasts),
        "Bonferroni": len(contrasts) > 1,
        "so they can be tested": bool(contrasts),
        "No difference survives": bool(contrasts) and (results.label_edges["p_corrected"] > 0.05).any(),
    }


@pytest.mark.parametrize("name", RUNS)
def test_nothing_is_said_that_is_false_of_the_run(name):
    results = replace(RUNS[name](), warnings=[])
    for text in (text_of(results), text_of(results, anonymous=True)):
        assert [phrase for phrase, holds in conditions(results).items() if phrase in text and not holds] == []
        assert f"The number of clusters, {results.n_clusters}," in text
        assert not re.search(r"\b(nan|None)\b(?! survives)", text)


def test_a_label_that_is_a_covariate_is_not_counted_as_another_column():
    results = run(label="site")
    results = changed(results, associations=results.associations.assign(p_corrected=1.0))
    assert "do not clearly follow any of the 2 other columns" in repr(results)


def test_correlations_are_not_said_to_have_been_fisher_z():
    text = text_of(run(matrices=True))
    assert "read as a matrix of correlations" in text
    assert "were analysed on the scale of Fisher's z" in text


def curve(n_values, at_edge):
    return ClusterCountCurve([*range(1, n_values + 1)], [0.0] * n_values, min(n_values, 2), at_edge, [True] * n_values)


@pytest.mark.parametrize(
    ("count_curve", "tested", "views", "in_summary", "in_methods"),
    [
        (curve(3, False), True, ("average",), "a number chosen from the data", "was chosen by that test"),
        (curve(2, True), True, ("average",), "the most that auto tries", "was the largest that was tried"),
        (curve(1, False), True, ("average",), "the most that auto tries", "was the largest that was tried"),
        (curve(3, False), False, (), "a number chosen from the data", "was chosen from the data by BIC"),
        (curve(2, True), False, (), "the most that auto tries", "was the largest that was tried"),
        (None, False, (), "a default, since the test could not", "was a default"),
        (None, False, ("average",), "a default, since the test could not", "was a default"),
        (curve(2, False), False, ("average",), "a default, since the test could not", "was a default"),
    ],
)
def test_auto_says_what_set_the_number(small, count_curve, tested, views, in_summary, in_methods):
    selection = small.fit.selection | ({"n_clusters": count_curve} if count_curve else {})
    results = changed(
        small,
        evidence=small.evidence if tested else replace(small.evidence, verdict="untested", p_value=None),
        fit=replace(small.fit, selection=selection, views=views),
        settings=replace(small.settings, fitting=replace(small.settings.fitting, clusters="auto")),
    )
    assert f"2 clusters ({in_summary}" in repr(results)
    assert f"The number of clusters, 2, {in_methods}" in text_of(results)


def test_an_empty_cluster_is_neither_asked_for_nor_the_weakest(small):
    averages = small.averages[[0, 1, 1]]
    results = changed(small, cluster_sizes=[8, 8, 0], averages=averages, stability={"clusters": [0.9, 0.95, 0.0]})
    assert "2 clusters (1 of the model's 3 ended empty)" in repr(results)
    assert "Jaccard index 0.90 for the weakest" in repr(results)


def test_rounding_never_carries_a_figure_across_its_threshold():
    assert [p_value(p) for p in (0.05, 0.0504, 0.0496, 0.152, 0.31)] == [
        *("p = 0.050", "p = 0.0504", "p = 0.050", "p = 0.152", "p = 0.31")
    ]
    assert [graded_index(index) for index in (0.849, 0.851, 0.5996, -0.001)] == ["0.849", "0.85", "0.5996", "0.00"]
