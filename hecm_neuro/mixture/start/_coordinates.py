"""Low-dimensional coordinates of the subjects, in which a partition is cheap to find.

Each kind shows one way in which clusters can differ:

    mean         principal components of the whitened tensors: a difference in mean, under correlated noise
    covariance   principal components of the logarithms of each subject's scatters (in `_scatters`)
    scale        the logarithm of each subject's overall variance (in `_scatters`)
    dominant     the unwhitened tensors' strongest directions: means so far apart that they pass for variance
    joint        covariance beside mean or dominant: some clusters differ in the one, and some in the other
    k-means      principal components of the tensors as they are, for the paper's start (in `_kmeans`)
    axes         the search's main axes, less the covariates (made in `hecm_neuro.clustering`)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._labels import renumber_by_size
from hecm_neuro.mixture.start._relocation import relocate_with_restarts
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    Whitening,
    content_keys,
    key_order,
    key_ranks,
    principal_scores,
)

# Components that are kept beyond the K - 1 that K means span. Some of the subjects, such as a subsample or two of the
# clusters, have leading directions of their own, and these give them room.
SPARE_AXES = 8
# A cluster holds at least one subject in this many (5%). Otherwise a few outliers would be the best cluster.
_SUBJECTS_PER_MEMBER = 20
# It also holds at least two, since one subject has no scatter about their own mean.
_MIN_CLUSTER_SIZE = 2
# The least number of entries that a tensor is reduced to for the dominant coordinates. Each of M modes keeps the next
# whole number above its M-th root, so three modes give 216. Those of all subjects are held at once.
_DOMINANT_CORE_ENTRIES = 128


@dataclass(frozen=True)
class Coordinates:
    """One kind of coordinates of all subjects. Pickles of release 1.0.0 hold the first two fields."""

    kind: str  # One of those above.
    points: Array  # (n, n_axes)
    keys: Array | None = None  # (n,): the subjects' `content_keys`. Without them, their positions give their order.

    def keys_of(self, rows: Array) -> Array:
        """What to sort the subjects at these positions by, before they meet random numbers."""
        return rows if self.keys is None else self.keys[rows]

    def best_partitions(
        self, n_clusters: int, restarts: int, rng: np.random.Generator, rows: Array | None = None
    ) -> list[Array]:
        """The labels that each restart of the relocation ends with, best first, for all subjects or those at `rows`.

        Clusters are numbered by falling size. So restarts with one partition agree, whichever rounding puts first.
        """
        if rows is None:
            rows = np.arange(len(self.points))
        keys = self.keys_of(rows)
        points = self.points[rows[key_order(keys)]]
        if self.kind in ("mean", "dominant"):  # K means span K - 1 directions; the others hold noise.
            points = pca_scores(points, max(1, n_clusters - 1))
        partitions = relocate_with_restarts(points, n_clusters, self._min_size(len(points), n_clusters), restarts, rng)
        ranks = key_ranks(keys)
        return [renumber_by_size(labels[ranks], n_clusters, keys) for labels in partitions]

    def _min_size(self, n_points: int, n_clusters: int) -> int:
        """The fewest subjects that a cluster may have. Plain k-means sets no bound."""
        if self.kind == "k-means":
            return 1
        min_size = max(_MIN_CLUSTER_SIZE, n_points // _SUBJECTS_PER_MEMBER)
        half_even_share = n_points // (2 * n_clusters)  # A higher bound would leave the subjects little room to move.
        return max(1, min(min_size, half_even_share))


def pca_scores(points: Array, n_axes: int) -> Array:
    """The scores (n, at most n_axes) of the rows of `points` on their leading principal components."""
    left_vectors, singular_values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left_vectors[:, :n_axes] * singular_values[:n_axes]


def mean_coordinates(
    subjects: SubjectTensors, average: Array, precisions: Sequence[Array], n_directions: int, rng: np.random.Generator
) -> Coordinates:
    """Principal components of the tensors under the pooled `precisions`, each (d_m, d_m), as if they were whitened.

    The first `n_directions` are computed accurately, and the spare ones roughly.
    """
    scores = principal_scores(subjects, average, precisions, n_directions, n_directions + SPARE_AXES, rng)
    return Coordinates("mean", scores, content_keys(subjects))


def dominant_coordinates(subjects: SubjectTensors, whitening: Whitening, n_directions: int) -> Coordinates:
    """Principal components of the unwhitened tensors, within each mode's directions of largest pooled variance.

    Means that lie far apart pass for variance in the pooled covariance, so whitening hides them. They show here. Each
    tensor is first reduced to a small core, as in a truncated higher-order SVD.
    """
    n_per_mode = int(_DOMINANT_CORE_ENTRIES ** (1 / len(subjects.shape))) + 1
    # A root is the covariance to the power -1/2, so its first, smallest eigenvalues are of the largest variances.
    bases = [np.linalg.eigh(root).eigenvectors[:, :n_per_mode].astype(subjects.dtype) for root in whitening.roots]
    (cores,) = subjects.map_reduce(partial(_cores, average=whitening.average, bases=bases)).rows
    scores = pca_scores(cores.astype(np.float64), n_directions + SPARE_AXES)
    return Coordinates("dominant", scores, content_keys(subjects))


def _cores(block: Array, average: Array, bases: list[Array]) -> BlockResult:
    """The centred tensors of a block with each mode projected on its basis (d_m, c_m), flattened: (b, Π c_m)."""
    cores = block - average
    for basis in bases:  # Each product consumes the first mode and appends its coordinates as the last.
        cores = cores.reshape(len(block), len(basis), -1).swapaxes(1, 2) @ basis
    return BlockResult(rows=(cores.reshape(len(block), -1),))


def joint_coordinates(of_covariance: Coordinates, of_means: Coordinates, n_clusters: int) -> Coordinates:
    """The first K - 1 principal components of both kinds side by side, each kind scaled so that its first has SD 1."""
    parts = []
    for coordinates in (of_covariance, of_means):
        scores = pca_scores(coordinates.points, n_clusters - 1)
        parts.append(scores / (scores[:, 0].std() or 1.0))
    return Coordinates("joint", np.hstack(parts), of_means.keys)
