"""The mixture's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import prod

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
        shape = tuple(factor.shape[1] for factor in self.factors)
        if not self.rank:
            return np.zeros(shape)
        return ((self.factors[0].T * self.weights) @ khatri_rao(self.factors[1:], self.rank)).reshape(shape)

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

    def means(self, dtype: np.dtype | type = np.float64) -> Array:
        return np.stack([self.offset + cluster.deviation.tensor for cluster in self.clusters], dtype=dtype)

    @property
    def n_parameters(self) -> int:
        """The free non-zero parameters, the offset left out."""
        return -1 + sum(
            1 + cluster.deviation.n_parameters + sum(precision_parameters(p) - 1 for p in cluster.precisions) + 1
            for cluster in self.clusters
        )

    def distance(self, other: "Mixture", variance: float) -> float:
        """The largest relative change of a weight, mean or precision. Means count against their size plus noise."""
        changes = [np.abs(self.weights - other.weights).max()]
        for new, old in zip(self.clusters, other.clusters, strict=True):
            size = np.sqrt(np.sum(old.deviation.tensor**2) + variance * self.offset.size)
            changes.append(np.linalg.norm(new.deviation.tensor - old.deviation.tensor) / size)
            changes += [
                np.linalg.norm(a - b) / np.linalg.norm(b) for a, b in zip(new.precisions, old.precisions, strict=True)
            ]
        return float(max(changes))
