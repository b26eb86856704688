"""Covariates as a centred design matrix.

A covariate is known by the text of its column's label, whatever that is. The design's columns have positions and
no names, so the indicator of a level cannot collide with a covariate.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro._types import Array

# An unseen level is often a misspelt one, so its message lists more of the fitted levels than messages usually do.
_LEVELS_NAMED = 20


@dataclass(frozen=True)
class Term:
    """How one covariate becomes columns of the design: (value - centre) / spread for each column.

    A numeric covariate gives one column, with the cohort's mean and standard deviation. A categorical one gives an
    indicator for each level, with the level's share of the cohort as its centre and a spread of 1.
    """

    name: str
    levels: list[str]  # Empty for a numeric covariate.
    centres: list[float]  # One for each column.
    spread: float

    def columns(self, values: pd.Series) -> Array:
        """The coded values, of shape (subjects, columns).

        A missing value gives zeros: it counts as the cohort's average, so nothing is removed for it.
        """
        present = values.notna().to_numpy()
        uncentred = self._indicators(values) if self.levels else _finite_numbers(self.name, values)
        return np.where(present[:, None], (uncentred - np.array(self.centres)) / self.spread, 0.0)

    def _indicators(self, values: pd.Series) -> Array:
        unseen = sorted(set(values.dropna().astype(str)) - set(self.levels))
        if unseen:
            raise InputError(
                f"The covariate adjustment has not seen {self.name} {abbreviate(unseen)}; it was fitted only on "
                f"{abbreviate(self.levels, _LEVELS_NAMED)}. Leave those subjects out, or fit again with them."
            )
        return values.astype(str).to_numpy(dtype=object)[:, None] == np.array(self.levels, dtype=object)


def _finite_numbers(name: str, values: pd.Series) -> Array:
    """A numeric covariate as a column of shape (subjects, 1), with NaN where it is missing."""
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    if not np.isfinite(numbers[values.notna().to_numpy()]).all():
        raise InputError(
            f"The covariate {name} must hold finite numbers. Correct its other values, or leave them empty."
        )
    return numbers[:, None]


def as_table(covariates: Any, n: int) -> pd.DataFrame:
    """Covariates in any tabular form as a data frame, with a row for each of `n` subjects."""
    if covariates is None:
        raise InputError("CovariateAdjuster needs covariates: pass covariates=TABLE, with a row for each subject.")
    table = pd.DataFrame(covariates).infer_objects()
    if len(table) != n or not table.shape[1]:
        raise InputError(f"The covariates have shape {table.shape}; give a row for each of the {n} subjects.")
    return table


def _names(table: pd.DataFrame) -> list[str]:
    return [str(label) for label in table.columns]


def _covariate(table: pd.DataFrame, name: str) -> pd.Series:
    """The one column whose label reads as `name`. It is found by position, since a label need not be text."""
    names = _names(table)
    if names.count(name) > 1:
        raise InputError(f"The covariates have {names.count(name)} columns named {name}. Give each a different name.")
    return table.iloc[:, names.index(name)]


def learn_terms(table: pd.DataFrame) -> list[Term]:
    """A term for each column. Numeric columns are standardised, and any other kind becomes indicators."""
    return [_learn_term(name, _covariate(table, name).dropna()) for name in _names(table)]


def _learn_term(name: str, values: pd.Series) -> Term:
    if values.empty:
        raise InputError(f"The covariate {name} has no values. Leave it out.")
    if not pd.api.types.is_numeric_dtype(values):
        shares = values.astype(str).value_counts(normalize=True).sort_index()
        return Term(name, levels=list(shares.index), centres=shares.tolist(), spread=1.0)
    numbers = _finite_numbers(name, values)
    if not np.ptp(numbers):  # The mean of equal numbers may be rounded, and their column must be exactly zero.
        return Term(name, levels=[], centres=[float(numbers[0, 0])], spread=1.0)
    return Term(name, levels=[], centres=[float(numbers.mean())], spread=float(numbers.std()))


def design_matrix(terms: list[Term], table: pd.DataFrame) -> Array:
    """The terms' columns side by side, of shape (subjects, columns). It warns of missing values."""
    names = _names(table)
    absent = [term.name for term in terms if term.name not in names]
    if absent:
        raise InputError(f"The covariates lack {abbreviate(absent)}, which the adjustment was fitted with.")
    covariates = {term.name: _covariate(table, term.name) for term in terms}
    for term in terms:
        n_missing = int(covariates[term.name].isna().sum())
        if n_missing:
            warnings.warn(
                f"{term.name} is missing for {n_missing} of {len(table)} subjects, who are given the cohort's average.",
                InputWarning,
                stacklevel=3,
            )
    return np.hstack([term.columns(covariates[term.name]) for term in terms])
