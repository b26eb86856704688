"""From a ridge classifier's scores to groups, allowing for covariates and for who is the same person.

The scores of scan i of person p are taken to be

    s_i = centre of its group + A'x_i + b_p + e_i,

where x_i holds the covariates, b_p is the person's offset, and e_i is Gaussian noise. Throughout, `scores` has shape
(n_scans, K) and `centres` (K, K), with a row for each group.
"""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference._design import Design
from hecm_neuro.inference._ridge import squared_distances

# Assigning a person's scans and estimating their offset is a descent on a few numbers, which ends within a few rounds.
_N_OFFSET_ROUNDS = 5
# The offsets' variance is taken to be at most this many times the noise's. So an offset is never quite free, and a
# person whose scans all look alike goes to the nearest group and not to any.
_MAX_VARIANCE_RATIO = 100.0


def covariate_effects(scores: Array, indicators: Array, covariates: Array) -> Array:
    """A (n_covariates, K), by least squares with the groups' `indicators` (n_scans, any) in the model.

    With the groups in the model, a chance overlap of a covariate with them is not taken for its effect.
    """
    coefficients, *_ = np.linalg.lstsq(np.hstack([indicators, covariates]), scores, rcond=1e-8)
    return coefficients[indicators.shape[1] :]


def offset_variance_ratio(residuals: Array, persons: Array) -> float:
    """var(b) / var(e), from the scores less their centres and covariates, by a one-way analysis of variance."""
    design = Design.without_covariates(persons)
    if not design.has_repeats:
        return 0.0
    within_squares = np.sum((residuals - design.person_means(residuals)) ** 2)
    noise_variance = within_squares / (design.n_scans - design.n_persons) + 1e-12
    total_variance = np.sum(residuals**2) / design.n_scans
    return float(np.clip(total_variance / noise_variance - 1, 0, _MAX_VARIANCE_RATIO))


def without_person_offsets(scores: Array, centres: Array, persons: Array, variance_ratio: float) -> Array:
    """The scores less each person's likeliest offset, so that the nearest centre is each scan's likeliest group.

    That centres a person's scans, but nothing forces them into different groups. A person with one scan is left as is.
    """
    corrected = np.array(scores, dtype=float)
    if not variance_ratio:
        return corrected
    numbers, scan_counts = np.unique(persons, return_counts=True)
    for person in numbers[scan_counts > 1]:
        scans = persons == person
        corrected[scans] -= _likeliest_offset(corrected[scans], centres, variance_ratio)
    return corrected


def _likeliest_offset(scores: Array, centres: Array, variance_ratio: float) -> Array:
    """The b (K,) that minimises sum_i |s_i - b - nearest centre|^2 + |b|^2 / variance_ratio, for one person's scans.

    The descent starts from no offset, and from each offset that puts one of the scans on one of the centres.
    """
    n_scans, n_scores = scores.shape
    offsets = np.vstack([np.zeros(n_scores), (scores[:, None] - centres).reshape(-1, n_scores)])
    for _ in range(_N_OFFSET_ROUNDS):
        shifted = (scores - offsets[:, None]).reshape(-1, n_scores)
        nearest = squared_distances(shifted, centres).argmin(axis=1).reshape(len(offsets), n_scans)
        residuals = scores - centres[nearest]  # (n_starts, n_scans, K)
        offsets = residuals.sum(axis=1) / (n_scans + 1 / variance_ratio)
    costs = np.sum((residuals - offsets[:, None]) ** 2, axis=(1, 2)) + np.sum(offsets**2, axis=1) / variance_ratio
    return offsets[costs.argmin()]
