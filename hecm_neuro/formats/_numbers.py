"""Cells to numbers, whichever way decimals and thousands are marked."""

import re
from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._text import is_missing

_NUMBER = re.compile(r"[-+]?(?:[\d.,]*\d[\d.,]*(?:e[-+]?\d+)?|inf(?:inity)?)", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ \u00a0\u202f'\u2019](?=\d{3}(?!\d))")


def _tidy(cell: str) -> str:
    cell = cell.removeprefix("=").strip("\"'").replace("\u2212", "-")
    return _SPACED_THOUSANDS.sub("", cell)


def is_number(cell: str) -> bool:
    """Whether a cell spells a number in some locale."""
    return bool(_NUMBER.fullmatch(_tidy(cell)))


def _groups_thousands(cell: str, mark: str) -> bool:
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:[^\d{mark}]\d*)?", cell))


def to_numbers(cells: Sequence[str], where: str) -> Array:
    """Parse cells that share one decimal mark. A missing value, and a cell that is no number, become NaN."""
    try:
        if "_" not in "".join(cells):  # Python would read 1_2 as 12.
            return np.array(cells, dtype=np.float64)
    except ValueError:
        pass
    tidy = [_tidy(cell) if not is_missing(cell) and is_number(cell) else "nan" for cell in cells]
    # A mark is the decimal one if some cell cannot be using it to group thousands.
    proof = {mark: next((c for c in tidy if mark in c and not _groups_thousands(c, mark)), None) for mark in ".,"}
    if proof["."] and proof[","]:
        raise InputError(f"{where} mixes decimal marks, as in {proof['.']} and {proof[',']}. Use one throughout.")
    commas = [cell for cell in tidy if "," in cell]
    if commas and not proof["."] and not proof[","] and any(cell != "nan" and "," not in cell for cell in tidy):
        raise InputError(f"In {where}, the comma in {commas[0]} could mark decimals or thousands. Use decimal points.")
    if commas and not proof["."]:
        tidy = [cell.replace(".", "").replace(",", ".") for cell in tidy]
    try:
        return np.array([cell.replace(",", "") for cell in tidy], dtype=np.float64)
    except ValueError as error:
        raise InputError(f"{where} holds a malformed number ({error}). Correct it.") from error
