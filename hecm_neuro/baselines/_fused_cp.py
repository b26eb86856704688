"""DTC's sparse, fused CP decomposition of the stacked tensors (Sun and Li 2019).

Subject i's tensor is approximated by sum_r weight_r loading_ir pattern_r, where each pattern is the outer product of a
unit vector for each mode, and each component's loadings are a unit vector over subjects. Components are found one at a
time, by power iteration on what the earlier ones leave. That residual is never formed: the passes read the original
tensors, and the earlier components are subtracted from what the passes return.
"""

from copy import copy
from dataclasses import dataclass, field
from itertools import product
from math import ceil, prod

import numpy as np
from scipy.optimize import lsq_linear

from hecm_neuro._types import Array
from hecm_neuro.mixture import LowRank, contract_other_modes, leading_pattern
from hecm_neuro.tensor import (
    SubjectTensors,
    content_keys,
    inner_products,
    is_symmetric,
    key_ranks,
    mean_square,
    weighted_sums,
)


@dataclass(frozen=True)
class _Smoothing:
    """What is done to the vectors of ordered modes, such as time."""

    fusion: float  # The fused lasso's penalty on a unit vector.
    truncated: bool  # Whether they are truncated first, as the vectors of other modes are.


# BIC compares each of these shares of a vector's entries to keep with each smoothing below. The grids are coarse
# because every pair adds a tensor to the work and the memory of each pass.
_KEPT_SHARES = (0.3, 0.5, 0.75, 1.0)
_NO_SMOOTHING = _Smoothing(fusion=0.0, truncated=True)
# A time course can be smooth without being sparse, so fusion is also tried without truncation.
_SMOOTHINGS = (
    _NO_SMOOTHING,
    _Smoothing(fusion=0.05, truncated=True),
    _Smoothing(fusion=0.05, truncated=False),
    _Smoothing(fusion=0.2, truncated=False),
)
# A power iteration takes two passes. The limit bounds the cost of a component that fits noise and settles slowly.
_MAX_ITERATIONS = 20
# The first iterations neither truncate nor fuse: truncating a random start would lock in a wrong support.
_DENSE_ITERATIONS = 4
# Loadings have settled when the cosine between successive ones is within this of 1, an angle of under 3 degrees.
_COSINE_TOLERANCE = 1e-3
# The search ends this many ranks past the best BIC, so that one unhelpful component does not end it.
_RANK_PATIENCE = 2
# Fused entries are equal only up to rounding, so entries that agree to this many decimals count as one parameter.
_FUSED_DECIMALS = 8
# The error is a difference of sums, so it can round to zero or less. BIC takes it as at least this share of the total.
_MIN_RELATIVE_ERROR = 1e-12


def truncate(vector: Array, keep: int) -> Array:
    """Zero all but the `keep` entries of largest magnitude."""
    truncated = vector.copy()
    truncated[np.argsort(-np.abs(vector), kind="stable")[keep:]] = 0
    return truncated


def fuse(vector: Array, penalty: float) -> Array:
    """The fused lasso: the x that minimises |x - vector|^2 + penalty * sum_j |x[j + 1] - x[j]|.

    With D the matrix of first differences, x = vector - D'u, where u minimises |vector - D'u|^2 with each entry within
    +-penalty / 2. That is the dual problem (Tibshirani and Taylor 2011), and is bounded least squares.
    """
    if not penalty or len(vector) < 2:
        return vector
    differences = np.diff(np.eye(len(vector)), axis=0)
    dual = lsq_linear(differences.T, vector, (-penalty / 2, penalty / 2), method="bvls").x
    return vector - differences.T @ dual


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)


@dataclass
class _PowerMethod:
    """The components found so far under one sparsity and smoothing, and the one that is being sought."""

    kept_share: float
    smoothing: _Smoothing
    ordered_modes: set[int]
    symmetric: bool  # Whether the second mode's vector is tied to the first's.
    patterns: LowRank
    loadings: Array  # (n, rank), with unit columns.
    explained: float = 0.0  # The sum of squares that the components remove.
    n_parameters: int = 0
    vectors: list[Array] = field(default_factory=list)  # Of the component being sought: (1, d_m) for each mode.

    def update_pattern(self, weighted_sum: Array, loading: Array, dense: bool) -> Array:
        """Update each mode's vector in turn, and return their outer product, of shape (d_1, ..., d_M).

        `weighted_sum` is sum_i loading[i] X_i, for the sought component's `loading` of shape (n,). A mode's new vector
        is the residual contracted with the loading and the other modes' vectors. Unless `dense`, it is then truncated
        and fused.
        """
        earlier = LowRank(self.patterns.weights * (loading @ self.loadings), self.patterns.factors)
        residual = weighted_sum - earlier.tensor
        if not self.vectors:
            self.vectors = leading_pattern(residual)[0]
        for mode in range(residual.ndim):
            if self._is_tied(mode):
                vector = self.vectors[0][0]
            else:
                vector = _unit(contract_other_modes(residual, self.vectors, mode)[0])
                if not dense:
                    vector = _unit(self._regularised(vector, mode))
            self.vectors[mode] = vector[None]
        return LowRank(np.ones(1), tuple(self.vectors)).tensor

    def _is_tied(self, mode: int) -> bool:
        return self.symmetric and mode == 1

    def _regularised(self, vector: Array, mode: int) -> Array:
        n_kept = ceil(self.kept_share * len(vector))
        if mode not in self.ordered_modes:
            return truncate(vector, n_kept)
        if self.smoothing.truncated:
            vector = truncate(vector, n_kept)
        return fuse(vector, self.smoothing.fusion)

    def residual_scores(self, scores: Array) -> Array:
        """Turn the tensors' inner products with the sought pattern, of shape (n,), into those of their residuals."""
        overlaps = prod(factor @ vector[0] for factor, vector in zip(self.patterns.factors, self.vectors, strict=True))
        return scores - self.loadings @ (self.patterns.weights * overlaps)

    def accept(self, scores: Array) -> None:
        """Add the sought component, whose weight and loadings are the length and direction of its residual scores."""
        weight = np.linalg.norm(scores)
        factors = tuple(np.vstack(pair) for pair in zip(self.patterns.factors, self.vectors, strict=True))
        self.patterns = LowRank(np.append(self.patterns.weights, weight), factors)
        self.loadings = np.column_stack([self.loadings, _unit(scores)])
        self.explained += float(weight**2)
        # The parameters are a loading for each subject, and each distinct nonzero value of each free vector.
        self.n_parameters += len(scores)
        for mode, vector in enumerate(self.vectors):
            if not self._is_tied(mode):
                self.n_parameters += int(np.count_nonzero(np.unique(vector.round(_FUSED_DECIMALS))))
        self.vectors = []

    def bic(self, total_mean_square: float, n_entries: int) -> float:
        """Of the components so far: log(mean squared error) + parameters * log(N) / N, for N = n d entries."""
        error = max(total_mean_square - self.explained / n_entries, _MIN_RELATIVE_ERROR * total_mean_square, 1e-300)
        return float(np.log(error) + np.log(n_entries) * self.n_parameters / n_entries)


def _add_component(subjects: SubjectTensors, methods: list[_PowerMethod], rng: np.random.Generator) -> None:
    """Find one more component for each method. They start from the same random loadings, and share their passes."""
    origin = np.zeros(subjects.shape)
    first_loadings = rng.standard_normal(subjects.n)[key_ranks(content_keys(subjects))]
    loadings = np.tile(_unit(first_loadings), (len(methods), 1))  # (methods, n)
    for iteration in range(_MAX_ITERATIONS):
        dense = iteration < _DENSE_ITERATIONS
        patterns = _updated_patterns(subjects, methods, loadings, dense)
        products = inner_products(subjects, origin, patterns)
        scores = [method.residual_scores(column) for method, column in zip(methods, products.T, strict=True)]
        previous = loadings
        loadings = np.array([_unit(method_scores) for method_scores in scores])
        cosines = np.abs(np.sum(previous * loadings, axis=1))
        if not dense and cosines.min() > 1 - _COSINE_TOLERANCE:
            break
    for method, method_scores in zip(methods, scores, strict=True):
        method.accept(method_scores)


def _updated_patterns(subjects: SubjectTensors, methods: list[_PowerMethod], loadings: Array, dense: bool) -> Array:
    """Each method's new pattern for its row of `loadings`, in one pass: (methods, d_1, ..., d_M)."""
    sums = weighted_sums(subjects, loadings.T)
    return np.stack([method.update_pattern(sums[j], loadings[j], dense) for j, method in enumerate(methods)])


def decompose(
    subjects: SubjectTensors, ordered_modes: set[int], max_rank: int, rng: np.random.Generator
) -> tuple[LowRank, Array]:
    """The patterns and loadings (n, rank) of the lowest BIC over rank, sparsity and smoothing. Nothing is centred."""
    symmetric = is_symmetric(subjects)
    smoothings = _SMOOTHINGS if ordered_modes else (_NO_SMOOTHING,)
    methods = [
        _PowerMethod(
            kept_share=kept_share,
            smoothing=smoothing,
            ordered_modes=ordered_modes,
            symmetric=symmetric,
            patterns=LowRank.empty(subjects.shape),
            loadings=np.zeros((subjects.n, 0)),
        )
        for kept_share, smoothing in product(_KEPT_SHARES, smoothings)
    ]
    total_mean_square = mean_square(subjects, np.zeros(subjects.shape))
    n_entries = subjects.n * prod(subjects.shape)
    candidates: list[_PowerMethod] = []
    for rank in range(1, max_rank + 1):
        _add_component(subjects, methods, rng)
        candidates.extend(copy(method) for method in methods)
        best = min(candidates, key=lambda candidate: candidate.bic(total_mean_square, n_entries))
        if rank - best.patterns.rank >= _RANK_PATIENCE:
            break
    return best.patterns, best.loadings
