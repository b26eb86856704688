"""The estimator on simulated connectivity: who gives the partition, and how new scans are assigned."""

import numpy as np
import pytest
from helpers import same, scan, scans
from searching import fit, scanned_twice, simulated_sites, strangers

from hecm_neuro import HECM, InputError, InputWarning, SlidingWindowConnectivity, cluster_cohort, load_cohort
from hecm_neuro.clustering import ClusteringOptions, Scans, SearchableScans, cluster_connectivity
from hecm_neuro.inference import Design
from hecm_neuro.mixture import MixtureOptions
from hecm_neuro.tensor import as_subject_tensors
from workflows._abide import tensors


def test_without_groups_the_likelihoods_partition_stands_for_every_seed():
    X = tensors(strangers(30))[:, :20, :20]
    model = fit(X)
    assert model.evidence_.verdict == "none"
    np.testing.assert_array_equal(model.labels_, fit(X, init="likelihood").labels_)
    assert HECM(center=True, random_state=7).fit(X).evidence_ == model.evidence_
    assert fit(X, "auto").selection_["n_clusters"]["chosen"] == 1


def test_beyond_the_searched_sample_the_rest_are_assigned(monkeypatch):
    monkeypatch.setattr("hecm_neuro.search._kernels._MAX_SEARCHED", 30)
    X = tensors([scan(i, network=i % 3 == 0) for i in range(90)])
    model = fit(X)
    assert model.evidence_.n_searched == 30
    assert model.labels_.tolist() == model.predict(X).tolist() == [int(i % 3 == 0) for i in range(90)]


@pytest.mark.parametrize("options", [{}, {"refit": False}, {"n_splits": 2}, {"precision_penalty": [0.1, 0.0, 0.0]}])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_no_iteration_undoes_a_distinct_partition(options):
    X = tensors([scan(i, network=i % 2) for i in range(20)])
    assert same(fit(X, **options).labels_, np.arange(20) % 2)


def test_connectivity_without_windows_is_clustered():
    X = tensors([scan(i, network=i % 2) for i in range(20)])
    assert same(fit(X[..., 0] + X[..., -1]).labels_, np.arange(20) % 2)


@pytest.mark.filterwarnings("ignore:Some subjects are unlike")  # The most extreme of 40 newcomers may be flagged.
def test_newcomers_to_unequal_clusters():
    series, sites = simulated_sites(60, 30)
    X = tensors(series)
    seen = np.isin(np.arange(90), np.r_[:40, 60:70])
    model = fit(X[seen])
    labels = model.predict(X[~seen])
    np.testing.assert_array_equal(labels, sites[~seen])
    np.testing.assert_array_equal(model.predict(X[seen]), model.labels_)
    np.testing.assert_array_equal(model.predict_proba(X[~seen]).argmax(axis=1), labels)
    scores = model.decision_function(X[~seen])
    assert [scores[labels == k].mean() for k in (0, 1)] == pytest.approx([-1, 1], abs=0.25)
    noise = np.random.default_rng(0).normal(size=series[0].shape)
    with pytest.warns(InputWarning, match=r"is unreliable: 1, 2\."):
        model.predict(tensors([series[50], noise, series[51][:, ::-1]]))


def test_undeclared_repeats_are_named():
    with pytest.warns(InputWarning, match=r"repeats of one person.*\(0, 1\), \(2, 3\).*groups=persons"):
        fit(tensors(scanned_twice(15)))


def test_groups_must_name_everyone():
    with pytest.raises(InputError, match="a person for each of the 12"):
        fit(tensors(scans()), groups=[1, 2])


@pytest.mark.parametrize("n_searched", [30, 18])
def test_the_main_axes_are_the_same_without_a_fit(monkeypatch, n_searched):
    monkeypatch.setattr("hecm_neuro.search._kernels._MAX_SEARCHED", n_searched)
    X = SlidingWindowConnectivity(4).fit_transform([scan(i, network=i % 2) for i in range(30)])
    tensors = as_subject_tensors(X, 1)
    scans = Scans(tensors, tensors, Design(np.arange(30)[:, None] % 2 - 0.5, np.arange(30)))
    fitted = SearchableScans(scans)
    cluster_connectivity(fitted, ClusteringOptions(search=True, mixture=MixtureOptions(n_clusters=1)), seed=0)
    assert "features" not in vars(fitted)

    alone = SearchableScans(scans)
    alone.release_features()
    assert alone.kernels.n_scans == n_searched
    assert alone.axis_effects.any()
    np.testing.assert_allclose(alone.axis_positions, fitted.axis_positions, atol=1e-12)


def test_newcomers_to_a_small_cohort_on_a_fine_atlas_are_not_unusual():
    """The cohort has hardly more volumes than regions, so its whitener is fitted to its own noise."""
    series = [scan(i, volumes=30, regions=120) for i in range(20)]
    results = cluster_cohort(load_cohort(series[:10]), n_windows=1)
    assert not results.predict(load_cohort(series[10:]))["unusual"].any()


@pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
def test_the_scores_of_a_split_that_cannot_be_predicted_stay_small(data):
    cni = data / "other-cohorts/cni"
    cohort = load_cohort(cni, participants=cni / "phenotypic_validation.csv", label="DX")
    results = cluster_cohort(cohort, reference="Control")
    assert results.assignments["score"].abs().max() < 8
