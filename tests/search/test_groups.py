"""What the search finds, and what it refuses to find."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import sklearn
from helpers import same, scan, scans
from sklearn.pipeline import make_pipeline

from hecm_neuro import HECM, CovariateAdjuster, InputError, InputWarning, SlidingWindowConnectivity
from hecm_neuro.search._best_split import Design
from hecm_neuro.search._kernels import compute_kernels
from hecm_neuro.search._splitter import find_groups
from hecm_neuro.tensor._threads import serial_blas
from hecm_neuro.tensor._validation import as_subject_tensors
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
from workflows._nulls import continuum, verdict_of


def fit(X, n_clusters=2, groups=None, **options):
    return HECM(n_clusters, center=True, random_state=0, **options).fit(X, groups=groups)


def searched(series, n_clusters=2, persons=None):
    """The search alone, which is most of the answer at a fraction of a fit's cost."""
    codes = np.arange(len(series)) if persons is None else pd.factorize(np.array(persons))[0]
    with serial_blas():
        survey = compute_kernels(as_subject_tensors(tensors(series), 1), Design(np.zeros((len(series), 0)), codes))[0]
        return find_groups(survey, n_clusters, 8, 1)


def test_the_open_cohorts_are_solved(data):
    wrong = {name: mislabelled(searched(series).labels, groups) for name, series, groups in open_cases(data / "abide")}
    assert len(wrong) == 16
    assert max(wrong.values()) <= 3, wrong


@pytest.mark.parametrize(
    ("plant", "strength", "view"), [(timed, 1.0, "course"), (timed, 0.5, "course"), (flickering, 1.5, "fluctuation")]
)
def test_groups_that_differ_only_in_dynamics(usm, plant, strength, view):
    series, groups = plant(usm, strength, 1)
    found = searched(series)
    assert (found.evidence.verdict, found.evidence.view) == ("distinct", view)
    assert mislabelled(found.labels, groups) <= 3


def test_the_order_of_two_tasks(data):
    series, groups, persons = task_order(data / "other-cohorts/multitask", "memory", "video")
    assert mislabelled(fit(tensors(series), groups=persons).labels_, groups) <= 3


def test_pairs_of_tasks(data):
    pairs = [
        tasks(data / "other-cohorts/multitask", pair, 1)
        for pair in combinations(("rest", "memory", "video", "math"), 2)
    ]
    assert (
        sum(mislabelled(searched(series, persons=persons).labels, groups) <= 4 for series, groups, persons in pairs)
        >= 4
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
    assert [searched(own, None).labels.max() + 1 for own in cohorts] == [1, 1, 2, 3]
    model = fit(tensors(three), 3)
    assert mislabelled(model.labels_, groups) <= 3
    assert model.evidence_.n_distinct == 3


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


@pytest.mark.parametrize(
    "kind", [{}, {"shape": "heavy-tailed"}, {"shape": "uniform", "gradient": 0.6}, {"persons": np.arange(30) // 2}]
)
def test_a_continuum_is_seldom_called_distinct(kind):
    kind = {"persons": np.arange(30), **kind}
    found = [
        verdict_of(SlidingWindowConnectivity(8).fit_transform(continuum(seed, **kind)), kind["persons"])
        for seed in range(15)
    ]
    assert sum(own.verdict == "distinct" for own in found) <= 2
    assert np.median([own.p_value for own in found]) > 0.2  # The median of 15 uniform values is, in 99.6%.


def test_without_groups_the_likelihoods_partition_stands_for_every_seed():
    X = tensors(continuum(0, np.arange(30)))[:, :20, :20]
    model = fit(X)
    assert model.evidence_.verdict == "none"
    np.testing.assert_array_equal(model.labels_, fit(X, init="likelihood").labels_)
    assert HECM(center=True, random_state=7).fit(X).evidence_ == model.evidence_
    assert fit(X, "auto").selection_["n_clusters"]["chosen"] == 1


def test_beyond_the_searched_sample_the_rest_are_assigned(monkeypatch):
    monkeypatch.setattr("hecm_neuro.search._kernels.SEARCHED", 30)
    X = tensors([scan(i, network=i % 3 == 0) for i in range(90)])
    model = fit(X)
    assert model.evidence_.n_searched == 30
    assert model.labels_.tolist() == model.predict(X).tolist() == [int(i % 3 == 0) for i in range(90)]


@pytest.mark.parametrize("options", [{}, {"refit": False}, {"n_splits": 2}, {"precision_penalty": [0.1, 0.0, 0.0]}])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_no_iteration_undoes_a_distinct_partition(options):
    X = tensors([scan(i, network=i % 2) for i in range(20)])
    assert same(fit(X, **options).labels_, np.arange(20) % 2)
    assert same(fit(X[..., 0] + X[..., -1]).labels_, np.arange(20) % 2)


def test_groups_must_name_everyone():
    with pytest.raises(InputError, match="a person for each of the 12"):
        fit(tensors(scans()), groups=[1, 2])
