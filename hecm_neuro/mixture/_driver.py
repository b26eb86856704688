"""The ECM iterations for a given number of clusters: the paper's Algorithms 1 and 2.

From a starting partition, a fit has three stages:

1. Warm up. Iterate without sparsity until the responsibilities settle, so that tuning sees the final clusters.
2. Tune. Within one M-step, choose the rank and the penalties.
3. Converge. Iterate under that choice until no parameter changes by `tol`.

Algorithm 2 has no warm-up, and gives each iteration of the last stage a separate share of the subjects.
"""

from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._expectation import Posterior, Statistics, classify, expect
from hecm_neuro.mixture._labels import size_order
from hecm_neuro.mixture._maximisation import maximise
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture
from hecm_neuro.mixture._objective import Penalties
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._tuning import SelectionCurve, TunedUpdates, warm_up_rank
from hecm_neuro.mixture._updates import DenseUpdates, FixedUpdates
from hecm_neuro.mixture.start._likelihood import Candidate, LikelihoodStart
from hecm_neuro.tensor import key_order, one_hot, weighted_averages

# The most iterations of a warm-up: as many as the paper allows a whole fit. It also gets at most half of `max_iter`.
_MAX_WARM_UP_ITERATIONS = 20
# The warm-up ends when no more than this share of the responsibility changes hands. Below 500 subjects that is less
# than one subject's; above, a few who waver do not hold it up.
_SETTLED_SHARE = 0.002
# If EM moves more than this share of the subjects from the leading candidate, the start's ranking is in doubt, and the
# leader's close rivals are warmed up too. Otherwise that cost is saved.
_MOVED_SHARE = 0.03
# A rival is close if its gain falls short of the leader's by less than this share. The gains are rough estimates.
_RIVAL_SHORTFALL = 0.5


@dataclass(frozen=True)
class MixtureFit:
    """A fitted mixture, and how it came about."""

    mixture: Mixture
    labels: Array  # (n,)
    log_likelihood: float  # Summed over the subjects. Without a `posterior`, each counts under their cluster alone.
    penalties: Penalties  # As given or chosen.
    curves: dict[str, SelectionCurve]  # For each setting that was tuned.
    history: list[float]  # The objective after tuning, and after each later iteration.
    n_iter: int
    converged: bool
    posterior: Posterior | None = None  # If a pass has computed it.
    candidate: Candidate | None = None  # If the partition came from the likelihood's start.
    # From `fit_symmetric`, (n,): each subject's squared Mahalanobis distance from their own cluster's average.
    own_norms: Array | None = None

    @property
    def bic(self) -> float:
        """log(n) * parameters - 2 log-likelihood."""
        return float(np.log(len(self.labels)) * self.mixture.n_parameters - 2 * self.log_likelihood)

    def reordered(self, order: Array) -> "MixtureFit":
        """The same fit, with cluster `order[k]` as cluster k."""
        posterior = self.posterior
        return replace(
            self,
            mixture=replace(self.mixture, clusters=tuple(self.mixture.clusters[k] for k in order)),
            labels=np.argsort(order)[self.labels],
            posterior=posterior and Posterior(posterior.log_joint[:, order], posterior.distances[:, order]),
        )


@dataclass(frozen=True)
class _WarmUp:
    """Where a warm-up ended: its mixture, and the E-step under that."""

    mixture: Mixture
    posterior: Posterior
    statistics: Statistics
    n_iter: int


def fit_mixture(
    start: LikelihoodStart, n_clusters: int, options: MixtureOptions, fixed_labels: Array | None = None
) -> MixtureFit:
    """Fit the mixture from the start's best candidate, with its clusters numbered by falling size.

    Given `fixed_labels` (n,), fit it to those instead. They then stay as they are, numbering included.
    """
    subjects = start.subjects
    ridge_only = Penalties.ridge_only(len(subjects.shape), start.variance)
    dense = DenseUpdates(ridge_only, rank=warm_up_rank(options, subjects.shape))
    if fixed_labels is None:
        memberships = None
        candidate, warm = _warm_up_best_candidate(start, n_clusters, dense, options)
    else:
        memberships = one_hot(fixed_labels, n_clusters)
        candidate = None
        warm = _warm_up(start, memberships, start.first_precisions(), dense, options, hold_fixed=True)

    tuner = TunedUpdates(options, ridge_only, subjects.n)
    mixture = maximise(subjects, warm.mixture, warm.statistics, tuner)

    # A refit has no penalties, and keeps the zeros that tuning selected.
    updates = FixedUpdates(ridge_only if options.refit else tuner.chosen_penalties(), keep_zeros=options.refit)
    n_earlier = 0 if options.n_splits > 1 else warm.n_iter + 1  # Algorithm 2 counts only its shares' iterations.
    mixture, history, converged = _converge(start, mixture, updates, options, memberships, n_earlier)
    n_iter = n_earlier + len(history)

    posterior = classify(subjects, mixture)
    history.append(posterior.mean_log_likelihood(memberships) - updates.penalties.total(mixture))
    fit = MixtureFit(
        mixture=mixture,
        labels=posterior.labels if fixed_labels is None else fixed_labels,
        log_likelihood=float(posterior.log_densities.sum()),
        penalties=tuner.chosen_penalties(),
        curves=tuner.curves,
        history=history,
        n_iter=n_iter,
        converged=converged,
        posterior=posterior,
        candidate=candidate,
    )
    return fit.reordered(size_order(fit.labels, n_clusters, start.keys)) if fixed_labels is None else fit


def _warm_up_best_candidate(
    start: LikelihoodStart, n_clusters: int, updates: DenseUpdates, options: MixtureOptions
) -> tuple[Candidate, _WarmUp]:
    """Warm up the leading candidate and any that might beat it, and keep the one with the highest objective."""

    def warm_up(candidate: Candidate) -> _WarmUp:
        memberships = one_hot(candidate.labels, n_clusters)
        return _warm_up(start, memberships, start.first_precisions(candidate), updates, options)

    def objective(warm: _WarmUp) -> float:
        return warm.posterior.mean_log_likelihood() - updates.penalties.total(warm.mixture)

    leader, *rivals = start.candidates(n_clusters)
    warm_leader = warm_up(leader)
    ranking_in_doubt = np.mean(warm_leader.posterior.labels != leader.labels) > _MOVED_SHARE
    contenders = [(leader, warm_leader)]
    for rival in rivals:
        is_close = leader.gain - rival.gain < _RIVAL_SHORTFALL * abs(leader.gain)
        if rival.hidden_by_whitening or (ranking_in_doubt and is_close):
            contenders.append((rival, warm_up(rival)))
    return max(contenders, key=lambda contender: objective(contender[1]))


def _warm_up(
    start: LikelihoodStart,
    memberships: Array,
    precisions: tuple[Array, ...],
    updates: DenseUpdates,
    options: MixtureOptions,
    *,
    hold_fixed: bool = False,
) -> _WarmUp:
    """Dense ECM from one-hot `memberships` (n, K) and first `precisions`, until the responsibilities settle.

    The first M-step gives the initial values of Algorithm 1, and does not count as an iteration.
    """
    subjects = start.subjects
    n_clusters = memberships.shape[1]
    offset = start.average if options.center else np.zeros(subjects.shape)
    blank_cluster = Cluster(1 / n_clusters, LowRank.empty(subjects.shape), precisions)
    mixture = Mixture(offset, (blank_cluster,) * n_clusters)
    statistics = Statistics(memberships, weighted_averages(subjects, memberships))
    max_iter = 0 if options.n_splits > 1 else min(_MAX_WARM_UP_ITERATIONS, options.max_iter // 2)
    for n_iter in range(max_iter + 1):
        mixture = maximise(subjects, mixture, statistics, updates)
        previous = statistics.responsibilities
        posterior, statistics = expect(subjects, mixture, memberships if hold_fixed else None)
        n_moved = np.abs(statistics.responsibilities - previous).sum() / 2  # What one cluster loses, another gains.
        if n_iter == max_iter or n_moved <= _SETTLED_SHARE * subjects.n:
            break
    return _WarmUp(mixture, posterior, statistics, n_iter)


def _converge(
    start: LikelihoodStart,
    mixture: Mixture,
    updates: FixedUpdates,
    options: MixtureOptions,
    memberships: Array | None,
    n_earlier: int,
) -> tuple[Mixture, list[float], bool]:
    """Iterate until the parameters settle, or the iterations that remain after `n_earlier` are used up.

    Returns the mixture, the objective before each iteration, and whether it converged.
    """
    # Algorithm 1 has one share, and no use for its order. But without the draw, a seed would give other results later.
    shares = np.array_split(start.rng.permutation(key_order(start.keys)), options.n_splits)
    max_iter = options.n_splits if options.n_splits > 1 else options.max_iter - n_earlier
    share = start.subjects
    share_memberships = memberships
    history = []
    for iteration in range(max_iter):
        if options.n_splits > 1:
            rows = np.sort(shares[iteration])
            share = start.subjects.take(rows)
            share_memberships = None if memberships is None else memberships[rows]
        posterior, statistics = expect(share, mixture, share_memberships)
        history.append(posterior.mean_log_likelihood(share_memberships) - updates.penalties.total(mixture))
        previous = mixture
        mixture = maximise(share, previous, statistics, updates)
        if mixture.change(previous, start.variance) < options.tol:
            return mixture, history, True
    return mixture, history, False
