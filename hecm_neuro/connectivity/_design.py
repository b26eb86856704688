"""Covariates as a centred design matrix."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro._types import Array


@dataclass(frozen=True)
class Term:
    """A numeric covariate (no levels, one centre and spread), or a categorical one (a centre for each level)."""

    name: str
    levels: list[str]
    centres: list[float]
    spread: float

    def columns(self, values: pd.Series) -> Array:
        """A missing value counts as the cohort's average, so nothing is removed for it."""
        known = values.notna().to_numpy()
        if not self.levels:
            numbers = pd.to_numeric(values, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
            if not np.isfinite(numbers[known]).all():
                raise InputError(f"The covariate {self.name} must hold finite numbers. Correct or empty the others.")
            raw = numbers[:, None]
        elif unseen := sorted(set(values[known].astype(str)) - set(self.levels)):
            raise InputError(
                f"The adjustment has not seen {self.name} {abbreviate(unseen)}; it knows "
                f"{abbreviate(self.levels, 20)}. "
                "Leave those subjects out, or fit again with them."
            )
        else:
            raw = values.astype(str).to_numpy(dtype=object)[:, None] == np.array(self.levels, dtype=object)
        return np.where(known[:, None], (raw - np.array(self.centres)) / self.spread, 0.0)


def as_table(covariates: Any, n: int) -> pd.DataFrame:
    """Covariates in any tabular form as a data frame with text column names."""
    if covariates is None:
        raise InputError("CovariateAdjuster needs covariates: pass covariates=TABLE, with a row for each subject.")
    table = pd.DataFrame(covariates).infer_objects().rename(columns=str)
    if len(table) != n or not table.shape[1]:
        raise InputError(f"The covariates have shape {table.shape}; give a row for each of the {n} subjects.")
    return table


def learn_terms(table: pd.DataFrame) -> list[Term]:
    """Numeric columns are standardised; any other kind becomes indicators."""
    terms = []
    for name, values in table.items():
        known = values.dropna()
        if known.empty:
            raise InputError(f"The covariate {name} has no values. Leave it out.")
        if pd.api.types.is_numeric_dtype(known):
            numbers = Term(str(name), [], [0.0], 1.0).columns(known)
            spread = float(numbers.std()) if np.ptp(numbers) else 1.0
            terms.append(Term(str(name), [], [float(numbers.mean() if np.ptp(numbers) else numbers[0, 0])], spread))
        else:
            shares = known.astype(str).value_counts(normalize=True).sort_index()
            terms.append(Term(str(name), list(shares.index), shares.tolist(), 1.0))
    return terms


def design_matrix(terms: list[Term], table: pd.DataFrame) -> Array:
    """(subjects, columns)."""
    if absent := [term.name for term in terms if term.name not in table]:
        raise InputError(f"The covariates lack {abbreviate(absent)}, which the adjustment was fitted with.")
    for term in terms:
        if gaps := int(table[term.name].isna().sum()):
            message = f"{term.name} is missing for {gaps} of {len(table)} subjects, who count as the cohort's average."
            warnings.warn(message, InputWarning, stacklevel=3)
    return np.hstack([term.columns(table[term.name]) for term in terms])
