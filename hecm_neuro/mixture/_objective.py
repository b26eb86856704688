"""The penalties of the objective that `HECM` states, and what they become in each conditional update.

Each is a product over modes. Moving scale from one factor or precision to another therefore changes nothing, and the
normalisation steps cannot lower the objective.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._model import Cluster, Mixture

RIDGE = 1e-6  # As if noise of this share of the data's variance had been added; keeps every scatter invertible.


def _off_diagonal(precision: Array) -> float:
    """The off-diagonal absolute sum, relative to the mean diagonal entry."""
    return float((np.abs(precision).sum() - np.trace(precision)) / np.diag(precision).mean())


@dataclass(frozen=True)
class Penalties:
    """The unit-free penalties, and the data's variance that gives them units."""

    mean: float
    precision: tuple[float, ...]
    variance: float

    def _unit(self, cluster: Cluster, skip: int | None = None) -> float:
        return self.variance * prod(np.diag(p).mean() for mode, p in enumerate(cluster.precisions) if mode != skip)

    def _load(self, cluster: Cluster, skip: int | None = None) -> float:
        pairs = enumerate(zip(self.precision, cluster.precisions, strict=True))
        return RIDGE + sum(value * _off_diagonal(p) for mode, (value, p) in pairs if mode != skip and value)

    def on_precisions(self, cluster: Cluster) -> float:
        """One cluster's precision penalty, for each subject and half entry."""
        return self._unit(cluster) * self._load(cluster)

    def total(self, mixture: Mixture) -> float:
        """What the objective subtracts from the mean log-likelihood."""
        return float(
            sum(
                self.mean * cluster.deviation.l1_norm / np.sqrt(self.variance)
                + mixture.offset.size / 2 * self.on_precisions(cluster)
                for cluster in mixture.clusters
            )
        )

    def lasso_unit(self, cluster: Cluster) -> float:
        """The lasso penalty on a cluster's mean for each unit of `mean`."""
        return float(1 / (cluster.weight * np.sqrt(self.variance)))

    def glasso_unit(self, cluster: Cluster, mode: int) -> float:
        """The graphical lasso's penalty for each unit of `precision[mode]`: d_m n / n_k in the data's units."""
        return len(cluster.precisions[mode]) * self._unit(cluster, mode) / cluster.weight

    def diagonal_load(self, cluster: Cluster, mode: int) -> float:
        """What the ridge and the other modes' penalties add to the diagonal of this mode's scatter."""
        return self._unit(cluster, mode) * self._load(cluster, mode) / cluster.weight


def ebic_weight(n: int, shape: tuple[int, ...], n_clusters: int, rank: int) -> float:
    """What the extended BIC charges for a non-zero parameter: log(n) + log(all parameters) / 2."""
    possible = n_clusters * (1 + rank * (1 + sum(shape)) + sum(size * size for size in shape))
    return float(np.log(n) + np.log(possible) / 2)
