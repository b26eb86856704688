"""What is concluded of the groups, on both sides of each threshold."""

import re

import numpy as np
import pytest
from helpers import (
    changed,
    findings_of,
    scan,
)

from hecm_neuro import InputWarning, cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.stability._analysis import STABILITY
from hecm_neuro.mixture import ClusterCountCurve
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render


@pytest.mark.parametrize(
    ("evidence", "views", "caveat"),
    [
        ({"verdict": "distinct", "n_distinct": 2}, ("average",), None),
        ({"verdict": "distinct", "n_distinct": 1}, ("average",), "fewer_supported"),
        ({"verdict": "borderline", "n_distinct": 1}, ("average",), "tentative"),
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
    results = changed(results, evidence={"verdict": verdict})
    assert findings_of(results, CLUSTERS).groups.n_in_gap == n_in_gap
    assert ("gradient" in repr(results)) == (f" {n_near} lie" in repr(results)) == (n_in_gap is not None)


def curve(n_values, at_edge):
    return ClusterCountCurve([*range(1, n_values + 1)], [0.0] * n_values, min(n_values, 2), at_edge, [True] * n_values)


def with_auto(results, count_curve, tested, views):
    selection = results.fit.selection | ({"n_clusters": count_curve} if count_curve else {})
    return changed(
        results,
        evidence={} if tested else {"verdict": "untested", "p_value": None},
        fit={"selection": selection, "views": views},
        settings={"fitting": {"clusters": "auto"}},
    )


@pytest.mark.parametrize(
    ("count_curve", "tested", "views", "source", "at_limit"),
    [
        (curve(3, False), True, ("average",), "test", False),
        (curve(2, True), True, ("average",), "test", True),
        (curve(1, False), True, ("average",), "test", True),
        (curve(3, False), False, (), "bic", False),
        (curve(2, True), False, (), "bic", True),
        (None, False, (), "fallback", False),
        (None, False, ("average",), "fallback", False),
        (curve(2, False), False, ("average",), "fallback", False),
    ],
)
def test_auto_knows_what_set_the_number(small, count_curve, tested, views, source, at_limit):
    groups = findings_of(with_auto(small, count_curve, tested, views), CLUSTERS).groups
    assert (groups.count_source, groups.count_at_limit) == (source, at_limit)


@pytest.mark.parametrize(
    ("count_curve", "tested", "views", "in_summary", "in_methods"),
    [
        (curve(3, False), True, ("average",), "from the data", "by that test"),
        (curve(2, True), True, ("average",), "the most", "the largest that"),
        (curve(3, False), False, (), "from the data", "data by BIC"),
        (None, False, (), "a default", "a default"),
    ],
)
def test_auto_says_what_set_the_number(small, count_curve, tested, views, in_summary, in_methods):
    results = with_auto(small, count_curve, tested, views)
    assert re.search(rf"2 clusters \([^)]*{in_summary}", repr(results))
    assert re.search(rf"clusters, 2, [^.]*{in_methods}", page_of(results).methods())


def test_an_empty_cluster_is_neither_asked_for_nor_the_weakest(small):
    averages = small.averages[[0, 1, 1]]
    results = changed(small, cluster_sizes=[8, 8, 0], averages=averages, stability={"clusters": [0.9, 0.95, 0.0]})
    groups = findings_of(results, CLUSTERS).groups
    assert (groups.sizes, groups.n_empty) == ((8, 8), 1)
    assert findings_of(results, STABILITY).weakest.grade == "stable"
    assert re.search(r"2 clusters \(1 [^)]* 3 [^)]*empty\)", repr(results))
    assert "index 0.90" in repr(results)


def test_auto_is_not_held_to_one_cluster_by_its_limit():
    results = cluster_cohort(load_cohort([scan(i, 150, network=i % 2) for i in range(9)]), "auto", n_windows=1)
    assert (results.evidence.verdict, results.cluster_sizes) == ("distinct", [5, 4])


def test_auto_says_so_where_it_cannot_test():
    with pytest.warns(InputWarning, match="could not be chosen, because there are too few subjects"):
        results = cluster_cohort(load_cohort([scan(i, network=i % 2) for i in range(6)]), "auto", n_windows=1)
    assert results.cluster_sizes == [3, 3]
    assert findings_of(results, CLUSTERS).groups.count_source == "fallback"


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        (
            {"verdict": "borderline", "p_value": 0.1},
            "The evidence for groups among the 16 subjects is borderline (p = 0.10)",
        ),
        ({"verdict": "none", "p_value": 0.5}, "There is no sign of distinct groups among the 16 subjects (p = 0.50)."),
        (
            {"verdict": "untested", "p_value": None, "reason": "so"},
            "Whether the 16 subjects fall into real groups was not tested",
        ),
    ],
)
def test_each_verdict_opens_the_summary_and_the_page(small, changes, opening):
    results = changed(small, evidence=changes)
    assert repr(results).startswith(opening)
    assert f'{changes["verdict"]}">{opening}' in render(page_of(results))


def test_the_demos_groups_have_a_gap_that_even_scores_would_fill(demo):
    results = load_results(demo)
    assert findings_of(results, CLUSTERS).groups.n_in_gap is None
    results.assignments["score"] = np.linspace(-1.5, 1.5, results.n_subjects)
    assert findings_of(results, CLUSTERS).groups.n_in_gap == 16
