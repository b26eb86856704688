"""From scans' files and a participants table to the people of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._account import NOT_CHOSEN, Item
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry, entity_names
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.cohort.people._abide_table import is_abide_table, repetition_times
from hecm_neuro.cohort.people._columns import ROLES
from hecm_neuro.cohort.people._combining import combine
from hecm_neuro.cohort.people._entities import with_entities
from hecm_neuro.cohort.people._only_values import lenders
from hecm_neuro.cohort.people._pairing import Pairing, pair_by_file, pair_by_id, pair_by_position
from hecm_neuro.cohort.people._participants import Participants, typed_people
from hecm_neuro.cohort.people._people import People, merged
from hecm_neuro.cohort.people._table_account import row_items, table_items
from hecm_neuro.formats import find_columns, place


@dataclass(frozen=True)
class MatchedPeople:
    """The outcome of joining a table to the scans. `people`, `matches`, `t_r` and `uses` follow the order of `kept`."""

    people: People
    kept: list[int]  # Positions of the scans that --select keeps.
    matches: tuple[str, ...] = ()  # The row that each was given, in words; empty without a table.
    exclusions: list[Exclusion] = field(default_factory=list)  # The subjects whom --select leaves no scan.
    t_r: Sequence[float | None] = ()  # Repetition times, where the table tells them.
    uses: Sequence[Sequence[Item]] = ()  # The rows that each has its values from.
    found: Sequence[Item] = ()  # The tables' files, sheets, rows and columns.
    has_ids: bool = False  # The table has a column of ids.


def _subject_ids(table: pd.DataFrame, entries: Sequence[Entry], pairing: Pairing) -> list[str]:
    """Each scan's id as the table writes it, for that scan or for another of its subject; or else as its file does."""
    by_line = table[pairing.id_column].to_dict() if pairing.id_column else {}
    in_table = [by_line.get(line, "") for line in pairing.lines]
    spellings = {entry.id: cell for entry, cell in zip(entries, in_table, strict=True) if cell}
    return [cell or spellings.get(entry.id, entry.id) for entry, cell in zip(entries, in_table, strict=True)]


def _with_only_values(
    table: pd.DataFrame, pairing: Pairing, participants: Participants
) -> tuple[pd.DataFrame, dict[int, list[int]]]:
    """The table with what persons' other rows say of them, and for each line the lines that it took values from."""
    if pairing.id_column is None:
        return table, {}
    names = [participants.label, participants.person, *ROLES["sex"], *ROLES["site"]]
    wanted = list(find_columns(table, *filter(None, names)))
    lent = lenders(table, pairing.id_column, [line for line in pairing.lines if line is not None], wanted)
    filled = table.copy()
    for (line, column), lender in lent.items():
        filled.loc[line, column] = table.loc[lender, column]
    if lent:
        columns = dict.fromkeys(column for _, column in lent)
        borrowers = dict.fromkeys(table.loc[line, pairing.id_column] for line, _ in lent)
        warn(
            f"The rows of some scans have no {abbreviate(columns, 12)}, so the only value on the same person's other "
            f"rows was used for: {abbreviate(borrowers, 12)}."
        )
    return filled, grouped((line, lender) for (line, _), lender in lent.items())


def _from_file_names(
    entries: Sequence[Entry], base: People, participants: Participants, requested: Sequence[str]
) -> People:
    """Without a table, the label and the person can only be entities."""
    for name in requested:
        if name not in entity_names(entries):
            raise InputError(
                f"{name} is not a BIDS entity in the files' names. To take it from a table, give --participants TABLE "
                "too."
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

    `tables` come from `read_participants` and `read_sessions`. `by_position` pairs scans and rows in order instead of
    by id. `repeats` lets a person have several scans. `n_left_out` counts the subjects who have been left out already.
    """
    requested = [name for name in (participants.label, participants.person) if name]
    if not tables:
        return MatchedPeople(_from_file_names(entries, base, participants, requested), kept=list(range(len(entries))))
    stated_column = participants.id_column
    table, unread = combine(tables, entries, list(filter(None, (*requested, stated_column))), stated_column)
    if by_position:
        pairing = pair_by_position(table, entries, choices, stated_column)
    else:
        pairing = pair_by_file(table, entries, choices, participants, repeats) or pair_by_id(
            table, entries, choices, stated_column, repeats=repeats, n_left_out=n_left_out
        )
    ids = _subject_ids(table, entries, pairing)
    if not pairing.kept:
        raise InputError(
            f"No scan is left by --select {' '.join(choice.text for choice in choices)}, since the chosen rows of "
            f"{table.attrs['path']} belong to other scans. Choose other rows."
        )
    with_a_scan = {ids[i] for i in pairing.kept}
    without_a_scan = dict.fromkeys(subject for subject in ids if subject not in with_a_scan)

    base = replace(base, table=base.table.assign(**{ID: ids})).take(pairing.kept)
    lines = [pairing.lines[i] for i in pairing.kept]
    filled, lent_to = _with_only_values(table, pairing, participants)
    extended, extended_lines = with_entities(filled, lines, [entries[i] for i in pairing.kept], base, requested)
    identifying = [column for column in (pairing.id_column, pairing.file_column) if column is not None]
    abide = is_abide_table(table)
    typed = typed_people(extended, extended_lines, participants, skip=identifying, abide=abide)
    return MatchedPeople(
        merged(base, typed),
        pairing.kept,
        has_ids=pairing.id_column is not None,
        matches=tuple(
            "no row" if line is None else f"{place(table, line) or 'no row'}, {ids[i]}"
            for i, line in zip(pairing.kept, lines, strict=True)
        ),
        exclusions=[Exclusion(subject, NOT_CHOSEN) for subject in without_a_scan],
        t_r=repetition_times(table, lines) if abide else [],
        uses=[[] if line is None else row_items(table, [line, *set(lent_to.get(line, ()))]) for line in lines],
        found=[
            *table_items(tables, unread, typed, [*identifying, *requested]),
            # These rows have a better reason for going unused than that no scan is theirs.
            *row_items(table, table.index.difference(pairing.chosen_lines), NOT_CHOSEN),
            *row_items(table, table.index[table.duplicated()], "it repeats an earlier row"),
        ],
    )
