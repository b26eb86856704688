"""The fit to a fixed partition of symmetric tensors (regions, regions, windows).

It has the stages of `_driver`, and ends close to where that would at a fraction of the cost: the labels do not change,
so there is no E-step, and an iteration takes one pass over the subjects.
Its steps are in `_symmetric_steps`.
"""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._driver import MixtureFit
from hecm_neuro.mixture._expectation import Posterior
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture, precision_parameters
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._symmetric_steps import REGIONS, WINDOWS, Iterate, SymmetricSteps, stacked_whiteners
from hecm_neuro.mixture._tuning import TunedUpdates, warm_up_rank
from hecm_neuro.mixture._updates import DenseUpdates, FixedUpdates
from hecm_neuro.mixture.start._connectivity import FirstEstimates
from hecm_neuro.tensor import SubjectTensors, symmetric_distances

# Times `tol`, the log-likelihood that an iteration must promise for each parameter: 2.5 by default. Sampling error
# alone is worth 0.5 for each if the model holds, and far more here, since subjects differ more than it allows.
_MIN_GAIN_PER_TOL = 500
# The asymmetry, relative to the largest entry, that averages of symmetric tensors may owe to rounding in float32.
_SYMMETRY_TOLERANCE = 1e-4
# Subjects times entries times regions, from which the warm-up sketches. With 30 windows, that is 214 subjects of
# 116 regions.
_MIN_OPERATIONS_TO_SKETCH = 1e10


def symmetric_fit_applies(options: MixtureOptions, averages: Array) -> bool:
    """Whether `fit_symmetric` can stand in for `fit_mixture`, given the clusters' averages (K, d_1, ..., d_M)."""
    n_modes = averages.ndim - 1
    if n_modes != 3 or not options.refit or options.n_splits > 1:
        return False
    asymmetry = np.abs(averages - averages.swapaxes(1, 2)).max()
    is_symmetric = bool(asymmetry <= _SYMMETRY_TOLERANCE * np.abs(averages).max())
    return is_symmetric and options.precision_penalties[0] == options.precision_penalties[1]


def fit_symmetric(
    subjects: SubjectTensors, labels: Array, averages: Array, start: FirstEstimates, options: MixtureOptions
) -> MixtureFit:
    """Fit the mixture to `labels` (n,), whose clusters have these `averages` (K, regions, regions, windows).

    No cluster may be empty. The fit has no posterior, so each subject counts under their cluster alone.
    """
    steps = SymmetricSteps(subjects, labels, averages, options.center, start.variance)
    clusters = _warm_up(steps, subjects, start, options)

    tuner = TunedUpdates(options, steps.ridge_only, subjects.n, whole_courses=True)
    clusters = steps.with_new_means(clusters, tuner)
    clusters = steps.with_new_precisions(clusters, steps.scatters(clusters), tuner)
    # The second region mode shares the first one's precision, and so its penalty and its curve.
    if "precision_penalty_1" in tuner.curves:
        tuner.curves["precision_penalty_2"] = tuner.curves["precision_penalty_1"]

    last, history, converged = _converge(steps, clusters, options)
    return MixtureFit(
        mixture=last.mixture,
        labels=labels,
        log_likelihood=subjects.n * (last.objective + steps.ridge_only.total(last.mixture)),
        penalties=tuner.chosen_penalties(),
        curves=tuner.curves,
        history=history,
        n_iter=1 + len(history),  # Tuning counts as one.
        converged=converged,
        own_norms=last.own_norms,
    )


def symmetric_posterior(subjects: SubjectTensors, fit: MixtureFit, centres: Array) -> Posterior:
    """What `classify` gives, at a fraction of its cost, for the subjects of a fit from `fit_symmetric`.

    `centres` (K, regions, regions, windows) are the averages that it was fitted to.
    """
    mixture = fit.mixture
    known_norms = np.full((subjects.n, len(centres)), np.nan)
    known_norms[np.arange(subjects.n), fit.labels] = fit.own_norms
    misfits = centres - mixture.means(centres.dtype)
    distances = symmetric_distances(subjects, centres, misfits, *stacked_whiteners(mixture.clusters), known_norms)
    return Posterior(log_joint=mixture.log_constants - distances / 2, distances=distances)


def _warm_up(
    steps: SymmetricSteps, subjects: SubjectTensors, start: FirstEstimates, options: MixtureOptions
) -> list[Cluster]:
    """Dense updates from the pooled precisions. With fixed labels, one is enough to tune from.

    But a full pass over a large cohort is dear, and an update from a sketch that saves one is worth its cost.
    """
    scatters = start.scatters
    no_deviation = LowRank.empty(subjects.shape)
    clusters = [Cluster(count / subjects.n, no_deviation, start.precisions) for count in steps.counts]
    updates = DenseUpdates(steps.ridge_only, rank=warm_up_rank(options, subjects.shape))
    # Tuning builds the means afresh unless the rank is given. But uncentred means are far from zero, and if they were
    # left out they would pass for variance.
    if options.rank or not options.center:
        clusters = steps.with_new_means(clusters, updates)
    n_regions = subjects.shape[0]
    is_large = subjects.n * steps.offset.size * n_regions >= _MIN_OPERATIONS_TO_SKETCH
    if scatters is None or not options.center:  # The start's scatters are about the cohort's average.
        scatters = steps.scatters(clusters, sketch=is_large)
    clusters = steps.with_new_precisions(clusters, scatters, updates)
    if start.is_sketched and is_large:
        clusters = steps.with_new_precisions(clusters, steps.scatters(clusters, sketch=True), updates)
    return clusters


def _converge(
    steps: SymmetricSteps, clusters: list[Cluster], options: MixtureOptions
) -> tuple[Iterate, list[float], bool]:
    """Iterate on the entries that tuning selected. Returns the result, the objectives, and whether it converged.

    An iteration's pass gives both the objective of the current parameters and a proposal for the next precisions. The
    result is always the last parameters that a pass has seen, since only their objective is known.

    Centred means stay as they were tuned. They were fitted to the edges alone, and the objective includes the diagonal.
    """
    updates = FixedUpdates(steps.ridge_only, keep_zeros=True)
    variance = steps.ridge_only.variance
    tuned = Mixture(steps.offset, tuple(clusters))
    previous: Iterate | None = None
    history: list[float] = []
    while True:
        if not options.center:
            clusters = steps.with_new_means(clusters, updates)
        current = steps.at_best_scale(clusters)
        if previous and current.objective < previous.objective:  # Only rounding is left to gain.
            return previous, history, True
        history.append(current.objective)

        clusters = steps.with_new_precisions(clusters, current.scatters, updates)
        proposed = Mixture(steps.offset, tuple(clusters))
        mean_change = current.mixture.mean_change(previous.mixture if previous else tuned, variance)
        change = max(proposed.change(current.mixture, variance), mean_change)
        if change < options.tol:
            return current, history, True
        min_gain = _MIN_GAIN_PER_TOL * options.tol * _n_precision_parameters(current.mixture)
        if steps.promised_gain(current.mixture, proposed, current.scatters) < min_gain:
            return current, history, True
        if 1 + len(history) >= options.max_iter:  # Tuning counts as one.
            return current, history, False
        previous = current


def _n_precision_parameters(mixture: Mixture) -> int:
    return sum(
        precision_parameters(cluster.precisions[mode]) for cluster in mixture.clusters for mode in (REGIONS, WINDOWS)
    )
