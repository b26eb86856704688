"""From scans' files and a participants table to the people of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort.people._abide_table import REPETITION_TIMES, is_abide_table
from hecm_neuro.cohort.people._entities import with_entities
from hecm_neuro.cohort.people._matching import choose_sheet, find_id_column, match_rows, named_id_column
from hecm_neuro.cohort.people._participants import Participants, typed_people
from hecm_neuro.cohort.people._people import People, merged
from hecm_neuro.formats import frame_as_table, read_tables, require_column


@dataclass(frozen=True)
class MatchedPeople:
    """The outcome of joining a table to the scans. `people`, `matches` and `t_r` follow the order of `kept`."""

    people: People
    kept: list[int]  # Positions of the scans that --select keeps.
    matches: tuple[str, ...] = ()  # The row that each was given, in words; empty without a table.
    exclusions: list[Exclusion] = field(default_factory=list)  # The scans that --select leaves out.
    t_r: Sequence[float | None] = ()  # Repetition times, where the table tells them.


@dataclass(frozen=True)
class _Pairing:
    id_column: str | None
    lines: Sequence[int | None]  # Each scan's line of the table, or None.
    unchosen: list[int]  # Positions of the scans whose rows --select leaves out.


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


def _pair_by_id(
    table: pd.DataFrame,
    entries: Sequence[Entry],
    choices: Sequence[Choice],
    stated_column: str | None,
    repeats: bool,
    n_left_out: int,
) -> _Pairing:
    """A choice picks among a person's rows or, if everyone has one row, among the people."""
    chosen = _chosen_rows(table, choices)
    id_column = require_column(table, stated_column, "--id-column") if stated_column else find_id_column(table, entries)
    one_row_a_person = not table[~table.duplicated()][id_column].duplicated().any()
    candidates = table if one_row_a_person else chosen
    lines = match_rows(candidates, id_column, entries, column_is_stated=bool(stated_column), repeats=repeats)
    _warn_of_unmatched(candidates, id_column, entries, lines, n_left_out)
    unchosen = []
    if choices and one_row_a_person:
        unchosen = [position for position, line in enumerate(lines) if line not in chosen.index]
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
    """Each scan's id as the table writes it, or else as its file does."""
    ids = []
    for entry, line in zip(entries, pairing.lines, strict=True):
        in_table = table.loc[line, pairing.id_column] if pairing.id_column and line is not None else ""
        ids.append(in_table or entry.id)
    return ids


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
        pairing = _pair_by_id(table, entries, choices, participants.id_column, repeats, n_left_out)
    lines = pairing.lines
    ids = _subject_ids(table, entries, pairing)
    kept = sorted(set(range(len(entries))) - set(pairing.unchosen))

    base = replace(base, table=base.table.assign(**{ID: ids})).take(kept)
    extended, kept_lines = with_entities(table, [lines[i] for i in kept], [entries[i] for i in kept], base, requested)
    abide = is_abide_table(table)
    people = merged(base, typed_people(extended, kept_lines, participants, skip=[pairing.id_column or ""], abide=abide))
    return MatchedPeople(
        people,
        kept,
        matches=tuple("no row" if lines[i] is None else f"line {lines[i]}, {ids[i]}" for i in kept),
        exclusions=[Exclusion(ids[i], "not chosen by --select") for i in pairing.unchosen],
        t_r=[REPETITION_TIMES.get(site) for site in people.table["site"]] if abide and "site" in people.table else [],
    )
