"""The ways in which an M-step can choose the clusters' means and precisions.

Each stage of a fit has one: `DenseUpdates` for the warm-up, `TunedUpdates` (in `_tuning`) for the iteration that tunes,
and `FixedUpdates` from then on. None passes over the subjects: they are handed the averages and scatters.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Protocol, TypeVar

import numpy as np

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array
from hecm_neuro.mixture._means import MAX_SWEEPS, add_components, fit_mean
from hecm_neuro.mixture._model import Cluster, LowRank
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._precisions import fit_precision
from hecm_neuro.tensor import SubjectTensors, mode_products, thread_map

# Entries of a tensor from which the clusters are updated on threads. Smaller updates are faster one after another.
_MIN_ENTRIES_FOR_THREADS = 50_000
# What a sweep over a mean's factors must gain, in twice the log-likelihood. It is small beside the 1 that a parameter
# gains by chance.
_MIN_SWEEP_GAIN = 0.05
# Sweeps for a mean in the warm-up. They are few because the responsibilities, and so the target, are still moving.
_WARM_UP_SWEEPS = 10

Result = TypeVar("Result")


def cluster_jobs(subjects: SubjectTensors) -> int:
    """The number of threads for the clusters' updates."""
    return subjects.jobs if prod(subjects.shape) >= _MIN_ENTRIES_FOR_THREADS else 1


@dataclass(frozen=True)
class ClusterState:
    """A cluster that has subjects, in the middle of an M-step: its parameters so far, and its data."""

    cluster: Cluster
    count: float  # n_k, the sum of its responsibilities.
    average: Array  # (d_1, ..., d_M): its weighted average less the mixture's offset.
    min_sweep_gain: float = _MIN_SWEEP_GAIN

    @cached_property
    def white_average(self) -> Array:
        return mode_products(self.average[None], self.cluster.whiteners)[0]

    def n_fibres(self, mode: int) -> float:
        """The number of vectors behind this mode's scatter: n_k d / d_m."""
        return self.count * self.average.size / self.average.shape[mode]


@dataclass(frozen=True)
class ClusterStates:
    """All clusters that have subjects. Their updates are independent, and run on `jobs` threads."""

    items: Sequence[ClusterState]
    jobs: int

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a tensor."""
        return self.items[0].average.shape

    def map(self, function: Callable[..., Result], *sequences: Sequence[object]) -> list[Result]:
        """Like the built-in `map`: for each cluster k, `function(state k, item k of each sequence)`."""
        calls = list(zip(self.items, *sequences, strict=True))
        return list(thread_map(lambda arguments: function(*arguments), calls, self.jobs))


class Updates(Protocol):
    """How an M-step chooses means and precisions. Both methods return one result for each of `states`."""

    penalties: Penalties  # Those that load the scatters' diagonals and enter the update of scale.

    def means(self, states: ClusterStates) -> list[LowRank]:
        """The new deviations from the offset."""

    def precisions(self, states: ClusterStates, mode: int, scatters: Sequence[Array]) -> list[Array]:
        """The new precisions (d_m, d_m) of one mode, given its positive definite scatters (d_m, d_m)."""


def update_mean(
    state: ClusterState, start: LowRank, *, penalty: float = 0.0, keep_zeros: bool = False, max_sweeps: int = MAX_SWEEPS
) -> tuple[LowRank, float]:
    """`fit_mean` for one cluster. Returns the mean, and twice the log-likelihood that it gains over no deviation."""
    mean, gain_per_subject = fit_mean(
        state.average,
        state.cluster.precisions,
        start,
        penalty=penalty,
        keep_zeros=keep_zeros,
        max_sweeps=max_sweeps,
        tolerance=state.min_sweep_gain / state.count,
    )
    return mean, state.count * gain_per_subject


def grown_to_rank(state: ClusterState, mean: LowRank, rank: int) -> LowRank:
    """`mean` with new components, still without weight, if it has fewer than `rank`."""
    if mean.rank >= rank:
        return mean
    return add_components(state.white_average, state.cluster.whiteners, mean, rank - mean.rank)


@dataclass
class FixedUpdates:
    """The updates of the objective in `_objective`, under fixed penalties. With `keep_zeros`, zeros stay zero."""

    penalties: Penalties
    keep_zeros: bool = False
    rank: int = 0  # A mean with fewer components than this gains new ones.
    max_sweeps: int = MAX_SWEEPS

    def means(self, states: ClusterStates) -> list[LowRank]:
        def update(state: ClusterState) -> LowRank:
            start = grown_to_rank(state, state.cluster.deviation, self.rank)
            penalty = self.penalties.mean * self.penalties.lasso_unit(state.cluster)
            mean, _ = update_mean(state, start, penalty=penalty, keep_zeros=self.keep_zeros, max_sweeps=self.max_sweeps)
            return mean

        return states.map(update)

    def precisions(self, states: ClusterStates, mode: int, scatters: Sequence[Array]) -> list[Array]:
        def update(state: ClusterState, scatter: Array) -> Array:
            penalty = self.penalties.precision[mode] * self.penalties.glasso_unit(state.cluster, mode)
            return fit_precision(scatter, state.cluster.precisions[mode], penalty=penalty, keep_zeros=self.keep_zeros)

        return states.map(update, scatters)


@dataclass
class DenseUpdates(FixedUpdates):
    """The updates of the warm-up, whose `penalties` are the ridge alone.

    A scatter with few fibres for its rows would fit the cluster's present members so well that EM could move nobody.
    So its diagonal is raised by the share min(1, (d_m / fibres)²), which is our choice.
    """

    max_sweeps: int = _WARM_UP_SWEEPS

    def precisions(self, states: ClusterStates, mode: int, scatters: Sequence[Array]) -> list[Array]:
        def shrunk(state: ClusterState, scatter: Array) -> Array:
            shrinkage = min(1.0, (len(scatter) / state.n_fibres(mode)) ** 2)
            return scatter + np.diag(np.diag(scatter)) * shrinkage

        return super().precisions(states, mode, list(map(shrunk, states.items, scatters)))
