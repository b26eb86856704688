"""Which column of a participants table has the scans' ids. It must beat every rival that would pair them otherwise."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.cohort._entry import Entry, by_subject
from hecm_neuro.cohort.people._ids import IdIndex, Strictness
from hecm_neuro.cohort.people._scan_rows import holds_numbers
from hecm_neuro.formats import find_column, find_columns, name_key, place, unrepeated_columns

_CLOSE_SHARE = 0.8  # A column is a rival if it matches this share of the ids that the best does.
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
_NAME_HINTS_AT_AN_ID = re.compile(r"id|sub|part|pat|code|num|name|file|scan|case|person")
_NAME_OF_A_COUNT = re.compile(r"(n|num|number_of)_")  # As in num_cigarettes.
_SERIAL_RANGE = 2  # Serial numbers stay below this many times their count, even after some rows were deleted.


def _could_hold_ids(table: pd.DataFrame, column: str) -> bool:
    """Numbers such as ages and ranks match ids by accident, so they need a name that hints at an id."""
    name_hints_at_an_id = _NAME_HINTS_AT_AN_ID.search(column.lower()) and not _NAME_OF_A_COUNT.match(column.lower())
    return bool(name_hints_at_an_id) or not holds_numbers(table, column)


@dataclass(frozen=True)
class _Candidate:
    """A column with its evidence."""

    column: str
    rows: list[list[int]]  # For each id, the positions that match it.
    strictness: Strictness  # That of most of its matches.
    is_called_id: bool
    is_serial: bool  # It holds 1, 2, 3 and so on in some order, and would match any such ids.
    counts_rows: bool  # It holds them in the order of the rows.

    @property
    def n_matched(self) -> int:
        return sum(map(bool, self.rows))

    @property
    def has_repeats(self) -> bool:
        return any(len(rows) > 1 for rows in self.rows)

    def first_dispute(self, other: "_Candidate") -> int | None:
        """The position of the first id to which the two columns give different rows."""
        pairs = enumerate(zip(self.rows, other.rows, strict=True))
        return next((i for i, (ours, theirs) in pairs if ours and theirs and set(ours).isdisjoint(theirs)), None)

    def beats(self, other: "_Candidate") -> bool:
        """Whether this column's evidence is so much better that the other's pairing can be dismissed."""
        if self.strictness != other.strictness:
            has_worse_name = other.is_called_id and not self.is_called_id
            return self.strictness > other.strictness and not has_worse_name
        if self.n_matched > other.n_matched and other.has_repeats and not self.has_repeats:
            return True  # The other is of something that subjects share, such as a family.
        # A name says little for serial numbers, since a column that only counts rows is often called ID.
        name_is_telling = not self.is_serial or (other.counts_rows and not self.counts_rows)
        return self.is_called_id and not other.is_called_id and name_is_telling


def _is_serial(cells: Sequence[str]) -> bool:
    numbers = [cell for cell in cells if re.fullmatch(r"\d{1,6}", cell)]
    are_plain = 2 * len(numbers) > len(cells) and not any(re.fullmatch(r"0\d+", cell) for cell in numbers)
    return are_plain and len(set(numbers)) == len(numbers) and max(map(int, numbers)) <= _SERIAL_RANGE * len(numbers)


def _candidate(table: pd.DataFrame, column: str, ids: Sequence[str], is_called_id: bool) -> _Candidate:
    cells = table[column].tolist()
    matches = list(map(IdIndex(cells).find, ids))
    strictness = median_low([match.strictness for match in matches if match.rows] or [Strictness.PART])
    counts_rows = any(cells == [str(start + row) for row in range(len(cells))] for start in (0, 1))
    rows = [match.rows for match in matches]
    return _Candidate(column, rows, strictness, is_called_id, _is_serial(cells), counts_rows)


def _candidates(table: pd.DataFrame, ids: Sequence[str]) -> list[_Candidate]:
    """The columns that match the most ids first. One that is not called an id must match at least half of them."""
    called_ids = list(dict.fromkeys(find_columns(table, *_ID_NAMES)))
    others = [name for name in unrepeated_columns(table) if name not in called_ids and _could_hold_ids(table, name)]
    candidates = [_candidate(table, column, ids, column in called_ids) for column in (*called_ids, *others)]
    matching = [one for one in candidates if one.n_matched and (one.is_called_id or 2 * one.n_matched >= len(ids))]
    if any(one.is_serial and name_key(one.column) == "id" for one in matching):
        # Against so weak a column, numbers under any name are a rival, if they match every id once.
        unhinted = [name for name in unrepeated_columns(table) if name and name not in (*called_ids, *others)]
        numeric = (_candidate(table, column, ids, is_called_id=False) for column in unhinted)
        matching += [one for one in numeric if one.n_matched == len(ids) and not one.has_repeats]
    return sorted(matching, key=lambda candidate: -candidate.n_matched)


def best_id_column(table: pd.DataFrame, entries: Sequence[Entry], stated: str | None) -> tuple[str | None, int]:
    """The `stated` column, or else the one that matches the most ids whatever its rivals; and how many it matches."""
    ids = list(by_subject(entries))
    if column := stated and find_column(table, stated):
        return column, _candidate(table, column, ids, is_called_id=True).n_matched
    best = max(_candidates(table, ids), key=lambda one: (one.n_matched, one.strictness), default=None)
    return (best.column, best.n_matched) if best else (None, 0)


def find_id_column(table: pd.DataFrame, entries: Sequence[Entry]) -> str:
    """The column that matches the files' ids. Several may, if they all give the same rows."""
    path = table.attrs["path"]
    ids = list(by_subject(entries))
    candidates = _candidates(table, ids)
    if not candidates:
        called_id = find_column(table, *_ID_NAMES)
        contrast = f", while {called_id} has {abbreviate(table[called_id], 3)}" if called_id else ""
        raise InputError(
            f"No column of {path} matches the files' ids ({abbreviate(ids, 3)}){contrast}. Name the column of ids with "
            "--id-column, or rename the files to match the table's ids."
        )
    leader = candidates[0]
    enough = _CLOSE_SHARE * leader.n_matched
    close = [one for one in candidates if one.n_matched >= enough or one.strictness > leader.strictness]

    def rivals(candidate: _Candidate) -> list[_Candidate]:
        return [other for other in close if candidate.first_dispute(other) is not None]

    for candidate in (leader, *rivals(leader)):
        if all(map(candidate.beats, rivals(candidate))):
            return candidate.column
    rival = next(other for other in rivals(leader) if not leader.beats(other))
    disputed = leader.first_dispute(rival) or 0
    first, second = (place(table, table.index[one.rows[disputed][0]]) for one in (leader, rival))
    raise InputError(
        f"The ids could be in {leader.column} or {rival.column} of {path}: {ids[disputed]} is on {first} according to "
        f"the first column, and on {second} according to the second. Say which with --id-column."
    )


def named_id_column(table: pd.DataFrame) -> str | None:
    """The column that is called an id, for scans that have none of their own."""
    return find_column(table, *_ID_NAMES, "bids_id")


def id_column_beside_files(
    table: pd.DataFrame, file_column: str, entries: Sequence[Entry], lines: Sequence[int | None]
) -> str | None:
    """In a table that names the files, the column that says whose each is. `lines` has each file's line, or None.

    A column that gives several ids to the files of one sub- entity counts scans, and is passed over.
    """
    matched = [(entry.id, line) for entry, line in zip(entries, lines, strict=True) if line is not None]
    n_subjects = len({subject for subject, _ in matched})
    for column in find_columns(table, *_ID_NAMES, "person"):
        if (
            column != file_column
            and len({(subject, table.loc[line, column]) for subject, line in matched}) == n_subjects
        ):
            return column
    return None
