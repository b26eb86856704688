"""The views: three ways to turn a scan's tensor into one feature vector. Groups may show in any of them.

To add a view, write its function and list it in `VIEWS`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array
from hecm_neuro.tensor import edges_of, shrunk_logarithm, upper_indices, upper_positions

# The weight of the identity in the average view. A scan with fewer independent volumes than regions has eigenvalues
# near zero, whose logarithms would be all noise; this holds every logarithm above log(0.3).
_SHRINKAGE = 0.3
# Cosines in the course view. Three resolve changes that last a third of the scan. More would add features that are
# mostly noise, since neighbouring windows share volumes.
_N_COSINES = 3
# The fluctuation view takes a standard deviation over windows after fitting two terms, which leaves six degrees of
# freedom at this many.
_MIN_WINDOWS_TO_FLUCTUATE = 8


def edges_to_matrix(edges: Array) -> Array:
    """Turn (..., n_edges) values into symmetric (..., n_regions, n_regions) matrices with a zero diagonal."""
    n_regions = ceil(sqrt(2 * edges.shape[-1]))
    with_last_zero = np.concatenate([edges, np.zeros_like(edges[..., :1])], axis=-1)
    return with_last_zero.take(upper_positions(n_regions, 1), axis=-1)


def _half_vectorise(matrices: Array) -> Array:
    """Each scan's upper triangles of symmetric (n_scans, ..., n_regions, n_regions) matrices, which it overwrites.

    The diagonal is divided by sqrt(2), so that an inner product of two results is half that of the whole matrices.
    """
    n_regions = matrices.shape[-1]
    flat = matrices.reshape(-1, n_regions * n_regions)
    flat[:, :: n_regions + 1] *= 0.5**0.5
    return flat.take(upper_indices(n_regions, 0), axis=1).reshape(len(matrices), -1)


@dataclass(frozen=True)
class SubjectEdges:
    """Some scans' connectivity, in the forms that the views start from.

    Small tensors come several at a time, since threads that make many short calls of NumPy only wait for each other.
    """

    fisher_z: Array  # (n_scans, n_edges, n_windows)
    whitener: Array  # (n_regions, n_regions): W, the inverse square root of the cohort's mean correlation

    @classmethod
    def from_block(cls, block: Array, whitener: Array) -> "SubjectEdges":
        """`block` has the shape (n_scans, n_regions, n_regions, n_windows). One window needs no last axis."""
        n_regions = len(whitener)
        edges = block.reshape(len(block), n_regions * n_regions, -1).take(upper_indices(n_regions, 1), axis=1)
        return cls(edges.astype(np.float32, copy=False), whitener)

    @property
    def n_regions(self) -> int:
        return len(self.whitener)

    @property
    def n_windows(self) -> int:
        return int(self.fisher_z.shape[2])

    @cached_property
    def correlations(self) -> Array:
        """Pearson's r, of shape (n_scans, n_edges, n_windows)."""
        return np.tanh(self.fisher_z)

    @cached_property
    def mean_correlation(self) -> Array:
        """C (n_scans, n_regions, n_regions): the correlation matrix, averaged over windows."""
        edge_means = self.correlations[..., 0]
        if self.n_windows > 1:
            edge_means = self.correlations @ np.full(self.n_windows, 1 / self.n_windows, np.float32)
        return edges_to_matrix(edge_means) + np.eye(self.n_regions, dtype=np.float32)

    @cached_property
    def whitened_correlation(self) -> Array:
        """WCW, which is the identity for a scan that equals the cohort's mean."""
        return self.whitener @ self.mean_correlation @ self.whitener


def average_features(edges: SubjectEdges) -> Array:
    """Static connectivity in the tangent space at the cohort's mean: logm(0.7 S + 0.3 I).

    S is WCW divided by its mean eigenvalue. The embedding is that of Varoquaux et al. (2010), as nilearn's "tangent"
    connectivity has it; the scaling and the shrinkage are ours. The result has n_edges + n_regions entries.
    """
    return _half_vectorise(shrunk_logarithm(edges.whitened_correlation, _SHRINKAGE))


def cosine_basis(n_windows: int) -> Array:
    """The slowest waves of the discrete cosine transform, without the constant: shape (at most 3, n_windows).

    Wave k is cos(pi k (t + 1/2) / T) / (T sqrt(k)) at window t of T. The sqrt(k) lets the slowest change count most.
    """
    frequencies = np.arange(1, min(_N_COSINES, n_windows - 1) + 1)[:, None]
    waves = np.cos(np.pi * frequencies * (np.arange(n_windows) + 0.5) / n_windows)
    return (waves / np.sqrt(frequencies) / n_windows).astype(np.float32)


def course_features(edges: SubjectEdges) -> Array:
    """Slow change over the scan: for each wave c of `cosine_basis`, the matrix W (sum over t of c_t R_t) W.

    R_t is the correlation matrix of window t. The result has n_edges + n_regions entries for each wave.
    """
    coefficients = edges.correlations @ cosine_basis(edges.n_windows).T
    matrices = edges_to_matrix(coefficients.swapaxes(1, 2))
    return _half_vectorise(edges.whitener @ matrices @ edges.whitener)


def fluctuation_features(edges: SubjectEdges) -> Array:
    """How much each edge varies over windows, beyond what the whole brain and its two regions share: n_edges entries.

    Each edge's Fisher z is regressed on the sum of all edges, since motion and arousal move them all at once. With s_ij
    the standard deviation of the residual, and s_i its mean over region i's edges, the feature is
    s_ij - s_i - s_j + mean(s_i), since a noisy region moves all of its edges. Either effect would drown a network.
    """
    whole_brain_courses = np.ones(edges.fisher_z.shape[1], np.float32) @ edges.fisher_z
    regressors = np.stack([np.ones(whole_brain_courses.shape), whole_brain_courses], axis=2)
    basis = np.linalg.qr(regressors).Q.astype(np.float32)
    residuals = edges.fisher_z - (edges.fisher_z @ basis) @ basis.swapaxes(1, 2)
    edge_sds = np.sqrt(np.einsum("set,set->se", residuals, residuals) / edges.n_windows)
    region_sds = edges_to_matrix(edge_sds).sum(axis=2) / (edges.n_regions - 1)
    of_both_regions = edges_of(region_sds[:, :, None] + region_sds[:, None, :])
    return edge_sds - of_both_regions + region_sds.mean(axis=1, keepdims=True)


@dataclass(frozen=True)
class View:
    """A way to turn a scan into a feature vector."""

    name: str
    meaning: str  # Completes the sentence "The groups are seen in ...".
    features: Callable[[SubjectEdges], Array]  # It returns (n_scans, n_features).
    min_windows: int = 1
    ordered: bool = False  # Whether the order of the windows matters to it.


AVERAGE = View("average", "their connectivity averaged over the scan", average_features)
COURSE = View("course", "how their connectivity changes over the scan", course_features, min_windows=2, ordered=True)
FLUCTUATION = View(
    "fluctuation", "how much their connections fluctuate", fluctuation_features, min_windows=_MIN_WINDOWS_TO_FLUCTUATE
)
VIEWS = {view.name: view for view in (AVERAGE, COURSE, FLUCTUATION)}
