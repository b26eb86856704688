"""Each conclusion, on both sides of its threshold."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import changed, findings_of

from hecm_neuro import load_results
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.columns import COLUMNS
from hecm_neuro.analyses.labels import LABELS
from hecm_neuro.analyses.replication import REPLICATION
from hecm_neuro.analyses.replication._agreement import Replication
from hecm_neuro.analyses.stability import STABILITY
from hecm_neuro.analyses.stability._other_tensors import WindowChecks
from hecm_neuro.output import page_of
from hecm_neuro.output.page import render


def with_p_corrected(results, p_values):
    """The results with these p-values for (column, target), and 1 for every other test."""
    table = results.associations
    tests = zip(table["column"], table["target"], strict=True)
    return changed(results, associations=table.assign(p_corrected=[p_values.get(test, 1.0) for test in tests]))


def names(links):
    return [link.column.name for link in links.named]


@pytest.mark.parametrize(
    ("evidence", "views", "caveat"),
    [
        ({"verdict": "distinct", "n_distinct": 2}, ("average",), None),
        ({"verdict": "distinct", "n_distinct": 1}, ("average",), "fewer_supported"),
        ({"verdict": "borderline", "n_distinct": 1}, ("average",), None),
        ({"verdict": "distinct"}, (), "not_tested"),
        ({"verdict": "none"}, (), "cut"),
        ({"verdict": "untested", "p_value": None}, (), None),
    ],
)
def test_clusters_that_are_not_the_groups_get_a_caveat(small, evidence, views, caveat):
    groups = findings_of(changed(small, evidence=evidence, fit={"views": views}), CLUSTERS).groups
    assert groups.caveat == caveat
    assert groups.from_search == bool(views)


@pytest.mark.parametrize(
    ("verdict", "n_near", "score", "n_in_gap"),
    [
        ("distinct", 8, 0.399, 8),
        ("distinct", 8, -0.399, 8),
        ("distinct", 7, 0.399, None),
        ("distinct", 8, 0.4, None),
        ("borderline", 8, 0.399, None),
    ],
)
def test_a_filled_gap_casts_doubt_on_distinct_groups(small, verdict, n_near, score, n_in_gap):
    rows = np.arange(100) % 16
    assignments = small.assignments.iloc[rows].assign(score=np.where(np.arange(100) < n_near, score, 1.0))
    participants = small.participants.iloc[rows].reset_index(drop=True)
    results = changed(small, assignments=assignments.reset_index(drop=True), participants=participants)
    assert findings_of(changed(results, evidence={"verdict": verdict}), CLUSTERS).groups.n_in_gap == n_in_gap


@pytest.mark.parametrize(
    ("p_value", "misclassified", "match"),
    [
        (0.05, 7, "beats_chance"),
        (0.05, 8, "beats_chance_only"),
        (0.0505, 7, "at_chance"),
        (0.0505, 0, "perfect_but_unproven"),
    ],
)
def test_agreement_is_held_against_chance_and_one_group(small, p_value, misclassified, match):
    agreement = {"p_value": p_value, "misclassified": misclassified, "majority_misclassified": 8}
    assert findings_of(changed(small, agreement=agreement), LABELS).labels.match == match


@pytest.mark.parametrize(("auc", "signal"), [(0.699, "within_chance"), (0.7, "some"), (0.899, "some"), (0.9, "clear")])
def test_the_ceiling_says_how_much_of_the_labels_is_there(small, auc, signal):
    assert findings_of(changed(small, ceiling={"auc": auc, "chance_auc": 0.7}), LABELS).labels.ceiling.signal == signal


@pytest.mark.parametrize(("p_value", "misclassified", "short"), [(0.01, 10, False), (0.01, 11, True), (0.06, 1, True)])
def test_clusters_fall_short_at_chance_or_a_tenth_behind_the_classifier(small, p_value, misclassified, short):
    results = changed(
        small,
        agreement={"p_value": p_value, "misclassified": misclassified, "n_labelled": 100},
        ceiling={"misclassified": 0, "n_labelled": 100},
    )
    assert findings_of(results, LABELS).labels.ceiling.clusters_fall_short == short


def test_one_cluster_is_compared_with_nothing(small):
    results = changed(small, cluster_sizes=[16, 0], stability=None, confounds=[])
    assert findings_of(results, CLUSTERS).groups.sizes == (16,)
    labels = findings_of(results, LABELS).labels
    assert labels.match is None
    assert labels.ceiling.clusters_fall_short
    assert findings_of(results, COLUMNS).followed.verdict is None
    assert findings_of(results, STABILITY) is None


@pytest.mark.parametrize(
    ("p_corrected", "strong", "verdict"),
    [(0.05, False, "follow"), (0.0505, True, "may_follow"), (0.0505, False, "nothing_clear")],
)
def test_a_column_is_followed_if_it_survives_correction(small, p_corrected, strong, verdict):
    results = with_p_corrected(small, {("age", "cluster"): p_corrected, ("group", "cluster"): 0.001})
    results = changed(results, confounds=[replace(covariate, strong=strong) for covariate in results.confounds])
    followed = findings_of(results, COLUMNS).followed
    assert followed.verdict == verdict
    assert names(followed.by_clusters) == ([] if verdict == "nothing_clear" else ["age"])
    assert [column.role for column in followed.removable] == (["age"] if verdict == "follow" else [])
    assert followed.n_columns_tested == 1


@pytest.mark.parametrize(
    ("verdict", "p_corrected", "followed"), [("none", 0.05, ["group"]), ("none", 0.0505, []), ("distinct", 0.05, [])]
)
def test_the_main_axis_is_the_finding_where_there_are_no_groups(small, verdict, p_corrected, followed):
    results = with_p_corrected(changed(small, evidence={"verdict": verdict}), {("group", "axis_1"): p_corrected})
    assert names(findings_of(results, COLUMNS).followed.by_main_axis) == followed


@pytest.mark.parametrize(("n_columns", "n_named", "n_more"), [(4, 4, 0), (5, 3, 2)])
def test_many_followed_columns_are_counted(small, n_columns, n_named, n_more):
    columns = [replace(small.cohort.columns[-1], name=f"item_{i}", key=f"item_{i}") for i in range(n_columns)]
    table = pd.DataFrame({"column": [column.name for column in columns], "target": "cluster", "p_corrected": 0.01})
    unrelated = pd.DataFrame(np.random.default_rng(0).normal(size=(16, n_columns)), columns=table["column"])
    results = changed(
        small,
        cohort={"columns": tuple(columns)},
        associations=table.assign(family="other", n=16, effect=0.5),
        confounds=[],
        participants=unrelated,
    )
    links = findings_of(results, COLUMNS).followed.by_clusters
    assert (len(links.named), links.n_more) == (n_named, n_more)


@pytest.mark.parametrize(
    ("jaccard", "grade"), [(0.85, "stable"), (0.849, "moderate"), (0.6, "moderate"), (0.599, "unstable")]
)
def test_stability_goes_by_the_weakest_cluster(small, jaccard, grade):
    stability = findings_of(changed(small, stability={"clusters": [1.0, jaccard]}), STABILITY)
    assert [cluster.grade for cluster in stability.clusters.values()] == ["stable", grade]
    assert stability.weakest.grade == grade


@pytest.mark.parametrize(
    ("rand", "grade"), [(0.7, "same"), (0.699, "partly_same"), (0.3, "partly_same"), (0.299, "different")]
)
def test_all_comparisons_of_partitions_share_their_thresholds(small, rand, grade):
    checks = WindowChecks(one_window=rand, one_window_is_average=False, shuffled=rand)
    stability = findings_of(changed(small, halves=rand, window_checks=checks), STABILITY)
    assert stability.halves.grade == stability.one_window.grade == stability.shuffled_windows.grade == grade
    assert stability.order_matters_little == (grade == "same")


@pytest.mark.parametrize(
    ("rand", "p_value", "verdicts", "verdict"),
    [
        (0.6, 0.05, ("distinct", "distinct"), "replicates"),
        (0.6, 0.05, ("borderline", "distinct"), "same_split"),
        (0.6, 0.05, ("distinct", "none"), "same_split"),
        (0.599, 0.05, ("distinct", "distinct"), "above_chance_only"),
        (0.6, 0.0505, ("distinct", "distinct"), "at_chance"),
    ],
)
def test_replication_needs_agreement_beyond_chance_and_groups_in_both(small, rand, p_value, verdicts, verdict):
    original_verdict, fresh_verdict = verdicts
    comparison = Replication(
        adjusted_rand=rand,
        p_value=p_value,
        misclassified=0,
        confusion=[[8, 0], [0, 8]],
        original="the first cohort",
        original_verdict=original_verdict,
        n_unusual=0,
        n_shared=0,
        retest=None,
    )
    assignments = small.assignments.assign(predicted=small.assignments["cluster"])
    results = changed(small, evidence={"verdict": fresh_verdict}, replication=comparison, assignments=assignments)
    assert findings_of(results, REPLICATION).verdict == verdict


FOR_FIGURES = [
    "hecm_neuro.analyses.clusters._connectivity.ClusterConnectivity.__init__",
    "hecm_neuro.analyses.clusters._differences.describe_components",
    "hecm_neuro.analyses.clusters._differences.graph_measures",
    "hecm_neuro.output.drawing.Brain.__init__",
    "hecm_neuro.output.drawing.Canvas.__init__",
]


@pytest.mark.parametrize("routine", FOR_FIGURES)
def test_the_summary_computes_nothing_for_figures(small, monkeypatch, routine):
    def refuse(*_, **__):
        raise NotImplementedError(routine)

    expected = repr(small)
    reopened = load_results(small.save("out"))  # It has computed nothing yet.
    monkeypatch.setattr(routine, refuse)
    assert repr(reopened) == expected
    with pytest.raises(NotImplementedError, match=routine):
        render(page_of(reopened))
