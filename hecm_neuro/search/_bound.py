"""What a cohort could have shown: the least separation at which groups that are planted in it are seen.

A separation is the distance between two groups' centres, in pooled standard deviations along the line between them.
"""

from math import ceil, erf, exp, pi, sqrt

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import POWER, SIGNIFICANCE_LEVEL
from hecm_neuro.search._bell import Cloud, p_values

_N_PLANTED_AXES = 3  # The main axes, which the page describes.
_N_KEPT_AXES = 8  # Later axes hardly turn the plane of the first two.
_N_PLANTINGS = 150  # The power at the bound then has a standard error of 3%.
# Each planting's least separation is found by halving this range of logarithms, to within 1%. Six persons need 50.
_SEPARATIONS = (0.5, 128.0)
_N_HALVINGS = 8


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
    rough = _least_seen(positions, unit_shifts, cloud.null_shares(sizes[:2]))
    _, variances = _leading_planes(positions + rough * unit_shifts)
    return _least_seen(positions, unit_shifts, cloud.null_shares(np.sqrt(variances.mean(axis=0))))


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


def _excess_over_bell(separation: float) -> float:
    """The share of the variance that a cut between two equal Gaussian groups explains, less one Gaussian's 2 / pi."""
    half = separation / 2
    mean_distance = half * erf(half / sqrt(2)) + sqrt(2 / pi) * exp(-(half**2) / 2)
    return mean_distance**2 / (1 + half**2) - 2 / pi


def persons_needed(separation: float, bound: float, n_persons: int) -> float:
    """About how many persons would show equal groups at this `separation`, where `n_persons` have this `bound`.

    The statistic's error falls with the root of the persons, so they grow as the inverse square of its excess.
    """
    return n_persons * (_excess_over_bell(bound) / _excess_over_bell(separation)) ** 2
