"""Which tests are listed and drawn, and what the user's columns are called."""

import numpy as np
import pandas as pd
import pytest
from helpers import changed, findings_of, scan

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.analyses.columns._analysis import COLUMNS
from hecm_neuro.analyses.map._analysis import MAP
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render
from hecm_neuro.output.page._words import listed
from hecm_neuro.study._columns import ColumnName

OUR_NAMES = ["score", "cluster", "label", "mean_connectivity", "axis_1", "predicted", "group", "n"]


@pytest.mark.parametrize(("p_corrected", "survives"), [(0.05, True), (0.0505, False)])
def test_only_surviving_tests_are_marked_and_drawn(small, p_corrected, survives):
    results = changed(small, associations=small.associations.assign(p_corrected=p_corrected))
    associations = findings_of(results, COLUMNS)
    assert {test.survives for test in associations.table.strongest} == {survives}
    assert associations.table.any_survives == survives
    assert bool(associations.survivors) == survives


@pytest.mark.parametrize(("p_with_axes", "is_listed"), [(0.05, True), (0.0505, False)])
def test_the_label_alone_is_listed_only_if_it_goes_with_an_axis(small, p_with_axes, is_listed):
    table = small.associations[small.associations["column"] == "group"]
    table = table.assign(p_corrected=np.where(table["target"] == "cluster", 0.001, p_with_axes))
    assert (findings_of(changed(small, associations=table), COLUMNS).table is not None) == is_listed


@pytest.fixture(scope="module")
def namesakes():
    """A table whose columns have our names, and results that were adjusted for four of them."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame({name: rng.normal(100 * i, 1, 24).round(2) for i, name in enumerate(OUR_NAMES, 1)})
    cohort = load_cohort([scan(i, network=i % 2) for i in range(24)], participants=table.assign(age=np.arange(24.0)))
    return table, cluster_cohort(cohort, n_windows=1, adjust=["score", "cluster", "mean_connectivity", "predicted"])


@pytest.mark.parametrize("target", ["cluster", "axis_1"])
@pytest.mark.parametrize("name", OUR_NAMES)
def test_a_users_column_is_never_taken_for_ours(namesakes, name, target):
    table, results = namesakes
    tests = results.associations
    tests = tests[(tests["column"] == name) & (tests["target"] == target)].assign(p_corrected=0.01)
    results = changed(results, associations=tests, evidence={"verdict": "none"})
    findings = findings_of(results, COLUMNS)
    (survivor,) = findings.survivors
    assert survivor.spread.column == ColumnName(name, role=None)
    assert survivor.spread.observations.values.tolist() == table[name].tolist()
    assert survivor.spread.observations.target.tolist() == results.assignments[target].tolist()
    followed = findings.followed
    (link,) = (followed.by_clusters if target == "cluster" else findings.by_axis[1]).named
    assert link.column == ColumnName(name, role=None)
    subject_map = findings_of(results, MAP)
    assert subject_map.predicted is None
    assert subject_map.n_labels == 0


def test_the_page_calls_a_column_by_the_users_name(namesakes):
    _, results = namesakes
    tests = results.associations
    follows_age = tests.assign(p_corrected=np.where(tests["column"] == "age", 0.01, 1.0))
    results = changed(results, associations=follows_age)
    adjusted = ["score", "cluster", "mean_connectivity", "predicted"]
    assert page_of(results).frame.scope.adjusted_for == tuple(ColumnName(name, role=None) for name in adjusted)
    assert listed(adjusted) in repr(results)
    assert listed(adjusted) in page_of(results).methods()
    page = render(page_of(results))
    assert "--adjust score,cluster,mean_connectivity,predicted,age" in page
    assert "<h4>score</h4>" in page
    assert page.count(">Mean Fisher z</text>") == 1
    keys = [column.key for column in results.cohort.columns if column.key != column.name]
    assert len(keys) >= len(adjusted)
    for key in keys:
        assert key not in page.lower()
        assert f"<th>{key.replace('_', ' ')}" not in page
