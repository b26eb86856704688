"""What a column of the participants table holds: its type, decided once, and which of its cells are missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.cohort.people._dates import readings_as_years
from hecm_neuro.cohort.people._missing_codes import find_missing_codes
from hecm_neuro.cohort.people._people import ColumnKind
from hecm_neuro.formats import is_number, place, to_numbers

# The usual covariates, each with the names that its column is looked for under, in order.
ROLES = {
    "motion": ("motion", "func_mean_fd", "mean_fd", "fd_mean", "mean_framewise_displacement", "fd"),
    "age": ("age", "age_at_scan", "age_years"),
    "sex": ("sex", "gender"),
    "site": ("site", "site_id", "site_name"),
}
_NUMERIC_ROLES = ("motion", "age")
_CATEGORICAL_ROLES = ("sex", "site")
_SEXES = {
    **dict.fromkeys(("m", "male", "man", "men", "boy"), "male"),
    **dict.fromkeys(("f", "female", "w", "woman", "women", "girl"), "female"),
}
_WORDS_FOR_MISSING = ("unknown", "missing", "not available", "not applicable")
_CODES_AMONG_WORDS = (99.0, 999.0, 9999.0)  # In a column of words with hardly any number, these mean missing.
_NAME_OF_A_CATEGORY = re.compile(
    r"(^|_)(site|scanner|cent(er|re)|batch|cohort|group|family|race|ethnicity|id|code)(_?(id|no|num|number|code))?$"
)
_NAME_OF_AN_IDENTIFIER = re.compile(r"(^|_)(id|subject|subj|participant|x|index|row|no|unnamed_0)$|^$")
_MIN_IDENTIFIERS = 6  # Fewer cells may well all differ in a column of categories.
_MAX_CATEGORIES = 100  # Room for a consortium's sites. More different words than this are taken for free text.


@dataclass(frozen=True)
class TypedColumn:
    """A column's values, as numbers or as categories."""

    kind: ColumnKind
    values: pd.Series
    missing_codes: tuple[str, ...] = ()  # Cells that hold something, but were taken as missing.
    problem: str = ""


def category_key(cell: str, role: str = "") -> str:
    """A category as it is compared: without case or a full stop, and for sex in one word."""
    key = unicodedata.normalize("NFKC", cell).casefold().rstrip(".")
    return _SEXES.get(key, key) if role == "sex" else key


def _snake_case(name: str) -> str:
    split_at_capitals = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)
    return re.sub(r"[\W_]+", "_", split_at_capitals).strip("_").lower()


def _tidy_cell(cell: str) -> str:
    """With single spaces, and without the .0 that a spreadsheet adds to a whole number."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", " ".join(cell.split()))


def _as_categories(cells: pd.Series, role: str, codes: Sequence[float]) -> TypedColumn:
    """Cells that differ only in case, spacing or a full stop take the commonest spelling."""
    tidy_cells = [_tidy_cell(cell) for cell in cells]
    counts = Counter(tidy_cells)
    commonest_last = sorted(counts, key=lambda cell: (counts[cell], cell))
    spellings = {category_key(cell, role): cell for cell in commonest_last}
    missing = {cell for cell in counts if cell.casefold() in _WORDS_FOR_MISSING or re.fullmatch(r"-9{2,}", cell)}
    missing |= {f"{code:.0f}" for code in codes} & set(counts)
    values = [spellings[category_key(cell, role)] if cell and cell not in missing else None for cell in tidy_cells]
    return TypedColumn("category", pd.Series(values, cells.index, dtype=object), tuple(sorted(missing)))


def _as_numbers(
    cells: pd.Series, values: Array, words: Collection[str], codes: Sequence[float], where: str
) -> TypedColumn:
    """Codes, infinities and the cells that hold `words` are missing. The words are a problem for an adjustment."""
    listed = abbreviate((f"{cell!r} on {place(cells, line)}" for line, cell in cells.items() if cell in words), 3)
    problem = f"{where} must hold numbers, but has {listed}. Correct or empty those cells." if words else ""
    values = np.where(np.isin(values, codes) | np.isinf(values), np.nan, values)
    return TypedColumn("number", pd.Series(values, cells.index), tuple(f"{code:.0f}" for code in codes), problem)


def infer_type(table: pd.DataFrame, column: str, role: str = "", is_category: bool = False) -> TypedColumn:
    """Type a column from all of the table's rows. `is_category` says that it is known to be one.

    A column is numeric if most of its filled cells are numbers. Whole numbers are categories under a name such as
    scanner or group. Dates become years. Identifiers and free text are unused.
    """
    cells = table[column]
    counts = Counter(cell for cell in cells if cell and cell.casefold() not in _WORDS_FOR_MISSING)
    if not counts:
        return TypedColumn("number" if role in _NUMERIC_ROLES else "category", pd.Series(np.nan, cells.index))
    words = {cell for cell in counts if not is_number(cell)}
    is_numeric = role in _NUMERIC_ROLES or 2 * sum(counts[cell] for cell in words) < counts.total()
    is_category = is_category or role in _CATEGORICAL_ROLES or column in table.attrs.get("categories", ())
    where = f"{table.attrs['path'].name}, column {column},"
    # A few dates that many share are batches, and stay categories.
    mostly_different = len(counts) >= max(_MIN_IDENTIFIERS, counts.total() / 2)
    if mostly_different and not (role or is_category) and (years := readings_as_years(cells.where(cells.isin(counts)))):
        problem = f"{where} has dates that may have the day or the month first. Write them as 2024-12-31."
        return TypedColumn("number", years[0]) if len(years) == 1 else TypedColumn("unused", cells, problem=problem)
    try:
        values = to_numbers([cell if cell in counts and cell not in words else "" for cell in cells], where)
    except InputError as error:
        if is_category or not is_numeric:
            return _as_categories(cells, role, [])
        return TypedColumn("unused", cells, problem=str(error))

    name = _snake_case(column)
    all_whole = not (values[np.isfinite(values)] % 1).any()
    all_different = len(counts) == counts.total() >= _MIN_IDENTIFIERS
    if is_numeric and all_whole and not role and not all_different and _NAME_OF_A_CATEGORY.search(name):
        is_category = True
    codes = find_missing_codes(values, role, is_category or not is_numeric)
    n_distinct_numbers = len(counts) - len(words)
    if not is_numeric and role != "site" and n_distinct_numbers <= 2:
        codes += [code for code in _CODES_AMONG_WORDS if f"{code:.0f}" in counts]

    if is_category:
        return _as_categories(cells, role, codes)
    could_identify = not is_numeric or (all_whole and _NAME_OF_AN_IDENTIFIER.search(name))
    if all_different and could_identify and not role:
        return TypedColumn(
            "unused", cells, problem=f"{where} is different for every subject, so it looks like a name or an id."
        )
    if is_numeric:
        return _as_numbers(cells, values, words, codes, where)
    if len(counts) > _MAX_CATEGORIES:
        return TypedColumn("unused", cells, problem=f"{where} is free text, with over {_MAX_CATEGORIES} values.")
    return _as_categories(cells, role, codes)
