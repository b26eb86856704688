"""What a column of the participants table holds: its type, decided once, and which of its cells are missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.formats import is_number, to_numbers

ROLES = {
    "motion": ("motion", "func_mean_fd", "mean_fd", "fd_mean", "mean_framewise_displacement", "fd"),
    "age": ("age", "age_at_scan", "age_years"),
    "sex": ("sex", "gender"),
    "site": ("site", "site_id", "site_name"),
}
_SEXES = dict.fromkeys(("m", "male", "man", "men", "boy"), "male") | dict.fromkeys(
    ("f", "female", "w", "woman", "women", "girl"), "female"
)
_NO_VALUE = ("unknown", "missing", "not available", "not applicable")
_CODE = re.compile(r"-?(9{2,}|8{3,}|7{3,}|9+[78])|-[1789]|9")
_CODES_IN_NAME = re.compile(
    r"(^|_)(site|scanner|cent(er|re)|batch|cohort|group|family|race|ethnicity|id|code)(_?(id|no|num|number|code))?$"
)
_IDENTIFIER = re.compile(r"(^|_)(id|subject|subj|participant|x|index|row|no|unnamed_0)$|^$")
_APART = 3.0  # A missing-value code lies this many ranges of the other values beyond them.
_MOST_CATEGORIES = 100


def category_key(cell: str, role: str = "") -> str:
    """A category as it is compared: without case or a full stop, and for sex in one word."""
    key = unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
    return _SEXES.get(key, key) if role == "sex" else key


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)).strip("_").lower()


def missing_codes(values: Array, role: str, coded: bool) -> list[float]:
    """Values such as -999 and 99 that stand far apart from the rest. An IQ of 99 does not."""
    distinct = np.unique(values[np.isfinite(values)])
    like = np.array([value % 1 == 0 and bool(_CODE.fullmatch(f"{value:.0f}")) for value in distinct], dtype=bool)
    rest, found = distinct[~like], []
    for code in distinct[like]:
        others = np.concatenate([rest, distinct[like & (np.abs(distinct) < min(abs(code), 100))]])
        reach = _APART * max(np.ptp(others), 0.25 * np.abs(others).max(), 1e-9) if len(others) else np.inf
        apart = len(others) > 1 and not others.min() - reach <= code <= others.max() + reach
        impossible = role in ("age", "motion") and (code < 0 or code >= (777 if role == "age" else 99))
        negative = code <= -99 and (coded or not (rest < 0).any())
        if (
            code == -9999
            or impossible
            or negative
            or (apart and (code < 0 or (role != "site" and (code > 9 or role == "sex"))))
        ):
            found.append(float(code))
    return found


@dataclass(frozen=True)
class Typed:
    """A column's values, with the cells that were taken as missing although they held something."""

    kind: Literal["number", "category", "unused"]
    values: pd.Series
    codes: tuple[str, ...] = ()
    problem: str = ""


def _categories(cells: pd.Series, role: str, codes: Sequence[float]) -> Typed:
    """Cells that differ only in case, spacing or a full stop take the commonest spelling."""
    tidy = [re.sub(r"^(-?\d+)[.,]0+$", r"\1", " ".join(cell.split())) for cell in cells]
    counts = Counter(tidy)
    spellings = {category_key(cell, role): cell for cell in sorted(counts, key=lambda cell: (counts[cell], cell))}
    void = {cell for cell in counts if cell.casefold() in _NO_VALUE or re.fullmatch(r"-9{2,}", cell)}
    void |= {f"{code:.0f}" for code in codes} & set(counts)
    values = [spellings[category_key(cell, role)] if cell and cell not in void else None for cell in tidy]
    return Typed("category", pd.Series(values, cells.index, dtype=object), tuple(sorted(void)))


def infer(table: pd.DataFrame, column: str, role: str = "", category: bool = False) -> Typed:
    """Type a column from all of the table's rows. `category` says that it is known to be one."""
    cells, words = table[column], _words(column)
    filled = Counter(cell for cell in cells if cell and cell.casefold() not in _NO_VALUE)
    if not filled:
        return Typed("number" if role in ("motion", "age") else "category", pd.Series(np.nan, cells.index))
    stray = {cell for cell in filled if not is_number(cell)}
    numeric = role in ("motion", "age") or 2 * sum(filled[cell] for cell in stray) < filled.total()
    category = category or role in ("sex", "site") or column in table.attrs.get("categories", ())
    where = f"{table.attrs['path'].name}, column {column},"
    try:
        values = to_numbers([cell if cell in filled and cell not in stray else "" for cell in cells], where)
    except InputError as error:
        if category or not numeric:
            return _categories(cells, role, [])
        return Typed("unused", cells, problem=str(error))
    whole, unique = not (values[np.isfinite(values)] % 1).any(), len(filled) == filled.total() > 5
    category = category or (numeric and whole and not role and bool(_CODES_IN_NAME.search(words)) and not unique)
    codes = missing_codes(values, role, category or not numeric)
    if not numeric and role != "site":
        codes += [code for code in (99.0, 999.0, 9999.0) if f"{code:.0f}" in filled and len(filled) - len(stray) <= 2]
    if not (category or role) and unique and (not numeric or (whole and _IDENTIFIER.search(words))):
        return Typed("unused", cells, problem=f"{where} is different for every subject, as a name or an id is.")
    if category or not numeric:
        if not category and len(filled) > _MOST_CATEGORIES:
            return Typed("unused", cells, problem=f"{where} is free text, with over {_MOST_CATEGORIES} values.")
        return _categories(cells, role, codes)
    listed = [f"{cell!r} on line {line}" for line, cell in cells.items() if cell in stray]
    problem = (
        f"{where} must hold numbers, but has {abbreviate(listed, 3)}. Correct or empty those cells." if stray else ""
    )
    values = np.where(np.isin(values, codes) | np.isinf(values), np.nan, values)
    return Typed("number", pd.Series(values, cells.index), tuple(f"{code:.0f}" for code in codes), problem)
