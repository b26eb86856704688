"""The difference between two sets of scans, as a linear model over persons, and its permutation test.

Between persons, a person is the mean of their scans, and the regressor x says which set they are in. Within persons, a
person is the difference between their means in the two sets, and x is 1. With R the projection off the covariates, the
statistic of a feature y (persons,) is its partial correlation with x,

    r = (Rx)'y / (|Rx| |Ry|),

which rises with the t of least squares. A draw permutes Rx among the persons, or within persons flips its signs, and
projects it again. That is Smith's scheme (Winkler et al. 2014, NeuroImage 92:381). It leaves the features alone, so all
draws of all features are one matrix product.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hecm_neuro._types import Array
from hecm_neuro.inference._design import Design, column_space
from hecm_neuro.inference._resampling import exchange_persons

FEWEST_COMPARED = 3  # Persons on each side. The mean of fewer is a description of those persons.
_FEWEST_PAIRS = 6  # The signs of fewer cannot be flipped in enough ways for p to reach 0.05.
# A further covariate divides the strata only while they keep this many persons on average. Small strata keep much of
# the observed regressor in every draw, which costs power.
_LEAST_MEAN_STRATUM = 10
# The covariates determine the sides if they leave less than this share of the regressor's length.
_LEAST_FREE_SHARE = 1e-4
# Correlations that are closer than this count as tied. The products are in float32, whose rounding is about 1e-7.
_TIE = 1e-5
# A feature is constant if the covariates leave less than this share of its length. That is rounding in float32.
_LEAST_RESIDUAL_SHARE = 1e-5
# Draws times scans. A batch needs about six arrays of this many doubles, or 100 MB. Up to 1,000 scans take one batch.
_VALUES_PER_BATCH = 2_000_000


@dataclass(frozen=True)
class Draws:
    """The permutations of one contrast."""

    weights: Array  # (n_draws, n_scans): each draw's unit regressor, as weights of the scans.
    smallest_p: float  # The share of draws that divide the persons as the data do. No p-value can be below it.


@dataclass(frozen=True)
class Estimates:
    """What a contrast finds in some features. Each array has shape (n_features,), but for the last."""

    differences: Array  # The first set less the second, with the covariates held equal.
    effects: Array  # Cohen's d: the difference over the residual standard deviation.
    statistics: Array  # |r|
    largest_by_chance: Array  # (n_draws,): each draw's largest |r| over the features.

    @classmethod
    def joined(cls, parts: "list[Estimates]") -> "Estimates":
        """Those of several sets of features, as one family."""
        return cls(
            differences=np.concatenate([part.differences for part in parts]),
            effects=np.concatenate([part.effects for part in parts]),
            statistics=np.concatenate([part.statistics for part in parts]),
            largest_by_chance=np.max([part.largest_by_chance for part in parts], axis=0),
        )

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


def _mean_of_each(persons: Array, chosen: Array, scans: Array) -> sparse.csr_array:
    """The (len(chosen), n_scans) matrix that takes the mean of each `chosen` person's scans among the mask `scans`."""
    columns = np.flatnonzero(scans & np.isin(persons, chosen))
    rows = np.searchsorted(chosen, persons[columns])
    return sparse.csr_array((1 / np.bincount(rows)[rows], (rows, columns)), shape=(len(chosen), len(persons)))


def _strata(levels: Array) -> Array:
    """(persons,): the cells of the first column of `levels` (persons, factors), and of the others that have room."""
    strata = np.zeros(len(levels), int)
    for number, factor in enumerate(levels.T):
        _, divided = np.unique(strata * (factor.max() + 1) + factor, return_inverse=True)
        if number == 0 or _LEAST_MEAN_STRATUM * (divided.max() + 1) <= len(levels):
            strata = divided
    return strata


def _have_a_counterpart(in_first: Array, levels: Array) -> Array:
    """(persons,): whether each of a person's levels holds both sets. If one does not, its mean absorbs their set."""
    informative = np.ones(len(in_first), bool)
    for factor in levels.T:
        informative &= np.isin(factor, factor[in_first]) & np.isin(factor, factor[~in_first])
    return informative


class TwoSets:
    """The model of one contrast. `first` and `second` are masks (n_scans,) that share no scan.

    The comparison is within persons if at least as many are in both sets as are in the smaller one alone, unless only
    the comparison between persons has enough. Persons in one set then take no part, and otherwise those in both take
    none.

    `factors` (n_scans, n_factors) numbers the levels of the design's categorical covariates from 0. Persons change
    places only within the levels of the first, and of as many others as leave room. Sites differ in variance as well as
    in mean, and a regression removes only the mean.

    Attributes
    ----------
    within_persons : bool
    n_persons : (int, int)
        Those on whom the difference rests, in the first set and in the second. A person whose site has only one of the
        sets is not among them, unless that is true of everyone.
    n_uncounted : int
        The other persons of the two sets.
    """

    def __init__(self, first: Array, second: Array, design: Design, factors: Array) -> None:
        persons = design.persons
        in_both = np.intersect1d(persons[first], persons[second])
        only_first = np.setdiff1d(persons[first], in_both)
        only_second = np.setdiff1d(persons[second], in_both)
        n_unpaired = min(len(only_first), len(only_second))
        only_unpaired_suffice = len(in_both) < _FEWEST_PAIRS and n_unpaired >= FEWEST_COMPARED
        self.within_persons = len(in_both) >= max(1, n_unpaired) and not only_unpaired_suffice
        if self.within_persons:
            self._to_persons = _mean_of_each(persons, in_both, first) - _mean_of_each(persons, in_both, second)
            self._regressor = np.ones(len(in_both))
            self.n_persons = (len(in_both), len(in_both))
            n_counted = len(in_both)
        else:
            compared = np.union1d(only_first, only_second)
            in_first = np.isin(compared, only_first)
            self._to_persons = _mean_of_each(persons, compared, first | second)
            self._regressor = in_first.astype(float)
            entries = self._to_persons.tocoo()
            self._levels = np.zeros((len(compared), factors.shape[1]), int)
            np.maximum.at(self._levels, entries.row, factors[entries.col])
            counted = _have_a_counterpart(in_first, self._levels)
            counted |= not counted.any()
            self.n_persons = (int(np.sum(counted & in_first)), int(np.sum(counted & ~in_first)))
            n_counted = sum(self.n_persons)
        self.n_uncounted = len(in_both) + len(only_first) + len(only_second) - n_counted
        self._design = design

    @cached_property
    def _covariate_basis(self) -> Array:
        """Orthonormal, of shape (persons, rank). Within persons the intercept cancels, with all that is constant."""
        return column_space(self._to_persons @ self._design.matrix)

    def _residuals(self, values: Array) -> Array:
        """R times `values` (persons, ...)."""
        return values - self._covariate_basis @ (self._covariate_basis.T @ values)

    @property
    def _residual_dof(self) -> int:
        return len(self._regressor) - self._covariate_basis.shape[1] - 1

    @property
    def has_enough_persons(self) -> bool:
        return min(self.n_persons) >= FEWEST_COMPARED and self._residual_dof > 0

    @property
    def is_confounded(self) -> bool:
        """Whether the covariates tell which set each person is in, so that no difference is left to estimate."""
        free_length = np.linalg.norm(self._residuals(self._regressor))
        return bool(free_length < _LEAST_FREE_SHARE * np.linalg.norm(self._regressor))

    def _unit_regressors(self, moved: Array) -> Array:
        """The rows of `moved` (n_draws, persons), projected off the covariates and scaled to unit length."""
        residuals = self._residuals(moved.T).T
        lengths = np.linalg.norm(residuals, axis=1, keepdims=True)
        return np.divide(residuals, lengths, out=np.zeros_like(residuals), where=lengths > _LEAST_FREE_SHARE)

    def _exchanged(self, regressor: Array, n_draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Each draw between persons: its regressor (n_draws, persons), and its weights of scans (n_draws, n_scans).

        A person who takes another's place gives the mean of as many scans as that other has: see `exchange_persons`.
        """
        entries = self._to_persons.tocoo()
        person_of_scan, scans, shares = entries.row, entries.col, entries.data
        stratum_of_person = _strata(self._levels)
        sources = np.empty((n_draws, len(scans)), int)
        for stratum in np.unique(stratum_of_person):
            places = np.flatnonzero(stratum_of_person[person_of_scan] == stratum)
            sources[:, places] = places[exchange_persons(person_of_scan[places], n_draws, rng)]

        draws = np.arange(n_draws)[:, None]
        moved = np.empty((n_draws, len(regressor)))
        moved[draws, person_of_scan[sources]] = regressor[person_of_scan]
        regressors = self._unit_regressors(moved)
        weights = np.zeros((n_draws, self._design.n_scans))
        np.add.at(weights, (draws, scans[sources]), shares)
        weights[:, scans] *= regressors[:, person_of_scan]
        return regressors, weights

    def draw(self, n_draws: int, rng: np.random.Generator) -> Draws:
        """The random regressors that all features will meet. It needs enough persons, and no confounding."""
        regressor = self._residuals(self._regressor)
        all_weights = np.empty((n_draws, self._design.n_scans), np.float32)
        n_as_observed = 0
        batch_size = max(1, _VALUES_PER_BATCH // self._design.n_scans)
        for start in range(0, n_draws, batch_size):
            size = min(batch_size, n_draws - start)
            if self.within_persons:
                regressors = self._unit_regressors(rng.choice([-1.0, 1.0], (size, len(regressor))) * regressor)
                weights = regressors @ self._to_persons
            else:
                regressors, weights = self._exchanged(regressor, size, rng)
            all_weights[start : start + size] = weights
            n_as_observed += np.sum(np.abs(regressors @ regressor) > (1 - _TIE) * np.linalg.norm(regressor))
        return Draws(all_weights, smallest_p=(1 + n_as_observed) / (1 + n_draws))

    def estimate(self, features: Array, draws: Draws) -> Estimates:
        """Fit the model to each column of `features` (n_scans, n_features), and to each of the draws."""
        regressor = self._residuals(self._regressor)
        regressor_length = np.linalg.norm(regressor)
        of_persons = self._to_persons @ features
        residuals = self._residuals(of_persons)
        lengths = np.linalg.norm(residuals, axis=0)
        lengths[lengths <= _LEAST_RESIDUAL_SHARE * np.linalg.norm(of_persons, axis=0)] = np.inf
        along = regressor @ residuals / regressor_length
        correlations = along / lengths
        unexplained = np.maximum(1 - correlations**2, _TIE**2)

        # Single scans stand in for persons in a draw, so they lose what the covariates explain of their person.
        if self.within_persons:
            scans = features - features.mean(axis=0)
        else:
            scans = features - (self._to_persons > 0).T @ (of_persons - residuals)
        by_chance = draws.weights @ (scans / lengths).astype(np.float32)
        return Estimates(
            differences=along / regressor_length,
            effects=correlations / regressor_length * np.sqrt(self._residual_dof / unexplained),
            statistics=np.abs(correlations),
            largest_by_chance=np.maximum(by_chance.max(axis=1), -by_chance.min(axis=1)).astype(float),
        )
