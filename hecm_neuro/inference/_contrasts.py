"""The regressors of `LinearModel`: the difference between two sets of scans, and the slope on a score.

Between persons, a person is the mean of their scans. Within persons, a person is one contrast among their scans.
"""

from dataclasses import replace
from math import comb

import numpy as np
from scipy import sparse

from hecm_neuro._types import Array
from hecm_neuro.inference._design import Design
from hecm_neuro.inference._linear_model import Draws, LinearModel

FEWEST_COMPARED = 3  # Persons on each side. The mean of fewer is a description of those persons.
_FEWEST_PAIRS = 6  # The signs of fewer cannot be flipped in enough ways for p to reach 0.05.
# Persons with a high score may vary more or less than others, so each third along it gets its own spread. A set needs
# this many persons for that.
_MOST_SETS = 3
_PERSONS_PER_SET = 8


def _mean_of_each(persons: Array, chosen: Array, scans: Array) -> sparse.csr_array:
    """The (len(chosen), n_scans) matrix that takes the mean of each `chosen` person's scans among the mask `scans`."""
    columns = np.flatnonzero(scans & np.isin(persons, chosen))
    rows = np.searchsorted(chosen, persons[columns])
    return sparse.csr_array((1 / np.bincount(rows)[rows], (rows, columns)), shape=(len(chosen), len(persons)))


def _have_a_counterpart(in_first: Array, levels: Array) -> Array:
    """(persons,): whether each of a person's levels holds both sets. If one does not, its mean absorbs their set."""
    informative = np.ones(len(in_first), bool)
    for factor in levels.T:
        informative &= np.isin(factor, factor[in_first]) & np.isin(factor, factor[~in_first])
    return informative


class TwoSets(LinearModel):
    """The model of one contrast. `first` and `second` are masks (n_scans,) that share no scan.

    The comparison is within persons if at least as many are in both sets as are in the smaller one alone, unless only
    the comparison between persons has enough. Persons in one set then take no part, and otherwise those in both take
    none.

    `factors` (n_scans, n_factors) numbers the levels of the design's categorical covariates from 0.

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
            to_persons = _mean_of_each(persons, in_both, first) - _mean_of_each(persons, in_both, second)
            regressor = np.ones(len(in_both))
            self.n_persons = (len(in_both), len(in_both))
            n_counted = len(in_both)
        else:
            compared = np.union1d(only_first, only_second)
            in_first = np.isin(compared, only_first)
            to_persons = _mean_of_each(persons, compared, first | second)
            regressor = in_first.astype(float)
            entries = to_persons.tocoo()
            levels = np.zeros((len(compared), factors.shape[1]), int)
            np.maximum.at(levels, entries.row, factors[entries.col])
            counted = _have_a_counterpart(in_first, levels)
            counted |= not counted.any()
            self.n_persons = (int(np.sum(counted & in_first)), int(np.sum(counted & ~in_first)))
            n_counted = sum(self.n_persons)
        self.n_uncounted = len(in_both) + len(only_first) + len(only_second) - n_counted
        super().__init__(to_persons, regressor, design.matrix, sets=regressor)

    @property
    def has_enough_persons(self) -> bool:
        return min(self.n_persons) >= FEWEST_COMPARED and super().has_enough_persons

    def draw(self, features: Array, n_draws: int, rng: np.random.Generator) -> Draws:
        draws = super().draw(features, n_draws, rng)
        if self.within_persons:
            return draws
        n_first, n_second = self.n_persons  # Signs can be flipped in more ways than so few persons can be divided.
        by_dividing = (2 if n_first == n_second else 1) / comb(n_first + n_second, n_first)
        return replace(draws, smallest_p=max(draws.smallest_p, by_dividing))


def slope_on(score: Array, design: Design) -> LinearModel:
    """The model of the features' slopes on `score` (n_scans,).

    Within persons, a person's contrast is their scores' residuals on the design, at unit length. Least squares on those
    gives the slope of a model with an intercept for each person.
    """
    weights = 1 / design.scan_counts
    if design.within_persons:
        residuals = design.residuals(score)
        weights = residuals / np.sqrt(np.bincount(design.person_of_scan, residuals**2) + 1e-20)[design.person_of_scan]
    to_persons = sparse.csr_array((weights, (design.person_of_scan, np.arange(len(score)))))
    regressor = to_persons @ score
    n_sets = np.clip(len(regressor) // _PERSONS_PER_SET, 1, _MOST_SETS)
    sets = np.argsort(np.argsort(regressor, kind="stable")) * n_sets // len(regressor)
    return LinearModel(to_persons, regressor, replace(design, within_persons=False).matrix, sets)
