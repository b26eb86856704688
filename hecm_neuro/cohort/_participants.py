"""Labels and covariates from a participants table."""

import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro._types import Array
from hecm_neuro.cohort._scans import ID
from hecm_neuro.formats import find_column, numbers, plain, require_column, stray_text, to_numbers

_ROLE_COLUMNS = {
    "motion": ("motion", "func_mean_fd", "mean_fd", "fd_mean", "mean_framewise_displacement", "fd"),
    "age": ("age", "age_at_scan", "age_years"),
    "sex": ("sex", "gender"),
    "site": ("site", "site_id", "site_name"),
}
_ABIDE_CODES = {"DX_GROUP": {"1": "autism", "2": "control"}, "SEX": {"1": "male", "2": "female"}}
_MISSING_CODE = -9999
_RESERVED = (ID, "label", "cluster", "margin", "stability", "mean_connectivity", "volumes", "censored")
_MOST_LABELS = 20


def _spelling(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).casefold().rstrip(".")


def _categories(table: pd.DataFrame, column: str) -> list[str | None]:
    """Cells that differ only in case, spacing or a full stop take the commonest spelling."""
    cells = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", " ".join(cell.split())) for cell in table[column]]
    if column in _ABIDE_CODES and "SUB_ID" in table:
        cells = [_ABIDE_CODES[column].get(cell, cell) for cell in cells]
    ranked = sorted(Counter(cells).items(), key=lambda item: (item[1], item[0]))
    spellings = {_spelling(cell): cell for cell, _ in ranked}
    return [spellings[_spelling(cell)] if cell not in ("", str(_MISSING_CODE)) else None for cell in cells]


def _measure(table: pd.DataFrame, column: str, strict: bool) -> Array:
    where = f"{table.attrs['path'].name}, column {column},"
    if not strict and (stray := stray_text(table, column)):
        message = f"{where} has cells that are not numbers and count as missing: {some(stray, 3)}."
        warnings.warn(message, InputWarning, stacklevel=2)
    values = numbers(table, column) if strict else to_numbers(table[column].tolist(), where)
    return np.where((values == _MISSING_CODE) | np.isinf(values), np.nan, values)


def describe_people(table: pd.DataFrame, label: str | None, adjust: Sequence[str]) -> pd.DataFrame:
    """The label, the usual covariates under their roles' names, and any other columns named in `adjust`."""
    columns = {role: find_column(table, *names) for role, names in _ROLE_COLUMNS.items()}
    label_column = require_column(table, label, "--label") if label else None
    people: dict[str, object] = {}
    for name in adjust:
        column = columns[name] if name in columns else require_column(table, name, "--adjust motion, age, sex, site or")
        if column is not None and column == label_column:
            raise InputError(f"--adjust {name} is the label's column, which must not shape the clusters. Drop it.")
        if column is not None and name not in columns:
            if plain(name) in map(plain, _RESERVED):
                raise InputError(f"The results have a column {name} of their own. Rename it in the table.")
            numeric = 2 * len(stray_text(table, column)) < sum(map(bool, table[column]))
            people[name] = _measure(table, column, strict=True) if numeric else _categories(table, column)
    known: dict[str, object] = {}
    if label_column:
        known["label"] = labels = _categories(table, label_column)
        if len(set(labels) - {None}) > _MOST_LABELS:
            raise InputError(f"--label {label} has over {_MOST_LABELS} different values. Name a column of groups.")
    for role, column in columns.items():
        if column is not None:
            measured = role in ("motion", "age")
            known[role] = _measure(table, column, strict=role in adjust) if measured else _categories(table, column)
    return pd.DataFrame({**known, **people}, index=range(len(table)))
