"""The likelihood's start and the first precisions for connectivity tensors, at a cost that fine atlases can bear."""

from functools import partial
from math import prod

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.mixture.start._likelihood import Candidate, LikelihoodStart
from hecm_neuro.tensor import (
    SubjectTensors,
    Whitening,
    average_and_variance,
    damped_scatter,
    floor_eigenvalues,
    matrix_function,
    symmetric_scatters,
)

_ENTRIES = 1_000_000  # About as many of a subject's entries as a start needs.
_KEPT_ENTRIES = 64_000_000
_FEW, _ROUNDS = 6, 2


def _mixed(block: Array, mixes: Array) -> Array:
    return (block.reshape(-1, block.shape[-1]) @ mixes).reshape(*block.shape[:-1], -1)


def _from_a_few(subjects: SubjectTensors, root: Array) -> tuple[Whitening, float]:
    """A rough whitening, and an entry's variance. Correlations' errors covary nearly as their regions do."""
    few = subjects.take(np.linspace(0, subjects.n - 1, min(subjects.n, _FEW)).astype(int)).persist()
    average, variance = average_and_variance(few)
    regions, windows, centre = root.astype(float) @ root, np.eye(few.shape[2]), average.astype(few.dtype)
    for _ in range(_ROUNDS):
        whiteners = (np.linalg.cholesky(own).T[None] for own in (regions, windows))
        (of_regions,), (of_windows,) = symmetric_scatters(few, np.zeros(few.n, int), centre[None], *whiteners)
        shape = damped_scatter(of_regions, regions) * len(regions) / (np.vdot(of_regions, regions) + 1e-30)
        regions, windows = (
            matrix_function(own, lambda values: 1 / floor_eigenvalues(values)) for own in (shape, of_windows)
        )
    roots = tuple(matrix_function(own, np.sqrt) for own in (regions, regions, windows))
    return Whitening(centre, roots, symmetric=True), variance


class ConnectivityStart:
    """Tensors as they are or, if they are very large, a few random mixes of their whitened windows.

    Such mixes have the same regions' scatter as the whole tensor, on average, and cost a fraction of it. `root`
    whitens the mean correlation.
    """

    def __init__(
        self, subjects: SubjectTensors, root: Array, n_clusters: int, restarts: int, rng: np.random.Generator
    ) -> None:
        self._full: Whitening | None = None
        self._searched = False
        if len(subjects.shape) < 3 or (share := prod(subjects.shape) // _ENTRIES) < 2 or subjects.shape[2] < 4:
            self.starts = LikelihoodStart(subjects, "likelihood", n_clusters, restarts, rng)
            self.variance = self.starts.variance
            return
        self._full, self.variance = _from_a_few(subjects, root)
        count = max(2, subjects.shape[2] // share)
        mixes = self._full.roots[2] @ np.linalg.qr(fixed_rng().standard_normal((subjects.shape[2], count)))[0]
        mixed = subjects.apply(partial(_mixed, mixes=mixes.astype(subjects.dtype)), shape=(*subjects.shape[:2], count))
        mixed = mixed.persist() if mixed.n * prod(mixed.shape) <= _KEPT_ENTRIES else mixed
        self.starts = LikelihoodStart(mixed, "likelihood", n_clusters, restarts, rng)
        roots = (*self._full.roots[:2], np.eye(count))
        self.starts.rough_whitening = Whitening(self.starts.average.astype(subjects.dtype), roots, symmetric=True)

    def partition(self, n_clusters: int) -> Candidate:
        """The likelihood's partition. On large connectivity tensors it is always that of the covariances."""
        self._searched = True
        return self.starts.by_covariance(n_clusters)

    def first_estimates(self, labels: Array) -> tuple[tuple[Array, ...], list[tuple[Array, ...]] | None]:
        """Pooled precisions, and each cluster's scatters under them if they can be had without a whole pass."""
        exact = self._searched or self._full is not None
        pooled = [root @ root for root in (self.starts.whitening if exact else self.starts.rough_whitening).roots]
        known = self.starts.cluster_scatters(labels) if self._searched else None
        if self._full is None:
            return tuple(pooled), known
        windows = self._full.roots[2] @ self._full.roots[2] * np.diag(pooled[2]).mean()
        spread = np.linalg.inv(windows) / len(pooled[0])
        return (*pooled[:2], windows), known and [(own, np.vdot(own, pooled[0]) * spread) for own, _ in known]
