"""Dynamic tensor clustering (Sun and Li 2019)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from math import ceil, prod
from typing import Any, Self

import numpy as np
from scipy.optimize import lsq_linear
from sklearn.base import BaseEstimator, ClusterMixin

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._types import Array, Seed, as_generator
from hecm_neuro.baselines._kmeans import prepared
from hecm_neuro.mixture import Coordinates, LowRank, contract, leading_pattern, renumber_by_size
from hecm_neuro.tensor import (
    SubjectTensors,
    TensorInputMixin,
    inner_products,
    is_symmetric,
    mean_square,
    serial_blas,
    weighted_sums,
)

_KEPT_SHARES = (0.3, 0.5, 0.75, 1.0)
_ORDERED = ((0.0, True), (0.05, True), (0.05, False), (0.2, False))  # Fusion, and whether to truncate those modes too.
_ITERATIONS = 20
_DENSE_ITERATIONS = 4  # Truncating a random start would lock in a wrong support.
_TOLERANCE = 1e-3


def truncate(vector: Array, keep: int) -> Array:
    """Zero all but the `keep` largest entries."""
    out = vector.copy()
    out[np.argsort(-np.abs(vector), kind="stable")[keep:]] = 0
    return out


def fuse(vector: Array, penalty: float) -> Array:
    """Minimise ``|x - vector|^2 + penalty * sum |x[j + 1] - x[j]|``, through its box-constrained dual."""
    if not penalty or len(vector) < 2:
        return vector
    differences = np.diff(np.eye(len(vector)), axis=0).T
    return vector - differences @ lsq_linear(differences, vector, (-penalty / 2, penalty / 2), method="bvls").x


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)


@dataclass
class _Factorisation:
    """The components found so far under one setting of sparsity and fusion."""

    share: float
    fusion: float
    truncate_ordered: bool
    patterns: LowRank
    loadings: Array  # (subjects, rank): unit columns
    explained: float = 0.0
    n_parameters: int = 0
    vectors: list[Array] = field(default_factory=list)  # Of the component being sought.

    def update(self, image: Array, loading: Array, ordered: set[int], tied: bool, dense: bool) -> Array:
        """One round of power steps on the deflated tensor, whose contraction with `loading` starts from `image`."""
        earlier = LowRank(self.patterns.weights * (loading @ self.loadings), self.patterns.factors)
        image = image - earlier.tensor
        self.vectors = self.vectors or leading_pattern(image)[0]
        for mode, size in enumerate(image.shape):
            vector = _unit(contract(image, self.vectors, mode)[0])
            if tied and mode == 1:
                vector = self.vectors[0][0]
            elif not dense:
                keep = size if mode in ordered and not self.truncate_ordered else ceil(self.share * size)
                vector = _unit(fuse(truncate(vector, keep), self.fusion * (mode in ordered)))
            self.vectors[mode] = vector[None]
        return LowRank(np.ones(1), tuple(self.vectors)).tensor

    def deflate(self, scores: Array) -> Array:
        overlaps = prod(factor @ v[0] for factor, v in zip(self.patterns.factors, self.vectors, strict=True))
        return scores - self.loadings @ (self.patterns.weights * overlaps)

    def accept(self, scores: Array, tied: bool) -> None:
        weight = np.linalg.norm(scores)
        factors = tuple(np.vstack(pair) for pair in zip(self.patterns.factors, self.vectors, strict=True))
        self.patterns = LowRank(np.append(self.patterns.weights, weight), factors)
        self.loadings = np.column_stack([self.loadings, _unit(scores)])
        self.explained += float(weight**2)
        free = [vector for mode, vector in enumerate(self.vectors) if not (tied and mode == 1)]
        self.n_parameters += len(scores) + sum(int(np.count_nonzero(np.unique(vector.round(8)))) for vector in free)
        self.vectors = []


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
        subjects, rng = prepared(X, self.n_clusters, self.n_jobs), as_generator(self.random_state)
        self.n_features_in_ = subjects.shape[0]
        order = len(subjects.shape)
        if any(not -order <= mode < order for mode in self.ordered_modes):
            raise InputError(f"ordered_modes must lie from {-order} to {order - 1}; got {self.ordered_modes}.")
        with serial_blas():
            patterns, loadings = self._decompose(subjects, {mode % order for mode in self.ordered_modes}, rng)
        self.rank_, self.factors_ = patterns.rank, list(patterns.factors)
        self.labels_ = renumber_by_size(
            Coordinates("k-means", loadings).search(self.n_clusters, 20, rng)[0], self.n_clusters
        )
        return self

    def _decompose(
        self, subjects: SubjectTensors, ordered: set[int], rng: np.random.Generator
    ) -> tuple[LowRank, Array]:
        """All settings advance together, so that they share the passes over subjects."""
        n, tied, zero = subjects.n, is_symmetric(subjects), np.zeros(subjects.shape)
        fits = [
            _Factorisation(share, fusion, both, LowRank.empty(subjects.shape), np.zeros((n, 0)))
            for share, (fusion, both) in product(_KEPT_SHARES, _ORDERED if ordered else _ORDERED[:1])
        ]
        entries, total = n * zero.size, mean_square(subjects, zero)
        scored = []
        for rank in range(1, self.max_rank + 1):
            loadings = np.tile(_unit(rng.standard_normal(n)), (len(fits), 1))
            for step in range(_ITERATIONS):
                rows = zip(fits, weighted_sums(subjects, loadings.T), loadings, strict=True)
                dense = step < _DENSE_ITERATIONS
                patterns = np.stack([fit.update(image, own, ordered, tied, dense) for fit, image, own in rows])
                products = inner_products(subjects, zero, patterns).T
                scores = [fit.deflate(own) for fit, own in zip(fits, products, strict=True)]
                previous, loadings = loadings, np.array([_unit(own) for own in scores])
                if not dense and np.abs(np.sum(previous * loadings, axis=1)).min() > 1 - _TOLERANCE:
                    break
            for fit, own in zip(fits, scores, strict=True):
                fit.accept(own, tied)
                error = max(total - fit.explained / entries, 1e-12 * total, 1e-300)
                scored.append(
                    (np.log(error) + np.log(entries) * fit.n_parameters / entries, fit.patterns, fit.loadings)
                )
            best = min(scored, key=lambda row: row[0])
            if rank - best[1].rank >= 2:
                break
        return best[1], best[2]
