"""The penalties of the objective, and what they become in each conditional update.

The fit raises the mean log-likelihood of a subject, less this sum over the clusters:

    λ_0 / s * Σ_r ω_r Π_m |β_rm|_1  +  d/2 * c * (RIDGE + Σ_m λ_m |Ω_m|_off / meandiag(Ω_m))

Here s² is the data's mean variance of an entry, |.|_off the absolute sum off the diagonal, and
c = s² Π_m meandiag(Ω_m) the cluster's mean precision of an entry, free of the data's units.

The paper's penalty (after its equation 7) is a plain sum of l1 norms. Ours is a product over modes, so moving scale
from one factor or precision to another changes nothing, and the normalisation steps cannot lower the objective.
"""

from dataclasses import dataclass
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._model import Cluster, Mixture

# As if noise of this share of the data's variance had been added. It gives tiny clusters and singular scatters a finite
# fit, and is too small to matter elsewhere.
RIDGE = 1e-6


def off_diagonal_norm(precision: Array) -> float:
    """|Ω|_off: the sum of the absolute entries off the diagonal, for a matrix whose diagonal is positive."""
    return np.abs(precision).sum() - np.trace(precision)


@dataclass(frozen=True)
class Penalties:
    """The unit-free penalties, and the data's variance that gives them units.

    A cluster enters the mean log-likelihood with its weight π. Each update divides its part of the objective by that,
    which is why π stands in the denominators below.
    """

    mean: float  # λ_0
    precision: tuple[float, ...]  # λ_m for each mode
    variance: float  # s²

    @classmethod
    def ridge_only(cls, n_modes: int, variance: float) -> "Penalties":
        """Every λ at zero, which leaves only the ridge."""
        return cls(mean=0.0, precision=(0.0,) * n_modes, variance=variance)

    def total(self, mixture: Mixture) -> float:
        """What the objective subtracts from the mean log-likelihood."""
        by_cluster = []
        for cluster in mixture.clusters:
            on_mean = self.mean * cluster.deviation.l1_norm / np.sqrt(self.variance)
            by_cluster.append(on_mean + mixture.offset.size / 2 * self.on_precisions(cluster))
        return float(sum(by_cluster))

    def on_precisions(self, cluster: Cluster) -> float:
        """One cluster's penalty on its precisions, without the factor d/2."""
        return self._entry_precision(cluster) * self._relative_penalty(cluster)

    def lasso_unit(self, cluster: Cluster) -> float:
        """The penalty that `fit_mean` takes for each unit of λ_0: 1 / (π s)."""
        return float(1 / (cluster.weight * np.sqrt(self.variance)))

    def glasso_unit(self, cluster: Cluster, mode: int) -> float:
        """The penalty that `fit_precision` takes for each unit of λ_m.

        It is d_m / π as in the paper's equation 12, times c without this mode's factor.
        """
        return len(cluster.precisions[mode]) * self._entry_precision(cluster, skip=mode) / cluster.weight

    def diagonal_load(self, cluster: Cluster, mode: int) -> float:
        """What the ridge and the other modes' penalties add to the diagonal of this mode's scatter S.

        Through c they are proportional to tr(Ω_m), so they join the likelihood's tr(S Ω_m) as a multiple of I.
        """
        return self._entry_precision(cluster, skip=mode) * self._relative_penalty(cluster, skip=mode) / cluster.weight

    def _entry_precision(self, cluster: Cluster, skip: int | None = None) -> float:
        """c = s² Π_m meandiag(Ω_m), over all modes but `skip`."""
        precisions = [precision for mode, precision in enumerate(cluster.precisions) if mode != skip]
        return self.variance * prod(np.diag(precision).mean() for precision in precisions)

    def _relative_penalty(self, cluster: Cluster, skip: int | None = None) -> float:
        """RIDGE + Σ_m λ_m |Ω_m|_off / meandiag(Ω_m), over all modes but `skip`."""
        terms = []
        for mode, (penalty, precision) in enumerate(zip(self.precision, cluster.precisions, strict=True)):
            if mode != skip and penalty:
                terms.append(penalty * float(off_diagonal_norm(precision) / np.diag(precision).mean()))
        return RIDGE + sum(terms)


def ebic_weight(n_subjects: int, shape: tuple[int, ...], n_clusters: int, rank: int) -> float:
    """What the extended BIC of the paper's Supplement A charges for a non-zero parameter: log(n) + log(p) / 2.

    Here p counts all parameters, zero or not: each cluster's weight, components and precisions.
    """
    n_mean_parameters = rank * (1 + sum(shape))
    n_precision_parameters = sum(size * size for size in shape)
    n_parameters = n_clusters * (1 + n_mean_parameters + n_precision_parameters)
    return float(np.log(n_subjects) + np.log(n_parameters) / 2)
