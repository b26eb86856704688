"""The ways in which one id is written in a file's name and in a table: sub-004, 004 and 4, or USM_0050440 and 50440."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.formats import is_number

Tokens = tuple[str, ...]

# Digits that count something other than people: sessions, runs, atlases, dates and voxel sizes.
_NOT_A_PERSON = re.compile(
    r"(?<![a-z])(ses(sion|s)?|run|visit|tp|time(point)?|wave|acq|echo|stage|cond(ition)?|aal|cc|schaefer"
    r"|week|month|day|year|task)[-_ ]?\d+"
    r"|(?<!\d)(19|20)\d\d[-_.]?(0[1-9]|1[0-2])[-_.]?([0-2]\d|3[01])(?!\d)|(?<=\d[-_])[tvr]\d+|\d+mm",
    re.IGNORECASE,
)
_SPREADSHEET_MARKS = re.compile(r"(?<=\d)[.,]0+$|(?<=\d),(?=\d{3}$)")  # As in 50440.0 and 50,440.
_PARTED_DIGITS = re.compile(r"\d[\W_]+\d")
_N_REMEMBERED = 2**16  # Every id is sought in every column that could hold it.
_LONG_NUMBER = 4  # Digits enough to be the id beside shorter numbers, such as the site's in UM_1_0050272.


@lru_cache(maxsize=_N_REMEMBERED)
def _tokens(name: str) -> Tokens:
    """Runs of letters and of digits, without case, leading zeros, a spreadsheet's marks, or a leading "sub"."""
    runs = re.findall(r"[0-9]+|[^\W0-9_]+", _SPREADSHEET_MARKS.sub("", name).casefold())
    if len(runs) > 1 and runs[0] in ("sub", "subj", "subject"):
        runs = runs[1:]
    return tuple((run.lstrip("0") or "0") if run.isdigit() else run for run in runs) or (name,)


@lru_cache(maxsize=_N_REMEMBERED)
def person_number(name: str) -> Tokens | None:
    """The one run of digits that can be the person's, as a single token; None if there are several or none."""
    personal_part = _NOT_A_PERSON.sub("", re.sub(r"(?<=\d)\.0+$", "", name))
    longest_first = sorted(re.findall(r"[0-9]+", personal_part), key=len, reverse=True)
    lengths = [len(digits) for digits in longest_first]
    stands_out = len(lengths) == 1 or (len(lengths) > 1 and lengths[0] >= _LONG_NUMBER > lengths[1])
    return _tokens(longest_first[0]) if stands_out else None


def are_one_person(names: Iterable[str]) -> bool:
    """Files such as P01_ses1 and P01_ses2 are one person's, but patient01 and control01 are not."""
    return len({_tokens(_NOT_A_PERSON.sub("", name))[:2] for name in names}) == 1


def _prefixes(name: str) -> list[str]:
    """A name less its last parts, the longest first: P07_rest_clean may be P07_rest or P07."""
    ends = [separator.start() for separator in re.finditer(r"[_. -]", name)]
    return [name[:end] for end in reversed(ends) if end]


def _squeezed(name: str) -> str:
    """Without case, punctuation or a leading "sub". BIDS allows no punctuation in an id, so NDAR_INV1 is NDARINV1."""
    return re.sub(r"^sub[-_]|[\W_]+", "", name.casefold())


class Strictness(IntEnum):
    """How much a match says. Any column of small numbers holds the ids 1 to 12, and hardly any holds sub-01."""

    PART = 0  # Only the id's beginning or its number matched.
    WHOLE = 1
    SAME_TEXT = 2  # And that is no plain number.


class Match(NamedTuple):
    rows: list[int]  # Positions in the column.
    strictness: Strictness


class IdIndex:
    """A column's rows by each way of writing an id."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._by_text = grouped((cell, row) for row, cell in enumerate(cells) if cell)
        self._cells_by_tokens: dict[Tokens | None, list[str]] = grouped((_tokens(cell), cell) for cell in self._by_text)
        self._cells_by_number = grouped((person_number(cell), cell) for cell in self._by_text)
        # Numbers keep their punctuation, since 1.2 is not 12.
        self._cells_by_letters = grouped((_squeezed(cell), cell) for cell in self._by_text if not is_number(cell))

    def _whole(self, name: str) -> list[str]:
        """The cells that have this name's tokens, or else its letters and digits."""
        cells = self._cells_by_letters.get(_squeezed(name), [])
        if _PARTED_DIGITS.search(name):  # 1_11 may be 111, but it is not 11_1.
            cells = [cell for cell in cells if not _PARTED_DIGITS.search(cell)]
        return self._cells_by_tokens.get(_tokens(name), cells)

    def _rows(self, cells: Iterable[str]) -> list[int]:
        return sorted(row for cell in cells for row in self._by_text[cell])

    def find(self, name: str) -> Match:
        """The rows that match in the strictest way that any does.

        In order, these are: the same text, the same tokens, the same but for punctuation, a cell that is the id's
        beginning, a cell that is the id's number, and a cell whose number is the id.
        """
        if rows := self._by_text.get(name):
            return Match(rows, Strictness.WHOLE if re.fullmatch(r"0|[1-9]\d*", name) else Strictness.SAME_TEXT)
        if cells := self._whole(name):
            return Match(self._rows(cells), Strictness.WHOLE)
        by_beginning = next(filter(None, map(self._whole, _prefixes(name))), None)
        by_number = self._cells_by_tokens.get(person_number(name)) or self._cells_by_number.get(_tokens(name), [])
        return Match(self._rows(by_beginning or by_number), Strictness.PART)
