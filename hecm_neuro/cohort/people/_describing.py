"""From scans' files and a participants table to the people of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry, entities_of_repeats
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort.people._abide_table import REPETITION_TIMES, is_abide_table
from hecm_neuro.cohort.people._entities import with_entities
from hecm_neuro.cohort.people._matching import (
    choose_sheet,
    find_id_column,
    id_column_beside_files,
    match_rows,
    named_id_column,
)
from hecm_neuro.cohort.people._participants import Participants, typed_people
from hecm_neuro.cohort.people._people import People, merged
from hecm_neuro.cohort.people._scan_rows import entity_columns, name_files, rows_by_file
from hecm_neuro.formats import frame_as_table, read_tables, require_column


@dataclass(frozen=True)
class MatchedPeople:
    """The outcome of joining a table to the scans. `people`, `matches` and `t_r` follow the order of `kept`."""

    people: People
    kept: list[int]  # Positions of the scans that --select keeps.
    matches: tuple[str, ...] = ()  # The row that each was given, in words; empty without a table.
    exclusions: list[Exclusion] = field(default_factory=list)  # The subjects whom --select leaves no scan.
    t_r: Sequence[float | None] = ()  # Repetition times, where the table tells them.


@dataclass(frozen=True)
class _Pairing:
    id_column: str | None
    lines: Sequence[int | None]  # Each scan's line of the table, or None.
    unchosen: list[int]  # Positions of the scans whose rows --select leaves out.
    file_column: str | None = None  # The column that names the files, if they were paired by it.


def read_participants(source: Path | pd.DataFrame) -> list[pd.DataFrame]:
    """The table as text, indexed by line; of a workbook, one table for each sheet."""
    if isinstance(source, pd.DataFrame):
        return [frame_as_table(source, "the participants table")]
    return read_tables(source)


def _chosen_rows(table: pd.DataFrame, choices: Sequence[Choice]) -> pd.DataFrame:
    for choice in choices:
        cells = table[require_column(table, str(choice.key), "--select")]
        allowed = cells.map(choice.allows).to_numpy(dtype=bool)
        if not allowed.any():
            raise InputError(
                f"No row of {table.attrs['path']} is left by --select {choice.text}. That column has "
                f"{abbreviate(cells.unique(), 12)}."
            )
        table = table[allowed]
    return table


def _pair_by_position(
    table: pd.DataFrame, entries: Sequence[Entry], choices: Sequence[Choice], stated_column: str | None
) -> _Pairing:
    chosen = _chosen_rows(table, choices)
    if len(table) != len(entries):
        raise InputError(
            f"The {len(entries)} scans have no ids of their own, and {table.attrs['path']} has {len(table)} rows, so "
            "they cannot go by position. Give a row for each scan, in their order."
        )
    id_column = require_column(table, stated_column, "--id-column") if stated_column else named_id_column(table)
    lines = [int(line) for line in table.index]
    unchosen = [position for position, line in enumerate(lines) if line not in chosen.index]
    return _Pairing(id_column, lines, unchosen)


def _pair_by_file(
    table: pd.DataFrame, entries: Sequence[Entry], choices: Sequence[Choice], participants: Participants, repeats: bool
) -> _Pairing | None:
    """Pair the scans with the rows that name their files. None if the table is not of that kind."""
    chosen = _chosen_rows(table, choices)
    file_column, lines = rows_by_file(chosen, entries)
    if file_column is None:
        return None
    listed = name_files(table[file_column], entries)
    stated_column = require_column(table, participants.id_column, "--id-column") if participants.id_column else None
    if stated_column in (None, file_column):
        id_column = id_column_beside_files(table, file_column, entries, lines)
    else:
        id_column = stated_column
    ids_repeat = id_column is not None and table[~table.duplicated()][id_column].duplicated().any()
    if id_column and not ids_repeat and not all(listed):
        return None  # The table has a row for each person, which mentions one of their files.
    if ids_repeat and not repeats and participants.person and id_column != stated_column:
        id_column = None  # Each file is a subject, and --person says which of them belong together.
    unchosen = [position for position, line in enumerate(lines) if line is None and listed[position]]
    if not all(listed):
        unlisted = [entry.path.name for entry, is_listed in zip(entries, listed, strict=True) if not is_listed]
        warn(
            f"{len(unlisted)} files are not in {table.attrs['path'].name}, and have no label or covariates: "
            f"{abbreviate(unlisted, 20)}."
        )
    without_scan = chosen[~chosen.duplicated()][file_column].drop([line for line in lines if line is not None])
    if not repeats and not ids_repeat and 0 < len(without_scan) <= len(entries):
        warn(
            f"{len(without_scan)} files of {table.attrs['path'].name} are not among the scans: "
            f"{abbreviate(without_scan, 20)}."
        )
    return _Pairing(id_column, lines, unchosen, file_column)


def _pair_by_id(
    table: pd.DataFrame,
    entries: Sequence[Entry],
    choices: Sequence[Choice],
    stated_column: str | None,
    repeats: bool,
    n_left_out: int,
) -> _Pairing:
    """A choice picks among a person's rows or, if everyone or every scan has one row, among the people or scans."""
    chosen = _chosen_rows(table, choices)
    id_column = require_column(table, stated_column, "--id-column") if stated_column else find_id_column(table, entries)
    one_row_a_person = not table[~table.duplicated()][id_column].duplicated().any()
    candidates = table if one_row_a_person else chosen
    columns = {} if one_row_a_person else entity_columns(table, entries)
    lines = match_rows(candidates, id_column, entries, columns, column_is_stated=bool(stated_column), repeats=repeats)
    one_row_a_scan = bool(columns.keys() & entities_of_repeats(entries))
    unchosen = []
    if choices and (one_row_a_person or one_row_a_scan):
        unchosen = [position for position, line in enumerate(lines) if line not in chosen.index]
    expected = sorted(set(range(len(entries))) - set(unchosen if one_row_a_scan else ()))
    _warn_of_unmatched(candidates, id_column, [entries[i] for i in expected], [lines[i] for i in expected], n_left_out)
    return _Pairing(id_column, lines, unchosen)


def _warn_of_unmatched(
    table: pd.DataFrame, id_column: str, entries: Sequence[Entry], lines: Sequence[int | None], n_left_out: int
) -> None:
    file_name = table.attrs["path"].name
    without_row = list(dict.fromkeys(entry.id for entry, line in zip(entries, lines, strict=True) if line is None))
    if without_row:
        warn(
            f"{len(without_row)} subjects are not in {file_name}, and have no label or covariates: "
            f"{abbreviate(without_row, 20)}."
        )
    with_scan = set(table[id_column].reindex([line for line in lines if line is not None]))
    without_scan = [cell for cell in dict.fromkeys(table[id_column]) if cell and cell not in with_scan]
    # Those who were left out are named elsewhere. A table of a whole study is expected to list many more.
    if n_left_out < len(without_scan) <= len(entries):
        warn(f"{len(without_scan)} subjects of {file_name} have no scan here: {abbreviate(without_scan, 20)}.")


def _subject_ids(table: pd.DataFrame, entries: Sequence[Entry], pairing: _Pairing) -> list[str]:
    """Each scan's id as the table writes it, for that scan or for another of its subject; or else as its file does."""
    in_table = [
        table.loc[line, pairing.id_column] if pairing.id_column and line is not None else "" for line in pairing.lines
    ]
    spellings = {entry.id: cell for entry, cell in zip(entries, in_table, strict=True) if cell}
    return [cell or spellings.get(entry.id, entry.id) for entry, cell in zip(entries, in_table, strict=True)]


def _from_file_names(
    entries: Sequence[Entry], base: People, participants: Participants, requested: Sequence[str]
) -> People:
    """Without a table, the label and the person can only be entities."""
    for name in requested:
        if not any(name in entry.entities for entry in entries):
            raise InputError(
                f"{name} is no entity of the files' names. To take it from a table, give --participants TABLE too."
            )
    empty = pd.DataFrame()
    empty.attrs["path"] = Path("the files' names")
    table, lines = with_entities(empty, [None] * len(entries), entries, base, requested)
    return merged(base, typed_people(table, lines, participants))


def match_people(
    entries: Sequence[Entry],
    base: People,
    tables: Sequence[pd.DataFrame],
    participants: Participants,
    choices: Sequence[Choice] = (),
    *,
    by_position: bool = False,
    repeats: bool = False,
    n_left_out: int = 0,
) -> MatchedPeople:
    """Give each scan its row of the table, and add the table's columns to `base`, which has a row for each entry.

    `tables` are a workbook's sheets, one table or none. `by_position` pairs scans and rows in order instead of by id.
    `repeats` lets a person have several scans. `n_left_out` counts the subjects who have been left out already.
    """
    requested = [name for name in (participants.label, participants.person) if name]
    if not tables:
        return MatchedPeople(_from_file_names(entries, base, participants, requested), kept=list(range(len(entries))))
    table = choose_sheet(tables, entries, [name for name in (*requested, participants.id_column) if name])
    if by_position:
        pairing = _pair_by_position(table, entries, choices, participants.id_column)
    else:
        by_file = _pair_by_file(table, entries, choices, participants, repeats)
        pairing = by_file or _pair_by_id(table, entries, choices, participants.id_column, repeats, n_left_out)
    lines = pairing.lines
    ids = _subject_ids(table, entries, pairing)
    kept = sorted(set(range(len(entries))) - set(pairing.unchosen))
    if not kept:
        raise InputError(
            f"No scan is left by --select {' '.join(choice.text for choice in choices)}, since the chosen rows of "
            f"{table.attrs['path']} are of other scans. Choose other rows."
        )
    with_a_scan = {ids[i] for i in kept}
    without_a_scan = dict.fromkeys(ids[i] for i in pairing.unchosen if ids[i] not in with_a_scan)

    base = replace(base, table=base.table.assign(**{ID: ids})).take(kept)
    extended, kept_lines = with_entities(table, [lines[i] for i in kept], [entries[i] for i in kept], base, requested)
    identifying = [column for column in (pairing.id_column, pairing.file_column) if column]
    abide = is_abide_table(table)
    people = merged(base, typed_people(extended, kept_lines, participants, skip=identifying, abide=abide))
    return MatchedPeople(
        people,
        kept,
        matches=tuple("no row" if lines[i] is None else f"line {lines[i]}, {ids[i]}" for i in kept),
        exclusions=[Exclusion(subject, "not chosen by --select") for subject in without_a_scan],
        t_r=[REPETITION_TIMES.get(site) for site in people.table["site"]] if abide and "site" in people.table else [],
    )
