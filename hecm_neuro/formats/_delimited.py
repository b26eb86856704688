"""Series or a connectivity matrix as delimited text, with or without a header and an index."""

import re
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._limits import check_scan
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._numbers import is_number, to_numbers
from hecm_neuro.formats._text import Row, commonest_width, decode, is_missing, read_rows

ENDINGS = (".1d", ".tsv", ".csv", ".txt")
_NUMBER_WITH_UNIT = re.compile(r"\W?[-+]?\d*[.,]\d+ ?[^\d_]{0,8}")
_INDEX_TITLE = re.compile(r"|unnamed: ?0|index|times?(point)?s?(\W.*|_s.*)?|t|tr|vol(ume)?|frame|scan|seconds")


def _is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells[-8:] if cell]
    return not row.comment and len(row.cells) > 1 and 2 * sum(map(_is_text, filled)) < len(filled)


def _read_afni(path: Path) -> Matrix | None:
    """A header of #codes over plain numbers, as PCP writes them, parsed in bulk. None for anything else."""
    head, _, body = decode(path).partition("\n")
    if not re.fullmatch(r"(#\d+\s*)+", head) or not body.strip():
        return None
    try:
        values = np.loadtxt(lines := body.strip("\r\n").splitlines(), comments=None, ndmin=2)
    except ValueError:
        return None
    codes = head.replace("#", " ").split()
    return (
        Matrix(path, values, codes, time_in_rows=True)
        if len(codes) == values.shape[1] and len(values) == len(lines)
        else None
    )


def read(path: Path) -> list[Matrix]:
    return [read_delimited(path)]


def read_delimited(path: Path) -> Matrix:
    """The numbers of a text file, and whatever names its rows and columns."""
    if path.suffix.lower() == ".1d" and (matrix := _read_afni(path)):
        return matrix
    rows = read_rows(path)
    while rows and (rows[-1].comment or not any(rows[-1].cells)):
        rows.pop()
    data = [row for row in rows if _is_data(row)]
    if len(data) < 2:
        raise InputError(f"{path} holds no table of numbers. If it is not a time series, leave it out.")
    width = commonest_width(data)
    check_scan(path, (len(data), width))
    first = next(i for i, row in enumerate(rows) if _is_data(row) and len(row.cells) >= width - 1)
    above = [row for row in rows[:first] if 2 * sum(map(bool, row.cells)) > width]
    body = [row for row in rows[first:] if not row.comment]
    if len(body[0].cells) == width - 1 and not above:  # R leaves out the index column's title.
        above = [body.pop(0)]
    header = above[-1] if above else None
    if header and not header.comment:  # Empty rows after a header are censored volumes.
        body = [row for row in rows[rows.index(header) + 1 :] if not row.comment]
    for row in rows[first:]:
        if row.comment and len(row.cells) == width and is_number(row.cells[-1]):
            raise InputError(f"{path}, line {row.line}, starts with #. Restore that volume, or write n/a to censor it.")
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise InputError(
                f"{path}, line {row.line}, has {len(row.cells)} values where other lines have {width}. "
                "The file may be cut short or have notes in it; export it again."
            )
    return _from_cells(path, body, _header_names(path, header, width), width)


def _header_names(path: Path, header: Row | None, width: int) -> list[str] | None:
    if header is None:
        return None
    names = header.cells
    if (
        header.comment
        and any(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", name) for name in names[-1:])
        and len(names) == width
    ):
        raise InputError(f"{path}, line {header.line}, starts with #. Restore that volume, or write n/a to censor it.")
    if header.comment and (len(names) != width or len(set(names)) < width - 1):
        return None  # A remark, not a header.
    if len(names) < width - 1 or any(names[width:]):
        raise InputError(f"{path}, line {header.line}, names {len(names)} columns, but there are {width}. Correct it.")
    return ["", *names] if len(names) == width - 1 else names[:width]


def _from_cells(path: Path, body: list[Row], names: list[str] | None, width: int) -> Matrix:
    if not body:
        raise InputError(f"{path} holds no table of numbers. If it is not a time series, leave it out.")
    cells = np.array([row.cells[:width] for row in body], dtype=object)
    used = [j for j in range(width) if any(cells[:, j]) or (names and names[j])]
    labels = []
    while used and 2 * sum(map(_is_text, cells[:, used[0]])) > len(cells):
        if _NUMBER_WITH_UNIT.fullmatch(cells[-1, used[0]]) and not (
            names and _INDEX_TITLE.fullmatch(names[used[0]].lower())
        ):
            break
        labels.append(cells[:, used.pop(0)])
    cells = cells[:, used]
    names = [names[j] for j in used] if names else None
    values = to_numbers(cells.ravel().tolist(), str(path)).reshape(cells.shape)
    for i, j in np.argwhere(np.isnan(values)):
        if _is_text(cells[i, j]) and (names or i or j):
            raise InputError(f"{path}, line {body[i].line}: {cells[i, j]!r} is not a number. Correct it, or write n/a.")
    row_names = list(labels[-1]) if labels else None
    if min(values.shape) < 2:
        return Matrix(path, values)

    if names is None and _are_codes(values[0, 1:], values[1:, 1:]):
        names = ["" if np.isnan(code) else f"{code:.0f}" for code in values[0]]
        values, cells, row_names = values[1:], cells[1:], row_names and row_names[1:]
    elif names is None and _is_text(cells[0, 0]):
        raise InputError(f"{path}, line {body[0].line}: {cells[0, 0]!r} is not a number. Correct it, or write n/a.")
    title = names[0].lower() if names else None
    timed = bool(title and _INDEX_TITLE.fullmatch(title) and title != "index" and not title.startswith("unnamed"))
    if (
        timed
        or (not labels and title == "")
        or _is_progression(values[:, 0])
        or _are_codes(values[:, 0], values[:, 1:])
    ):
        row_names = row_names or [f"{code:g}" for code in values[:, 0]]
        values, names = values[:, 1:], names and names[1:]
    return Matrix(path, values, names, row_names, time_in_rows=timed)


def _is_progression(line: Array) -> bool:
    steps = np.diff(line[np.isfinite(line)])
    return len(steps) > 3 and steps[0] > 0 and bool(np.allclose(steps, steps[0], rtol=0.02, atol=0))


def _are_codes(line: Array, rest: Array) -> bool:
    """Whether a row or column of numbers names the others: distinct whole numbers, unlike the data or in order."""
    if not np.isfinite(line).all() or (line < 0).any() or (line % 1).any() or len(set(line)) < len(line):
        return False
    finite = rest[np.isfinite(rest)]
    return bool(np.mean(finite % 1 != 0) > 0.5 if finite.size else False) or (
        len(line) > 7 and bool((np.diff(line) > 0).all())
    )
