"""HECM's interface, and its answers to awkward input."""

import numpy as np
import pytest
from helpers import kron, means_from_components, mixture
from sklearn.exceptions import ConvergenceWarning

from hecm_neuro import HECM, InputError

BASE = np.random.default_rng(0).normal(size=(20, 5, 4, 3))
AWKWARD = {
    "all the same": (np.full_like(BASE, 3), 2),
    "two distinct subjects": (np.repeat(BASE[:2], 10, axis=0), 3),
    "a zero slice": (BASE * (np.arange(5) > 0)[:, None, None], 2),
    "a repeated slice": (BASE[:, [0, 0, 1, 2]], 2),
    "an outlier": (np.concatenate([1e4 * BASE[:1], BASE]), 2),
    "slices of unlike scale": (BASE * np.geomspace(1, 1e6, 5)[:, None, None], 2),
    "a cluster a subject": (BASE[:4], 4),
    "one entry": (BASE[:, :1, :1, 0], 2),
    "more rows than fibres": (BASE.reshape(6, 100, 2), 2),
}


@pytest.fixture(scope="module")
def fitted():
    X, _ = mixture((6, 5, 4), [30, 70], means=[2, -2], correlations=[0.5, 0.4])
    return X, HECM(2, random_state=0).fit(X)


def test_attributes(fitted):
    X, model = fitted
    assert np.bincount(model.labels_).tolist() == [70, 30]
    np.testing.assert_allclose(model.weights_, [0.7, 0.3])
    np.testing.assert_array_equal(model.predict(X), model.labels_)
    assert model.means_.shape == (2, 6, 5, 4)
    assert model.converged_
    assert model.precisions_[0][0][0, 5] == 0
    assert np.linalg.norm(model.precisions_[1][1]) == pytest.approx(5**0.5)
    assert model.score(X) == pytest.approx(model.log_likelihood_ / 100)


def test_samples_have_the_models_moments(fitted):
    _, model = fitted
    X, labels = model.sample(20000)
    members = X[labels == 0].reshape(-1, 120)
    assert len(members) / 20000 == pytest.approx(0.7, abs=0.02)
    np.testing.assert_allclose(members.mean(axis=0), model.means_[0].ravel(), atol=0.05)
    np.testing.assert_allclose(np.cov(members.T), np.linalg.inv(kron(model.precisions_[0])), atol=0.06)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "arguments", [{}, {"init": "kmeans", "refit": False}, {"mean_penalty": 1e3, "rank": 6, "center": True}]
)
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_data_gets_a_finite_fit(case, arguments):
    X, n_clusters = AWKWARD[case]
    model = HECM(n_clusters, max_iter=10, random_state=0, **arguments).fit(X.astype(np.float32))
    assert np.isfinite([model.log_likelihood_, model.means_.sum(), model.predict_proba(X).sum()]).all()
    assert all(np.linalg.eigvalsh(p).min() > 0 for precisions in model.precisions_ for p in precisions)


def test_penalties_can_zero_everything(fitted):
    model = HECM(1, mean_penalty=1e3, precision_penalty=1e3).fit(fitted[0])
    assert not model.means_.any()
    assert [np.count_nonzero(p) for p in model.precisions_[0]] == [6, 5, 4]


def test_unfinished_and_emptied_fits_warn(fitted):
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        assert HECM(2, max_iter=3, tol=0, random_state=0).fit(fitted[0]).n_iter_ == 3
    with pytest.warns(ConvergenceWarning, match="Only 1 of 2"):
        HECM(2, random_state=0).fit(np.ones((6, 3, 3)))


@pytest.mark.parametrize(
    ("X", "arguments", "message"),
    [
        (BASE[:, 0, 0], {}, "must have shape"),
        (np.where(np.arange(20)[:, None, None, None] == 7, np.nan, BASE), {}, "NaN or infinity in subjects 7"),
        ([BASE[0], BASE[1, :2]], {}, "differ in shape"),
        (BASE.astype(complex), {}, "real numbers"),
        (BASE, {"n_clusters": 21}, "from 1 to 20"),
        (BASE, {"rank": 0}, "rank must be"),
        (BASE, {"mean_penalty": -1}, "mean_penalty must be"),
        (BASE, {"precision_penalty": [1, 2]}, "each of 3 modes"),
        (BASE, {"n_splits": 9}, "from 1 to 5"),
        (BASE, {"init": "random"}, "init must be"),
        (BASE, {"random_state": -1}, "random_state must be"),
        (BASE, {"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_bad_input_is_refused(X, arguments, message):
    with pytest.raises(InputError, match=message):
        HECM(**arguments).fit(X)


def test_predict_refuses_another_shape(fitted):
    with pytest.raises(InputError, match=r"shape \(6, 5, 4\)"):
        fitted[1].predict(BASE)


@pytest.mark.parametrize(("center", "scale"), [(False, 1.0), (True, 1.0), (True, 1e30)])
def test_the_components_rebuild_the_means(center, scale):
    X, _ = mixture((6, 5, 4), [20, 14], means=[3, -3])
    X[:20, 3:, 3:] += 2
    model = HECM(rank=3, center=center, random_state=0).fit(scale * X)
    weights = model.component_weights_
    assert [factor.shape for factor in model.factors_] == [(2, 3, 6), (2, 3, 5), (2, 3, 4)]
    assert (np.diff(weights, axis=1) <= 0).all()
    for factor in model.factors_:
        np.testing.assert_allclose(np.linalg.norm(factor, axis=2), weights > 0)
    np.testing.assert_allclose(model.offset_, center * scale * X.mean(axis=0), atol=1e-9 * scale)
    np.testing.assert_allclose(means_from_components(model), model.means_, atol=1e-9 * scale)
    assert not hasattr(HECM(), "factors_")
