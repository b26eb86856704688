"""The passes that take the scans' tensors to their features. Only sums and Gram matrices come back from them."""

from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.search._views import VIEWS, SubjectEdges
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    cache_slices,
    edges_of,
    is_symmetric,
    later_less_earlier,
    matrix_function,
    sessions_in,
    squared_norms,
    weighted_averages,
    weighted_sums,
)

# Beyond this, tanh(z) is 1 even in float64, so the value cannot have come from a correlation.
_MAX_FISHER_Z = 20.0
# If no entry's square reaches this, every correlation is under 0.001, as no scan's are.
_MIN_LARGEST_SQUARE = 1e-6
# The diagonal's mean square, as a share of the whole tensor's. Fisher z has 0 and an adjustment leaves a little, while
# correlation and covariance matrices have more than 1.
_MAX_DIAGONAL_SHARE = 0.25
# Two regions have one edge, and so no pattern of connectivity.
_MIN_REGIONS = 3
# All of a cohort's tensors are of one kind, so a few show it.
_N_SCANS_INSPECTED = 4
# The least eigenvalue of the mean correlation, whose eigenvalues average 1. Regressing out the global signal leaves it
# singular, and this keeps the whitening from magnifying any direction more than tenfold.
_EIGENVALUE_FLOOR = 0.01
_N_FOLDS = 5  # The rest are then nearly as many as the cohort.
_N_MISMATCHES = 2  # The length of what `mismatch_with_cohort` returns.


def _looks_like_fisher_z(block: Array) -> BlockResult:
    largest = float(max(block.max(), -block.min()))
    if not _MIN_LARGEST_SQUARE**0.5 < largest < _MAX_FISHER_Z:
        return BlockResult(rows=(np.array([False]),))
    diagonal_mean_square = np.mean(np.diagonal(block, axis1=1, axis2=2) ** 2)
    mean_square = squared_norms(block).sum() / block.size
    return BlockResult(rows=(np.array([diagonal_mean_square <= _MAX_DIAGONAL_SHARE * mean_square]),))


def is_connectivity(subjects: SubjectTensors) -> bool:
    """Whether the tensors can be read as Fisher z: symmetric matrices, or a stack of them, with a diagonal near 0."""
    if len(subjects.shape) > 3 or subjects.shape[0] < _MIN_REGIONS or not is_symmetric(subjects):
        return False
    inspected = subjects.take(np.arange(min(subjects.n, _N_SCANS_INSPECTED)))
    (plausible,) = inspected.map_reduce(_looks_like_fisher_z).rows
    return bool(plausible.all())


def _sum_correlations(block: Array) -> BlockResult:
    no_whitening = np.eye(block.shape[1], dtype=np.float32)
    sessions = sessions_in(block)
    parts = (session[part] for session in sessions for part in cache_slices(session))
    correlations = np.concatenate([SubjectEdges.from_block(part, no_whitening).mean_correlation for part in parts])
    return BlockResult(sums=(correlations.sum(axis=0) / len(sessions),))


def cohort_whitener(subjects: SubjectTensors) -> Array:
    """W (n_regions, n_regions): the inverse square root of the correlation matrix, averaged over windows and scans."""
    (total,) = subjects.map_reduce(_sum_correlations).sums
    whitener = matrix_function(total / subjects.n, lambda values: np.maximum(values, _EIGENVALUE_FLOOR) ** -0.5)
    return whitener.astype(np.float32)


@lru_cache(maxsize=1)  # Every scan of a pass needs the same.
def _centred_cohort_edges(whitener_bytes: bytes, n_regions: int) -> Array:
    """The edges of the mean correlation that a whitener was made from, less their mean."""
    whitener = np.frombuffer(whitener_bytes, np.float32).reshape(n_regions, n_regions)
    cohort_edges = edges_of(np.linalg.inv(whitener @ whitener))
    return cohort_edges - cohort_edges.mean()


def mismatch_with_cohort(edges: SubjectEdges) -> Array:
    """(n_scans, 2): distances from the cohort's mean correlation, which reveal a faulty scan that the views may not.

    The first is |log(mean eigenvalue of WCW)|, which the average view scales away, and which is large for a scan of
    noise. The second is 1 - r between the scan's edges and the cohort's, which is large when its regions are in
    another order.
    """
    scan_edges = edges_of(edges.mean_correlation)
    scan_edges -= scan_edges.mean(axis=1, keepdims=True)
    cohort_edges = _centred_cohort_edges(edges.whitener.astype(np.float32).tobytes(), edges.n_regions)
    lengths = np.sqrt(np.vecdot(scan_edges, scan_edges) * (cohort_edges @ cohort_edges))
    correlations = np.vecdot(scan_edges, cohort_edges) / (lengths + 1e-20)
    mean_eigenvalues = np.maximum(np.linalg.trace(edges.whitened_correlation) / edges.n_regions, 1e-6)
    return np.column_stack([np.abs(np.log(mean_eigenvalues)), 1 - correlations])


def scan_features(block: Array, whitener: Array, views: Sequence[str]) -> tuple[dict[str, Array], Array]:
    """A block of scans' features (n_scans, n_features) in each of the named views, and their `mismatch_with_cohort`.

    A pair of sessions has the change in its features, and the larger of its mismatches.
    """
    sessions = [SubjectEdges.from_block(session, whitener) for session in sessions_in(block)]
    features = {view: later_less_earlier([VIEWS[view].features(edges) for edges in sessions]) for view in views}
    return features, np.max([mismatch_with_cohort(edges) for edges in sessions], axis=0)


def _block_mismatches(block: Array, whitener: Array) -> BlockResult:
    return BlockResult(rows=(scan_features(block, whitener, views=())[1],))


def newcomer_mismatches(subjects: SubjectTensors, person_of_scan: Array) -> Array:
    """(2,): the median `mismatch_with_cohort` of scans that had no share in the cohort's mean.

    A small cohort's mean is fitted to its own noise, the more so on a fine atlas. A fifth of the persons, who are
    numbered without gaps, stand in for newcomers, against the mean of the rest. With fewer than three the result is 0.
    """
    is_new = person_of_scan % _N_FOLDS == _N_FOLDS // 2
    if not is_new.any():
        return np.zeros(_N_MISMATCHES)
    visit = partial(_block_mismatches, whitener=cohort_whitener(subjects.take(np.flatnonzero(~is_new))))
    return np.median(subjects.take(np.flatnonzero(is_new)).map_reduce(visit).rows[0], axis=0)


def _feature_rows(block: Array, whitener: Array, views: Sequence[str]) -> Array:
    """A row for each scan: its views' features end to end, and then its mismatches."""
    parts = (scan_features(block[part], whitener, views) for part in cache_slices(block))
    return np.vstack([np.hstack([*features.values(), mismatches]) for features, mismatches in parts])


def _feature_counts(block: Array, whitener: Array, views: Sequence[str]) -> BlockResult:
    features, _ = scan_features(block, whitener, views)
    return BlockResult(rows=(np.array([rows.shape[1] for rows in features.values()]),))


def _mismatch_columns(feature_rows: Array) -> BlockResult:
    return BlockResult(rows=(feature_rows[:, -_N_MISMATCHES:].copy(),))


class ViewFeatures:
    """Some scans' features in several views. They are held where the tensors are: in this process, or on Dask."""

    def __init__(self, subjects: SubjectTensors, views: Sequence[str]) -> None:
        self.whitener = cohort_whitener(subjects)
        first_scan = subjects.take(np.arange(1))
        (counts,) = first_scan.map_reduce(partial(_feature_counts, whitener=self.whitener, views=views)).rows
        bounds = pairwise([0, *np.cumsum(counts)])
        self._columns = {view: slice(start, stop) for view, (start, stop) in zip(views, bounds, strict=True)}
        to_rows = partial(_feature_rows, whitener=self.whitener, views=views)
        row_length = int(counts.sum()) + _N_MISMATCHES
        self._rows = subjects.apply(to_rows, shape=(row_length,), dtype=np.float32).persist()
        self._mean_row = weighted_averages(self._rows, np.ones((subjects.n, 1)))[0].astype(np.float32)

    def mean(self, view: str) -> Array:
        """The scans' mean feature vector, of shape (n_features,)."""
        return self._mean_row[self._columns[view]]

    def gram(self, view: str) -> Array:
        """The inner products of the centred features, of shape (n_scans, n_scans)."""
        return self._rows.gram(self._mean_row, self._columns[view])

    def mismatches(self) -> Array:
        """Each scan's `mismatch_with_cohort`, of shape (n_scans, 2)."""
        return self._rows.map_reduce(_mismatch_columns).rows[0]

    def combine(self, view: str, scan_weights: Array) -> Array:
        """Turn weights on scans (n_scans, m) into weights on features (m, n_features): A'F for centred features F."""
        # Weights that sum to zero cancel the mean, which spares centring the features.
        combinations = weighted_sums(self._rows, scan_weights - scan_weights.mean(axis=0))
        return combinations[:, self._columns[view]].astype(np.float32)
