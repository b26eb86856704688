"""Series or a connectivity matrix as delimited text: which lines are its header, and which are its values."""

import re
from contextlib import suppress
from io import StringIO
from pathlib import Path
from statistics import multimode

import pandas as pd

from hecm_neuro._errors import InputError, counted
from hecm_neuro.formats._cells import matrix_from_cells
from hecm_neuro.formats._limits import check_scan
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._numbers import is_number, is_text, to_numbers
from hecm_neuro.formats._text import Row, read_rows, read_text

# A row is judged by this many cells at its end. That passes over labels at its start, and is quick for wide files.
_CELLS_JUDGED = 8
_MIN_VECTOR = 10  # The edges of five regions.
_LONGEST_QUICK_CELL = 16  # Characters, on average. pandas rounds numbers of more than 15 digits wrongly.
_PCP_HEADER = re.compile(r"(#\d+\s*)+")  # As in "#2001 #2002".
_FRACTIONAL_NUMBER = re.compile(r"-?\d+[.,]\d*[1-9]\d*")  # A value, where 2001.0 could be a region's code.


def read_delimited(path: Path) -> list[Matrix]:
    """The numbers of a text file, and whatever names its rows and columns."""
    if path.suffix.lower() == ".1d" and (matrix := _read_pcp(path)):
        return [matrix]
    rows = read_rows(path)
    while rows and (rows[-1].comment or not any(rows[-1].cells)):
        rows.pop()
    data_rows = [row for row in rows if _is_data(row)]
    if len(data_rows) < 2:
        return [_read_vector(path, rows)]
    width = max(multimode(len(row.cells) for row in data_rows))
    check_scan(path, (len(data_rows), width))
    start = next(i for i, row in enumerate(rows) if _is_data(row) and len(row.cells) >= width - 1)
    header, body = _header_and_body(rows, start, width)
    for row in rows[start:]:
        if row.comment and len(row.cells) == width and is_number(row.cells[-1]):
            raise _volume_commented_out(path, row)
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                f"{path}, line {row.line}, has {counted(len(row.cells), 'value')} where other lines have {width}. "
                "The file may be cut short or have notes in it; export it again."
            )
    names = _header_names(path, header, width) if header else None
    return [matrix_from_cells(path, body, names, width)]


def _read_vector(path: Path, rows: list[Row]) -> Matrix:
    """One line of numbers, or one number a line, under any header. It may be a flattened matrix."""
    cells = [cell for row in rows if not row.comment and not is_text(row.cells[-1]) for cell in row.cells if cell]
    if len(cells) < _MIN_VECTOR or any(map(is_text, cells)):
        raise InputError(f"{path} holds no table of numbers. If it is not a time series, leave it out.")
    return Matrix(path, to_numbers(cells, str(path)))


def _read_pcp(path: Path) -> Matrix | None:
    """The quick way for the Preprocessed Connectomes Project's files: #codes over plain numbers. None for others."""
    header, _, body = read_text(path).partition("\n")
    if not _PCP_HEADER.fullmatch(header) or not body.strip():
        return None
    codes = header.replace("#", " ").split()
    lines = body.strip("\r\n").splitlines()
    n_cells = len(lines) * len(codes)
    if any(line.count("\t") != len(codes) - 1 for line in lines) or len(body) > _LONGEST_QUICK_CELL * n_cells:
        return None
    one_column = StringIO(body.replace("\t", "\n"))  # pandas parses that three times as fast as NumPy does a table.
    with suppress(ValueError):  # The general reader knows the spellings of a missing value, and names a fault's line.
        values = pd.read_csv(one_column, sep="\t", header=None, dtype=float, na_filter=False).to_numpy(copy=True)
        return Matrix(path, values.reshape(len(lines), len(codes)), column_names=codes, time_in_rows=True)
    return None


def _is_data(row: Row) -> bool:
    """Whether a row is mostly numbers or missing values."""
    filled = [cell for cell in row.cells[-_CELLS_JUDGED:] if cell]
    return not row.comment and len(row.cells) > 1 and sum(map(is_text, filled)) < len(filled) / 2


def _header_and_body(rows: list[Row], start: int, width: int) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of values. `rows[start]` is the first row that is mostly numbers.

    The header is the last row above it that is more than half full. A title or a note is shorter.
    """
    candidates = [row for row in rows[:start] if sum(map(bool, row.cells)) > width / 2]
    if candidates:
        header = candidates[-1]
        if not header.comment:  # Empty rows after a header are censored volumes.
            start = rows.index(header) + 1
    elif len(rows[start].cells) == width - 1:  # Codes as R writes them, with no title for the index column.
        header = rows[start]
        start += 1
    else:
        header = None
    return header, [row for row in rows[start:] if not row.comment]


def _header_names(path: Path, header: Row, width: int) -> list[str] | None:
    """A name for each of the `width` columns, or None if the row is only a remark."""
    names = header.cells
    if header.comment:
        if len(names) == width and _FRACTIONAL_NUMBER.fullmatch(names[-1]):
            raise _volume_commented_out(path, header)
        if len(names) != width or len(set(names)) < width - 1:
            return None
    if len(names) < width - 1 or any(names[width:]):
        raise InputError(
            f"{path}, line {header.line}, names {len(names)} columns, but the data have {width}. Correct the header."
        )
    return ["", *names] if len(names) == width - 1 else names[:width]


def _volume_commented_out(path: Path, row: Row) -> InputError:
    return InputError(
        f"{path}, line {row.line}, starts with #, so a volume seems to be commented out. Restore that volume, or write "
        "n/a to censor it."
    )
