"""Which row of a participants table belongs to which scan. Nobody may get another's row, so doubt is a refusal."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.cohort._choices import ENTITY_COLUMNS, offer, value_key
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.formats import find_column, is_number

_ID_NAMES = (
    "participant_id",
    "sub_id",
    "subject_id",
    "subj_id",
    "subj",
    "subject",
    "participant",
    "sub",
    "id",
    "file_id",
)
_LIKE_AN_ID = re.compile(r"id|sub|part|pat|code|num|name|file|scan|case|person")
# Digits that count something other than people.
_NOT_A_PERSON = re.compile(
    r"(?<![a-z])(ses(sion|s)?|run|visit|tp|time(point)?|wave|acq|echo|stage|cond(ition)?|aal|cc|schaefer"
    r"|week|month|day|year|task)[-_ ]?\d+"
    r"|(?<!\d)(19|20)\d\d[-_.]?(0[1-9]|1[0-2])[-_.]?([0-2]\d|3[01])(?!\d)|(?<=\d[-_])[tvr]\d+|\d+mm",
    re.IGNORECASE,
)
_LONG = 4  # Digits enough to be an id, beside shorter runs.


def _words(name: str) -> tuple[str, ...]:
    """Runs of letters and numbers, without case, leading zeros, a spreadsheet's .0, or a leading "sub"."""
    words = re.findall(r"[0-9]+|[^\W0-9_]+", re.sub(r"(?<=\d)[.,]0+$|(?<=\d),(?=\d{3}$)", "", name).casefold())
    words = words[1:] if len(words) > 1 and words[0] in ("sub", "subj", "subject") else words
    return tuple(word.lstrip("0") or "0" if word.isdigit() else word for word in words) or (name,)


def _number(name: str) -> tuple[str, ...] | None:
    """The one run of digits that can be the person's; None if there are several."""
    runs = sorted(
        re.findall(r"[0-9]+", _NOT_A_PERSON.sub("", re.sub(r"(?<=\d)\.0+$", "", name))), key=len, reverse=True
    )
    alone = len(runs) == 1 or (len(runs) > 1 and len(runs[0]) >= _LONG > len(runs[1]))
    return _words(runs[0]) if alone else None


def _beginnings(name: str) -> list[tuple[str, ...]]:
    """A name less its last parts: P07_rest_clean may be P07_rest or P07."""
    return [_words(name[: gap.start()]) for gap in reversed(list(re.finditer(r"[_. -]", name))) if gap.start()]


class _Index:
    """A column's rows by each way of writing an id."""

    def __init__(self, cells: Sequence[str]) -> None:
        self._rows: list[dict[object, list[int]]] = [defaultdict(list) for _ in range(3)]
        for row, cell in enumerate(cells):
            for rows, key in zip(self._rows, (cell, _words(cell), _number(cell)), strict=True) if cell else ():
                rows[key].append(row)

    def find(self, name: str) -> tuple[list[int], bool]:
        """The rows that match in the strictest way that any does, and whether the whole id matched."""
        exact, spelled, numbered = self._rows
        if whole := exact.get(name) or spelled.get(_words(name)):
            return whole, True
        start = next(filter(None, map(spelled.get, _beginnings(name))), None)
        return start or spelled.get(_number(name)) or numbered.get(_words(name), []), False

    def count(self, names: Iterable[str]) -> int:
        return sum(bool(self.find(name)[0]) for name in names)


def _id_columns(table: pd.DataFrame, entries: Sequence[Entry]) -> tuple[int, list[str]]:
    """How many ids the best columns match, and those columns. Ages and ranks match by accident, and are not tried."""
    ids = list(dict.fromkeys(entry.id for entry in entries))
    named = list(dict.fromkeys(column for name in _ID_NAMES if (column := find_column(table, name))))
    others = [
        name
        for name in table.columns[~table.columns.duplicated(keep=False)]
        if name not in named
        and (_LIKE_AN_ID.search(name.lower()) or not all(is_number(cell) for cell in table[name][:20] if cell))
    ]
    best: tuple[int, list[str]] = (0, [])
    for columns, needed in ((named, 1), (others, (len(ids) + 1) // 2)):
        counts = {column: _Index(table[column].tolist()).count(ids) for column in columns if best[0] < len(ids)}
        if (most := max(counts.values(), default=0)) >= max(needed, best[0] + 1):
            best = most, [column for column, count in counts.items() if count == most]
    return best


def choose_sheet(tables: Sequence[pd.DataFrame], entries: Sequence[Entry], wanted: Sequence[str]) -> pd.DataFrame:
    """The sheet that has the subjects, and of those the one with the `wanted` columns."""
    if len(tables) == 1:
        return tables[0]
    merits = [(sum(bool(find_column(own, name)) for name in wanted), _id_columns(own, entries)[0]) for own in tables]
    ranks = [(matched > 0, *merit, matched) for *merit, matched in merits]
    best = [own for own, rank in zip(tables, ranks, strict=True) if rank == max(ranks)]
    if len(best) > 1:
        warn(
            f"{best[0].attrs['path']} has {len(best)} sheets that could be meant; the first, {best[0].attrs['sheet']}, "
            "was read."
        )
    return best[0]


def id_column_of(table: pd.DataFrame, entries: Sequence[Entry]) -> str:
    """The column that matches the files' ids."""
    path, ids = table.attrs["path"], [entry.id for entry in entries]
    if not (best := _id_columns(table, entries)[1]):
        named = find_column(table, *_ID_NAMES)
        raise InputError(
            f"No column of {path} matches the files' ids ({abbreviate(ids, 3)})"
            f"{f', while {named} has {abbreviate(table[named], 3)}' if named else ''}. "
            "Name it with --id-column, or rename the files after the ids."
        )
    found = [[index.find(name)[0] for name in ids] for index in (_Index(table[column].tolist()) for column in best)]
    if any(own != found[0] for own in found):
        raise InputError(f"The ids could be in {abbreviate(best)} of {path}. Say which with --id-column.")
    return best[0]


def named_id_column(table: pd.DataFrame) -> str | None:
    """The column that is called an id, for scans that have none of their own."""
    return find_column(table, *_ID_NAMES, "bids_id")


def _doubt(cells: Sequence[str], entries: Sequence[Entry], stated: bool) -> str | None:
    """Why the matches may be accidents."""
    index, ids = _Index(cells), list(dict.fromkeys(entry.id for entry in entries))
    found = [index.find(name) for name in ids]
    matched, numbers = sum(bool(rows) for rows, _ in found), [_number(name) for name in ids]
    if matched < len(ids) and all(numbers):
        listed = {_number(cell) for cell in cells}
        counted = [int(own[0]) for own in numbers if own]
        for step in (1, -1):
            from_zero = min(counted) == 0 if step == 1 else ("0",) in listed and min(counted) == 1
            if from_zero and all((str(own + step),) in listed for own in counted):
                return "the files and the table count from different starts"
    if not stated and any(entry.positional for entry in entries) and not matched == len(ids) == len(set(cells)):
        return "the files' numbers are positions in a list, and the table has other subjects than those"
    if not stated and 2 * matched < len(ids) and not any(whole for _, whole in found):
        return "few ids match, and those only in part"
    return None


def _own_row(table: pd.DataFrame, column: str, rows: list[int], entry: Entry) -> list[int]:
    """Of a person's rows, the one whose task, session and run are the file's."""
    for key, names in ENTITY_COLUMNS.items():
        if len(rows) > 1 and key in entry.entities and (own := find_column(table, *names)):
            rows = [row for row in rows if value_key(table[own].iloc[row], key) == value_key(entry.entities[key])]
    if len(rows) < 2:
        return rows
    several = table.iloc[rows]
    listed = abbreviate(f"{cell} on line {line}" for line, cell in several[column].items())
    # A column to choose by has few values in the whole table, as visits do and scores do not.
    telling = [
        name
        for name in table.columns[~table.columns.duplicated(keep=False)]
        if name != column and several[name].nunique() > 1
    ]
    telling.sort(key=lambda name: (several[name].nunique() < len(rows), table[name].nunique()))
    choose = (
        f"Choose with {offer({telling[0]: several[telling[0]]})}, or keep"
        if telling and several[column].nunique() == 1
        else "Keep"
    )
    raise InputError(
        f"{entry.id} matches {len(rows)} rows of {table.attrs['path']}: {listed}. {choose} one row for each subject."
    )


def match_rows(
    table: pd.DataFrame, column: str, entries: Sequence[Entry], stated: bool, repeats: bool
) -> list[int | None]:
    """The line of each scan's row; None where it has none. `stated` says that the user named the column."""
    path, table = table.attrs["path"], table[~table.duplicated()]
    cells = table[column].tolist()
    index = _Index(cells)
    found = [index.find(entry.id)[0] for entry in entries]
    if doubt := _doubt(cells, entries, stated):
        pairs = abbreviate(
            f"{entry.path.name} with {cells[rows[0]] if rows else 'none'}"
            for entry, rows in zip(entries, found, strict=True)
        )
        raise InputError(
            f"The files cannot be matched to column {column} of {path} beyond doubt, as {doubt}. It would pair "
            f"{pairs}. "
            f"Add a column of the files' own ids ({abbreviate((entry.id for entry in entries), 2)}), and name it with "
            "--id-column."
        )
    if not any(found):
        raise InputError(
            f"Column {column} of {path} matches none of the ids ({abbreviate((e.id for e in entries), 3)}). Check "
            "--id-column."
        )
    found = [_own_row(table, column, rows, entry) for entry, rows in zip(entries, found, strict=True)]
    owners: dict[int, dict[str, Entry]] = defaultdict(dict)
    for entry, rows in zip(entries, found, strict=True):
        for row in rows:
            owners[row][entry.id] = entry
    for row, own in owners.items():
        # Files such as P01_ses1 and P01_ses2 are one person's, but patient01 and control01 are not.
        if len(own) > 1 and not (repeats and len({_words(_NOT_A_PERSON.sub("", name))[:2] for name in own}) == 1):
            raise InputError(
                f"{abbreviate(own)} all match line {table.index[row]} of {path}. Give one file a subject, or "
                "--scans each "
                "for a person's repeats."
            )
    return [int(table.index[rows[0]]) if rows else None for rows in found]
