"""What a cohort could have shown: the least separation at which groups that are planted in it are seen.

A separation is the distance between two groups' centres, in pooled standard deviations along the line between them.
"""

from math import ceil, erf, pi, sqrt

import numpy as np
from scipy.special import ndtr

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import POWER, SIGNIFICANCE_LEVEL
from hecm_neuro.search._bell import Cloud, p_values

_N_PLANTED_AXES = 3  # The main axes, which the page describes.
_N_KEPT_AXES = 8  # Later axes hardly turn the plane of the first two.
_N_PLANTINGS = 150  # The power at the bound then has a standard error of 3%.
# Each planting's least separation is found by halving this range of logarithms, to within 1%. Six persons need 50.
_SEPARATIONS = (0.5, 128.0)
_N_HALVINGS = 8
_N_TABULATED = 200  # Separations or cuts that are tried where a formula gives the statistic: steps of half a percent.


def detectable_separation(cloud: Cloud, share: float) -> float:
    """The separation at which a group of this `share` of the persons fails the bell test four times in five.

    Each planting moves random persons along one of the main axes, and takes the two leading axes of the result. A
    cohort that fails the test as it is cannot serve, and Gaussian cohorts with its spectrum stand in. The search could
    only add to the power, so the bound errs on the safe side.
    """
    rng = fixed_rng()
    n = cloud.n_persons
    sizes = cloud.shared_roots[:_N_KEPT_AXES]
    axes = cloud.ridge.eigenvectors[:, : len(sizes)]
    # From here, arrays have the shape (plantings, persons, axes), or broadcast to it.
    positions = sizes * (axes if cloud.is_bell_shaped else cloud.gaussian_axes(_N_PLANTINGS, len(sizes), rng))
    are_moved = rng.random((_N_PLANTINGS, n, 1)).argsort(axis=1) < ceil(share * n)
    along = np.eye(len(sizes))[np.arange(_N_PLANTINGS) % _N_PLANTED_AXES]
    deviations = sizes / sqrt(cloud.ridge.design.residual_dof)
    # What a separation of 1 adds: the moved persons go one standard deviation along their planting's axis.
    unit_shifts = cloud.beyond_covariates(are_moved.astype(float)) * (along * deviations)[:, None]

    # Planting makes an axis larger, and a larger axis meets a harder null. A first bound shows by how much.
    rough = _least_seen(positions, unit_shifts, cloud.own_null_shares)
    _, variances = _leading_planes(positions + rough * unit_shifts)
    roots = np.sqrt(variances.mean(axis=0))
    bound = _least_seen(positions, unit_shifts, cloud.null_shares(roots))
    if cloud.whole_plane is None:
        return bound
    # These persons are a sample. What the statistic must have beyond the null's limit shrinks as its error does.
    separations = np.linspace(0, bound, _N_TABULATED)
    excesses = np.array([_excess_over_bell(separation, share) for separation in separations])
    excess_of_limit = min(cloud.null_limit(roots[0]) - 2 / pi, excesses[-1])
    needed = excess_of_limit + (excesses[-1] - excess_of_limit) * cloud.error_ratio
    return float(separations[np.sum(excesses[:-1] < needed)])


def _least_seen(positions: Array, unit_shifts: Array, null_shares: Array) -> float:
    """The separation at which four in five of the plantings fail the test."""
    low, high = np.tile(np.log(_SEPARATIONS)[:, None], len(unit_shifts))
    for _ in range(_N_HALVINGS):
        middle = (low + high) / 2
        planes, _ = _leading_planes(positions + np.exp(middle)[:, None, None] * unit_shifts)
        is_seen = p_values(planes, null_shares) <= SIGNIFICANCE_LEVEL
        low = np.where(is_seen, low, middle)
        high = np.where(is_seen, middle, high)
    return float(np.exp(np.quantile((low + high) / 2, POWER)))


def _leading_planes(positions: Array) -> tuple[Array, Array]:
    """The first two left singular vectors (clouds, n, 2) of centred `positions` (clouds, n, m), and their variances."""
    variances, directions = np.linalg.eigh(positions.swapaxes(1, 2) @ positions)
    return positions @ directions[:, :, :-3:-1] / np.sqrt(variances[:, None, :-3:-1]), variances[:, :-3:-1]


def overlap(separation: float) -> float:
    """The area that the densities of two Gaussian groups share: 2 Phi(-separation / 2)."""
    return 1 - erf(separation / sqrt(8))


def _excess_over_bell(separation: float, share: float = 0.5) -> float:
    """The share of the variance that the best cut of two Gaussian groups explains, less one Gaussian's 2 / pi.

    The second group has this `share`. A cut at t, with q of the persons above it, explains S^2 / (q (1 - q)), where S
    sums over the groups their share times m Phi(m - t) + phi(m - t), for a group's centred mean m.
    """
    shares = np.array([1 - share, share])
    means = separation * np.array([-share, 1 - share])
    leads = means - np.linspace(means[0], means[1], _N_TABULATED + 1)[:, None]
    above = ndtr(leads) @ shares
    sums = (means * ndtr(leads) + np.exp(-(leads**2) / 2) / sqrt(2 * pi)) @ shares
    return float(np.max(sums**2 / (above * (1 - above))) / (1 + shares @ means**2) - 2 / pi)


def persons_needed(separation: float, bound: float, n_persons: int) -> float:
    """About how many persons would show equal groups at this `separation`, where `n_persons` have this `bound`.

    The statistic's error falls with the root of the persons, so they grow as the inverse square of its excess.
    """
    return n_persons * (_excess_over_bell(bound) / _excess_over_bell(separation)) ** 2
