"""The steps of the fit in `_symmetric`, to a fixed partition of symmetric tensors (regions, regions, windows).

Two things make them cheaper than `maximise`, and both are ours. The two region modes share one precision. And one pass
gives the scatters of all modes, so that both precisions are updated at once and not in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.mixture._model import Cluster, Mixture, cohort_average_of
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._precisions import best_scale, normalise_precisions, white_mean_square, with_diagonal_load
from hecm_neuro.mixture._updates import ClusterState, ClusterStates, Updates, cluster_jobs
from hecm_neuro.tensor import (
    SubjectTensors,
    coloured,
    content_keys,
    damped_scatter,
    log_determinant,
    mode_products,
    mode_scatters,
    random_rows,
    symmetric_scatters,
)

# The two modes that have a precision of their own. Mode 1 mirrors the regions.
REGIONS = 0
WINDOWS = 2
# What a sweep over a mean's factors must gain for each entry, in twice the log-likelihood. A sweep's cost and the
# likelihood both grow with the entries, so on large tensors a fixed bound would pay much for no visible gain.
_MIN_SWEEP_GAIN_PER_ENTRY = 1e-5
# Beyond a thousand subjects, a cluster's precisions rest on a sample of its own: as many as have this many entries, and
# at least 200. Each has a fibre for every region and window, so more would only cost time.
_MOST_UNSAMPLED = 1000
_SCATTERED_ENTRIES = 30_000_000
_LEAST_SCATTERED = 200

# One cluster's scatter of the regions (regions, regions) and of the windows (windows, windows), each with the other
# modes whitened.
ScatterPair = tuple[Array, ...]


@dataclass(frozen=True)
class Iterate:
    """A mixture that a pass has seen, and what the pass found."""

    mixture: Mixture
    objective: float
    scatters: list[ScatterPair]  # Under the precisions as they were before their scale was updated.
    own_norms: Array  # (n,): each subject's squared Mahalanobis distance from their own cluster's average, or NaN.


def _scattered_rows(subjects: SubjectTensors, labels: Array) -> Array:
    """The rising positions of the subjects that the scatters are taken over: a random sample of each large cluster."""
    size = max(_LEAST_SCATTERED, _SCATTERED_ENTRIES // prod(subjects.shape))
    if subjects.n <= _MOST_UNSAMPLED or np.bincount(labels).max() <= size:
        return np.arange(subjects.n)
    keys = content_keys(subjects)
    clusters = (np.flatnonzero(labels == k) for k in range(labels.max() + 1))
    return np.sort(np.concatenate([rows[random_rows(keys[rows], size, fixed_rng())] for rows in clusters]))


class SymmetricSteps:
    """The updates for one partition, with the statistics that no iteration changes.

    `labels` (n,) leave no cluster empty, and `averages` (K, regions, regions, windows) are their clusters'. `variance`
    is that of an entry. The methods take the K clusters' parameters so far.
    """

    def __init__(self, subjects: SubjectTensors, labels: Array, averages: Array, center: bool, variance: float) -> None:
        self._rows = _scattered_rows(subjects, labels)
        self._subjects = subjects.take(self._rows)
        self._labels = labels[self._rows]
        self._scattered_counts = np.bincount(self._labels).astype(float)
        self._averages = averages
        self._center = center
        self.counts = np.bincount(labels).astype(float)
        # The offset comes from the averages as they are stored, so that a results folder need not store it too.
        self.offset = cohort_average_of(averages, self.counts) if center else np.zeros(averages.shape[1:])
        self._centred_averages = averages - self.offset.astype(averages.dtype)
        self.ridge_only = Penalties.ridge_only(len(subjects.shape), variance)

    def with_new_means(self, clusters: Sequence[Cluster], updates: Updates) -> list[Cluster]:
        """Centred means are fitted to the edges alone: see `_with_expected_diagonal`."""
        states = self._states(clusters, self.counts)
        if self._center:
            states = replace(states, items=states.map(_with_expected_diagonal))
        deviations = updates.means(states)
        return [replace(cluster, deviation=deviation) for cluster, deviation in zip(clusters, deviations, strict=True)]

    def scatters(self, clusters: Sequence[Cluster], sketch: bool = False) -> list[ScatterPair]:
        """Each cluster's scatters about its mean, in one pass.

        The pass is about the cluster's average, which is symmetric as the mean need not be. What the mean misses of the
        average is added afterwards. With `sketch` they are only estimated, at a fraction of the cost.
        """
        return self._pass(clusters, sketch)[0]

    def with_new_precisions(
        self, clusters: Sequence[Cluster], scatters: Sequence[ScatterPair], updates: Updates
    ) -> list[Cluster]:
        """Update both precisions from the same scatters, and then the scale.

        Each update alone takes up the whole error of scale, so together they overshoot. The scale is therefore set from
        the mean square that the whitened residuals will have: that under the new windows' precision, times the change
        that the new regions' precision makes, once for each region mode.
        """
        states = self._states(clusters)
        region_scatters = []
        window_scatters = []
        for cluster, (region_scatter, window_scatter) in zip(clusters, scatters, strict=True):
            region_scatter = with_diagonal_load(region_scatter, self.ridge_only.diagonal_load(cluster, REGIONS))
            region_scatters.append(damped_scatter(region_scatter, cluster.precisions[REGIONS]))
            window_scatters.append(with_diagonal_load(window_scatter, self.ridge_only.diagonal_load(cluster, WINDOWS)))
        region_precisions = updates.precisions(states, REGIONS, region_scatters)
        window_precisions = updates.precisions(states, WINDOWS, window_scatters)

        updated = []
        for k, (region_scatter, window_scatter) in enumerate(scatters):
            old_mean_square = white_mean_square(window_scatter, clusters[k].precisions[WINDOWS])
            change_by_regions = white_mean_square(region_scatter, region_precisions[k]) / old_mean_square
            new_mean_square = change_by_regions**2 * white_mean_square(window_scatter, window_precisions[k])
            precisions = (region_precisions[k], region_precisions[k], window_precisions[k])
            cluster = replace(clusters[k], precisions=precisions)
            updated.append(normalise_precisions(cluster, best_scale(cluster, new_mean_square, self.ridge_only)))
        return updated

    def at_best_scale(self, clusters: Sequence[Cluster]) -> Iterate:
        """The mixture of these clusters with only their scales updated, and its objective, in one pass.

        With each subject under their cluster alone, the mean log-likelihood is Σ_k π_k (log_constant_k - d v_k / 2),
        where v_k is the mean square of the cluster's whitened residuals. The best scale leaves that at 1, less what the
        ridge takes.
        """
        scatters, norms = self._pass(clusters)
        scales = [
            best_scale(cluster, white_mean_square(window_scatter, cluster.precisions[WINDOWS]), self.ridge_only)
            for cluster, (_, window_scatter) in zip(clusters, scatters, strict=True)
        ]
        rescaled = [normalise_precisions(cluster, scale) for cluster, scale in zip(clusters, scales, strict=True)]
        mixture = Mixture(self.offset, tuple(rescaled))
        mean_squares = np.array([1 - self.ridge_only.on_precisions(cluster) / cluster.weight for cluster in rescaled])
        mean_log_likelihood = float(mixture.weights @ (mixture.log_constants - self.offset.size * mean_squares / 2))
        objective = mean_log_likelihood - self.ridge_only.total(mixture)
        own_norms = np.full(int(self.counts.sum()), np.nan)
        own_norms[self._rows] = norms * np.array(scales)[self._labels]
        return Iterate(mixture, objective, scatters, own_norms)

    def promised_gain(self, current: Mixture, proposed: Mixture, scatters: Sequence[ScatterPair]) -> float:
        """The log-likelihood that the proposed precisions would gain, judged by the current ones' `scatters`.

        A mode contributes n_k d / 2 times `_fall_in_deviance`, and the regions count twice.
        """
        gain_per_entry = 0.0
        for k, (region_scatter, window_scatter) in enumerate(scatters):
            count = self._scattered_counts[k]
            old = current.clusters[k].precisions
            new = proposed.clusters[k].precisions
            gain_per_entry += count * _fall_in_deviance(region_scatter, old[REGIONS], new[REGIONS])
            gain_per_entry += count * _fall_in_deviance(window_scatter, old[WINDOWS], new[WINDOWS]) / 2
        return gain_per_entry * self.offset.size

    def _states(self, clusters: Sequence[Cluster], counts: Array | None = None) -> ClusterStates:
        """By default the `counts` are those behind the scatters."""
        counts = self._scattered_counts if counts is None else counts
        min_sweep_gain = _MIN_SWEEP_GAIN_PER_ENTRY * self.offset.size
        states = [
            ClusterState(cluster, count, average, min_sweep_gain)
            for cluster, count, average in zip(clusters, counts, self._centred_averages, strict=True)
        ]
        return ClusterStates(states, cluster_jobs(self._subjects))

    def _pass(self, clusters: Sequence[Cluster], sketch: bool = False) -> tuple[list[ScatterPair], Array]:
        """The scatters about the means, and each subject's squared distance (n,) from their cluster's average."""
        region_scatters, window_scatters, own_norms = symmetric_scatters(
            self._subjects, self._labels, self._averages, *stacked_whiteners(clusters), sketch
        )
        return self._states(clusters).map(_scatters_about_mean, list(region_scatters), list(window_scatters)), own_norms


def stacked_whiteners(clusters: Sequence[Cluster]) -> tuple[Array, Array]:
    """Every cluster's whiteners of the regions (K, regions, regions) and of the windows (K, windows, windows)."""
    of_regions = np.stack([cluster.whiteners[REGIONS] for cluster in clusters])
    of_windows = np.stack([cluster.whiteners[WINDOWS] for cluster in clusters])
    return of_regions, of_windows


def _with_expected_diagonal(state: ClusterState) -> ClusterState:
    """The same cluster, with the diagonal of its average replaced by what the edges lead one to expect there.

    The diagonal of Fisher z is no data: it is zero by convention. A network that couples more has the pattern 11' - I,
    and the precision gives so much weight to the -I that a component would fit two regions' diagonal entries and miss
    the network. So each window's matrix D gets the diag(δ) that makes it shortest in the Mahalanobis norm, which solves

        (Ω ∘ Ω) δ = -diag(Ω D Ω),

    where Ω is the regions' precision and ∘ the entrywise product.
    """
    precision = state.cluster.precisions[REGIONS]
    half_weighted = np.tensordot(precision.astype(state.average.dtype), state.average, 1)
    weighted_diagonals = np.einsum("ij,ijw->iw", precision, half_weighted)
    completed = state.average.copy()
    completed[np.diag_indices(len(precision))] -= np.linalg.solve(precision**2, weighted_diagonals)
    return replace(state, average=completed)


def _scatters_about_mean(state: ClusterState, region_scatter: Array, window_scatter: Array) -> ScatterPair:
    """Add the scatters of (average - mean) to those about the average.

    A low-rank mean need not be symmetric, so the regions get the mean of both their modes' terms.
    """
    whiteners = state.cluster.whiteners
    misfit = state.average - state.cluster.deviation.tensor_in(state.average.dtype)
    whitened_misfit = mode_products(misfit[None], whiteners)
    row_term, column_term, window_term = (
        coloured(mode_scatters(whitened_misfit, mode)[0], whitener) for mode, whitener in enumerate(whiteners)
    )
    return region_scatter + (row_term + column_term) / 2, window_scatter + window_term


def _fall_in_deviance(scatter: Array, old: Array, new: Array) -> float:
    """By how much the deviance of each row falls from the old precision to the new one, each at its best scale.

    Up to a constant, that deviance is log(tr(S Ω) / d_m) - logdet(Ω) / d_m.
    """

    def deviance(precision: Array) -> float:
        return float(np.log(white_mean_square(scatter, precision))) - log_determinant(precision) / len(precision)

    return deviance(old) - deviance(new)
