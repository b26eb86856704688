"""What the summary and the page say is true of the results, whichever options gave them."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, changed, findings_of, scan, small_cohort

from hecm_neuro import cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.columns import COLUMNS
from hecm_neuro.analyses.labels import LABELS
from hecm_neuro.analyses.stability import STABILITY
from hecm_neuro.output import page_of
from hecm_neuro.output.page import render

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


def test_correlations_are_not_said_to_have_been_fisher_z():
    text = text_of(run(matrices=True))
    assert "read as a matrix of correlations" in text
    assert "were analysed on the scale of Fisher's z" in text


def test_one_cluster_is_compared_with_nothing(small):
    results = changed(small, cluster_sizes=[16, 0], stability=None, confounds=[])
    assert findings_of(results, CLUSTERS).groups.sizes == (16,)
    labels = findings_of(results, LABELS).labels
    assert labels.match is None
    assert labels.ceiling.clusters_fall_short
    assert findings_of(results, COLUMNS).followed.verdict is None
    assert findings_of(results, STABILITY) is None
