"""The M-step: the conditional maximisations of step 2 of the paper's Algorithm 1, in the paper's order."""

from dataclasses import replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._expectation import Statistics
from hecm_neuro.mixture._model import LowRank, Mixture
from hecm_neuro.mixture._precisions import best_scale, normalise_precisions, white_mean_square, with_diagonal_load
from hecm_neuro.mixture._updates import ClusterState, ClusterStates, Updates, cluster_jobs
from hecm_neuro.tensor import SubjectTensors, cluster_scatters, mode_products, mode_scatters

# A cluster with no more responsibility than this keeps its mean and precisions, since their updates divide by it.
_EMPTY_COUNT = 1e-6


def maximise(subjects: SubjectTensors, mixture: Mixture, statistics: Statistics, updates: Updates) -> Mixture:
    """One M-step: update the weights, the means, each mode's precision in turn, and the scale.

    Each update sees the results of those before it. A mode's precision needs the scatter S_km of the paper's
    equation 12: the weighted mean outer product of that mode's fibres, about the new mean and with the other modes
    whitened. That takes one pass over the subjects for each mode whose scatter is not in `statistics`.
    """
    # The weights (equation 8).
    counts = statistics.responsibilities.sum(axis=0)
    weights = counts / counts.sum()
    clusters = [replace(old, weight=float(weight)) for old, weight in zip(mixture.clusters, weights, strict=True)]
    occupied = np.flatnonzero(counts > _EMPTY_COUNT)
    averages = (statistics.averages - mixture.offset).astype(subjects.dtype)

    def current_states() -> ClusterStates:
        states = [ClusterState(clusters[k], counts[k], averages[k]) for k in occupied]
        return ClusterStates(states, cluster_jobs(subjects))

    # The means (equations 9 to 11).
    old_states = current_states()
    deviations = updates.means(old_states)
    for k, deviation in zip(occupied, deviations, strict=True):
        clusters[k] = replace(clusters[k], deviation=deviation)
    means = Mixture(mixture.offset, tuple(clusters[k] for k in occupied)).means(subjects.dtype)

    # The precisions (equation 12).
    for mode in range(len(subjects.shape)):
        if mode == 0 and statistics.first_scatters is not None:
            scatters = old_states.map(_scatter_about_new_mean, list(statistics.first_scatters[occupied]), deviations)
        else:
            subject_weights = statistics.responsibilities[:, occupied] / counts[occupied]
            whiteners = [clusters[k].whiteners for k in occupied]
            scatters = list(cluster_scatters(subjects, subject_weights, means, whiteners, mode))
        loaded_scatters = [
            with_diagonal_load(scatter, updates.penalties.diagonal_load(clusters[k], mode))
            for k, scatter in zip(occupied, scatters, strict=True)
        ]
        precisions = updates.precisions(current_states(), mode, loaded_scatters)
        for k, precision in zip(occupied, precisions, strict=True):
            clusters[k] = clusters[k].with_precision(mode, precision)

    # The scale (equation 13), for which the last mode's scatters suffice.
    for k, last_scatter in zip(occupied, scatters, strict=True):
        mean_square = white_mean_square(last_scatter, clusters[k].precisions[-1])
        clusters[k] = normalise_precisions(clusters[k], best_scale(clusters[k], mean_square, updates.penalties))
    return Mixture(mixture.offset, tuple(clusters))


def _scatter_about_new_mean(old_state: ClusterState, scatter: Array, new_deviation: LowRank) -> Array:
    """Turn the first mode's scatter (d_1, d_1) about the old mean into that about the new one, without a pass.

    A scatter about any mean is the scatter about the average plus that of the one tensor (average - mean). Only the
    second term changes.
    """
    average = old_state.average
    old_deviation = old_state.cluster.deviation
    misfits = np.stack([average - old_deviation.tensor, average - new_deviation.tensor], dtype=average.dtype)
    old_term, new_term = mode_scatters(mode_products(misfits, old_state.cluster.whiteners, skip=0), 0)
    return scatter - old_term + new_term
