"""The same subjects give the same result in any order, even where there are no groups to find."""

import numpy as np
import pytest
from helpers import scan

from hecm_neuro import DEEM, DTC, HECM, SlidingWindowConnectivity, TensorKMeans
from hecm_neuro.mixture import ConnectivityStart, renumber_by_size
from hecm_neuro.tensor import as_subject_tensors, average_and_variance, content_keys, key_order, pooled_whitening

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

ESTIMATORS = {
    "likelihood": HECM(3, n_init=2, random_state=0),
    "k-means start": HECM(3, init="kmeans", n_init=2, random_state=0),
    "sample splitting": HECM(2, n_splits=2, n_init=2, random_state=0),
    "k-means": TensorKMeans(3, n_init=2, random_state=0),
    "DTC": DTC(3, random_state=0),
    "DEEM": DEEM(2, random_state=0),
}


def noise(n_subjects):
    return np.random.default_rng(0).normal(size=(n_subjects, 6, 5, 4)).astype(np.float32)


def shuffled(n_subjects):
    return np.random.default_rng(1).permutation(n_subjects)


def keys_of(X):
    return content_keys(as_subject_tensors(X, 1))


@pytest.mark.parametrize("n_subjects", [30, 300])  # The larger cohort is sampled for its whitening.
@pytest.mark.parametrize("name", ESTIMATORS)
def test_labels_follow_their_subjects(name, n_subjects):
    X = noise(n_subjects)
    order = shuffled(n_subjects)
    labels = ESTIMATORS[name].fit(X).labels_
    assert labels.any()  # A single cluster would follow any order.
    assert ESTIMATORS[name].fit(X[order]).labels_.tolist() == labels[order].tolist()


@pytest.mark.parametrize("sketched", [False, True])
def test_the_start_on_connectivity_follows_its_subjects(sketched, monkeypatch):
    if sketched:
        monkeypatch.setattr("hecm_neuro.mixture.start._connectivity._SKETCH_ENTRIES", 500)
    X = SlidingWindowConnectivity(n_windows=8).fit_transform([scan(i, regions=12) for i in range(40)])
    order = shuffled(40)

    def partition(tensors):
        start = ConnectivityStart(as_subject_tensors(tensors, 1), np.eye(12), 3, 2, np.random.default_rng(0))
        return start.partition(3).labels

    assert partition(X[order]).tolist() == partition(X)[order].tolist()


def test_the_pooled_whitening_is_the_same_in_any_order():
    def roots(X):
        subjects = as_subject_tensors(X, 1)
        return pooled_whitening(subjects, *average_and_variance(subjects)).roots

    for first, second in zip(roots(noise(300)), roots(noise(300)[shuffled(300)]), strict=True):
        np.testing.assert_allclose(first, second, atol=1e-5)


def test_the_keys_are_the_squared_excess_and_ignore_units_and_the_order_of_regions():
    X = noise(50).astype(float)
    np.testing.assert_allclose(keys_of(X), np.sum(np.maximum(X - X.mean(axis=0), 0) ** 2, axis=(1, 2, 3)))
    assert key_order(keys_of(3 * X[:, ::-1] + 5)).tolist() == key_order(keys_of(X)).tolist()


def test_opposite_subjects_have_different_keys():
    assert np.diff(np.sort(keys_of(np.concatenate([noise(5), -noise(5)])))).min() > 1e-3


def test_of_equal_clusters_that_with_the_lowest_key_leads():
    labels = np.array([0, 0, 1, 1, 2, 2, 2])
    assert renumber_by_size(labels, 3, np.array([2, 3, 4, 1, 5, 6, 7])).tolist() == [2, 2, 1, 1, 0, 0, 0]
