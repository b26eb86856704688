"""Whether two clusters have a gap between them, or only cut one cloud in two."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture.start._coordinates import Coordinates, pca_scores
from hecm_neuro.mixture.start._relocation import relocate_with_restarts
from hecm_neuro.tensor import key_order

# The test's usual level, which takes 199 simulated clouds. It is strict because a gap in any one kind of
# coordinates counts, at each number of clusters that is tried.
_LEVEL = 0.005
# The least Ashman's D of a gap. Cutting even a flat distribution in half gives sqrt(12) = 3.5, however many subjects
# there are, and that would pass against Gaussian clouds.
_MIN_DISTANCE = 4.0
# A gap is sought along at most this many principal axes. Each further one lets a cloud without gaps be split more
# cleanly by chance, which costs power.
_MAX_AXES = 3
# For the same reason, few points get fewer axes: one for this many points.
_POINTS_PER_AXIS = 8
# From this many points no cloud needs simulating. The best split of a Gaussian one has a D of 2.7 to 3, and none of
# 30,000 reached 3.9.
_POINTS_BEYOND_CHANCE = 150
# A side needs this many points to have a variance.
_MIN_SIDE = 2
# Restarts in splitting a simulated cloud. They are few because they are paid for every cloud.
_NULL_RESTARTS = 3


def all_pairs_separated(
    coordinates: Sequence[Coordinates], labels: Array, rng: np.random.Generator, level: float = _LEVEL
) -> bool:
    """Whether every two clusters of `labels` (n,) have a gap between them in at least one of these coordinates."""
    for first, second in combinations(np.unique(labels), 2):
        in_pair = np.flatnonzero(np.isin(labels, (first, second)))
        sides = (labels[in_pair] == second).astype(np.int64)
        if not any(_has_gap(one_kind, in_pair, sides, rng, level) for one_kind in coordinates):
            return False
    return True


def _has_gap(coordinates: Coordinates, rows: Array, sides: Array, rng: np.random.Generator, level: float) -> bool:
    """A Monte Carlo test of a split of the subjects at `rows` (n,) into `sides` (n,) of 0 and 1.

    The split passes if its Ashman's D is at least `_MIN_DISTANCE`, and above that of the best split of each of
    1 / level - 1 Gaussian clouds with exactly the same principal variances.
    """
    tested = key_order(coordinates.keys_of(rows))
    points = coordinates.points[rows[tested]]
    sides = sides[tested]
    if np.bincount(sides, minlength=2).min() < _MIN_SIDE:
        return False
    n_axes = min(_MAX_AXES, max(1, len(points) // _POINTS_PER_AXIS))
    points = pca_scores(points, n_axes)
    observed = _ashman_distance(points, sides)
    if observed < _MIN_DISTANCE:
        return False
    if len(points) >= _POINTS_BEYOND_CHANCE:
        return True
    axis_lengths = np.linalg.norm(points, axis=0)
    n_clouds = round(1 / level) - 1
    for _ in range(n_clouds):
        noise = rng.standard_normal(points.shape)
        cloud = np.linalg.qr(noise - noise.mean(axis=0)).Q * axis_lengths
        splits = relocate_with_restarts(cloud, n_clusters=2, min_size=_MIN_SIDE, restarts=_NULL_RESTARTS, rng=rng)
        if _ashman_distance(cloud, splits[0]) >= observed:
            return False
    return True


def _ashman_distance(points: Array, sides: Array) -> float:
    """Ashman's D = |mean_0 - mean_1| / sqrt((var_0 + var_1) / 2), along the line through the two centres."""
    direction = points[sides == 0].mean(axis=0) - points[sides == 1].mean(axis=0)
    positions = points @ direction
    first = positions[sides == 0]
    second = positions[sides == 1]
    return float((first.mean() - second.mean()) / np.sqrt((first.var() + second.var()) / 2 + 1e-200))
