"""The M-step that chooses the rank, then the mean penalty, then each precision penalty, by the extended BIC.

The order and the criterion are those of the paper's Supplement A:

    eBIC = -2 log-likelihood + ebic_weight * (number of non-zero parameters)

Unlike the paper, we hold the responsibilities fixed. Every value on a grid is then fitted from the clusters' averages
and scatters, starting from its neighbour's fit, and tuning adds no pass over the subjects.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import prod
from typing import Generic, TypeVar

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._model import LowRank, precision_parameters
from hecm_neuro.mixture._objective import Penalties, ebic_weight
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._precisions import WIDEST_BAND, banded_precision, deviance, fit_precision
from hecm_neuro.mixture._updates import ClusterState, ClusterStates, FixedUpdates, grown_to_rank, update_mean
from hecm_neuro.tensor import thread_map

# The top of the rank's grid, twice the rank of the paper's simulation. Each rank that is tried costs a fit of the
# means.
MAX_RANK = 8
# The rank of the means until it is tuned. It errs on the high side: too few components cluster poorly, while too many
# do little harm (reports/rank.md).
_WARM_UP_RANK = 5

# The grid of a precision's penalty, as the size below which it zeroes an entry, in standard errors. It is fine up to 3,
# where noise is told from signal, and then grows by about sqrt(2) a step.
_PRECISION_THRESHOLDS = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 11, 16, 22, 32)
# The same for the means. Their factors have few entries, so fewer steps tell the supports apart.
_MEAN_THRESHOLDS = (0, 1, 2, 3, 4, 5, 6, 8, 11, 16, 22, 32)
# A scatter with fewer fibres than this for each row is nearly singular. A dense fit to it has a likelihood without
# bound, which no charge for parameters offsets.
_MIN_FIBRES_PER_ROW = 2
# The grid of such a scatter starts at this threshold, which zeroes some 95% of the entries that are only noise.
_LOWEST_THRESHOLD_IF_SINGULAR = 2
# The graphical lasso's time grows with the fourth power of the windows or so. Beyond this many, which is a window for
# every ten volumes of the longest usual scans, their precision is a band, and this grid has its widths.
MOST_FREE_WINDOWS = 128
_BAND_WIDTHS = (1, 2, 4, 8, 16, 24, 32, 48, 64, WIDEST_BAND)

# A walk along a grid ends after this many values in a row that are worse than the best. One could be a mere bump.
_PATIENCE = 2
# They must be worse by more than this. Neighbouring penalties often select the same entries, and a tie is no rise.
_TIE_MARGIN = 1

# Sweeps for the dense means where the rank is given. They are many, because no walk over the ranks has refined them.
_DENSE_SWEEPS = 100
# Sweeps for a mean at each penalty. They are few, because it starts from the fit at the penalty before.
_PENALISED_SWEEPS = 10
# Sweeps for its refit, which only has to undo the shrinkage.
_REFIT_SWEEPS = 5

# In place of a zero that a refit is not to keep.
_NEARLY_ZERO = 1e-12
# The graphical lasso's tolerance on a grid. It is loose, since the iterations after tuning refine the chosen fit.
_GRID_TOLERANCE = 1e-3

Estimate = TypeVar("Estimate")


@dataclass(frozen=True)
class SelectionCurve:
    """The criterion along one grid. The fields' names are keys in results.json."""

    values: list[float]  # Those that were tried, in order.
    scores: list[float]  # The criterion at each, less that at the chosen one.
    chosen: float
    at_edge: bool  # Whether the chosen value is the grid's last, so that a better one may lie beyond.


@dataclass(frozen=True)
class _GridPoint(Generic[Estimate]):
    """One value of a setting, with each cluster's estimate under it."""

    value: float
    ebic: float  # Up to a constant that is the same along the grid.
    estimates: list[Estimate]


def highest_rank(shape: tuple[int, ...]) -> int:
    """The top of the rank's grid. No tensor needs more components than its longest mode has fibres."""
    return min(MAX_RANK, prod(shape) // max(shape))


def warm_up_rank(options: MixtureOptions, shape: tuple[int, ...]) -> int:
    """The rank of the means before tuning."""
    return options.rank or min(_WARM_UP_RANK, highest_rank(shape))


@dataclass
class TunedUpdates:
    """Updates that choose each setting that `options` leave at None, and record the choice in `curves`.

    With `refit`, a penalty only selects entries, and the criterion judges their estimates without shrinkage.

    With `whole_courses`, the refit also frees the last mode's zeros. Neighbouring windows err alike, so a smooth dip to
    zero costs a course little likelihood, and the criterion would take it for the parameters that it saves.
    """

    options: MixtureOptions
    penalties: Penalties  # The ridge alone. The paper tunes each setting with the later ones at their lowest.
    n_subjects: int
    whole_courses: bool = False
    curves: dict[str, SelectionCurve] = field(default_factory=dict)

    def chosen_penalties(self) -> Penalties:
        """The penalties, given or chosen, once the M-step is over."""
        given = self.options.precision_penalties
        precision = tuple(self._setting(f"precision_penalty_{mode + 1}", penalty) for mode, penalty in enumerate(given))
        mean = self._setting("mean_penalty", self.options.mean_penalty)
        return replace(self.penalties, mean=mean, precision=precision)

    def _setting(self, name: str, given: float | None) -> float:
        """The value that was chosen or given, and 0 if it was neither."""
        return self.curves[name].chosen if name in self.curves else given or 0.0

    def means(self, states: ClusterStates) -> list[LowRank]:
        """Choose the rank and then the mean penalty, and return the means under both."""
        if self.options.rank is None:
            ranks = range(1, highest_rank(states.shape) + 1)
            dense_means, self.curves["rank"] = _walk_to_minimum(self._rank_path(states, ranks), ranks)
        else:
            dense_means = FixedUpdates(self.penalties, max_sweeps=_DENSE_SWEEPS).means(states)
        if self.options.mean_penalty is not None:
            return next(self._mean_path(states, dense_means, [self.options.mean_penalty])).estimates
        standard_error = self._mean_standard_error(states, dense_means)
        grid = [threshold * standard_error for threshold in _MEAN_THRESHOLDS]
        means, self.curves["mean_penalty"] = _walk_to_minimum(self._mean_path(states, dense_means, grid), grid)
        return means

    def precisions(self, states: ClusterStates, mode: int, scatters: Sequence[Array]) -> list[Array]:
        """Choose this mode's penalty, and return the precisions (d_m, d_m) under it."""
        size = states.shape[mode]
        penalty = self.options.precision_penalties[mode]
        if penalty is not None or size == 1:  # A mode of size 1 has no entry to penalise.
            return next(self._precision_path(states, mode, scatters, [penalty or 0.0])).estimates
        if self.options.has_windows and self.options.refit and mode == 2 and size > MOST_FREE_WINDOWS:
            # A window's start and its end both show, far apart, so the criterion can rise before it falls again.
            path = self._band_path(states, mode, scatters)
            precisions, self.curves["window_band"] = _walk_to_minimum(path, _BAND_WIDTHS, len(_BAND_WIDTHS))
            return precisions
        nearly_singular = min(state.n_fibres(mode) for state in states.items) < _MIN_FIBRES_PER_ROW * size
        lowest_threshold = _LOWEST_THRESHOLD_IF_SINGULAR if nearly_singular else 0
        standard_error = self._precision_standard_error(states, mode, scatters)
        grid = [threshold * standard_error for threshold in _PRECISION_THRESHOLDS if threshold >= lowest_threshold]
        path = self._precision_path(states, mode, scatters, grid)
        precisions, self.curves[f"precision_penalty_{mode + 1}"] = _walk_to_minimum(path, grid)
        return precisions

    def _ebic_weight(self, states: ClusterStates) -> float:
        rank = int(self._setting("rank", self.options.rank)) or highest_rank(states.shape)
        return ebic_weight(self.n_subjects, states.shape, len(states.items), rank)

    def _refined_along(
        self,
        states: ClusterStates,
        means: Sequence[LowRank],
        grid: Sequence[float],
        fit: Callable[..., tuple[LowRank, float]],
    ) -> Iterator[_GridPoint[LowRank]]:
        """The means at each value of a grid, each from the last. `fit(state, start, value)` ends in `update_mean`."""
        weight = self._ebic_weight(states)
        for value in grid:
            fits = states.map(fit, means, [value] * len(means))
            means = [mean for mean, _ in fits]
            yield _GridPoint(value, sum(weight * mean.n_parameters - gain for mean, gain in fits), means)

    def _rank_path(self, states: ClusterStates, ranks: range) -> Iterator[_GridPoint[LowRank]]:
        """Dense means of each rank in turn."""

        def fit_at_rank(state: ClusterState, mean: LowRank, rank: int) -> tuple[LowRank, float]:
            return update_mean(state, grown_to_rank(state, mean, rank))

        no_means = [LowRank.empty(states.shape) for _ in states.items]
        return self._refined_along(states, no_means, ranks, fit_at_rank)

    def _mean_path(
        self, states: ClusterStates, means: Sequence[LowRank], grid: Sequence[float]
    ) -> Iterator[_GridPoint[LowRank]]:
        """The means at each λ_0 of a rising grid, until all of them are zero."""

        def fit_at_penalty(state: ClusterState, start: LowRank, penalty: float) -> tuple[LowRank, float]:
            lasso_penalty = penalty * self.penalties.lasso_unit(state.cluster)
            mean, gain = update_mean(state, start, penalty=lasso_penalty, max_sweeps=_PENALISED_SWEEPS)
            if self.options.refit and penalty:
                if self.whole_courses:
                    *others, courses = mean.factors
                    mean = LowRank(mean.weights, (*others, np.where(courses == 0, _NEARLY_ZERO, courses)))
                return update_mean(state, mean, keep_zeros=True, max_sweeps=_REFIT_SWEEPS)
            return mean, gain

        for point in self._refined_along(states, means, grid, fit_at_penalty):
            yield point
            if not any(mean.n_parameters for mean in point.estimates):
                return

    def _precision_path(
        self, states: ClusterStates, mode: int, scatters: Sequence[Array], grid: Sequence[float]
    ) -> Iterator[_GridPoint[Array]]:
        """One mode's precisions at each λ_m of a rising grid, until all of them are diagonal."""

        def fit_at_penalty(
            state: ClusterState, scatter: Array, start: Array, last_estimate: Array | None, penalty: float
        ) -> tuple[Array, Array, float]:
            """The penalised fit, the estimate that is judged, and this cluster's part of the criterion."""
            glasso_penalty = penalty * self.penalties.glasso_unit(state.cluster, mode)
            shrunk = fit_precision(scatter, start, penalty=glasso_penalty, tolerance=_GRID_TOLERANCE)
            if not (self.options.refit and penalty):
                estimate = shrunk
            elif last_estimate is not None and np.array_equal(shrunk == 0, last_estimate == 0):
                estimate = last_estimate  # The same zeros have the same refit.
            else:
                estimate = fit_precision(scatter, shrunk, keep_zeros=True, tolerance=_GRID_TOLERANCE)
            return shrunk, estimate, self._precision_ebic(states, mode, state, scatter, estimate)

        starts = [state.cluster.precisions[mode] for state in states.items]
        last_estimates: Sequence[Array | None] = [None] * len(scatters)
        for penalty in grid:
            fits = states.map(partial(fit_at_penalty, penalty=penalty), scatters, starts, last_estimates)
            starts = [shrunk for shrunk, _, _ in fits]
            estimates = [estimate for _, estimate, _ in fits]
            yield _GridPoint(penalty, sum(ebic for _, _, ebic in fits), estimates)
            last_estimates = estimates
            if all(np.count_nonzero(precision) == len(precision) for precision in estimates):
                return

    def _band_path(self, states: ClusterStates, mode: int, scatters: Sequence[Array]) -> Iterator[_GridPoint[Array]]:
        """The windows' precisions in bands of each width."""
        for width in _BAND_WIDTHS:
            estimates = list(thread_map(partial(banded_precision, width=width), scatters, states.jobs))
            ebics = states.map(partial(self._precision_ebic, states, mode), scatters, estimates)
            yield _GridPoint(width, sum(ebics), estimates)

    def _precision_ebic(
        self, states: ClusterStates, mode: int, state: ClusterState, scatter: Array, precision: Array
    ) -> float:
        """One cluster's part of the criterion."""
        charge = self._ebic_weight(states) * precision_parameters(precision)
        return state.n_fibres(mode) * deviance(scatter, precision) + charge

    def _mean_standard_error(self, states: ClusterStates, means: Sequence[LowRank]) -> float:
        """The λ_0 that zeroes a typical entry of a factor if it is within one standard error of zero.

        The lasso's gradient for an entry of mode m has the standard error sqrt(meandiag(Ω_m) / n_k) Π sqrt(β Ω β'), and
        is compared with the penalty times Π |β|_1; both products are over the component's other modes. This is the
        median of the λ_0 that makes them equal, over clusters, modes and components.
        """
        penalties = []
        for state, mean in zip(states.items, means, strict=True):
            norm_ratios = []
            for factor, precision in zip(mean.factors, state.cluster.precisions, strict=True):
                vectors = factor[mean.weights > 0]
                mahalanobis_norms = np.sqrt(np.sum(vectors @ precision * vectors, axis=1))
                norm_ratios.append(mahalanobis_norms / np.abs(vectors).sum(axis=1))
            for mode, precision in enumerate(state.cluster.precisions):
                of_other_modes = prod(norm_ratios[:mode] + norm_ratios[mode + 1 :])
                errors = np.sqrt(np.diag(precision).mean() / state.count) * of_other_modes
                penalties.extend(errors / self.penalties.lasso_unit(state.cluster))
        # Without any component there is nothing to penalise, and any positive unit serves.
        return float(np.median(penalties)) if penalties else 1.0

    def _precision_standard_error(self, states: ClusterStates, mode: int, scatters: Sequence[Array]) -> float:
        """The λ_m that equals the standard error of a scatter's entry, meandiag(S) / sqrt(fibres), in the median."""
        penalties = []
        for state, scatter in zip(states.items, scatters, strict=True):
            error = np.diag(scatter).mean() / np.sqrt(state.n_fibres(mode))
            penalties.append(error / self.penalties.glasso_unit(state.cluster, mode))
        return float(np.median(penalties))


def _walk_to_minimum(
    path: Iterable[_GridPoint[Estimate]], grid: Sequence[float], patience: int = _PATIENCE
) -> tuple[list[Estimate], SelectionCurve]:
    """Follow `path` along `grid` until the criterion has stopped falling. Returns the best estimates, and the curve."""
    points = []
    scores = []
    for point in path:
        points.append(point)
        scores.append(float(point.ebic))
        n_since_best = len(scores) - 1 - np.argmin(scores)
        if n_since_best >= patience and min(scores[-patience:]) > min(scores) + _TIE_MARGIN:
            break
    best = int(np.argmin(scores))
    values = [float(point.value) for point in points]
    # Only the far end is an edge. No penalty and rank 1 are the ends of the model, not of the grid.
    at_edge = len(grid) > 1 and values[best] == grid[-1]
    curve = SelectionCurve(values, [score - scores[best] for score in scores], values[best], bool(at_edge))
    return points[best].estimates, curve
