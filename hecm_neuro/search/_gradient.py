"""A guard against one kind of false groups: the extremes of a strong, flat gradient.

Connectivity is a curved function of such a trait, and with little noise the ridge regression combines the curves into a
step. The null cohorts have no curves, so the step passes the test. A plain projection cannot bend. Along it a flat
gradient stays flat, and real groups keep their gap.
"""

from statistics import NormalDist

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.inference import KernelRidge, monte_carlo_p_value
from hecm_neuro.search._separation import plain_positions, squared_separation

# An axis is strong if it holds this share of the variance beyond an average axis's. Only then do its curves stand out
# of the noise. The gradients that passed the test had 0.24 or more. ABIDE's sites and planted networks have under 0.06.
_STRONG_AXIS_SHARE = 0.1
# A split follows an axis if a cubic in the scans' ranks along it explains this share of the split. It explains 0.86 of
# a cut in the middle, and about two thirds of a cut near one end or of both ends against the middle.
_FOLLOWING_SHARE = 0.5
_CUBIC = 3
# Flat cohorts to compare with. The smallest p-value is then 0.001, which is far beyond the test's level.
_N_FLAT_COHORTS = 999
# A straight projection of a curve crowds its ends, and a stronger gradient curves more. So the flat cohorts lie evenly
# along an arc. Its angle to each side, in radians, grows between these shares of the first axis. With a straight line,
# 12% of simulated gradients with a share of 0.3 came through, and with the smaller angle 10% of those with 0.55.
_AXIS_SHARES = (0.4, 0.5)
_HALF_ARCS = (1.1, np.pi / 2)
# The part of the guard's level that goes to the sides' separation, and the rest to the empty stretch between them.
# Separation has the more power for two groups. The stretch is for three or more in a row, where a side is itself wide.
_SEPARATION_WEIGHT = 0.8


def gradient_ceiling(ridge: KernelRidge, sides: Array) -> float:
    """The highest z-score that a split may be credited with. It is infinite unless the split follows a strong axis.

    For one that does, it is the normal equivalent of a p-value: how often a cut through a flat cohort of as many
    persons leaves its sides as far apart as the split's are along a plain projection. `sides` (n_scans,) holds 0 or 1.
    """
    if not _follows_a_strong_axis(ridge, sides):
        return np.inf
    positions = plain_positions(ridge, sides) @ [-1, 1]
    half_arc = np.interp(_axis_shares(ridge)[0], _AXIS_SHARES, _HALF_ARCS)
    angles = fixed_rng().uniform(-half_arc, half_arc, (_N_FLAT_COHORTS, ridge.design.n_persons))
    flat_cohorts = np.sort(np.sin(angles), axis=1)
    n_as_separated = int(np.sum(_best_separations(flat_cohorts) >= squared_separation(positions, sides)))
    empty_stretch = (positions[sides == 1].min() - positions[sides == 0].max()) / np.ptp(positions)
    n_as_empty = int(np.sum(np.diff(flat_cohorts).max(axis=1) / np.ptp(flat_cohorts, axis=1) >= empty_stretch))
    if not n_as_separated or not n_as_empty:
        return np.inf
    p_value = min(
        monte_carlo_p_value(n_as_separated, _N_FLAT_COHORTS) / _SEPARATION_WEIGHT,
        monte_carlo_p_value(n_as_empty, _N_FLAT_COHORTS) / (1 - _SEPARATION_WEIGHT),
        0.5,  # No gap at all is no evidence against groups elsewhere, and counts as a null cohort's average.
    )
    return -NormalDist().inv_cdf(p_value)


def _axis_shares(ridge: KernelRidge) -> Array:
    """The share of the variance that each principal axis holds beyond an average one's."""
    return (ridge.eigenvalues - 1) / len(ridge.eigenvalues)


def _follows_a_strong_axis(ridge: KernelRidge, sides: Array) -> bool:
    is_strong = _axis_shares(ridge) >= _STRONG_AXIS_SHARE
    basis = ridge.design.residual_basis
    residual_sides = basis.T @ sides
    for axis in ridge.eigenvectors[:, is_strong].T:
        ranks = np.argsort(np.argsort(axis)) / len(axis)
        powers = basis.T @ np.vander(ranks, _CUBIC + 1)[:, :-1]
        fitted = powers @ np.linalg.lstsq(powers, residual_sides, rcond=None)[0]
        if fitted @ fitted >= _FOLLOWING_SHARE * residual_sides @ residual_sides:
            return True
    return False


def _best_separations(sorted_values: Array) -> Array:
    """For each row of (n_cohorts, n) rising values, the largest `squared_separation` of any cut."""
    n = sorted_values.shape[1]
    centred = sorted_values - sorted_values.mean(axis=1, keepdims=True)
    lower_shares = np.arange(1, n) / n
    balance = lower_shares * (1 - lower_shares)
    squared_differences = (np.cumsum(centred, axis=1)[:, :-1] / (n * balance)) ** 2
    pooled_variances = centred.var(axis=1, keepdims=True) - balance * squared_differences
    return np.max(squared_differences / pooled_variances, axis=1)
