"""The mixture's parameters: the paper's equations 1 to 4.

A subject's tensor comes from cluster k with probability π_k, and is then tensor normal. Its mean U_k is a shared offset
plus a sum of rank-one tensors, and its precision is the Kronecker product of one matrix Ω_km for each mode.

Pickled estimators hold these classes, so their names, their fields and this module's name must stay.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array


def khatri_rao(factors: Sequence[Array], rank: int) -> Array:
    """The row-wise Kronecker product of some modes' factors, each of shape (rank, d_m).

    Row r of the result is the outer product of component r's vectors, flattened in C order. Its shape is
    (rank, product of the d_m), which for no factors is a column of ones. The fit's inner loop calls this.
    TensorLy's takes two to four times as long there, and its import would add 2% to a run.
    """
    product = factors[0] if factors else np.ones((rank, 1))
    for factor in factors[1:]:
        product = (product[:, :, None] * factor[:, None, :]).reshape(rank, -1)
    return product


@dataclass(frozen=True)
class LowRank:
    """The CP decomposition Σ_r ω_r β_r1 ∘ ... ∘ β_rM of the paper's equation 3.

    Each β has unit length, unless its component has vanished: then both it and the weight are zero.
    """

    weights: Array  # (rank,): the ω_r
    factors: tuple[Array, ...]  # For each mode (rank, d_m), with β_rm as row r.

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "LowRank":
        """A tensor of zeros, which has no components."""
        return cls(np.zeros(0), tuple(np.zeros((0, size)) for size in shape))

    @property
    def rank(self) -> int:
        return len(self.weights)

    @cached_property
    def tensor(self) -> Array:
        """The whole tensor (d_1, ..., d_M) in float64. It is kept once it is computed."""
        return self.tensor_in(np.float64)

    def tensor_in(self, dtype: Any) -> Array:
        """The whole tensor (d_1, ..., d_M), computed in this type and not kept."""
        shape = tuple(factor.shape[1] for factor in self.factors)
        if not self.rank:
            return np.zeros(shape, dtype)
        first_mode = self.factors[0].T * self.weights
        later_modes = khatri_rao(self.factors[1:], self.rank)
        return (first_mode.astype(dtype, copy=False) @ later_modes.astype(dtype, copy=False)).reshape(shape)

    def padded(self, rank: int) -> "LowRank":
        """The same tensor, with components of zero up to this rank."""
        new_rows = (0, rank - self.rank)
        factors = tuple(np.pad(factor, (new_rows, (0, 0))) for factor in self.factors)
        return LowRank(np.pad(self.weights, new_rows), factors)

    def in_order(self) -> "LowRank":
        """The same tensor, with the largest weight first. Only the last mode's vectors may have a negative sum."""
        order = np.argsort(-self.weights, kind="stable")
        *leading, last = (factor[order] for factor in self.factors)
        signs = [np.where(factor.sum(axis=1, keepdims=True) < 0, -1.0, 1.0) for factor in leading]
        turned = [factor * sign for factor, sign in zip([*leading, last], [*signs, prod(signs)], strict=True)]
        return LowRank(self.weights[order], tuple(factor + 0.0 for factor in turned))  # The sum turns -0.0 into 0.0.

    def inner(self, other: "LowRank") -> float:
        """The inner product of the two tensors, from their factors alone: Σ_rs ω_r ω'_s Π_m <β_rm, β'_sm>."""
        pairs = zip(self.factors, other.factors, strict=True)
        overlaps = prod(factor @ other_factor.T for factor, other_factor in pairs)
        return float(self.weights @ overlaps @ other.weights)

    @property
    def l1_norm(self) -> float:
        """Σ_r ω_r Π_m |β_rm|_1, which is the sum of the absolute entries of every component."""
        return float(self.weights @ prod(np.abs(factor).sum(axis=1) for factor in self.factors))

    @property
    def n_parameters(self) -> int:
        """The non-zero weights and entries of the factors, less one for each constraint to unit length."""
        n_weights = np.count_nonzero(self.weights)
        n_factor_entries = sum(np.count_nonzero(factor) for factor in self.factors)
        n_constraints = n_weights * len(self.factors)
        return int(n_weights + n_factor_entries - n_constraints)


def precision_parameters(precision: Array) -> int:
    """The number of non-zero entries on and above the diagonal."""
    return int(np.count_nonzero(precision) + len(precision)) // 2


@dataclass(frozen=True)
class Cluster:
    """One tensor normal distribution (the paper's equation 1), whose mean is the mixture's offset plus `deviation`."""

    weight: float  # π_k
    deviation: LowRank
    precisions: tuple[Array, ...]  # For each mode (d_m, d_m): Ω_km

    @cached_property
    def whiteners(self) -> tuple[Array, ...]:
        """For each mode, the upper triangular W of shape (d_m, d_m) with W'W = Ω."""
        return tuple(np.ascontiguousarray(np.linalg.cholesky(precision).T) for precision in self.precisions)

    @property
    def log_normaliser(self) -> float:
        """The log-density at the mean: d/2 (Σ_m logdet(Ω_m) / d_m - log 2π), from the paper's equation 1."""
        n_entries = prod(len(precision) for precision in self.precisions)
        half_logdet_per_entry = sum(np.log(np.diag(whitener)).mean() for whitener in self.whiteners)
        return float(n_entries * (half_logdet_per_entry - np.log(2 * np.pi) / 2))

    @property
    def n_parameters(self) -> int:
        """The free non-zero parameters of the mean and the precisions. All modes have a single scale between them."""
        n_precision_entries = sum(precision_parameters(precision) for precision in self.precisions)
        n_redundant_scales = len(self.precisions) - 1
        return self.deviation.n_parameters + n_precision_entries - n_redundant_scales

    def with_precision(self, mode: int, precision: Array) -> "Cluster":
        return replace(self, precisions=(*self.precisions[:mode], precision, *self.precisions[mode + 1 :]))


@dataclass(frozen=True)
class Mixture:
    """The mixture of the paper's equation 2. The offset is ours."""

    offset: Array  # (d_1, ..., d_M): the cohort's average if the fit is centred, and otherwise zero.
    clusters: tuple[Cluster, ...]

    @property
    def weights(self) -> Array:
        return np.array([cluster.weight for cluster in self.clusters])

    @property
    def rank(self) -> int:
        """The highest rank of a mean. A cluster that emptied before tuning keeps the rank that it had then."""
        return max(cluster.deviation.rank for cluster in self.clusters)

    def components(self) -> tuple[Array, list[Array]]:
        """Every mean's weights (K, rank) and, for each mode, factors (K, rank, d_m), as `LowRank.in_order` has them."""
        means = [cluster.deviation.padded(self.rank).in_order() for cluster in self.clusters]
        factors_by_mode = zip(*(mean.factors for mean in means), strict=True)
        return np.stack([mean.weights for mean in means]), [np.stack(factors) for factors in factors_by_mode]

    @property
    def log_constants(self) -> Array:
        """(K,): each cluster's log π_k plus its log-density at the mean. An empty cluster's is minus infinity."""
        with np.errstate(divide="ignore"):
            return np.log(self.weights) + np.array([cluster.log_normaliser for cluster in self.clusters])

    def means(self, dtype: np.dtype | type = np.float64) -> Array:
        """(K, d_1, ..., d_M): the offset plus each deviation, added in float64 and then rounded to `dtype`."""
        means = np.empty((len(self.clusters), *self.offset.shape), dtype)
        for mean, cluster in zip(means, self.clusters, strict=True):
            np.add(self.offset, cluster.deviation.tensor_in(np.float64), out=mean, casting="same_kind")
        return means

    @property
    def n_parameters(self) -> int:
        """The free non-zero parameters. The offset is left out, since every number of clusters has it."""
        n_free_weights = len(self.clusters) - 1
        return n_free_weights + sum(cluster.n_parameters for cluster in self.clusters)

    def mean_change(self, previous: "Mixture", variance: float) -> float:
        """The largest relative change of a cluster's deviation D since `previous`: |D - D'| / sqrt(|D'|² + d s²).

        Here s² is `variance`, that of an entry. It keeps a deviation near zero from seeming to change greatly.
        """
        changes = []
        for cluster, previous_cluster in zip(self.clusters, previous.clusters, strict=True):
            new = cluster.deviation
            old = previous_cluster.deviation
            squared_change = max(new.inner(new) - 2 * new.inner(old) + old.inner(old), 0.0)
            changes.append(np.sqrt(squared_change / (old.inner(old) + variance * self.offset.size)))
        return float(max(changes))

    def change(self, previous: "Mixture", variance: float) -> float:
        """The largest change of any parameter since `previous`, which the stopping rule compares with `tol`.

        A weight's change is absolute, a mean's is `mean_change`, and a precision's is |Ω - Ω'| / |Ω'| in the Frobenius
        norm. The paper's Supplement A stops on a distance between iterates too; this choice of it is ours.
        """
        changes = [np.abs(self.weights - previous.weights).max(), self.mean_change(previous, variance)]
        for cluster, previous_cluster in zip(self.clusters, previous.clusters, strict=True):
            for new, old in zip(cluster.precisions, previous_cluster.precisions, strict=True):
                changes.append(np.linalg.norm(new - old) / np.linalg.norm(old))
        return float(max(changes))


def cohort_average_of(centres: Array, counts: Array) -> Array:
    """The cohort's average (d_1, ..., d_M), from its clusters' averages (K, d_1, ..., d_M) and their sizes (K,)."""
    shares = counts / counts.sum()
    return np.asarray(sum(share * centre for share, centre in zip(shares, centres, strict=True)))
