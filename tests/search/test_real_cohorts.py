"""What the search finds in real series."""

import numpy as np
import pytest
import sklearn
from searching import fit, search
from sklearn.pipeline import make_pipeline

from hecm_neuro import HECM, CovariateAdjuster, InputWarning, SlidingWindowConnectivity, read_series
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
from workflows._contrasts import CONTROLS, PAIRS_OF_STATES, SEVERAL_STATES

pytestmark = pytest.mark.as_released


def test_the_open_cohorts_are_solved(data):
    wrong = {name: mislabelled(search(series).labels, groups) for name, series, groups in open_cases(data / "abide")}
    assert len(wrong) == 16
    assert max(wrong.values()) <= 3, wrong


@pytest.mark.parametrize(
    ("plant", "strength", "view"), [(timed, 1.0, "course"), (timed, 0.5, "course"), (flickering, 1.5, "fluctuation")]
)
@pytest.mark.filterwarnings("ignore:Some volumes are such extreme outliers")
def test_groups_that_differ_only_in_dynamics(usm, plant, strength, view):
    series, groups = plant(usm, strength, 1)
    partition = search(series)
    assert (partition.evidence.verdict, partition.evidence.view) == ("distinct", view)
    assert mislabelled(partition.labels, groups) <= 3


def test_the_order_of_two_tasks(data):
    series, groups, persons = task_order(data / "other-cohorts/multitask", "memory", "video")
    assert mislabelled(fit(tensors(series), groups=persons).labels_, groups) <= 3


CONTRASTS = {contrast.name: contrast for contrast in (*PAIRS_OF_STATES, *SEVERAL_STATES, *CONTROLS)}


@pytest.mark.parametrize(
    "name", ["Propofol: awake and deep", "Propofol: awake and mild", "Run 1: rest and math", "Four tasks, run 1"]
)
def test_real_states_are_found_within_persons_by_default(data, name):
    series, states, persons = CONTRASTS[name].read(data / "other-cohorts")
    partition = search(series, states.max() + 1, persons)
    assert (partition.evidence.verdict, partition.evidence.within_persons) == ("distinct", True)
    assert mislabelled(partition.labels, states) <= len(states) / 20


def test_two_runs_of_one_task_are_no_states(data):
    series, _, persons = CONTRASTS["Two runs of video"].read(data / "other-cohorts")
    evidence = search(series, persons=persons).evidence
    assert (evidence.verdict, evidence.within_persons) == ("none", False)


def test_undeclared_repeats_on_a_coarse_atlas_are_not_taken_for_groups(data):
    series, _, _ = CONTRASTS["Psilocybin and placebo"].read(data / "other-cohorts")
    assert search(series).evidence.verdict == "untested"


def test_a_real_continuum_has_no_groups(data):
    series = [frame.to_numpy() for frame in read_series(data / "other-cohorts/lifespan")]
    assert search(series).evidence.verdict == "none"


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
    with pytest.warns(InputWarning, match="is unreliable: 1, 2\\."):
        model.predict(tensors([series[50], noise, series[51][:, ::-1]]))


@pytest.mark.parametrize("strength", [0.5, 0.0])
def test_an_adjusters_emptied_directions_fool_nobody(data, strength):
    series, sites = pooled(data / "abide", USM=67, NYU=67)
    series, groups = planted(series, strength, 1)
    pipeline = make_pipeline(SlidingWindowConnectivity(10), CovariateAdjuster(), HECM(center=True, random_state=0))
    with sklearn.config_context(enable_metadata_routing=True):
        model = pipeline.fit(series, covariates=sites.astype(str))[-1]
    assert (model.evidence_.verdict == "distinct") == (mislabelled(model.labels_, groups) <= 3) == bool(strength)
