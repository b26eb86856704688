"""Cells to numbers, whichever way decimals and thousands are marked."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._text import is_missing

_NUMBER = re.compile(r"[-+]?(?:[.,]*\d[\d.,]*(?:e[-+]?\d+)?|inf(?:inity)?)", re.IGNORECASE)
# A space of any width, or an apostrophe, before a group of three digits.
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")

# A typographic minus, and the full-width signs and digits of Chinese and Japanese keyboards.
_AS_ASCII = {0x2212: "-", **{code: chr(code - 0xFEE0) for code in range(0xFF0B, 0xFF1A)}}


def _tidy(cell: str) -> str:
    """A cell in ASCII's digits and signs, without a spreadsheet's ="..." around it or spaces between thousands."""
    cell = cell.removeprefix("=").strip("\"'").translate(_AS_ASCII)
    return _SPACED_THOUSANDS.sub("", cell)


def is_number(cell: str) -> bool:
    """Whether a cell spells a number in some locale."""
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_tidy(cell)))  # Most cells need no tidying.


def is_text(cell: str) -> bool:
    """Whether a cell is neither a number nor a missing value."""
    return not is_number(cell) and not is_missing(cell)


def _could_group_thousands(cell: str, mark: str) -> bool:
    """Whether the mark stands only where it would between thousands, as the commas of 1,234 and 12,345,678.9 do."""
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[^\d{mark}]\d*)?", cell))


def _first_with_decimal_mark(cells: Sequence[str], mark: str) -> str | None:
    """The first cell that proves `mark` to be the decimal one, since it cannot be grouping thousands there."""
    return next((cell for cell in cells if mark in cell and not _could_group_thousands(cell, mark)), None)


def to_numbers(cells: Sequence[str], where: str) -> Array:
    """Parse cells that share one decimal mark. A missing value, and a cell that is no number, become NaN.

    `where` names the file or column in a message.
    """
    with suppress(ValueError):
        if "_" not in "".join(cells):  # Python would read 1_2 as 12.
            return np.array(cells, dtype=np.float64)
    tidy = [_tidy(cell) if not is_missing(cell) and is_number(cell) else "nan" for cell in cells]
    with_decimal_point = _first_with_decimal_mark(tidy, ".")
    with_decimal_comma = _first_with_decimal_mark(tidy, ",")
    if with_decimal_point and with_decimal_comma:
        raise InputError(
            f"{where} mixes decimal marks, as in {with_decimal_point} and {with_decimal_comma}. Use one throughout."
        )
    with_comma = next((cell for cell in tidy if "," in cell), None)
    if with_comma and not with_decimal_point:
        # Without proof, commas are decimal only if every number has one, as in a column with three decimals.
        if not with_decimal_comma and any(cell != "nan" and "," not in cell for cell in tidy):
            raise InputError(
                f"In {where}, the comma in {with_comma} could mark decimals or thousands. Use decimal points."
            )
        tidy = [cell.replace(".", "").replace(",", ".") for cell in tidy]
    try:
        return np.array([cell.replace(",", "") for cell in tidy], dtype=np.float64)
    except ValueError as error:
        raise InputError(f"{where} holds a malformed number ({error}). Correct it.") from error
