"""The fit to a settled partition of symmetric tensors, at a fraction of the general iteration's cost.

The two region modes share one precision, and one pass gives the scatters of all modes. That pass is about each
cluster's average, which does not change; what the low-rank mean misses of the average is added afterwards.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._driver import WARM_UP_RANK, MixtureFit
from hecm_neuro.mixture._expectation import Posterior
from hecm_neuro.mixture._maximisation import (
    ClusterState,
    ClusterStates,
    DenseUpdates,
    FixedUpdates,
    Updates,
    cluster_jobs,
)
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture, precision_parameters, shared_mean
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._precisions import with_diagonal_load
from hecm_neuro.mixture._tuning import TunedUpdates, highest_rank
from hecm_neuro.mixture.start._connectivity import ConnectivityStart
from hecm_neuro.tensor import (
    SubjectTensors,
    damped_scatter,
    log_determinant,
    mode_products,
    mode_scatters,
    symmetric_distances,
    symmetric_scatters,
)

# Times `tol`: the log-likelihood for each parameter that an iteration must promise. Another sample would move the
# estimates by 0.5 if the model held, and moves them far more since subjects differ.
_GAIN = 500
_SLACK = 1e-5  # For each entry: the log-likelihood that a sweep over a mean's factors must gain.


class _Problem:
    """The subjects, their clusters, and the statistics that no iteration changes."""

    def __init__(self, subjects: SubjectTensors, labels: Array, centres: Array, center: bool, variance: float) -> None:
        self.subjects, self.labels, self.centres = subjects, labels, centres
        self.counts = np.bincount(labels).astype(float)
        # From the rounded averages, so that a results folder need not store it.
        self.offset = shared_mean(centres, self.counts) if center else np.zeros(centres.shape[1:])
        self.deviations = centres - self.offset.astype(centres.dtype)
        self.none = Penalties(0.0, (0.0,) * 3, variance)

    def members(self, clusters: Sequence[Cluster]) -> ClusterStates:
        items = [
            ClusterState(*row, slack=_SLACK * self.offset.size)
            for row in zip(clusters, self.counts, self.deviations, strict=True)
        ]
        return ClusterStates(items, cluster_jobs(self.subjects))

    def scatters(self, clusters: Sequence[Cluster]) -> list[tuple[Array, ...]]:
        """One pass: each cluster's scatters of the regions and of the windows about its mean."""
        whiteners = (np.stack([cluster.whiteners[mode] for cluster in clusters]) for mode in (0, 2))
        within = symmetric_scatters(self.subjects, self.labels, self.centres, *whiteners)
        return self.members(clusters).map(_about_the_mean, *map(list, within))


def _misfit(member: ClusterState) -> Array:
    return (member.average - member.cluster.deviation.tensor_in(member.average.dtype))[None]


def _about_the_mean(member: ClusterState, regions: Array, windows: Array) -> tuple[Array, ...]:
    """Add the misfit's scatters. A low-rank mean need not be symmetric, so both region modes count."""
    whiteners = member.cluster.whiteners
    white, colours = mode_products(_misfit(member), whiteners), [np.linalg.inv(whitener) for whitener in whiteners]
    added = [colour @ mode_scatters(white, mode)[0] @ colour.T for mode, colour in enumerate(colours)]
    return regions + (added[0] + added[1]) / 2, windows + added[2]


def _mean_square(scatter: Array, precision: Array) -> float:
    return max(float(np.vdot(scatter, precision)) / len(precision), 1e-30)


def _scaled(cluster: Cluster, mean_square: float, none: Penalties) -> Cluster:
    """With regions' precisions of norm sqrt(d), and the scale that is best for this mean square of white entries."""
    regions, _, windows = cluster.precisions
    norm = np.linalg.norm(regions) / np.sqrt(len(regions))
    scale = 1 / (mean_square + none.on_precisions(cluster) / cluster.weight)
    return replace(cluster, precisions=(regions / norm, regions / norm, windows * scale * norm**2))


def _new_precisions(
    problem: _Problem, clusters: list[Cluster], found: Sequence[tuple[Array, ...]], updates: Updates
) -> list[Cluster]:
    """Update both precisions from one pass. Each would take up the whole change of scale, so that is set once."""
    members, new = problem.members(clusters), []
    for mode, own in zip((0, 2), zip(*found, strict=True), strict=True):
        ready = [with_diagonal_load(s, problem.none.diagonal_load(c, mode)) for c, s in zip(clusters, own, strict=True)]
        if mode == 0:
            ready = [damped_scatter(s, c.precisions[0]) for c, s in zip(clusters, ready, strict=True)]
        new.append(updates.precisions(members, mode, ready))
    out = []
    for cluster, (of_regions, of_windows), regions, windows in zip(clusters, found, *new, strict=True):
        before = _mean_square(of_windows, cluster.precisions[2])
        after = (_mean_square(of_regions, regions) / before) ** 2 * _mean_square(of_windows, windows)
        out.append(_scaled(replace(cluster, precisions=(regions, regions, windows)), after, problem.none))
    return out


def _new_means(problem: _Problem, clusters: list[Cluster], updates: Updates) -> list[Cluster]:
    means = updates.means(problem.members(clusters))
    return [replace(cluster, deviation=mean) for cluster, mean in zip(clusters, means, strict=True)]


def _count(mixture: Mixture) -> int:
    return sum(precision_parameters(own.precisions[mode]) for own in mixture.clusters for mode in (0, 2))


def _promised(problem: _Problem, now: Mixture, following: Mixture, found: Sequence[tuple[Array, ...]]) -> float:
    """The log-likelihood that the following precisions would gain, each at its best scale."""

    def cost(scatter: Array, precision: Array) -> float:
        return float(np.log(_mean_square(scatter, precision))) - log_determinant(precision) / len(precision)

    gain = 0.0
    for count, old, new, (regions, windows) in zip(
        problem.counts, now.clusters, following.clusters, found, strict=True
    ):
        gain += count * (cost(regions, old.precisions[0]) - cost(regions, new.precisions[0]))
        gain += count * (cost(windows, old.precisions[2]) - cost(windows, new.precisions[2])) / 2
    return gain * problem.offset.size


def _converge(problem: _Problem, clusters: list[Cluster], options: MixtureOptions) -> tuple[Mixture, list[float], bool]:
    """Iterate on the selected support. It ends with the last parameters that a pass has seen, whose fit is known."""
    updates, none = FixedUpdates(problem.none, keep_zeros=True), problem.none
    kept = Mixture(problem.offset, tuple(clusters))
    history: list[float] = []
    for _ in range(max(1, options.max_iter - 1)):
        clusters = _new_means(problem, clusters, updates)
        found = problem.scatters(clusters)
        pairs = list(zip(clusters, found, strict=True))
        scaled = [_scaled(own, _mean_square(windows, own.precisions[2]), none) for own, (_, windows) in pairs]
        # Scaling leaves a cluster's mean square at 1, less what the ridge takes.
        squares = np.array([1 - none.on_precisions(own) / own.weight for own in scaled])
        mixture = Mixture(problem.offset, tuple(scaled))
        objective = float(mixture.weights @ (mixture.log_constants - problem.offset.size * squares / 2))
        if history and objective - none.total(mixture) < history[-1]:  # Only rounding is left to gain.
            return kept, history, True
        history.append(objective - none.total(mixture))
        previous, kept, clusters = kept, mixture, _new_precisions(problem, clusters, found, updates)
        following = Mixture(problem.offset, tuple(clusters))
        moved = max(following.change(kept, none.variance), kept.mean_change(previous, none.variance))
        if moved < options.tol or _promised(problem, kept, following, found) < _GAIN * options.tol * _count(kept):
            return kept, history, True
    return kept, history, False


def symmetric_fit_applies(options: MixtureOptions, centres: Array) -> bool:
    """Whether this fit can stand in for the general one, given the clusters' averages."""
    if centres.ndim != 4 or not options.refit or options.n_splits > 1:
        return False
    mirrored = np.abs(centres - centres.swapaxes(1, 2)).max() <= 1e-4 * np.abs(centres).max()
    return bool(mirrored) and options.precision_penalties[0] == options.precision_penalties[1]


def fit_symmetric(
    subjects: SubjectTensors, labels: Array, centres: Array, sketch: ConnectivityStart, options: MixtureOptions
) -> MixtureFit:
    """Warm up, tune and converge, as the general driver does. No cluster of `labels` may be empty."""
    problem = _Problem(subjects, labels, centres, options.center, sketch.variance)
    pooled, known = sketch.first_estimates(labels)
    empty = LowRank.empty(subjects.shape)
    clusters = [Cluster(count / subjects.n, empty, pooled) for count in problem.counts]
    dense = DenseUpdates(problem.none, options.rank or min(WARM_UP_RANK, highest_rank(subjects.shape)))
    if options.rank or not options.center:  # Uncentred means are far from zero, and would pass for variance.
        clusters = _new_means(problem, clusters, dense)
    clusters = _new_precisions(problem, clusters, (options.center and known) or problem.scatters(clusters), dense)
    penalties = list(options.precision_penalties)
    tuner = TunedUpdates(problem.none, subjects.n, options.rank, options.mean_penalty, penalties, refit=True)
    clusters = _new_means(problem, clusters, tuner)
    clusters = _new_precisions(problem, clusters, problem.scatters(clusters), tuner)
    penalties[1] = penalties[0]
    if "precision_penalty_1" in tuner.curves:
        tuner.curves["precision_penalty_2"] = tuner.curves["precision_penalty_1"]
    mixture, history, converged = _converge(problem, clusters, options)
    total = subjects.n * (history[-1] + problem.none.total(mixture))
    return MixtureFit(mixture, labels, total, tuner.chosen(), tuner.curves, history, 1 + len(history), converged)


def symmetric_posterior(subjects: SubjectTensors, mixture: Mixture, centres: Array) -> Posterior:
    """`classify` for such a fit's own subjects, at half its cost."""
    whiteners = (np.stack([cluster.whiteners[mode] for cluster in mixture.clusters]) for mode in (0, 2))
    distances = symmetric_distances(subjects, centres, centres - mixture.means(centres.dtype), *whiteners)
    return Posterior(mixture.log_constants - distances / 2, distances)
