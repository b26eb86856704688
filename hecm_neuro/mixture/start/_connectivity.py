"""The likelihood's start and the first precisions for connectivity tensors, at a cost that fine atlases can bear.

A tensor here has shape (regions, regions, windows). If it is very large, the start works on a *sketch* of it: a few
random orthonormal mixes of its whitened windows. On average a sketch has the same scatter of the regions as the whole
tensor, and it costs a fraction of it.
"""

from dataclasses import dataclass
from functools import partial
from math import prod

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.mixture.start._likelihood import Candidate, LikelihoodStart
from hecm_neuro.tensor import (
    SubjectTensors,
    Whitening,
    average_and_variance,
    content_keys,
    damped_scatter,
    floor_eigenvalues,
    from_triangles,
    matrix_function,
    pack_symmetric,
    packed_shape,
    spread_rows,
    symmetric_scatters,
)

# About how many entries a subject's sketch has. More give steadier scatters, and the start's time grows with them.
_SKETCH_ENTRIES = 1_000_000
# A sketch must shrink the tensors by this factor to be worth the pass that makes it.
_MIN_REDUCTION = 2
# The fewest mixes in a sketch, so that its last mode still has a scatter.
_MIN_MIXES = 2
# The sketches of all subjects are held in memory up to this many entries, 256 MB in float32. Beyond that, every pass
# mixes the windows again.
_MAX_PERSISTED_ENTRIES = 64_000_000
# The subjects behind the whitening of the windows. Each has regions² fibres of that mode, so a few are plenty.
_PILOT_SUBJECTS = 6
# Rounds of that whitening. The first starts from independent windows; the second has an estimate of every mode.
_PILOT_ROUNDS = 2


@dataclass(frozen=True)
class FirstEstimates:
    """What a fit to a partition can start from, without a pass over the whole tensors."""

    variance: float  # Of an entry.
    precisions: tuple[Array, ...]  # The pooled one, (d_m, d_m), of each mode.
    # Each cluster's scatters of the regions and of the windows under those precisions, if the start computed them.
    scatters: list[tuple[Array, ...]] | None
    is_sketched: bool  # If so, the windows' precision rests on a few subjects.


class ConnectivityStart:
    """The likelihood's start on connectivity tensors or, if they are very large, on their sketches.

    `root` (regions, regions) is the inverse square root of the cohort's mean correlation. The other arguments are those
    of `LikelihoodStart`.
    """

    def __init__(
        self,
        subjects: SubjectTensors,
        root: Array,
        n_clusters: int,
        restarts: int,
        rng: np.random.Generator,
    ) -> None:
        self._has_scatters = False  # Whether `partition` has computed the subjects' scatters.
        self._pilot: Whitening | None = None  # The whitening of the whole tensors, where they are sketched.
        n_mixes = _n_mixes(subjects.shape)
        if n_mixes is None:
            self._start = LikelihoodStart(subjects, "likelihood", n_clusters, restarts, rng)
            self._variance = self._start.variance
            return
        self._pilot, self._variance = _pilot_whitening(subjects, root)
        region_root, _, window_root = self._pilot.roots
        sketches = _sketches(subjects, window_root, n_mixes)
        self._start = LikelihoodStart(sketches, "likelihood", n_clusters, restarts, rng)
        # The pilot has whitened the regions roughly, and the mixes are white already.
        roots = (region_root, region_root, np.eye(n_mixes))
        self._start.rough_whitening = Whitening(self._start.average.astype(subjects.dtype), roots, symmetric=True)

    def partition(self, n_clusters: int) -> Candidate:
        """The likelihood's partition. Only the covariance coordinates are tried: on large connectivity they win."""
        self._has_scatters = True
        return self._start.by_covariance(n_clusters)

    def first_estimates(self, labels: Array) -> FirstEstimates:
        """Those for a fit to `labels` (n,). They have scatters only if `partition` has left enough to compute them."""
        # The refined whitening costs a pass, which is worth it only if it is paid already or is over the sketches.
        use_refined = self._has_scatters or self._pilot is not None
        whitening = self._start.whitening if use_refined else self._start.rough_whitening
        precisions = tuple(root @ root for root in whitening.roots)
        scatters = self._start.cluster_scatters(labels) if self._has_scatters else None
        if self._pilot is None:
            return FirstEstimates(self._variance, precisions, scatters, is_sketched=False)

        # A sketch knows only the windows' overall scale. Their pattern is the pilot's, for every cluster.
        region_precision, _, mix_precision = precisions
        window_root = self._pilot.roots[2]
        window_precision = window_root @ window_root * np.diag(mix_precision).mean()
        precisions = (region_precision, region_precision, window_precision)
        if scatters is not None:
            # The windows' scatter is their covariance times the cluster's mean square, tr(S Ω) / regions.
            window_pattern = np.linalg.inv(window_precision) / len(region_precision)
            scatters = [
                (region_scatter, np.vdot(region_scatter, region_precision) * window_pattern)
                for region_scatter, _ in scatters
            ]
        return FirstEstimates(self._variance, precisions, scatters, is_sketched=True)


def _n_mixes(shape: tuple[int, ...]) -> int | None:
    """How many mixes of the windows a sketch has, or None if tensors of this shape are not worth sketching."""
    reduction = prod(shape) // _SKETCH_ENTRIES
    if len(shape) < 3 or reduction < _MIN_REDUCTION or shape[2] < _MIN_REDUCTION * _MIN_MIXES:
        return None
    return max(_MIN_MIXES, shape[2] // reduction)


def _pilot_whitening(subjects: SubjectTensors, root: Array) -> tuple[Whitening, float]:
    """A rough whitening and the variance of an entry, from a few subjects.

    It alternates between the scatters and the precisions of a tensor normal distribution. The errors of correlations
    covary nearly as their regions do, so the regions' precision starts as root², the inverse of the mean correlation.
    """
    rows = spread_rows(content_keys(subjects), _PILOT_SUBJECTS)
    pilot = subjects.take(rows)
    average, variance = average_and_variance(pilot)
    centre = average.astype(pilot.dtype)
    one_cluster = np.zeros(pilot.n, int)
    region_precision = root.astype(float) @ root
    window_precision = np.eye(pilot.shape[2])
    for _ in range(_PILOT_ROUNDS):
        region_whitener = np.linalg.cholesky(region_precision).T
        window_whitener = np.linalg.cholesky(window_precision).T
        (region_scatter,), (window_scatter,), _ = symmetric_scatters(
            pilot, one_cluster, centre[None], region_whitener[None], window_whitener[None], sketch=True
        )
        # Both scatters carry the whole error of scale. It is divided out of the regions', so that it is corrected once.
        trace = np.vdot(region_scatter, region_precision) + 1e-30
        region_scatter = damped_scatter(region_scatter, region_precision) * len(region_precision) / trace
        region_precision = _floored_inverse(region_scatter)
        window_precision = _floored_inverse(window_scatter)
    region_root = matrix_function(region_precision, np.sqrt)
    window_root = matrix_function(window_precision, np.sqrt)
    return Whitening(centre, (region_root, region_root, window_root), symmetric=True), variance


def _floored_inverse(scatter: Array) -> Array:
    return matrix_function(scatter, lambda eigenvalues: 1 / floor_eigenvalues(eigenvalues))


def _sketches(subjects: SubjectTensors, window_root: Array, n_mixes: int) -> SubjectTensors:
    """Tensors (regions, regions, n_mixes): the windows times `window_root`, and then times random orthonormal columns.

    The columns are the same for every seed.
    """
    directions = np.linalg.qr(fixed_rng().standard_normal((subjects.shape[2], n_mixes))).Q
    mixes = (window_root @ directions).astype(subjects.dtype)
    shape = (*subjects.shape[:2], n_mixes)
    mix = partial(_mix_windows, mixes=mixes)
    if subjects.triangles:
        sketches = subjects.triangles.apply(mix, shape=packed_shape(shape))
    else:
        sketches = subjects.apply(mix, shape=shape).apply(pack_symmetric, shape=packed_shape(shape))
    fits_in_memory = subjects.n * prod(sketches.shape) <= _MAX_PERSISTED_ENTRIES
    return from_triangles(sketches.persist() if fits_in_memory else sketches, shape)


def _mix_windows(block: Array, mixes: Array) -> Array:
    return (block.reshape(-1, block.shape[-1]) @ mixes).reshape(*block.shape[:-1], -1)
