"""The mixture's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod
from typing import Any

import numpy as np

from hecm_neuro._types import Array


def khatri_rao(factors: Sequence[Array], rank: int) -> Array:
    """Each component's outer product over these modes, flattened: (rank, product of the sizes)."""
    product = factors[0] if factors else np.ones((rank, 1))
    for factor in factors[1:]:
        product = (product[:, :, None] * factor[:, None, :]).reshape(rank, -1)
    return product


@dataclass(frozen=True)
class LowRank:
    """A sum of rank-one tensors. Row r of each mode's factor has unit length, or is zero with a weight of zero."""

    weights: Array  # (rank,)
    factors: tuple[Array, ...]  # each (rank, d_m)

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "LowRank":
        return cls(np.zeros(0), tuple(np.zeros((0, size)) for size in shape))

    @property
    def rank(self) -> int:
        return len(self.weights)

    @cached_property
    def tensor(self) -> Array:
        return self.tensor_in(np.float64)

    def tensor_in(self, dtype: Any) -> Array:
        """The whole tensor, computed in this type and not kept."""
        shape = tuple(factor.shape[1] for factor in self.factors)
        if not self.rank:
            return np.zeros(shape, dtype)
        first, rest = self.factors[0].T * self.weights, khatri_rao(self.factors[1:], self.rank)
        return (first.astype(dtype, copy=False) @ rest.astype(dtype, copy=False)).reshape(shape)

    def padded(self, rank: int) -> "LowRank":
        """The same tensor, with components of zero up to this rank."""
        extra = (0, rank - self.rank)
        return LowRank(np.pad(self.weights, extra), tuple(np.pad(own, (extra, (0, 0))) for own in self.factors))

    def inner(self, other: "LowRank") -> float:
        """The inner product of the two tensors, from their factors."""
        overlaps = prod(a @ b.T for a, b in zip(self.factors, other.factors, strict=True))
        return float(self.weights @ overlaps @ other.weights)

    @property
    def l1_norm(self) -> float:
        """The sum over components of the absolute values of their entries."""
        return float(self.weights @ prod(np.abs(factor).sum(axis=1) for factor in self.factors))

    @property
    def n_parameters(self) -> int:
        """Non-zero entries and weights, less one for each unit-length constraint."""
        live = np.count_nonzero(self.weights)
        return int(sum(np.count_nonzero(factor) for factor in self.factors) - live * (len(self.factors) - 1))


def precision_parameters(precision: Array) -> int:
    """The non-zero entries on and above the diagonal."""
    return int(np.count_nonzero(precision) + len(precision)) // 2


@dataclass(frozen=True)
class Cluster:
    """One tensor normal distribution, whose mean is the mixture's offset plus `deviation`."""

    weight: float
    deviation: LowRank
    precisions: tuple[Array, ...]

    @cached_property
    def whiteners(self) -> tuple[Array, ...]:
        """For each mode the triangular W with W'W equal to the precision."""
        return tuple(np.ascontiguousarray(np.linalg.cholesky(precision).T) for precision in self.precisions)

    @property
    def log_normaliser(self) -> float:
        """The log-density at the mean."""
        entries = prod(len(precision) for precision in self.precisions)
        half_log_determinant = sum(np.log(np.diag(whitener)).mean() for whitener in self.whiteners)
        return float(entries * (half_log_determinant - np.log(2 * np.pi) / 2))

    def with_precision(self, mode: int, precision: Array) -> "Cluster":
        return replace(self, precisions=(*self.precisions[:mode], precision, *self.precisions[mode + 1 :]))


@dataclass(frozen=True)
class Mixture:
    """The clusters, and the tensor that all their means share (zero without centring)."""

    offset: Array
    clusters: tuple[Cluster, ...]

    @property
    def weights(self) -> Array:
        return np.array([cluster.weight for cluster in self.clusters])

    @property
    def rank(self) -> int:
        return max(cluster.deviation.rank for cluster in self.clusters)

    @property
    def log_constants(self) -> Array:
        """Each cluster's log weight plus its log-density at the mean."""
        with np.errstate(divide="ignore"):
            return np.log(self.weights) + np.array([cluster.log_normaliser for cluster in self.clusters])

    def means(self, dtype: np.dtype | type = np.float64) -> Array:
        out = np.empty((len(self.clusters), *self.offset.shape), dtype)
        for mean, cluster in zip(out, self.clusters, strict=True):
            np.add(self.offset, cluster.deviation.tensor_in(np.float64), out=mean, casting="same_kind")
        return out

    @property
    def n_parameters(self) -> int:
        """The free non-zero parameters, the offset left out."""
        return -1 + sum(
            1 + cluster.deviation.n_parameters + sum(precision_parameters(p) - 1 for p in cluster.precisions) + 1
            for cluster in self.clusters
        )

    def mean_distance(self, other: "Mixture", variance: float) -> float:
        """The largest change of a mean, against its size plus noise."""
        changes = []
        for new, old in zip(self.clusters, other.clusters, strict=True):
            now, then = new.deviation, old.deviation
            squared = max(now.inner(now) - 2 * now.inner(then) + then.inner(then), 0.0)
            changes.append(np.sqrt(squared / (then.inner(then) + variance * self.offset.size)))
        return float(max(changes))

    def distance(self, other: "Mixture", variance: float) -> float:
        """The largest relative change of a weight, mean or precision."""
        changes = [np.abs(self.weights - other.weights).max(), self.mean_distance(other, variance)]
        for new, old in zip(self.clusters, other.clusters, strict=True):
            pairs = zip(new.precisions, old.precisions, strict=True)
            changes += [np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in pairs]
        return float(max(changes))


def shared_mean(centres: Array, counts: Array) -> Array:
    """The cohort's average, from its clusters' averages and sizes."""
    return np.asarray(sum(share * centre for share, centre in zip(counts / counts.sum(), centres, strict=True)))
