"""The ways in which one id is written in a file's name and in a table: sub-004, 004 and 4, or USM_0050440 and 50440."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

Tokens = tuple[str, ...]

# Digits that count something other than people: sessions, runs, atlases, dates and voxel sizes.
_NOT_A_PERSON = re.compile(
    r"(?<![a-z])(ses(sion|s)?|run|visit|tp|time(point)?|wave|acq|echo|stage|cond(ition)?|aal|cc|schaefer"
    r"|week|month|day|year|task)[-_ ]?\d+"
    r"|(?<!\d)(19|20)\d\d[-_.]?(0[1-9]|1[0-2])[-_.]?([0-2]\d|3[01])(?!\d)|(?<=\d[-_])[tvr]\d+|\d+mm",
    re.IGNORECASE,
)
_SPREADSHEET_MARKS = re.compile(r"(?<=\d)[.,]0+$|(?<=\d),(?=\d{3}$)")  # As in 50440.0 and 50,440.
_LONG_NUMBER = 4  # Digits enough to be the id beside shorter numbers, such as the site's in UM_1_0050272.


def _tokens(name: str) -> Tokens:
    """Runs of letters and of digits, without case, leading zeros, a spreadsheet's marks, or a leading "sub"."""
    runs = re.findall(r"[0-9]+|[^\W0-9_]+", _SPREADSHEET_MARKS.sub("", name).casefold())
    if len(runs) > 1 and runs[0] in ("sub", "subj", "subject"):
        runs = runs[1:]
    return tuple((run.lstrip("0") or "0") if run.isdigit() else run for run in runs) or (name,)


def person_number(name: str) -> Tokens | None:
    """The one run of digits that can be the person's, as a single token; None if there are several or none."""
    personal_part = _NOT_A_PERSON.sub("", re.sub(r"(?<=\d)\.0+$", "", name))
    longest_first = sorted(re.findall(r"[0-9]+", personal_part), key=len, reverse=True)
    if not longest_first:
        return None
    if len(longest_first) == 1 or len(longest_first[0]) >= _LONG_NUMBER > len(longest_first[1]):
        return _tokens(longest_first[0])
    return None


def are_one_person(names: Iterable[str]) -> bool:
    """Files such as P01_ses1 and P01_ses2 are one person's, but patient01 and control01 are not."""
    return len({_tokens(_NOT_A_PERSON.sub("", name))[:2] for name in names}) == 1


def _prefixes(name: str) -> list[Tokens]:
    """A name less its last parts, the longest first: P07_rest_clean may be P07_rest or P07."""
    ends = [separator.start() for separator in re.finditer(r"[_. -]", name)]
    return [_tokens(name[:end]) for end in reversed(ends) if end]


class Match(NamedTuple):
    rows: list[int]  # Positions in the column.
    is_whole: bool  # The whole id matched, and not only its beginning or its number.


class IdIndex:
    """A column's rows by each way of writing an id."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._by_text: dict[str, list[int]] = defaultdict(list)
        self._by_tokens: dict[Tokens | None, list[int]] = defaultdict(list)
        self._by_number: dict[Tokens | None, list[int]] = defaultdict(list)
        for row, cell in enumerate(cells):
            if cell:
                self._by_text[cell].append(row)
                self._by_tokens[_tokens(cell)].append(row)
                self._by_number[person_number(cell)].append(row)

    def find(self, name: str) -> Match:
        """The rows that match in the strictest way that any does.

        In order, these are: the same text, the same tokens, a cell that is the id's beginning, a cell that is the id's
        number, and a cell whose number is the id.
        """
        if rows := self._by_text.get(name) or self._by_tokens.get(_tokens(name)):
            return Match(rows, is_whole=True)
        for prefix in _prefixes(name):
            if rows := self._by_tokens.get(prefix):
                return Match(rows, is_whole=False)
        rows = self._by_tokens.get(person_number(name)) or self._by_number.get(_tokens(name), [])
        return Match(rows, is_whole=False)

    def count_matches(self, names: Iterable[str]) -> int:
        return sum(bool(self.find(name).rows) for name in names)
