"""K-means on the vectorised tensors."""

from typing import Any, Self

from sklearn.base import BaseEstimator, ClusterMixin

from hecm_neuro._errors import require_count
from hecm_neuro._types import Seed, as_generator
from hecm_neuro.mixture import kmeans
from hecm_neuro.tensor import (
    SubjectTensors,
    TensorInputMixin,
    as_subject_tensors,
    check_cluster_count,
    checked_scale_exponent,
    rescaled,
)


def checked_tensors(estimator: Any, X: Any) -> SubjectTensors:
    """Check what a baseline's `fit` received, and bring the tensors to a scale whose squares stay in range.

    As scikit-learn's `validate_data` does, it also sets `n_features_in_`.
    """
    subjects = as_subject_tensors(X, estimator.n_jobs)
    check_cluster_count(estimator.n_clusters, subjects.n)
    exponent = checked_scale_exponent(subjects)
    estimator.n_features_in_ = subjects.shape[0]
    return rescaled(subjects, exponent)


class TensorKMeans(TensorInputMixin, ClusterMixin, BaseEstimator):
    """K-means on the vectorised tensors, in time linear in the number of subjects and without holding them.

    The restarts run on the leading principal components, and Lloyd's iterations on the whole tensors finish the best.

    Parameters
    ----------
    n_clusters : int, default=2
        The number of clusters.
    n_init : int, default=10
        Restarts.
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
    """

    def __init__(
        self, n_clusters: int = 2, *, n_init: int = 10, n_jobs: int | None = None, random_state: Seed = None
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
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
        TensorKMeans
            This estimator.
        """
        require_count("n_init", self.n_init)
        subjects = checked_tensors(self, X)
        rng = as_generator(self.random_state)
        self.labels_ = kmeans(subjects, self.n_clusters, self.n_init, rng)
        return self
