"""The M-step that chooses the rank, then the mean penalty, then each precision penalty, by the extended BIC.

Every candidate is fitted from the clusters' averages and scatters, warm-started from its neighbour on the grid. Tuning
therefore adds no pass over the subjects.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any, TypeVar

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._maximisation import ClusterState, ClusterStates, grown_to_rank, update_mean
from hecm_neuro.mixture._model import LowRank, precision_parameters
from hecm_neuro.mixture._objective import Penalties, ebic_weight
from hecm_neuro.mixture._precisions import deviance, fit_precision

MAX_RANK = 8
_LEVELS = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 11, 16, 22, 32)  # Thresholds, in standard errors of an entry.
_MEAN_LEVELS = (0, 1, 2, *_LEVELS[6:])  # Few entries are at stake, so fewer steps tell the supports apart.
_PATIENCE = 2  # A walk ends after this many candidates in a row that are worse than the best.
T = TypeVar("T")


@dataclass(frozen=True)
class SelectionCurve:
    """The criterion along one grid, relative to its lowest value."""

    values: list[float]
    scores: list[float]
    chosen: float
    at_edge: bool


def _walk(candidates: Iterable[tuple[float, float, T]], grid: Sequence[float]) -> tuple[T, SelectionCurve]:
    """Take (value, score, fit) from `candidates` until the score has stopped falling."""
    values, scores, fits = [], [], []
    for value, score, fit in candidates:
        values.append(float(value))
        scores.append(float(score))
        fits.append(fit)
        if len(scores) - 1 - np.argmin(scores) >= _PATIENCE and min(scores[-_PATIENCE:]) > min(scores) + 1:
            break
    best = int(np.argmin(scores))
    # No penalty and rank 1 are the ends of the model, not of the grid.
    at_edge = len(grid) > 1 and values[best] == grid[-1]
    return fits[best], SelectionCurve(values, [score - scores[best] for score in scores], values[best], bool(at_edge))


def highest_rank(shape: tuple[int, ...]) -> int:
    """The top of the rank grid: no tensor of this shape needs more components."""
    return min(MAX_RANK, prod(shape) // max(shape))


@dataclass
class TunedUpdates:
    """Updates that search each setting left as None. With `refit`, a candidate is refitted on its support."""

    penalties: Penalties  # Zero throughout: the paper tunes each setting with the later ones at their lowest.
    n: int
    rank: int | None
    mean_penalty: float | None
    precision_penalties: list[float | None]
    refit: bool
    curves: dict[str, SelectionCurve] = field(default_factory=dict)

    def _charge(self, members: ClusterStates) -> float:
        shape = members.items[0].average.shape
        return ebic_weight(self.n, shape, len(members.items), self.rank or highest_rank(shape))

    def _mean_score(self, members: ClusterStates, fits: Sequence[tuple[LowRank, float]]) -> float:
        return sum(self._charge(members) * mean.n_parameters - gain for mean, gain in fits)

    def means(self, members: ClusterStates) -> list[LowRank]:
        if self.rank is None:
            ranks = range(1, highest_rank(members.items[0].average.shape) + 1)
            dense, self.curves["rank"] = _walk(self._ranks(members, ranks), ranks)
            self.rank = dense[0].rank
        else:
            dense = members.map(lambda member: update_mean(member, member.cluster.deviation, max_sweeps=100)[0])
        if self.mean_penalty is not None:
            return next(self._mean_penalties(members, dense, [self.mean_penalty]))[2]
        unit = self._mean_standard_error(members, dense)
        grid = [level * unit for level in _MEAN_LEVELS]
        means, self.curves["mean_penalty"] = _walk(self._mean_penalties(members, dense, grid), grid)
        self.mean_penalty = self.curves["mean_penalty"].chosen
        return means

    def _ranks(self, members: ClusterStates, ranks: range) -> Iterator[tuple[float, float, list[LowRank]]]:
        means = [LowRank.empty(member.average.shape) for member in members.items]
        for rank in ranks:
            fits = members.map(
                lambda member, mean, rank=rank: update_mean(member, grown_to_rank(member, mean, rank)), means
            )
            means = [mean for mean, _ in fits]
            yield rank, self._mean_score(members, fits), means

    def _mean_standard_error(self, members: ClusterStates, means: Sequence[LowRank]) -> float:
        """The penalty that thresholds a typical factor entry at one standard error."""
        ratios = []
        for member, mean in zip(members.items, means, strict=True):
            live = [factor[mean.weights > 0] for factor in mean.factors]
            pairs = list(zip(live, member.cluster.precisions, strict=True))
            spreads = [np.sqrt(np.sum(f @ precision * f, axis=1)) / np.abs(f).sum(axis=1) for f, precision in pairs]
            for mode, precision in enumerate(member.cluster.precisions):
                error = np.sqrt(np.diag(precision).mean() / member.count) * prod(spreads[:mode] + spreads[mode + 1 :])
                ratios += list(error / self.penalties.lasso_unit(member.cluster))
        return float(np.median(ratios)) if ratios else 1.0

    def _mean_penalties(
        self, members: ClusterStates, means: Sequence[LowRank], grid: Sequence[float]
    ) -> Iterator[tuple[float, float, list[LowRank]]]:
        def fit(member: ClusterState, start: LowRank, value: float) -> tuple[LowRank, float]:
            penalty = value * self.penalties.lasso_unit(member.cluster)
            mean, gain = update_mean(member, start, penalty=penalty, max_sweeps=10)
            return update_mean(member, mean, keep_zeros=True, max_sweeps=5) if self.refit and value else (mean, gain)

        for value in grid:
            fits = members.map(fit, means, [value] * len(means))
            means = [mean for mean, _ in fits]
            yield value, self._mean_score(members, fits), means
            if not any(mean.n_parameters for mean in means):
                return

    def precisions(self, members: ClusterStates, mode: int, found: Sequence[Array]) -> list[Array]:
        given = self.precision_penalties[mode]
        if given is not None or len(found[0]) == 1:
            self.precision_penalties[mode] = given or 0.0
            return next(self._precision_penalties(members, mode, found, [given or 0.0]))[2]
        errors = members.map(
            lambda m, s: np.diag(s).mean() / np.sqrt(m.fibres(mode)) / self.penalties.glasso_unit(m.cluster, mode),
            found,
        )
        # A dense fit to a near-singular scatter has a likelihood without bound, which no charge offsets.
        lowest = 2 if min(member.fibres(mode) for member in members.items) < 2 * len(found[0]) else 0
        grid = [level * float(np.median(errors)) for level in _LEVELS if level >= lowest]
        precisions, curve = _walk(self._precision_penalties(members, mode, found, grid), grid)
        self.curves[f"precision_penalty_{mode + 1}"] = curve
        self.precision_penalties[mode] = curve.chosen
        return precisions

    def _precision_penalties(
        self, members: ClusterStates, mode: int, found: Sequence[Array], grid: Sequence[float]
    ) -> Iterator[tuple[float, float, list[Array]]]:
        def fit(
            member: ClusterState, scatter: Array, start: Array, before: Array | None, value: float
        ) -> tuple[Array, Array, float]:
            penalty = value * self.penalties.glasso_unit(member.cluster, mode)
            sparse = final = fit_precision(scatter, start, penalty=penalty, tolerance=1e-3)
            if self.refit and value:
                same = before is not None and np.array_equal(sparse == 0, before == 0)
                final = (
                    before
                    if before is not None and same
                    else fit_precision(scatter, sparse, keep_zeros=True, tolerance=1e-3)
                )
            return sparse, final, member.fibres(mode) * deviance(scatter, final) + charge * precision_parameters(final)

        charge = self._charge(members)
        starts = [member.cluster.precisions[mode] for member in members.items]
        finals: list[Any] = [None] * len(found)
        for value in grid:
            starts, finals, scores = map(
                list, zip(*members.map(fit, found, starts, finals, [value] * len(found)), strict=True)
            )
            yield value, sum(scores), finals
            if all(np.count_nonzero(precision) == len(precision) for precision in finals):
                return

    def chosen(self) -> Penalties:
        """The penalties after the M-step."""
        precision = tuple(value or 0.0 for value in self.precision_penalties)
        return replace(self.penalties, mean=self.mean_penalty or 0.0, precision=precision)
