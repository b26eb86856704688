"""The search's fast algebra against slow, obvious versions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from helpers import scans
from scipy.linalg import logm, sqrtm

from hecm_neuro import SlidingWindowConnectivity
from hecm_neuro.inference import Design, KernelRidge
from hecm_neuro.search import ViewKernels
from hecm_neuro.search._best_split import best_split, climb, distinctness, held_out_gains
from hecm_neuro.search._features import ViewFeatures, is_connectivity
from hecm_neuro.search._gradient import _best_separations
from hecm_neuro.search._null_model import NullModel
from hecm_neuro.search._scaling import ScaledGram, scaled_changes
from hecm_neuro.search._separation import squared_separation
from hecm_neuro.search._states import best_states
from hecm_neuro.search._views import edges_to_matrix
from hecm_neuro.tensor import as_subject_tensors

RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(24, 300))
SIGNS = RNG.permuted(np.tile(np.float32([1, -1]), (20, 12)), axis=1)
DESIGNS = {
    "plain": Design.without_covariates(np.arange(24)),
    "covariates": Design(RNG.normal(size=(24, 2)), np.arange(24)),
    "persons": Design(RNG.normal(size=(24, 1)), np.repeat(np.arange(12), [1, 2, 3] * 4)),
    "pairs": Design.without_covariates(np.arange(24) // 2),
    "within persons": Design(RNG.normal(size=(24, 1)), np.repeat(np.arange(12), [1, 2, 3] * 4), within_persons=True),
}
RIDGES = {name: KernelRidge.from_gram(FEATURES @ FEATURES.T, design, 300) for name, design in DESIGNS.items()}
each_ridge = pytest.mark.parametrize("ridge", RIDGES.values(), ids=RIDGES)


@each_ridge
def test_the_gains_are_the_fall_in_held_out_error_under_each_cap(ridge):
    y = SIGNS[0]
    baseline_error = np.sum((ridge.design.baseline_residual_operator @ y) ** 2)
    for gain_matrix, cap in zip(held_out_gains(ridge, 4), (0, 1, 2, 4), strict=True):
        capped = replace(ridge, eigenvalues=np.minimum(ridge.eigenvalues, ridge.eigenvalues[cap]))
        error = np.sum((capped.held_out_residual_operator @ y) ** 2)
        assert y @ gain_matrix @ y == pytest.approx(baseline_error - error, abs=1e-3)


@pytest.mark.parametrize("name", ["plain", "covariates", "persons"])
def test_a_climb_ends_where_no_flip_helps(name):
    (gain_matrix,) = held_out_gains(RIDGES[name], 1)
    baseline = RIDGES[name].design.baseline_error_form

    def objective(y):
        return y @ gain_matrix @ y / max(y @ baseline @ y, 0.6 * 24 * y.var())

    signs = SIGNS.copy()
    climb(gain_matrix, baseline, signs, 5)
    for start, end in zip(SIGNS, signs, strict=True):
        allowed_flips = [flipped for flipped in end * (1 - 2 * np.eye(24)) if abs(flipped.sum()) <= 14]
        assert abs(end.sum()) <= 14
        assert objective(end) >= max(map(objective, [start, *allowed_flips])) - 1e-4


def test_distinctness_is_a_squared_correlation():
    ridge = RIDGES["plain"]
    split = best_split(ridge, 24, np.random.default_rng(0))
    y = 2.0 * split.sides - 1
    assert split.distinctness == pytest.approx(np.corrcoef(y, ridge.held_out_score_operator @ y)[0, 1] ** 2, rel=1e-3)


def test_the_climbs_find_the_best_of_all_splits():
    features = FEATURES[:12] + 0.4 * np.outer(np.arange(12) < 4, FEATURES[-1])
    ridge = KernelRidge.from_gram(features @ features.T, Design.without_covariates(np.arange(12)), 300)
    every_split = np.float32([y for y in product((1, -1), repeat=12) if abs(sum(y)) <= 6])
    split = best_split(ridge, 24, np.random.default_rng(0))
    assert split.distinctness == pytest.approx(distinctness(ridge, every_split).max(), rel=1e-4)
    assert split.sides.tolist() == [0] * 4 + [1] * 8


def test_a_split_along_a_covariate_gets_no_credit():
    features = FEATURES + np.outer(SIGNS[0], FEATURES[0])

    def with_overlap(share):
        covariate = share**0.5 * SIGNS[0] + (1 - share) ** 0.5 * SIGNS[1]
        ridge = KernelRidge.from_gram(features @ features.T, Design(covariate[:, None], np.arange(24)), 300)
        return distinctness(ridge, SIGNS[:1])[0]

    assert with_overlap(0.2) == pytest.approx(with_overlap(0.0), abs=0.15)
    assert with_overlap(0.9) < 0.3


def test_the_climb_for_states_finds_the_best_of_all_partitions():
    persons = np.arange(9) // 3
    features = FEATURES[:9] + 0.3 * FEATURES[-3:][np.arange(9) % 3] + 3 * FEATURES[10:13][persons]
    design = Design(np.zeros((9, 0)), persons, within_persons=True)
    kernels = ViewKernels(np.arange(9), {"average": features @ features.T}, 300, design)
    (gain_matrix,) = held_out_gains(kernels.ridge("average"), 1)

    def gain(labels):
        return np.sum(gain_matrix[np.equal.outer(labels, labels)])

    even_partitions = [labels for labels in product(range(3), repeat=9) if all(labels.count(k) == 3 for k in range(3))]
    found = best_states(kernels, ("average",), np.zeros(9, int), 3, 20, np.random.default_rng(0))
    assert gain(found) == pytest.approx(max(map(gain, even_partitions)), rel=1e-4)


def test_the_best_separation_is_that_of_the_best_cut():
    rng = np.random.default_rng(1)
    values = np.sort(rng.random((3, 15)), axis=1)
    slow = [max(squared_separation(row, (np.arange(15) >= cut).astype(int)) for cut in range(1, 15)) for row in values]
    np.testing.assert_allclose(_best_separations(values), slow)


def gram_of(ridge):
    return ridge.eigenvectors * ridge.eigenvalues @ ridge.eigenvectors.T


@each_ridge
def test_the_null_keeps_the_spectrum_and_the_covariates(ridge):
    drawn = NullModel(ridge).draw(np.random.default_rng(0))
    np.testing.assert_allclose(drawn.eigenvectors.T @ drawn.eigenvectors, np.eye(len(ridge.eigenvalues)), atol=1e-4)
    np.testing.assert_allclose(drawn.eigenvectors.T @ drawn.design.matrix, 0, atol=1e-4)
    np.testing.assert_allclose(drawn.eigenvalues, ridge.eigenvalues, atol=0.1)
    assert np.abs(np.sort(gram_of(drawn).ravel()) - np.sort(gram_of(ridge).ravel())).max() > 0.005


@pytest.mark.parametrize("counts", [[2] * 12, [1, 2, 3] * 4], ids=["equal", "unequal"])
def test_the_null_keeps_a_persons_scans_alike(counts):
    rng = np.random.default_rng(1)
    persons = np.repeat(np.arange(12), counts)
    features = FEATURES + 2 * rng.normal(size=(12, 300))[persons]
    ridge = KernelRidge.from_gram(features @ features.T, Design.without_covariates(persons), 300)

    def likeness(cohort):
        return gram_of(cohort)[np.equal.outer(*[cohort.design.persons] * 2) & ~np.eye(24, dtype=bool)].mean()

    assert likeness(NullModel(ridge).draw(np.random.default_rng(0))) == pytest.approx(likeness(ridge), rel=0.1)


@each_ridge
def test_the_null_does_not_depend_on_the_order_of_the_scans(ridge):
    order = np.random.default_rng(1).permutation(24)
    design = ridge.design.take(order)
    reordered = KernelRidge.from_gram(
        FEATURES[order] @ FEATURES[order].T, replace(design, persons=-design.persons), 300
    )
    first, second = (NullModel(cohort).draw(np.random.default_rng(0)) for cohort in (ridge, reordered))
    np.testing.assert_allclose(gram_of(first), gram_of(second), atol=1e-3)


def test_every_persons_change_has_one_size():
    rng = np.random.default_rng(1)
    design = DESIGNS["within persons"]
    features = FEATURES * np.exp(0.3 * rng.normal(size=12))[design.persons, None]
    squares = design.person_means(np.diag(scaled_changes(features @ features.T, design)))
    counts = design.scan_counts
    np.testing.assert_allclose(squares, (counts - 1) / counts, atol=0.08)


def whitener_of(X):
    return np.linalg.inv(sqrtm(np.tanh(X).mean(axis=(0, 3)) + np.eye(10)))


def slow_average(X):
    whitened = whitener_of(X) @ (np.tanh(X).mean(axis=3) + np.eye(10)) @ whitener_of(X)
    return [logm(0.7 * matrix * 10 / matrix.trace() + 0.3 * np.eye(10)) for matrix in whitened]


def slow_course(X):
    waves = np.cos(np.pi * np.outer(np.arange(12) + 0.5, [1, 2, 3]) / 12) / np.sqrt([1, 2, 3]) / 12
    return whitener_of(X) @ np.moveaxis(np.tanh(X) @ waves, 3, 1) @ whitener_of(X)


def slow_fluctuation(X):
    matrices = []
    for edges in X[:, *np.triu_indices(10, 1)]:
        whole_brain = edges.sum(axis=0)
        residuals = np.array([edge - np.polyval(np.polyfit(whole_brain, edge, 1), whole_brain) for edge in edges])
        sds = edges_to_matrix(residuals.std(axis=1))
        region_sds = sds.sum(axis=0) / 9
        matrices.append((sds - region_sds - region_sds[:, None] + region_sds.mean()) * (1 - np.eye(10)))
    return matrices


@pytest.mark.parametrize(
    ("view", "slow"), [("average", slow_average), ("course", slow_course), ("fluctuation", slow_fluctuation)]
)
def test_the_views_are_what_they_say(view, slow):
    X = SlidingWindowConnectivity(12).fit_transform(scans(6))
    features = ViewFeatures(as_subject_tensors(X, 1), ["average", "course", "fluctuation"])
    whole_matrices = np.reshape(slow(X.astype(float)), (6, -1))
    centred = whole_matrices - whole_matrices.mean(axis=0)
    np.testing.assert_allclose(2 * features.gram(view), centred @ centred.T, rtol=1e-2, atol=1e-4)


def test_scaling_does_not_turn_a_gradient_into_two_ends():
    rng = np.random.default_rng(0)
    trait = rng.normal(size=200)
    features = rng.normal(size=(200, 400)) + 3 * np.outer(trait, rng.normal(size=400))
    _, rising_axes = np.linalg.eigh(ScaledGram.from_gram(features @ features.T).gram)
    assert abs(np.corrcoef(rising_axes[:, -1], trait)[0, 1]) > 0.99


def test_only_connectivity_is_searched():
    X = SlidingWindowConnectivity(4).fit_transform(scans(6))
    noise = np.random.default_rng(0).normal(size=X.shape)
    correlations = np.tanh(X) + np.eye(10)[..., None]
    for tensors in (X, X[..., 0]):
        assert is_connectivity(as_subject_tensors(tensors, 1))
    for tensors in (correlations, noise, noise + noise.swapaxes(1, 2), 100 * X):
        assert not is_connectivity(as_subject_tensors(tensors, 1))
