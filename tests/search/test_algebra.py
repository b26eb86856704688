"""The search's fast algebra against slow, obvious versions."""

import numpy as np
import pytest
from helpers import same, scans
from scipy.linalg import logm, sqrtm

from hecm_neuro import SlidingWindowConnectivity
from hecm_neuro.search._best_split import Design, KernelRidge, climb
from hecm_neuro.search._features import ScaledGram, ViewFeatures, is_connectivity
from hecm_neuro.search._group_test import NullModel
from hecm_neuro.search._views import VIEWS, edges_to_matrix
from hecm_neuro.tensor._validation import as_subject_tensors

RNG = np.random.default_rng(0)
FEATURES = RNG.normal(size=(24, 300))
DESIGNS = {
    "plain": Design(np.zeros((24, 0)), np.arange(24)),
    "covariates": Design(RNG.normal(size=(24, 2)), np.arange(24)),
    "persons": Design(RNG.normal(size=(24, 1)), np.repeat(np.arange(12), [1, 2, 3] * 4)),
}


def space_of(name):
    return KernelRidge.of(FEATURES @ FEATURES.T, DESIGNS[name], 300)


@pytest.mark.parametrize("name", DESIGNS)
def test_held_out_scores_are_those_of_refitting(name):
    space, design, y = space_of(name), DESIGNS[name], RNG.normal(size=24)
    known = np.column_stack([np.ones(24), design.covariates])
    columns = np.hstack([known, FEATURES])
    penalty = np.diag(np.r_[np.zeros(known.shape[1]), np.full(300, space.ridge * space.scale)])
    expected = np.empty(24)
    for person in set(design.persons):
        out = design.persons == person
        both = columns[out] @ np.linalg.solve(columns[~out].T @ columns[~out] + penalty, columns[~out].T @ y[~out])
        expected[out] = both - known[out] @ np.linalg.lstsq(known[~out], y[~out])[0]
    np.testing.assert_allclose(space.predictor @ y, expected, atol=2e-4)


def test_a_climb_ends_where_no_flip_helps():
    form, signs = space_of("plain")._forms()[0], RNG.permuted(np.tile(np.float32([1, -1]), (20, 12)), axis=1)

    def value(y):
        return y @ form @ y / y.var()

    before = [value(y) for y in signs]
    climb(form, signs, signs @ form, 5)
    for y, start in zip(signs, before, strict=True):
        flips = [own for own in y * (1 - 2 * np.eye(24)) if abs(own.sum()) <= 14]
        assert abs(y.sum()) <= 14
        assert value(y) >= max(start, *map(value, flips)) - 1e-3


@pytest.mark.parametrize("name", DESIGNS)
def test_the_null_keeps_the_spectrum_the_covariates_and_the_persons(name):
    space, design = space_of(name), DESIGNS[name]
    drawn = NullModel(space).draw(RNG)
    np.testing.assert_allclose(drawn.vectors.T @ drawn.vectors, np.eye(len(space.values)), atol=1e-4)
    np.testing.assert_allclose(drawn.vectors.T @ np.column_stack([np.ones(24), design.covariates]), 0, atol=1e-4)
    same = design.persons[:, None] == design.persons
    alike = [np.sum((own.vectors * own.values @ own.vectors.T)[same]) for own in (space, drawn)]
    assert alike[0] == pytest.approx(alike[1], rel=1e-3)
    assert np.abs(drawn.vectors - space.vectors).mean() > 0.05


def test_shuffles_keep_a_persons_scans_together():
    persons, orders = DESIGNS["persons"].persons, DESIGNS["persons"].shuffles(50, RNG)
    assert all(same(persons[order], persons) and sorted(order) == list(range(24)) for order in orders)
    assert len(np.unique(orders, axis=0)) == 50


def test_the_views_are_what_they_say():
    X = SlidingWindowConnectivity(12).fit_transform(scans(6))
    features, r = ViewFeatures(as_subject_tensors(X, 1), list(VIEWS)), np.tanh(X.astype(float))
    means = r.mean(axis=3) + np.eye(10)
    root = np.linalg.inv(sqrtm(means.mean(axis=0)))
    average = [logm(0.7 * own * 10 / own.trace() + 0.3 * np.eye(10)) for own in root @ means @ root]
    waves = np.cos(np.pi * np.outer(np.arange(12) + 0.5, [1, 2, 3]) / 12) / np.sqrt([1, 2, 3]) / 12
    edges, spreads = X[:, *np.triu_indices(10, 1)], []
    for own in edges:
        rest = own - np.array([np.polyval(np.polyfit(own.sum(axis=0), edge, 1), own.sum(axis=0)) for edge in own])
        full = edges_to_matrix(rest.std(axis=1), 10)
        regional = full.sum(axis=0) / 9
        spreads.append((full - regional - regional[:, None] + regional.mean())[np.triu_indices(10, 1)] * 2**0.5)
    for name, slow in zip(VIEWS, (average, root @ np.moveaxis(r @ waves, 3, 1) @ root, spreads), strict=True):
        flat = np.reshape(slow, (6, -1)) - np.reshape(slow, (6, -1)).mean(axis=0)
        np.testing.assert_allclose(2 * features.gram(name), flat @ flat.T, rtol=1e-2, atol=1e-4)


def test_scaling_does_not_turn_a_gradient_into_two_ends():
    trait = RNG.normal(size=200)
    features = RNG.normal(size=(200, 400)) + 3 * np.outer(trait, RNG.normal(size=400))
    assert abs(np.corrcoef(np.linalg.eigh(ScaledGram.of(features @ features.T).gram)[1][:, -1], trait)[0, 1]) > 0.99


def test_only_connectivity_is_searched():
    X = SlidingWindowConnectivity(4).fit_transform(scans(6))
    noise = RNG.normal(size=X.shape)
    kinds = (X, X[..., 0], np.tanh(X) + np.eye(10)[..., None], noise, noise + noise.swapaxes(1, 2), 100 * X)
    assert [is_connectivity(as_subject_tensors(own, 1)) for own in kinds] == [True, True, False, False, False, False]
