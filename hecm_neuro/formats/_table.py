"""Tables with named columns: participants, regions and confounds."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.formats._numbers import is_number, to_numbers
from hecm_neuro.formats._text import Row, is_missing, read_rows
from hecm_neuro.formats._workbook import is_workbook, read_sheets


def plain(name: str) -> str:
    """A name without case, spacing or punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _titled(row: Row) -> int:
    """The columns that a row would head. pandas and R leave their index untitled."""
    return _filled(row) + (_filled(row) > 1 and not row.cells[0])


def read_table(path: Path, rows: list[Row] | None = None, keep_empty: bool = False) -> pd.DataFrame:
    """A table of text, indexed by line number. Title rows and blank rows are dropped, and missing values are ""."""
    rows = [row for row in rows or read_rows(path) if keep_empty or _filled(row)]
    while rows and not _filled(rows[-1]):
        rows.pop()
    counts = sorted(map(_filled, rows))
    fullest = counts[(7 * len(counts)) // 10] if counts else 0  # A few rows may have a note beside them.
    # The header is the first row that is about as full as any; a title or a note has a cell or two.
    candidates = [i for i, row in enumerate(rows) if _titled(row) >= min(fullest, max(2, 0.75 * fullest))]
    first = next((i for i in candidates if not (rows[i].comment and _is_header(rows[i + 1 : i + 2]))), None)
    body = [] if first is None else [row for row in rows[first + 1 :] if row.cells != rows[first].cells]
    body = [row for row in body if not row.comment or _filled(row) > 1]
    if first is None or not body:
        raise InputError(f"{path} has no rows under a header. Give a table whose first row names the columns.")
    names = [" ".join(name.split()) for name in rows[first].cells]
    if _has_row_names(body, len(names)):
        names.insert(0, "")
    for row in body:
        if any(row.cells[len(names) :]) and not _has_a_note(row, body, len(names)):
            raise InputError(
                f"{path}, line {row.line}, has {len(row.cells)} cells under a header of {len(names)}. "
                "Put quotes around cells that hold the separator, such as decimal commas."
            )
    cells = [(row.cells + [""] * len(names))[: len(names)] for row in body]
    return _text_table(path, names, list(zip(*cells, strict=True)), [row.line for row in body])


def _text_table(
    path: Path, names: Sequence[str], columns: Sequence[Sequence[str]], lines: Sequence[int]
) -> pd.DataFrame:
    def blanked(cells: Sequence[str]) -> list[str]:
        values = set(cells)
        signs = {"-", "--"} if values & {"+", "++", "+/-"} else set()  # Beside a plus, a minus is a result.
        missing = {cell for cell in values - signs if is_missing(cell)}
        return ["" if cell in missing else cell for cell in cells]

    table = pd.DataFrame(np.array([blanked(own) for own in columns], dtype=object).T, lines, pd.Index(names), object)
    table.attrs["path"] = path
    return table


def _has_row_names(body: Sequence[Row], width: int) -> bool:
    """Whether every row has one cell more because R left its row names untitled, and not for a decimal comma."""
    if not all(len(row.cells) == width + 1 and row.cells[-1] for row in body):
        return False
    split = any(
        all(row.cells[j].lstrip("-").isdecimal() and row.cells[j + 1].isdecimal() for row in body)
        for j in range(1, width)
    )
    return not split or [row.cells[0] for row in body] == [str(i + 1) for i in range(len(body))]


def _has_a_note(row: Row, body: Sequence[Row], width: int) -> bool:
    """Whether the cells past the header are a remark, and not values that a stray separator pushed there."""
    last, extra = row.cells[width - 1], row.cells[width]
    others = {own.cells[width - 1] for own in body if len(own.cells) >= width and not any(own.cells[width:])}
    fits = last in others or (is_number(last) and all(is_number(cell) or is_missing(cell) for cell in others))
    return bool(others) and (not extra or (fits and extra not in others and not is_number(extra)))


def read_tables(path: Path, shape: Callable[[list[Row]], list[Row]] = list) -> list[pd.DataFrame]:
    """The table of a text file, or those of a workbook's sheets. `shape` may put their rows in order first."""
    if not is_workbook(path):
        return [read_table(path, shape(read_rows(path)))]
    tables, faults = [], []
    for title, rows in read_sheets(path).items():
        try:
            tables.append(read_table(path, shape(rows)))
            tables[-1].attrs["sheet"] = title
        except InputError as error:
            faults.append(error)
    if not tables:
        raise faults[0]
    return tables


def frame_as_table(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A data frame as if it had been saved and read, so that both get the same treatment."""
    counted = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    frame = frame if counted or frame.index.name in frame else frame.rename_axis(frame.index.name or "id").reset_index()
    columns = [
        ["" if pd.isna(cell) is True else str(cell).strip() for cell in own.tolist()] for _, own in frame.items()
    ]
    if not (columns and len(frame)):
        raise InputError(f"{name} is empty. Give a row for each subject.")
    table = _text_table(Path(name), [str(column) for column in frame], columns, range(1, len(frame) + 1))
    table.attrs["categories"] = [str(column) for column, own in frame.items() if own.dtype == "category"]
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
        columns = abbreviate(filter(None, table.columns), 30)
        raise InputError(f"{table.attrs['path']} has no column {name!r}. Give {flag} one of: {columns}.")
    return column


def stray_text(table: pd.DataFrame, column: str) -> list[str]:
    """The cells of a column that are neither numbers nor missing, each with its line."""
    return [f"{cell!r} on line {line}" for line, cell in table[column].items() if cell and not is_number(cell)]


def numbers(table: pd.DataFrame, column: str) -> Array:
    """A column that must be numeric."""
    where = f"{table.attrs['path']}, column {column},"
    if stray := stray_text(table, column):
        raise InputError(f"{where} must hold numbers, but has {abbreviate(stray, 3)}. Correct or empty those cells.")
    return to_numbers(table[column].tolist(), where)
