"""Dynamic tensor clustering (Sun and Li 2019)."""

from collections.abc import Sequence
from typing import Any, Self

from sklearn.base import BaseEstimator, ClusterMixin

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._types import Seed, as_generator
from hecm_neuro.baselines._fused_cp import decompose
from hecm_neuro.baselines._kmeans import checked_tensors
from hecm_neuro.mixture import Coordinates
from hecm_neuro.tensor import (
    TensorInputMixin,
    content_keys,
    serial_blas,
)

# K-means runs on a few loadings a subject, so restarts cost little beside the decomposition's passes.
_KMEANS_RESTARTS = 20


class DTC(TensorInputMixin, ClusterMixin, BaseEstimator):
    """Dynamic tensor clustering: k-means on the subject factors of a sparse, fused CP decomposition.

    The subjects are stacked as one more mode. Components are taken out one at a time by power iteration, each factor
    truncated to its largest entries and smoothed along ordered modes by a fused lasso. The first two modes are tied if
    the tensors are symmetric in them. BIC chooses the rank, the sparsity and the fusion (Sun and Li 2019).

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    max_rank : int, default=8
        The largest rank tried.
    ordered_modes : sequence of int, default=(-1,)
        The modes, such as time, along which neighbours are alike.
    n_jobs : int, optional
        Threads; by default one for each core.
    random_state : int, Generator or RandomState, optional
        The seed.

    Attributes
    ----------
    labels_ : ndarray of shape (subjects,)
        Clusters, numbered from 0 by falling size.
    n_features_in_ : int
        The size of the tensors' first mode.
    rank_ : int
        The chosen rank.
    factors_ : list of ndarray
        For each mode, the unit factor vectors, of shape (rank, d_m).
    """

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        max_rank: int = 8,
        ordered_modes: Sequence[int] = (-1,),
        n_jobs: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.max_rank = max_rank
        self.ordered_modes = ordered_modes
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the subjects.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            The tensors.
        y : ignored
            Present for scikit-learn's interface.

        Returns
        -------
        DTC
            This estimator.
        """
        require_count("max_rank", self.max_rank)
        subjects = checked_tensors(self, X)
        rng = as_generator(self.random_state)
        n_modes = len(subjects.shape)
        if any(not -n_modes <= mode < n_modes for mode in self.ordered_modes):
            raise InputError(f"ordered_modes must lie from {-n_modes} to {n_modes - 1}; got {self.ordered_modes}.")
        ordered_modes = {mode % n_modes for mode in self.ordered_modes}
        with serial_blas():
            patterns, loadings = decompose(subjects, ordered_modes, self.max_rank, rng)
        self.rank_ = patterns.rank
        self.factors_ = list(patterns.factors)
        coordinates = Coordinates("k-means", loadings, content_keys(subjects))
        self.labels_ = coordinates.best_partitions(self.n_clusters, _KMEANS_RESTARTS, rng)[0]
        return self
