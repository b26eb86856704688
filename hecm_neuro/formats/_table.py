"""Tables with named columns: participants, regions and confounds."""

import re
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, some
from hecm_neuro._types import Array
from hecm_neuro.formats._numbers import is_number, to_numbers
from hecm_neuro.formats._text import Row, is_missing, read_rows


def plain(name: str) -> str:
    """A name without case, spacing or punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def read_table(path: Path, rows: list[Row] | None = None, keep_empty: bool = False) -> pd.DataFrame:
    """A table of text, indexed by line number. Title rows and blank rows are dropped, and missing values are ""."""
    rows = [row for row in rows or read_rows(path) if keep_empty or _filled(row)]
    while rows and not _filled(rows[-1]):
        rows.pop()
    fullest = max(map(_filled, rows), default=0)
    # The header is the first row that is about as full as any; a title or a note has a cell or two.
    candidates = [i for i, row in enumerate(rows) if _filled(row) >= min(fullest, max(2, 0.75 * fullest))]
    first = next((i for i in candidates if not (rows[i].comment and _is_header(rows[i + 1 : i + 2]))), None)
    body = [] if first is None else [row for row in rows[first + 1 :] if row.cells != rows[first].cells]
    body = [row for row in body if not row.comment or _filled(row) > 1]
    if first is None or not body:
        raise InputError(f"{path} has no rows under a header. Give a table whose first row names the columns.")
    names = [" ".join(name.split()) for name in rows[first].cells]
    if all(len(row.cells) == len(names) + 1 and row.cells[-1] for row in body):  # R's untitled row names.
        names.insert(0, "")
    for row in body:
        if any(row.cells[len(names) :]):
            raise InputError(
                f"{path}, line {row.line}, has {len(row.cells)} cells under a header of {len(names)}. "
                "Put quotes around cells that hold the separator, such as decimal commas."
            )
    cells = [["" if is_missing(cell) else cell for cell in row.cells[: len(names)]] for row in body]
    table = pd.DataFrame(
        [row + [""] * (len(names) - len(row)) for row in cells], [row.line for row in body], dtype=object
    )
    table.columns = pd.Index(names)
    table.attrs["path"] = path
    return table


def _is_header(rows: list[Row]) -> bool:
    return any(_filled(row) > 1 and not any(map(is_number, row.cells)) for row in rows)


def find_column(table: pd.DataFrame, *names: str) -> str | None:
    """The column that has the first of these names, exactly or in another spelling."""
    for name in names:
        found = [c for c in table.columns if c == name] or [c for c in table.columns if plain(c) == plain(name)]
        if len(found) > 1:
            raise InputError(f"{table.attrs['path']} has {len(found)} columns named {name}. Rename all but one.")
        if found:
            return str(found[0])
    return None


def require_column(table: pd.DataFrame, name: str, flag: str) -> str:
    """As `find_column`, with a message that lists the columns."""
    column = find_column(table, name)
    if column is None:
        columns = some(filter(None, table.columns), 30)
        raise InputError(f"{table.attrs['path']} has no column {name!r}. Give {flag} one of: {columns}.")
    return column


def stray_text(table: pd.DataFrame, column: str) -> list[str]:
    """The cells of a column that are neither numbers nor missing, each with its line."""
    return [f"{cell!r} on line {line}" for line, cell in table[column].items() if cell and not is_number(cell)]


def numbers(table: pd.DataFrame, column: str) -> Array:
    """A column that must be numeric."""
    where = f"{table.attrs['path']}, column {column},"
    if stray := stray_text(table, column):
        raise InputError(f"{where} must hold numbers, but has {some(stray, 3)}. Correct or empty those cells.")
    return to_numbers(table[column].tolist(), where)
