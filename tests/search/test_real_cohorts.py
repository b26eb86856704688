"""What the search finds in real series."""

from itertools import combinations

import numpy as np
import pytest
import sklearn
from searching import fit, search
from sklearn.pipeline import make_pipeline

from hecm_neuro import HECM, CovariateAdjuster, InputWarning, SlidingWindowConnectivity
from workflows._abide import (
    flickering,
    mislabelled,
    open_cases,
    planted,
    pooled,
    site,
    task_order,
    tasks,
    tensors,
    timed,
)


def test_the_open_cohorts_are_solved(data):
    wrong = {name: mislabelled(search(series).labels, groups) for name, series, groups in open_cases(data / "abide")}
    assert len(wrong) == 16
    assert max(wrong.values()) <= 3, wrong


@pytest.mark.parametrize(
    ("plant", "strength", "view"), [(timed, 1.0, "course"), (timed, 0.5, "course"), (flickering, 1.5, "fluctuation")]
)
@pytest.mark.filterwarnings("ignore:Single volumes lie so far out")
def test_groups_that_differ_only_in_dynamics(usm, plant, strength, view):
    series, groups = plant(usm, strength, 1)
    partition = search(series)
    assert (partition.evidence.verdict, partition.evidence.view) == ("distinct", view)
    assert mislabelled(partition.labels, groups) <= 3


def test_the_order_of_two_tasks(data):
    series, groups, persons = task_order(data / "other-cohorts/multitask", "memory", "video")
    assert mislabelled(fit(tensors(series), groups=persons).labels_, groups) <= 3


def test_pairs_of_tasks(data):
    pairs = [
        tasks(data / "other-cohorts/multitask", pair, 1)
        for pair in combinations(("rest", "memory", "video", "math"), 2)
    ]
    assert (
        sum(mislabelled(search(series, persons=persons).labels, groups) <= 4 for series, groups, persons in pairs) >= 4
    )


def test_undeclared_repeats_are_named_and_never_distinct(data):
    series, _, _ = tasks(data / "other-cohorts/multitask", ("rest", "video"), 1)
    with pytest.warns(InputWarning, match=r"repeats of one person.*\(0, 20\), \(1, 21\).*groups=persons"):
        evidence = fit(tensors(series)).evidence_
    assert (evidence.verdict, evidence.p_value) == ("untested", None)


def test_the_number_of_clusters(data):
    root = data / "abide"
    three, groups = pooled(root, USM=25, NYU=25, UM_1=25)
    cohorts = (site(root, "NYU")[0], site(root, "UM_1")[0], planted(site(root, "UM_1")[0], 0.5, 1)[0], three)
    assert [search(series, None).labels.max() + 1 for series in cohorts] == [1, 1, 2, 3]
    model = fit(tensors(three), 3)
    assert mislabelled(model.labels_, groups) <= 3
    assert model.evidence_.n_distinct == 3


@pytest.mark.filterwarnings("ignore:Some subjects are unlike")
def test_newcomers_to_unequal_clusters(data):
    series, groups = pooled(data / "abide", NYU=78, UM_1=42)
    X, seen = tensors(series), np.isin(np.arange(120), np.r_[:48, 78:90])
    model = fit(X[seen])
    labels = model.predict(X[~seen])
    assert np.sum(labels != groups[~seen]) <= 2
    np.testing.assert_array_equal(model.predict(X[seen]), model.labels_)
    np.testing.assert_array_equal(model.predict_proba(X[~seen]).argmax(axis=1), labels)
    np.testing.assert_array_equal(model.decision_function(X[~seen]) > 0, labels)
    noise = np.random.default_rng(0).normal(size=series[0].shape)
    with pytest.warns(InputWarning, match="says little: 1, 2\\."):
        model.predict(tensors([series[50], noise, series[51][:, ::-1]]))


@pytest.mark.parametrize("strength", [0.5, 0.0])
def test_an_adjusters_emptied_directions_fool_nobody(data, strength):
    series, sites = pooled(data / "abide", USM=67, NYU=67)
    series, groups = planted(series, strength, 1)
    pipeline = make_pipeline(SlidingWindowConnectivity(10), CovariateAdjuster(), HECM(center=True, random_state=0))
    with sklearn.config_context(enable_metadata_routing=True):
        model = pipeline.fit(series, covariates=sites.astype(str))[-1]
    assert (model.evidence_.verdict == "distinct") == (mislabelled(model.labels_, groups) <= 3) == bool(strength)
