"""The ridge's closed forms against refitting, in terms of the features."""

from itertools import product

import numpy as np
import pytest

from hecm_neuro.inference import Design, KernelRidge, RidgeClassifier, offset_variance_ratio, without_person_offsets

N_SCANS, N_FEATURES = 24, 300
RNG = np.random.default_rng(0)
LABELS = np.arange(N_SCANS) % 3
FEATURES = RNG.normal(size=(N_SCANS, N_FEATURES)) + 0.5 * RNG.normal(size=(3, N_FEATURES))[LABELS]
GRAM = FEATURES @ FEATURES.T
DESIGNS = {
    "plain": Design.without_covariates(np.arange(N_SCANS)),
    "covariates": Design(RNG.normal(size=(N_SCANS, 2)), np.arange(N_SCANS)),
    "persons": Design(RNG.normal(size=(N_SCANS, 1)), np.repeat(np.arange(12), [1, 2, 3] * 4)),
}


def refit(ridge, targets, training):
    """The coefficients of the covariates and of the features, from the normal equations."""
    n_unpenalised = ridge.design.matrix.shape[1]
    columns = np.hstack([ridge.design.matrix, FEATURES])[training]
    penalty = np.diag(np.r_[np.zeros(n_unpenalised), np.full(N_FEATURES, ridge.penalty * ridge.scale)])
    coefficients = np.linalg.solve(columns.T @ columns + penalty, columns.T @ targets[training])
    return coefficients[:n_unpenalised], coefficients[n_unpenalised:]


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_held_out_scores_are_those_of_refitting(design):
    ridge = KernelRidge.from_gram(GRAM, design, N_FEATURES)
    classifier = RidgeClassifier(ridge, LABELS, 3)
    targets = classifier.indicators
    predictions = np.empty_like(targets)
    baseline = np.empty_like(targets)
    for person in np.unique(design.persons):
        out = design.persons == person
        of_covariates, of_features = refit(ridge, targets, ~out)
        predictions[out] = design.matrix[out] @ of_covariates + FEATURES[out] @ of_features
        baseline[out] = design.matrix[out] @ np.linalg.lstsq(design.matrix[~out], targets[~out])[0]
    np.testing.assert_allclose(classifier.held_out_scores, predictions - baseline, atol=2e-4)

    of_covariates, of_features = refit(ridge, targets, np.arange(N_SCANS))
    np.testing.assert_allclose(classifier.scores(GRAM), FEATURES @ of_features, atol=2e-4)
    expected = predictions - design.matrix @ of_covariates
    np.testing.assert_allclose(classifier.held_out_feature_scores(GRAM), expected, atol=2e-4)


def test_scans_go_to_their_groups_and_never_to_an_empty_one():
    classifier = RidgeClassifier(KernelRidge.from_gram(GRAM, DESIGNS["plain"], N_FEATURES), LABELS, 4)
    np.testing.assert_array_equal(classifier.assign(classifier.held_out_scores), LABELS)
    assert classifier.assign(np.zeros((1, 4)))[0] < 3


def test_the_only_scan_of_a_site_has_no_residual():
    design = Design(np.eye(N_SCANS)[:, :1], np.arange(N_SCANS))
    operator = KernelRidge.from_gram(GRAM, design, N_FEATURES).held_out_residual_operator
    np.testing.assert_allclose(operator[0], 0, atol=1e-6)  # Whatever the labels are.
    assert (operator @ LABELS)[0] == pytest.approx(0, abs=1e-6)
    np.testing.assert_allclose(np.diag(operator)[1:], 1, atol=1e-4)
    assert np.isfinite(operator).all()


def test_within_persons_a_held_out_person_gets_an_intercept_of_their_own():
    design = Design(DESIGNS["persons"].covariates, DESIGNS["persons"].persons, within_persons=True)
    ridge = KernelRidge.from_gram(GRAM, design, N_FEATURES)
    columns = np.hstack([design.covariates, FEATURES])
    columns -= design.person_means(columns)
    targets = LABELS - design.person_means(LABELS)
    penalty = np.diag(np.r_[0, np.full(N_FEATURES, ridge.penalty * ridge.scale)])
    residuals = np.empty(N_SCANS)
    for person in np.unique(design.persons):
        out = design.persons == person
        coefficients = np.linalg.solve(columns[~out].T @ columns[~out] + penalty, columns[~out].T @ targets[~out])
        residuals[out] = targets[out] - columns[out] @ coefficients
    np.testing.assert_allclose(ridge.held_out_residual_operator @ LABELS, residuals, atol=2e-4)


def test_a_persons_scans_get_the_likeliest_groups_and_offset_together():
    rng = np.random.default_rng(1)
    centres = np.eye(3)
    persons = np.repeat(np.arange(12), [1, 2, 3] * 4)
    scores = centres[LABELS] + rng.normal(size=(12, 3))[persons] + 0.3 * rng.normal(size=(N_SCANS, 3))
    corrected = without_person_offsets(scores, centres, persons, variance_ratio=5.0)
    assigned = np.linalg.norm(corrected[:, None] - centres, axis=2).argmin(axis=1)
    for person in range(12):
        scans = persons == person
        precision = np.linalg.inv(np.eye(scans.sum()) + 5.0)

        def cost(groups, scans=scans, precision=precision):
            residuals = scores[scans] - centres[list(groups)]
            return np.trace(residuals.T @ precision @ residuals)

        assert tuple(assigned[scans]) == min(product(range(3), repeat=scans.sum()), key=cost)


def test_the_offsets_variance_is_estimated():
    rng = np.random.default_rng(1)
    persons = np.arange(3000) // 3
    residuals = 2 * rng.normal(size=(1000, 2))[persons] + rng.normal(size=(3000, 2))
    assert offset_variance_ratio(residuals, persons) == pytest.approx(4, rel=0.15)
    assert offset_variance_ratio(residuals, np.arange(3000)) == 0
