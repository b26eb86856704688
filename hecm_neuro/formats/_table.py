"""Tables with named columns: participants, regions and confounds."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import compress
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.formats._numbers import is_number, is_text, to_numbers
from hecm_neuro.formats._text import Row, is_missing, is_sheet_error, read_rows
from hecm_neuro.formats._workbook import NO_TABLE, is_workbook, read_sheets

# A full row has as many cells as the row at this percentile. That is above the rows with gaps, and below the few that
# have a note beside them.
_FULL_ROW_PERCENTILE = 70
_MIN_HEADER_SHARE = 0.75  # Of a full row's cells. A header may leave a few columns untitled, but a title has far fewer.


def name_key(name: str) -> str:
    """A name without case, spacing or punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def read_tables(path: Path, arrange: Callable[[list[Row]], list[Row]] = list) -> list[pd.DataFrame]:
    """The table of a text file, or those of a workbook's sheets. `arrange` may change their rows first.

    A workbook's tables have their title as `attrs["sheet"]`, and why its other sheets gave none as `attrs["unread"]`.
    """
    if not is_workbook(path):
        return [read_table(path, arrange(read_rows(path)))]
    tables = []
    faults = []
    sheets, unread = read_sheets(path)
    for title, rows in sheets.items():
        try:
            table = read_table(path, arrange(rows))
        except InputError as error:
            faults.append(error)
            unread[title] = f"{NO_TABLE}: {error}"
        else:
            table.attrs.update(sheet=title, unread=unread)
            tables.append(table)
    if not tables:
        raise faults[0]
    return tables


def read_table(path: Path, rows: list[Row] | None = None, keep_empty: bool = False) -> pd.DataFrame:
    """A table of text, indexed by line number, in which missing values are "". `attrs["path"]` names its file.

    `rows` are the file's, if they have been read already. Titles above the header and repeats of the header are
    dropped, and `attrs["skipped"]` has the reason for each such line. Rows of empty cells are dropped too, though with
    `keep_empty` only those at the end. `attrs["has_notes"]` says that remarks stand beyond the last column.
    """
    rows = [row for row in rows or read_rows(path) if keep_empty or _n_filled(row)]
    while rows and not _n_filled(rows[-1]):
        rows.pop()
    header_at = _find_header(rows)
    body = [] if header_at is None else _rows_under(rows, header_at)
    if header_at is None or not body:
        raise InputError(f"{path} has no rows under a header. Give a table whose first row names the columns.")
    names = [" ".join(name.split()) for name in rows[header_at].cells]
    if _has_row_names(body, len(names)):
        names.insert(0, "")
    width = len(names)
    for row in body:
        if any(row.cells[width:]) and not _has_a_note(row, body, width):
            raise InputError(
                f"{path}, line {row.line}, has {len(row.cells)} cells under a header of {width}. "
                "Put quotes around cells that hold the separator, such as decimal commas."
            )
    _refuse_shifted_cells(path, body, width)
    padded = [(row.cells + [""] * width)[:width] for row in body]
    columns = list(zip(*padded, strict=True))
    table = _text_table(path, names, columns, lines=[row.line for row in body])
    others = (row for row in rows if row is not rows[header_at] and row.line not in table.index)
    table.attrs["skipped"] = {row.line: "it is a title, a comment or a repeat of the header" for row in others}
    table.attrs["has_notes"] = any(any(row.cells[width:]) for row in body)
    return table


def frame_as_table(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A data frame as if it had been saved and read, so that both get the same treatment. Messages call it `name`."""
    index_only_counts = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    if not index_only_counts and frame.index.name not in frame:
        frame = frame.rename_axis(frame.index.name or "id").reset_index()
    columns = [[_as_cell(value) for value in values.tolist()] for _, values in frame.items()]
    if not (columns and len(frame)):
        raise InputError(f"{name} is empty. Give a row for each subject.")
    table = _text_table(Path(name), [str(column) for column in frame], columns, lines=range(1, len(frame) + 1))
    table.attrs["categories"] = [str(column) for column, values in frame.items() if values.dtype == "category"]
    return table


def _as_cell(value: object) -> str:
    is_na = pd.isna(value) is True  # For a cell that holds a list, pandas answers with an array.
    return "" if is_na else str(value).strip()


def _n_filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _n_headed(row: Row) -> int:
    """How many columns a row would head. pandas and R leave their index untitled, and it counts all the same."""
    n_filled = _n_filled(row)
    has_untitled_index = n_filled > 1 and not row.cells[0]
    return n_filled + 1 if has_untitled_index else n_filled


def _find_header(rows: list[Row]) -> int | None:
    """The position of the first row that is about as full as any. A title or a note has only a cell or two."""
    if not rows:
        return None
    counts = sorted(map(_n_filled, rows))
    full = counts[_FULL_ROW_PERCENTILE * len(counts) // 100]
    needed = min(full, max(2, _MIN_HEADER_SHARE * full))
    for i, row in enumerate(rows):
        # A comment can be the header, but not if the next row could be.
        is_remark = row.comment and i + 1 < len(rows) and _could_be_header(rows[i + 1])
        if _n_headed(row) >= needed and not is_remark:
            return i
    return None


def _could_be_header(row: Row) -> bool:
    return _n_filled(row) > 1 and not any(map(is_number, row.cells))


def _rows_under(rows: list[Row], header_at: int) -> list[Row]:
    """The rows of data. One that starts with # and has several cells is data, as when its id is #12."""
    header = rows[header_at]
    return [
        row for row in rows[header_at + 1 :] if row.cells != header.cells and (not row.comment or _n_filled(row) > 1)
    ]


def _has_row_names(body: Sequence[Row], width: int) -> bool:
    """Whether every row has one cell more because R left its row names untitled, and not for a decimal comma."""
    if not all(len(row.cells) == width + 1 and row.cells[-1] for row in body):
        return False
    may_have_split_decimals = any(
        all(row.cells[j].lstrip("-").isdecimal() and row.cells[j + 1].isdecimal() for row in body)
        for j in range(1, width)
    )
    counts_from_one = all(row.cells[0] == str(number) for number, row in enumerate(body, start=1))
    return not may_have_split_decimals or counts_from_one


def _shape(cell: str) -> str:
    return re.sub(r"[\d.,]+", "#", cell)


def _refuse_shifted_cells(path: Path, body: Sequence[Row], width: int) -> None:
    """Refuse a row that ends early, with a cell whose start suits its column and whose end suits the next."""
    is_whole = [len(row.cells) >= width and bool(row.cells[width - 1]) for row in body]

    @cache
    def shapes(position: int) -> set[str]:
        return {_shape(row.cells[position]) for row in compress(body, is_whole)}

    for row in (row for row, whole in zip(body, is_whole, strict=True) if not (whole or row.comment)):
        for position, cell in enumerate(row.cells[: width - 1]):
            words = _shape(cell).split()
            for cut in range(1, len(words)):
                ends = {words[cut], " ".join(words[cut:])}
                is_two = " ".join(words[:cut]) in shapes(position) and ends & shapes(position + 1)
                if is_two and _shape(cell) not in shapes(position):
                    raise InputError(
                        f"{path}, line {row.line}, has too few cells for its header of {width}, and {cell!r} seems "
                        "to be several. Put the separator in place of those spaces."
                    )


def _has_a_note(row: Row, body: Sequence[Row], width: int) -> bool:
    """Whether the cells past the header are a remark, and not values that a stray separator pushed there.

    They are if a blank cell sets them apart. Otherwise the row's cell in the last column must be like that column in
    the regular rows, and the next cell must be unlike it.
    """
    last_cell = row.cells[width - 1]
    extra_cell = row.cells[width]
    regular_rows = [other for other in body if len(other.cells) >= width and not any(other.cells[width:])]
    last_column = {other.cells[width - 1] for other in regular_rows}
    if not last_column:
        return False
    if not extra_cell:
        return True
    last_cell_fits = last_cell in last_column or (is_number(last_cell) and not any(map(is_text, last_column)))
    return last_cell_fits and extra_cell not in last_column and not is_number(extra_cell)


def _text_table(
    path: Path, names: Sequence[str], columns: Sequence[Sequence[str]], lines: Sequence[int]
) -> pd.DataFrame:
    cells = np.array([_blank_missing(column) for column in columns], dtype=object).T
    table = pd.DataFrame(cells, index=lines, columns=pd.Index(names), dtype=object)
    table.attrs["path"] = path
    return table


def _blank_missing(column: Sequence[str]) -> list[str]:
    """A column with "" for every spelling of a missing value."""
    distinct = set(column)
    missing = {cell for cell in distinct if is_missing(cell) or is_sheet_error(cell)}
    if distinct & {"+", "++", "+/-"}:  # Beside a plus, a minus is a test's result.
        missing -= {"-", "--"}
    return ["" if cell in missing else cell for cell in column]


def unrepeated_columns(table: pd.DataFrame) -> pd.Index:
    """The columns whose name no other column has."""
    return table.columns[~table.columns.duplicated(keep=False)]


def find_columns(table: pd.DataFrame, *names: str) -> Iterator[str]:
    """For each of these names in turn, the column that has it, exactly or in another spelling, if any has."""
    for name in names:
        exact = [column for column in table.columns if column == name]
        matches = exact or [column for column in table.columns if name_key(column) == name_key(name)]
        if len(matches) > 1:
            raise InputError(f"{table.attrs['path']} has {len(matches)} columns named {name}. Rename all but one.")
        yield from matches


def find_column(table: pd.DataFrame, *names: str) -> str | None:
    """The column that has the first of these names."""
    return next(find_columns(table, *names), None)


def require_column(table: pd.DataFrame, name: str, remedy: str) -> str:
    """As `find_column`, but a table without it is refused, with the sentence `remedy`."""
    column = find_column(table, name)
    if column is None:
        raise InputError(f"{table.attrs['path']} has no column {name!r}. {remedy}")
    return column


def chosen_column(table: pd.DataFrame, name: str, flag: str) -> str:
    """As `require_column`, for a column that the user named with the option `flag`, and may name differently."""
    return require_column(table, name, f"Give {flag} one of: {abbreviate(filter(None, table.columns), 30)}.")


def stray_text(table: pd.DataFrame, column: str) -> list[str]:
    """The cells of a column that are neither numbers nor missing, each with its line."""
    return [f"{cell!r} on line {line}" for line, cell in table[column].items() if cell and not is_number(cell)]


def numeric_column(table: pd.DataFrame, column: str) -> Array:
    """A column as floats, with NaN where a value is missing. One that holds text is refused."""
    where = f"{table.attrs['path']}, column {column},"
    if stray := stray_text(table, column):
        raise InputError(f"{where} must hold numbers, but has {abbreviate(stray, 3)}. Correct or empty those cells.")
    return to_numbers(table[column].tolist(), where)
