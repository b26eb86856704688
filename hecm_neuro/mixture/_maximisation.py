"""The conditional maximisations, in the paper's order: weights, means, each mode's precision, scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeVar

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._expectation import Statistics
from hecm_neuro.mixture._means import add_components, fit_mean
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._precisions import fit_precision, normalise_precisions, with_diagonal_load
from hecm_neuro.tensor import SubjectTensors, cluster_scatters, mode_products, mode_scatters, thread_map

_EMPTY = 1e-6  # A cluster with less responsibility than this keeps its mean and precisions.
R = TypeVar("R")


def cluster_jobs(subjects: SubjectTensors) -> int:
    """Threads for the clusters' updates. On small tensors these are faster one after another."""
    return subjects.jobs if np.prod(subjects.shape) >= 50_000 else 1


@dataclass(frozen=True)
class ClusterState:
    """A cluster that has subjects, in the middle of an M-step."""

    cluster: Cluster
    count: float
    average: Array  # Less the offset.
    slack: float = 0.05  # Twice the log-likelihood that a sweep over the mean's factors must gain.

    def fibres(self, mode: int) -> float:
        """The number of vectors behind this mode's scatter."""
        return self.count * self.average.size / self.average.shape[mode]


@dataclass(frozen=True)
class ClusterStates:
    """The clusters that have subjects. Their updates are independent, and run on threads when that pays."""

    items: Sequence[ClusterState]
    jobs: int

    def map(self, function: Callable[..., R], *others: Sequence[object]) -> list[R]:
        return list(thread_map(lambda row: function(*row), list(zip(self.items, *others, strict=True)), self.jobs))


class Updates(Protocol):
    """How an M-step chooses means and precisions."""

    penalties: Penalties

    def means(self, members: ClusterStates) -> list[LowRank]: ...

    def precisions(self, members: ClusterStates, mode: int, found: Sequence[Array]) -> list[Array]: ...


def update_mean(
    member: ClusterState, start: LowRank, *, penalty: float = 0.0, keep_zeros: bool = False, max_sweeps: int = 30
) -> tuple[LowRank, float]:
    """Fit a member's mean. Returns it, and twice the log-likelihood that it gains over no deviation."""
    mean, gain = fit_mean(
        member.average,
        member.cluster.precisions,
        start,
        penalty=penalty,
        keep_zeros=keep_zeros,
        max_sweeps=max_sweeps,
        tolerance=member.slack / member.count,
    )
    return mean, member.count * gain


def grown_to_rank(member: ClusterState, mean: LowRank, rank: int) -> LowRank:
    """`mean` with new components up to `rank`."""
    return (
        add_components(member.average, member.cluster.whiteners, mean, rank - mean.rank) if rank > mean.rank else mean
    )


@dataclass
class DenseUpdates:
    """No sparsity: for the start. A scatter with few fibres behind it is shrunk, so that EM can still move."""

    penalties: Penalties
    rank: int

    def means(self, members: ClusterStates) -> list[LowRank]:
        return members.map(lambda m: update_mean(m, grown_to_rank(m, m.cluster.deviation, self.rank), max_sweeps=10)[0])

    def precisions(self, members: ClusterStates, mode: int, found: Sequence[Array]) -> list[Array]:
        def update(member: ClusterState, scatter: Array) -> Array:
            shrunk = scatter + np.diag(np.diag(scatter)) * min(1.0, (len(scatter) / member.fibres(mode)) ** 2)
            return fit_precision(shrunk, member.cluster.precisions[mode])

        return members.map(update, found)


@dataclass
class FixedUpdates:
    """The updates of the stated objective: under fixed penalties, or with `keep_zeros` on the present support."""

    penalties: Penalties
    keep_zeros: bool

    def means(self, members: ClusterStates) -> list[LowRank]:
        def update(member: ClusterState) -> LowRank:
            penalty = self.penalties.mean * self.penalties.lasso_unit(member.cluster)
            return update_mean(member, member.cluster.deviation, penalty=penalty, keep_zeros=self.keep_zeros)[0]

        return members.map(update)

    def precisions(self, members: ClusterStates, mode: int, found: Sequence[Array]) -> list[Array]:
        def update(member: ClusterState, scatter: Array) -> Array:
            penalty = self.penalties.precision[mode] * self.penalties.glasso_unit(member.cluster, mode)
            return fit_precision(scatter, member.cluster.precisions[mode], penalty=penalty, keep_zeros=self.keep_zeros)

        return members.map(update, found)


def _moved(scatter: Array, member: ClusterState, mean: LowRank) -> Array:
    """Turn the first mode's scatter about the old mean into that about the new one."""
    residuals = np.stack(
        [member.average - m.tensor for m in (member.cluster.deviation, mean)], dtype=member.average.dtype
    )
    old, new = mode_scatters(mode_products(residuals, member.cluster.whiteners, skip=0), 0)
    return scatter - old + new


def maximise(subjects: SubjectTensors, mixture: Mixture, statistics: Statistics, updates: Updates) -> Mixture:
    """One M-step. It passes over the subjects once for each mode whose scatter the E-step did not gather."""
    counts = statistics.responsibilities.sum(axis=0)
    clusters = [replace(c, weight=float(n / counts.sum())) for c, n in zip(mixture.clusters, counts, strict=True)]
    live = np.flatnonzero(counts > _EMPTY)
    averages = (statistics.averages - mixture.offset).astype(subjects.dtype)

    def members() -> ClusterStates:
        return ClusterStates([ClusterState(clusters[k], counts[k], averages[k]) for k in live], cluster_jobs(subjects))

    before = members()
    means = updates.means(before)
    for k, mean in zip(live, means, strict=True):
        clusters[k] = replace(clusters[k], deviation=mean)
    centres = Mixture(mixture.offset, tuple(clusters[k] for k in live)).means(subjects.dtype)

    for mode in range(len(subjects.shape)):
        if mode == 0 and statistics.first_scatters is not None:
            found = before.map(
                lambda m, scatter, mean: _moved(scatter, m, mean), list(statistics.first_scatters[live]), means
            )
        else:
            weights = statistics.responsibilities[:, live] / counts[live]
            found = list(cluster_scatters(subjects, weights, centres, [clusters[k].whiteners for k in live], mode))
        ready = [
            with_diagonal_load(s, updates.penalties.diagonal_load(clusters[k], mode))
            for k, s in zip(live, found, strict=True)
        ]
        for k, precision in zip(live, updates.precisions(members(), mode, ready), strict=True):
            clusters[k] = clusters[k].with_precision(mode, precision)

    for k, scatter in zip(live, found, strict=True):
        clusters[k] = normalise_precisions(clusters[k], scatter, updates.penalties)
    return Mixture(mixture.offset, tuple(clusters))
