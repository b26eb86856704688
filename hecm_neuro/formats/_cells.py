"""From the cells of a delimited file to its numbers, without the row and columns that only name or count them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._end_to_end import refuse_column_of_subjects
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._numbers import is_text, to_numbers
from hecm_neuro.formats._text import Row

_NUMBER_WITH_UNIT = re.compile(r"\W?[-+]?\d*[.,]\d+ ?[^\d_]{0,8}")  # As in "0.25 mm" or "$1,5".
# The titles, in lower case, of a column that counts rows of any kind, and of one that counts volumes or seconds.
_ROW_NUMBER_TITLE = re.compile(r"|unnamed: ?0|index")
_TIME_TITLE = re.compile(r"times?(point)?s?(\W.*|_s.*)?|t|tr|vol(ume)?|frame|scan|seconds")
_NAMES_THE_ROWS = "it names or counts the rows"
_MIN_EVEN_STEPS = 4  # Fewer steps of a signal could be equal by chance.
_STEP_TOLERANCE = 0.02  # Relative. Times that were rounded for the file do not rise by exactly equal steps.
_MIN_RISING_CODES = 8  # Distinct values in a random order rise by chance once in 8!, or 40,320, times.


def matrix_from_cells(path: Path, body: list[Row], names: list[str] | None, width: int) -> Matrix:
    """The numbers in the first `width` cells of each row. `names` are those of a header, if there was one.

    Leading columns of text name the rows. So does a first column of times, row numbers or codes. If there was no
    header, a first row of codes names the columns.
    """
    cells = np.array([row.cells[:width] for row in body], dtype=object)
    for position, name in enumerate(names or ()):
        refuse_column_of_subjects(path, name, cells[:, position])
    label_columns, value_columns = _split_columns(cells, names)
    row_names = list(cells[:, label_columns[-1]]) if label_columns else None
    passed_over = {(names and names[j]) or f"column {j + 1}": _NAMES_THE_ROWS for j in label_columns}
    cells = cells[:, value_columns]
    names = [names[j] for j in value_columns] if names else None

    values = to_numbers(cells.ravel().tolist(), str(path)).reshape(cells.shape)
    for i, j in np.argwhere(np.isnan(values)):
        may_be_title = not names and i == 0 and j == 0  # Of a row of codes, which is looked for below.
        if is_text(cells[i, j]) and not may_be_title:
            raise _not_a_number(path, body[i], cells[i, j])
    if min(values.shape) < 2:
        return Matrix(path, values)

    if names is None:
        if _are_codes(values[0, 1:], values[1:, 1:]):
            names = ["" if np.isnan(code) else f"{code:.0f}" for code in values[0]]
            values = values[1:]
            row_names = row_names[1:] if row_names else None
        elif is_text(cells[0, 0]):
            raise _not_a_number(path, body[0], cells[0, 0])

    title = names[0].lower() if names else None
    starts_with_time = bool(title and _TIME_TITLE.fullmatch(title))
    starts_untitled = title == "" and not label_columns
    if starts_with_time or starts_untitled or _rises_evenly(values[:, 0]) or _are_codes(values[:, 0], values[:, 1:]):
        row_names = row_names or [f"{code:.12g}" for code in values[:, 0]]
        passed_over[(names and names[0]) or f"column {value_columns[0] + 1}"] = _NAMES_THE_ROWS
        values = values[:, 1:]
        names = names[1:] if names else None
    return Matrix(
        path, values, column_names=names, row_names=row_names, time_in_rows=starts_with_time, passed_over=passed_over
    )


def _split_columns(cells: Array, names: list[str] | None) -> tuple[list[int], list[int]]:
    """The positions of the leading columns of labels, and of the columns of values. Wholly blank ones are neither."""
    titles: Sequence[str | None] = names or [None] * cells.shape[1]
    value_columns = [j for j, title in enumerate(titles) if title or any(cells[:, j])]
    label_columns = []
    while value_columns and _holds_labels(cells[:, value_columns[0]], titles[value_columns[0]]):
        label_columns.append(value_columns.pop(0))
    return label_columns, value_columns


def _holds_labels(column: Array, title: str | None) -> bool:
    """Whether a column is mostly text. Numbers with a unit are faulty values instead, unless titled as an index."""
    if sum(map(is_text, column)) <= len(column) / 2:
        return False
    is_index = title is not None and any(index.fullmatch(title.lower()) for index in (_ROW_NUMBER_TITLE, _TIME_TITLE))
    return is_index or not _NUMBER_WITH_UNIT.fullmatch(column[-1])


def _rises_evenly(column: Array) -> bool:
    """Whether a column rises by equal steps, as times and row numbers do."""
    steps = np.diff(column[np.isfinite(column)])
    if len(steps) < _MIN_EVEN_STEPS:
        return False
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=_STEP_TOLERANCE, atol=0))


def _are_codes(candidates: Array, data: Array) -> bool:
    """Whether a row or column of numbers names the `data` beside it.

    Codes are distinct whole numbers, none negative. Signals can be whole numbers too, so either most of the data must
    have fractions, or the codes must be in rising order.
    """
    if not np.isfinite(candidates).all() or (candidates < 0).any() or (candidates % 1).any():
        return False
    if len(set(candidates)) < len(candidates):
        return False
    finite = data[np.isfinite(data)]
    if finite.size and np.mean(finite % 1 != 0) > 0.5:
        return True
    return len(candidates) >= _MIN_RISING_CODES and bool((np.diff(candidates) > 0).all())


def _not_a_number(path: Path, row: Row, cell: str) -> InputError:
    return InputError(f"{path}, line {row.line}: {cell!r} is not a number. Correct it, or write n/a.")
