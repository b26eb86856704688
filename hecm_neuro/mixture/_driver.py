"""The ECM iterations for a given number of clusters: warm up, tune, converge."""

from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._expectation import Posterior, Statistics, classify, expect
from hecm_neuro.mixture._labels import size_order
from hecm_neuro.mixture._maximisation import DenseUpdates, FixedUpdates, maximise
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._tuning import SelectionCurve, TunedUpdates, highest_rank
from hecm_neuro.mixture.start._coordinates import Coordinates
from hecm_neuro.mixture.start._likelihood import Candidate, LikelihoodStart
from hecm_neuro.tensor import one_hot, weighted_averages

WARM_UP_RANK = 5  # Until the rank is tuned.
_WARM_UP_ITERATIONS = 20
_SETTLED = 0.002  # The warm-up ends when no more than this share of the responsibility changes hands.
_MOBILE = 0.03  # If EM moves more than this share of the subjects, it may reorder the candidates.


@dataclass(frozen=True)
class _State:
    candidate: Candidate
    mixture: Mixture
    posterior: Posterior
    statistics: Statistics
    n_iter: int


@dataclass(frozen=True)
class MixtureFit:
    """A fitted mixture and how it came about. Without a `posterior`, each subject counts under their own cluster."""

    mixture: Mixture
    labels: Array
    log_likelihood: float
    penalties: Penalties
    curves: dict[str, SelectionCurve]
    history: list[float]
    n_iter: int
    converged: bool
    posterior: Posterior | None = None  # Where a pass has computed it.
    candidate: Candidate | None = None  # Where the likelihood's start led.

    @property
    def bic(self) -> float:
        return float(np.log(len(self.labels)) * self.mixture.n_parameters - 2 * self.log_likelihood)


def fit_mixture(
    starts: LikelihoodStart, n_clusters: int, options: MixtureOptions, settled: Array | None = None
) -> MixtureFit:
    """Fit the mixture from the best candidate partition, or to the `settled` labels, which then stay as they are."""
    subjects = starts.subjects
    none = Penalties(0.0, (0.0,) * len(subjects.shape), starts.variance)
    fixed = None if settled is None else one_hot(settled, n_clusters)
    if settled is None:
        state = _best_warm_start(starts, n_clusters, options, none)
    else:
        given = Candidate(Coordinates("mean", np.zeros((subjects.n, 1))), settled, [])
        state = _warm_up(starts, given, n_clusters, options, none, fixed)

    tuner = TunedUpdates(
        none, subjects.n, options.rank, options.mean_penalty, list(options.precision_penalties), options.refit
    )
    mixture = maximise(subjects, state.mixture, state.statistics, tuner)
    updates = FixedUpdates(none if options.refit else tuner.chosen(), keep_zeros=options.refit)

    # Algorithm 1 gives every iteration all subjects; Algorithm 2 gives each its own share.
    splitting = options.n_splits > 1
    shares = np.array_split(starts.rng.permutation(subjects.n), options.n_splits)
    n_iter, last = (0, options.n_splits) if splitting else (state.n_iter + 1, options.max_iter)
    history, converged = [], False
    while n_iter < last and not converged:
        rows = np.sort(shares[n_iter if splitting else 0])
        share, own = subjects.take(rows) if splitting else subjects, None if fixed is None else fixed[rows]
        posterior, statistics = expect(share, mixture, own)
        history.append(posterior.mean_log_likelihood(own) - updates.penalties.total(mixture))
        previous, mixture = mixture, maximise(share, mixture, statistics, updates)
        converged = mixture.change(previous, starts.variance) < options.tol
        n_iter += 1

    posterior = classify(subjects, mixture)
    history.append(posterior.mean_log_likelihood(fixed) - updates.penalties.total(mixture))
    total = float(posterior.log_densities.sum())
    record = (tuner.chosen(), tuner.curves, history, n_iter, converged)
    if settled is not None:
        return MixtureFit(mixture, settled, total, *record, posterior)
    mixture, posterior = _by_size(mixture, posterior)
    return MixtureFit(mixture, posterior.labels, total, *record, posterior, state.candidate)


def _best_warm_start(starts: LikelihoodStart, n_clusters: int, options: MixtureOptions, none: Penalties) -> _State:
    leader, *others = starts.candidates(n_clusters)
    states = [_warm_up(starts, leader, n_clusters, options, none)]
    mobile = np.mean(states[0].posterior.labels != leader.labels) > _MOBILE
    rivals = [
        other
        for other in others
        if other.hidden_by_whitening or (mobile and leader.gain - other.gain < abs(leader.gain) / 2)
    ]
    states += [_warm_up(starts, other, n_clusters, options, none) for other in rivals]
    return max(states, key=lambda state: state.posterior.log_densities.mean() - none.total(state.mixture))


def _warm_up(
    starts: LikelihoodStart,
    candidate: Candidate,
    n_clusters: int,
    options: MixtureOptions,
    none: Penalties,
    fixed: Array | None = None,
) -> _State:
    """Dense ECM from a partition until the responsibilities settle, so that tuning sees the final clusters."""
    subjects = starts.subjects
    updates = DenseUpdates(none, options.rank or min(WARM_UP_RANK, highest_rank(subjects.shape)))
    blank = Cluster(1 / n_clusters, LowRank.empty(subjects.shape), starts.first_precisions(candidate))
    mixture = Mixture(starts.average if options.center else np.zeros(subjects.shape), (blank,) * n_clusters)
    weights = one_hot(candidate.labels, n_clusters)
    statistics = Statistics(weights, weighted_averages(subjects, weights))
    limit = 0 if options.n_splits > 1 else min(_WARM_UP_ITERATIONS, options.max_iter // 2)
    for n_iter in range(limit + 1):
        mixture = maximise(subjects, mixture, statistics, updates)
        before = statistics.responsibilities
        posterior, statistics = expect(subjects, mixture, fixed)
        if n_iter == limit or np.abs(statistics.responsibilities - before).sum() / 2 <= _SETTLED * subjects.n:
            break
    return _State(candidate, mixture, posterior, statistics, n_iter)


def _by_size(mixture: Mixture, posterior: Posterior) -> tuple[Mixture, Posterior]:
    order = size_order(posterior.labels, len(mixture.clusters))
    return (
        replace(mixture, clusters=tuple(mixture.clusters[k] for k in order)),
        Posterior(posterior.log_joint[:, order], posterior.distances[:, order]),
    )
