"""The public estimator."""

import warnings
from dataclasses import asdict
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._types import Array, Seed, generator
from hecm_neuro.mixture._cluster_count import choose
from hecm_neuro.mixture._driver import Fit, Options, fit
from hecm_neuro.mixture._expectation import Posterior, classify
from hecm_neuro.mixture._model import Mixture
from hecm_neuro.mixture._start import Starts
from hecm_neuro.tensor import (
    Subjects,
    TensorInputMixin,
    as_subjects,
    check_cluster_count,
    finite_exponent,
    multiply,
    rescaled,
    serial_blas,
)

PAPER_RECIPE: dict[str, Any] = {"init": "kmeans", "center": False, "refit": False, "max_iter": 20, "tol": 1e-4}


class HECM(TensorInputMixin, ClusterMixin, BaseEstimator):
    """A mixture of tensor normal distributions with sparse low-rank means and sparse separable precisions.

    It is fitted by the high-dimensional expectation conditional maximisation of Cai, Zhang and Sun, which raises::

        mean log-likelihood
        - mean_penalty / s * sum over clusters and components of |component|_1
        - d / 2 * sum over clusters of c * (1e-6 + sum over modes of precision_penalty * |P|_off / meandiag(P))

    Here d is the number of entries of a tensor, s^2 the mean variance of an entry, P a mode's precision, and c is s^2
    times the product of the modes' meandiag(P). The penalties are thus free of the data's units. With `refit`, they
    only select the non-zero entries, and are zero in the objective from then on.

    Parameters
    ----------
    n_clusters : int or "auto", default=2
        "auto" takes the lowest BIC from 1 to `max_clusters`. Where subjects vary more than the model allows, only
        fits with a gap between every two clusters compete.
    rank : int or "auto", default="auto"
        The number of rank-one components of each mean. "auto" chooses from 1 to 8 by the extended BIC.
    mean_penalty : float or "auto", default="auto"
        The lasso penalty on the means' factors.
    precision_penalty : float, sequence of float or "auto", default="auto"
        The graphical lasso penalty, for all modes or for each.
    center : bool, default=False
        Fit each mean as the cohort's average plus a low-rank deviation. Use it for connectivity tensors.
    refit : bool, default=True
        Estimate the selected entries without shrinkage.
    init : {"search", "kmeans"}, default="search"
        "search" looks for groups in the whitened tensors' means and covariances. "kmeans" is the paper's start.
    n_init : int, default=40
        Restarts of each search for a start.
    n_splits : int, default=1
        Above 1, run the paper's Algorithm 2: that many iterations, each on its own share of the subjects.
    max_clusters : int, default=8
        The largest number that ``n_clusters="auto"`` tries, and at most a fifth of the subjects.
    max_iter : int, default=100
        The largest number of iterations.
    tol : float, default=5e-3
        Stop when no weight, mean or precision changes by this much, relatively, in an iteration.
    n_jobs : int, optional
        Threads; by default one for each core. The result does not depend on it.
    random_state : int, Generator or RandomState, optional
        Seeds the start and `sample`.

    Attributes
    ----------
    labels_ : ndarray of shape (n,)
        Clusters, numbered from 0 by falling size.
    weights_ : ndarray of shape (K,)
        The clusters' shares. A cluster that lost all its subjects has weight 0.
    means_ : ndarray of shape (K, d1, ..., dM)
        The clusters' means.
    precisions_ : list of list of ndarray
        ``precisions_[k][m]`` has shape (d_m, d_m), with exact zeros. The last mode carries the scale.
    log_likelihood_ : float
        Summed over subjects, constants included.
    n_clusters_, rank_ : int
        As given or chosen.
    mean_penalty_ : float
        As given or chosen.
    precision_penalty_ : tuple of float
        As given or chosen, for each mode.
    selection_ : dict
        For each tuned setting: the ``values`` tried, their ``scores`` relative to the ``chosen`` one, and whether
        that is ``at_edge`` of its grid.
    objective_history_ : ndarray
        The objective after tuning and after each later iteration.
    n_iter_ : int
        Iterations run, those before tuning included.
    converged_ : bool
        Whether `tol` was met.

    Examples
    --------
    >>> from hecm_neuro import HECM, simulate_mixture
    >>> data = simulate_mixture(random_state=0)
    >>> HECM(n_clusters=4, random_state=0).fit(data.tensors).rank_
    4
    """

    def __init__(
        self,
        n_clusters: int | Literal["auto"] = 2,
        *,
        rank: int | Literal["auto"] = "auto",
        mean_penalty: float | Literal["auto"] = "auto",
        precision_penalty: Any = "auto",
        center: bool = False,
        refit: bool = True,
        init: Literal["search", "kmeans"] = "search",
        n_init: int = 40,
        n_splits: int = 1,
        max_clusters: int = 8,
        max_iter: int = 100,
        tol: float = 5e-3,
        n_jobs: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.rank = rank
        self.mean_penalty = mean_penalty
        self.precision_penalty = precision_penalty
        self.center = center
        self.refit = refit
        self.init = init
        self.n_init = n_init
        self.n_splits = n_splits
        self.max_clusters = max_clusters
        self.max_iter = max_iter
        self.tol = tol
        self.n_jobs = n_jobs
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the subjects.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            Tensors of order 2 or more: an array, a memory map, or a Dask array chunked over subjects. Float32 is
            computed in float32.
        y : ignored
            Present for scikit-learn's interface.

        Returns
        -------
        HECM
            This estimator.
        """
        subjects = as_subjects(X, self.n_jobs)
        options = self._options(subjects)
        exponent = finite_exponent(subjects)
        most = max(1, min(self.max_clusters, subjects.n // 5)) if self.n_clusters == "auto" else self.n_clusters
        with serial_blas():
            starts = Starts(rescaled(subjects, exponent), self.init, most, self.n_init, generator(self.random_state))
            if self.n_clusters == "auto":
                found, counts = choose(starts, options)
                found.curves["n_clusters"] = counts
            else:
                found = fit(starts, most, options)
        self._adopt(found.mixture, exponent)
        self._record(found)
        return self

    def _options(self, subjects: Subjects) -> Options:
        for name in ("n_init", "n_splits", "max_clusters", "max_iter"):
            require_count(name, getattr(self, name))
        for name in ("n_clusters", "rank"):
            if getattr(self, name) != "auto":
                require_count(name, getattr(self, name), alternative='"auto" or ')
        if self.init not in ("search", "kmeans"):
            raise InputError(f'init must be "search" or "kmeans"; got {self.init!r}.')
        n_clusters = 1 if self.n_clusters == "auto" else self.n_clusters
        check_cluster_count(n_clusters, subjects.n)
        if self.n_splits > 1 and subjects.n // self.n_splits < 2 * n_clusters:
            most = max(1, subjects.n // (2 * n_clusters))
            raise InputError(f"n_splits={self.n_splits} leaves too few subjects in a share; choose from 1 to {most}.")
        order, given = len(subjects.shape), self.precision_penalty
        each = [given] * order if np.ndim(given) == 0 else list(given)
        if len(each) != order:
            raise InputError(f"precision_penalty has {len(each)} values; give one, or one for each of {order} modes.")
        if not (isinstance(self.tol, Real) and self.tol >= 0):
            raise InputError(f"tol must be a number of at least 0; got {self.tol!r}.")
        return Options(
            rank=None if self.rank == "auto" else int(self.rank),
            mean_penalty=_penalty("mean_penalty", self.mean_penalty),
            precision_penalties=tuple(_penalty("precision_penalty", value) for value in each),
            center=bool(self.center),
            refit=bool(self.refit),
            n_splits=self.n_splits,
            max_iter=self.max_iter,
            tol=self.tol,
        )

    def _adopt(self, mixture: Mixture, exponent: int) -> None:
        """Take on a mixture of the data divided by 2 ** exponent, and show it in the data's units."""
        self._mixture, self._exponent = mixture, exponent
        self.n_clusters_ = len(mixture.clusters)
        self.rank_ = max(cluster.deviation.rank for cluster in mixture.clusters)
        self.weights_ = mixture.weights
        with np.errstate(over="ignore"):
            self.means_ = np.ldexp(mixture.means(), exponent)
            self.precisions_ = [
                [*(p.copy() for p in cluster.precisions[:-1]), np.ldexp(cluster.precisions[-1], -2 * exponent)]
                for cluster in mixture.clusters
            ]

    @property
    def _log_jacobian(self) -> float:
        return float(-self._exponent * np.log(2) * self._mixture.offset.size)

    def _record(self, found: Fit) -> None:
        self._start, self._posterior = found.candidate, found.posterior
        self.labels_ = found.posterior.labels
        self.log_likelihood_ = float((found.posterior.log_densities + self._log_jacobian).sum())
        self.mean_penalty_, self.precision_penalty_ = found.penalties.mean, found.penalties.precision
        self.selection_ = {name: asdict(curve) for name, curve in found.curves.items()}
        self.objective_history_ = np.array(found.history) + self._log_jacobian
        self.n_iter_, self.converged_ = found.n_iter, found.converged
        if not found.converged and self.n_splits == 1:
            message = f"HECM did not converge in {self.max_iter} iterations. Raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        if (filled := len(np.unique(self.labels_))) < self.n_clusters_:
            message = f"Only {filled} of {self.n_clusters_} clusters have subjects. Ask for fewer clusters."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

    def _classify(self, X: Any) -> Posterior:
        check_is_fitted(self)
        subjects = as_subjects(X, self.n_jobs, self._mixture.offset.shape)
        finite_exponent(subjects)
        with serial_blas():
            return classify(rescaled(subjects, self._exponent), self._mixture)

    def predict(self, X: Any) -> Array:
        """Assign subjects to their most probable clusters.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            Tensors of the shape seen in `fit`.

        Returns
        -------
        ndarray of shape (subjects,)
            Cluster numbers.
        """
        return self._classify(X).labels

    def predict_proba(self, X: Any) -> Array:
        """Compute the posterior probability of each cluster.

        On large tensors these are 0 or 1 whatever the evidence, and are no measure of confidence.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            Tensors of the shape seen in `fit`.

        Returns
        -------
        ndarray of shape (subjects, K)
            Rows that sum to 1.
        """
        return self._classify(X).responsibilities

    def score_samples(self, X: Any) -> Array:
        """Compute each subject's log-density under the mixture.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            Tensors of the shape seen in `fit`.

        Returns
        -------
        ndarray of shape (subjects,)
            Log-densities, constants included.
        """
        return self._classify(X).log_densities + self._log_jacobian

    def score(self, X: Any, y: Any = None) -> float:
        """Compute the mean log-density.

        Parameters
        ----------
        X : array-like of shape (subjects, d1, ..., dM)
            Tensors of the shape seen in `fit`.
        y : ignored
            Present for scikit-learn's interface.

        Returns
        -------
        float
            The mean of `score_samples`.
        """
        return float(self.score_samples(X).mean())

    def sample(self, n_samples: int = 1) -> tuple[Array, Array]:
        """Draw tensors from the mixture.

        Parameters
        ----------
        n_samples : int, default=1
            How many.

        Returns
        -------
        X : ndarray of shape (n_samples, d1, ..., dM)
            The tensors.
        labels : ndarray of shape (n_samples,)
            The cluster that each came from.
        """
        check_is_fitted(self)
        require_count("n_samples", n_samples)
        rng = generator(self.random_state)
        labels = rng.choice(self.n_clusters_, n_samples, p=self.weights_)
        X = rng.standard_normal((n_samples, *self._mixture.offset.shape))
        for k in np.unique(labels):
            colours = [np.linalg.inv(whitener) for whitener in self._mixture.clusters[k].whiteners]
            X[labels == k] = np.ldexp(multiply(X[labels == k], colours), self._exponent) + self.means_[k]
        return X, labels


def _penalty(name: str, value: Any) -> float | None:
    if isinstance(value, str) and value == "auto":
        return None
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
        raise InputError(f'{name} must be "auto" or a number of at least 0; got {value!r}.')
    return float(value)
