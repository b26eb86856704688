"""A linear model of connectivity over persons, and its test by flipping signs.

Each person has one value of each feature, and of a regressor x, which `_contrasts` makes of labels or of a score.
With R the projection off the covariates, the statistic of a feature y (persons,) is its partial correlation with x,

    r = (Rx)'y / (|Rx| |Ry|),

which rises with the t of least squares. A draw flips the signs of Rx at random, and projects it again (after
Hemerik, Goeman and Finos 2020, doi:10.1111/rssb.12369). Everyone keeps their own residual, so persons need not vary
alike, as they must for a permutation. The features are left alone, so all draws of all of them are one matrix product.

For the test, each person is first divided by the spread of their set, which the features estimate together. Without
that, 7 to 10% of cohorts gave a false finding where the smaller set varied twice as much.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from scipy import sparse

from hecm_neuro._types import Array
from hecm_neuro.inference._design import column_space

# The covariates determine the sides if they leave less than this share of the regressor's length.
_LEAST_FREE_SHARE = 1e-4
# Correlations that are closer than this count as tied. The products are in float32, whose rounding is about 1e-7.
_TIE = 1e-5
# A feature is constant if the covariates leave less than this share of its length. That is rounding in float32.
_LEAST_RESIDUAL_SHARE = 1e-5
# Draws times persons. A batch needs about four arrays of this many doubles, or 64 MB. Up to 1,000 persons take one.
_VALUES_PER_BATCH = 2_000_000
# Neither set counts as varying less than this share of the other. One without any spread would outweigh everyone.
_LEAST_SPREAD_RATIO = 0.1
# Among thousands of persons, signs are flipped for this many random pools of them, so that draws cost no more with each
# person. The pools' sums then give a statistic's variance to 3%.
_N_POOLS = 2000
_LEAST_POOL_SIZE = 2
_LEAST_EFFECTIVE = 200  # Where a few persons carry the regressor, as a rare label does, each keeps a sign of their own.


class _Regression:
    """Least squares on `regressor` (persons,) and `covariates` (persons, q), with each person divided by a spread."""

    def __init__(self, regressor: Array, covariates: Array, spreads: Array) -> None:
        self._spreads = spreads[:, None]
        self.is_weighted = bool((spreads != 1).any())
        self.basis = column_space(covariates / self._spreads)
        self.regressor = self.residuals(regressor / spreads)

    @property
    def n_effective(self) -> float:
        """The number of persons who carry the regressor, by Kish's formula for the weights (Rx)^2."""
        return float(np.sum(self.regressor**2) ** 2 / np.sum(self.regressor**4))

    def residuals(self, values: Array) -> Array:
        """R times `values` (persons, ...)."""
        return values - self.basis @ (self.basis.T @ values)

    def unit_residuals(self, features: Array) -> tuple[Array, Array]:
        """Ry / |Ry| and |Ry| for each column y of `features` (persons, n_features). A constant one gives zeros."""
        residuals = features / self._spreads
        fitted = self.basis.T @ residuals
        residuals -= self.basis @ fitted
        lengths = np.sqrt(np.einsum("pf,pf->f", residuals, residuals))
        varies = lengths > _LEAST_RESIDUAL_SHARE * np.hypot(lengths, np.linalg.norm(fitted, axis=0))
        residuals *= 1 / np.where(varies, lengths, np.inf)
        return residuals, lengths

    def correlations(self, unit_residuals: Array) -> Array:
        """r, of shape (n_features,)."""
        return self.regressor @ unit_residuals / np.linalg.norm(self.regressor)

    def beyond(self, unit_residuals: Array, rival: Array) -> Array:
        """The same features less their fit on the columns of `rival`, each on its own, and at unit length again."""
        directions, _ = self.unit_residuals(rival)
        left = unit_residuals - directions * np.sum(directions * unit_residuals, axis=0)
        return left / np.maximum(np.linalg.norm(left, axis=0), _LEAST_FREE_SHARE)

    def flipped(self, n_draws: int, rng: np.random.Generator) -> Array:
        """(n_draws, persons): Rx with random signs, projected again and scaled to unit length."""
        signs = rng.choice([-1.0, 1.0], (n_draws, len(self.regressor)))
        moved = self.residuals((signs * self.regressor).T).T
        lengths = np.linalg.norm(moved, axis=1, keepdims=True)
        return moved / np.where(lengths > _LEAST_FREE_SHARE * np.linalg.norm(self.regressor), lengths, np.inf)


@dataclass(frozen=True)
class Draws:
    """The sign flips of one contrast, with the weighted regression that they are of."""

    regression: _Regression
    regressors: Array  # (n_draws, persons), each of unit length.
    smallest_p: float  # The share of draws that divide the persons as the data do. No p-value can be below it.
    pooling: sparse.csr_array | None = None  # (pools, persons). With it, `regressors` has a column for each pool.

    @classmethod
    def pooled(cls, regression: _Regression, n_draws: int, rng: np.random.Generator) -> "Draws":
        """Each pool's sum of Rx times Ry changes sign as one. Among so many, a flip hardly changes the length of Rx.

        The signs of a draw are centred, or a strong effect would add to every pool, and so to the null's variance.
        """
        n_persons = len(regression.regressor)
        unit_regressor = regression.regressor / np.linalg.norm(regression.regressor)
        pooling = sparse.csr_array((unit_regressor, (rng.permutation(n_persons) % _N_POOLS, np.arange(n_persons))))
        signs = rng.choice(np.array([-1, 1], np.float32), (n_draws, _N_POOLS))
        return cls(regression, signs - signs.mean(axis=1, keepdims=True), 1 / (1 + n_draws), pooling)

    def correlations(self, unit_residuals: Array) -> Array:
        """r (n_draws, n_features) in each draw, for `unit_residuals` (persons, n_features)."""
        of_units = unit_residuals if self.pooling is None else self.pooling @ unit_residuals
        return self.regressors @ of_units.astype(np.float32)


@dataclass(frozen=True)
class Estimates:
    """What a contrast finds in some features. Each array has shape (n_features,), but for the last."""

    differences: Array  # The slope on the regressor, such as one set less another, with the covariates held equal.
    effects: Array  # Cohen's d: the difference over the residual standard deviation.
    errors: Array  # The usual standard errors of the differences.
    statistics: Array  # |r|, in the weighted regression.
    largest_by_chance: Array  # (n_draws,): each draw's largest |r| over the features.

    @classmethod
    def joined(cls, parts: "list[Estimates]") -> "Estimates":
        """Those of several sets of features, as one family."""
        return cls(
            differences=np.concatenate([part.differences for part in parts]),
            effects=np.concatenate([part.effects for part in parts]),
            errors=np.concatenate([part.errors for part in parts]),
            statistics=np.concatenate([part.statistics for part in parts]),
            largest_by_chance=np.max([part.largest_by_chance for part in parts], axis=0),
        )

    @classmethod
    def strongest(cls, measures: "list[Estimates]") -> "Estimates":
        """For several measures of the same features, each feature's strongest, as one family."""
        best = np.argmax([measure.statistics for measure in measures], axis=0)
        chosen = np.arange(len(best)) + best * len(best)
        joined = cls.joined(measures)
        per_feature = ("differences", "effects", "errors", "statistics")
        return replace(joined, **{name: getattr(joined, name)[chosen] for name in per_feature})

    def p_values(self, statistics: Array) -> Array:
        """For each value, the share of draws whose largest statistic reaches it. The data count as one draw."""
        ordered = np.sort(self.largest_by_chance)
        n_as_extreme = len(ordered) - np.searchsorted(ordered, statistics - _TIE)
        return (1 + n_as_extreme) / (1 + len(ordered))


def corrected_p_values(families: list[Estimates]) -> list[Array]:
    """Each feature's p-value, corrected by the largest statistic of its family, for families under the same draws.

    Two families would give two chances of a false finding. So no p-value is below that of the test of all families at
    once, which holds the least of their p-values against the least in each draw.
    """
    least = min(family.p_values(family.statistics.max()) for family in families)
    # A draw is held against the other draws and the data, as the data are against the draws.
    least_by_chance = np.min(
        [
            family.p_values(family.largest_by_chance)
            - (family.statistics.max() < family.largest_by_chance - _TIE) / (1 + len(family.largest_by_chance))
            for family in families
        ],
        axis=0,
    )
    overall = (1 + np.sum(least_by_chance <= least + 1e-12)) / (1 + len(least_by_chance))
    return [np.maximum(family.p_values(family.statistics), overall) for family in families]


class LinearModel:
    """`to_persons` (persons, n_scans) takes the scans' values to the persons', and `design_matrix` is of the scans.

    `regressor` has a value for each person, and `sets` is equal for persons who are taken to vary alike.
    """

    def __init__(self, to_persons: sparse.csr_array, regressor: Array, design_matrix: Array, sets: Array) -> None:
        self._to_persons = to_persons
        self._regressor = regressor
        self._covariates = to_persons @ design_matrix  # Within persons, all that is constant cancels.
        self._sets = sets

    @cached_property
    def _plain(self) -> _Regression:
        return _Regression(self._regressor, self._covariates, np.ones(len(self._regressor)))

    @property
    def residual_dof(self) -> int:
        return len(self._regressor) - self._plain.basis.shape[1] - 1

    @property
    def has_enough_persons(self) -> bool:
        return self.residual_dof > 0

    @property
    def is_confounded(self) -> bool:
        """Whether the covariates determine the regressor, so that nothing is left to estimate."""
        return bool(np.linalg.norm(self._plain.regressor) < _LEAST_FREE_SHARE * np.linalg.norm(self._regressor))

    def _spreads(self, features: Array) -> Array:
        """(persons,): the residual standard deviation of each one's set over all `features`, as a share of the larger.

        A set's variance is the sum of its squared residuals over the sum of 1 - h, where h is a person's leverage.
        """
        basis = column_space(np.column_stack([self._plain.basis, self._plain.regressor]))
        squares = np.zeros(len(basis))
        for part in np.array_split(features, ceil(features.size / _VALUES_PER_BATCH), axis=1):
            of_persons = self._to_persons @ part
            squares += np.sum((of_persons - basis @ (basis.T @ of_persons)) ** 2, axis=1)
        _, sets = np.unique(self._sets, return_inverse=True)
        variances = np.bincount(sets, squares) / np.maximum(np.bincount(sets, 1 - np.sum(basis**2, axis=1)), _TIE)
        return np.maximum(np.sqrt(variances / (variances.max() or 1.0)), _LEAST_SPREAD_RATIO)[sets]

    def draw(self, features: Array, n_draws: int, rng: np.random.Generator) -> Draws:
        """The random regressors that all features will meet. It needs enough persons, and no confounding.

        `features` (n_scans, n_features) give the sets' spreads. A sample of those that will be tested is enough.
        """
        regression = _Regression(self._regressor, self._covariates, self._spreads(features))
        if len(self._regressor) >= _LEAST_POOL_SIZE * _N_POOLS and regression.n_effective >= _LEAST_EFFECTIVE:
            return Draws.pooled(regression, n_draws, rng)
        regressors = np.empty((n_draws, len(self._regressor)), np.float32)
        batch_size = max(1, _VALUES_PER_BATCH // len(self._regressor))
        for start in range(0, n_draws, batch_size):
            regressors[start : start + batch_size] = regression.flipped(min(batch_size, n_draws - start), rng)
        n_as_observed = int(np.sum(np.abs(regression.correlations(regressors.T)) > 1 - _TIE))
        return Draws(regression, regressors, smallest_p=(1 + n_as_observed) / (1 + n_draws))

    def estimate(self, features: Array, draws: Draws, rivals: Sequence[Array] = ()) -> Estimates:
        """Fit the model to each column of `features` (n_scans, n_features), and to each of the draws.

        Each of `rivals` is another explanation, with one column for all features or one for each. A statistic is the
        least of those with and without each rival held equal, so a finding must stand both ways.
        """
        of_persons = self._to_persons @ features
        residuals, lengths = self._plain.unit_residuals(of_persons)
        correlations = self._plain.correlations(residuals)
        regressor_length = np.linalg.norm(self._plain.regressor)
        unexplained = np.maximum(1 - correlations**2, _TIE**2)

        weighted = draws.regression.unit_residuals(of_persons)[0] if draws.regression.is_weighted else residuals
        by_chance = draws.correlations(weighted)
        with_rivals = (draws.regression.beyond(weighted, self._to_persons @ rival) for rival in rivals)
        return Estimates(
            differences=correlations * lengths / regressor_length,
            effects=correlations / regressor_length * np.sqrt(self.residual_dof / unexplained),
            errors=lengths / regressor_length * np.sqrt(unexplained / self.residual_dof),
            statistics=np.min([np.abs(draws.regression.correlations(y)) for y in (weighted, *with_rivals)], axis=0),
            largest_by_chance=np.maximum(by_chance.max(axis=1), -by_chance.min(axis=1)).astype(float),
        )
