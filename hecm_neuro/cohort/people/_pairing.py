"""Each scan's row of the participants table, by position, by the file's name or by id; and which --select leaves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, counted, warn
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry, by_subject, entities_of_repeats
from hecm_neuro.cohort.people._id_columns import find_id_column, id_column_beside_files, named_id_column
from hecm_neuro.cohort.people._matching import rows_of_persons, single_lines
from hecm_neuro.cohort.people._only_values import of_persons, tells_rows_apart
from hecm_neuro.cohort.people._participants import Participants
from hecm_neuro.cohort.people._scan_rows import (
    binding_columns,
    columns_naming_files,
    lines_naming,
    rows_by_file,
    rows_of_this_scan,
)
from hecm_neuro.formats import chosen_column


@dataclass(frozen=True)
class Pairing:
    id_column: str | None
    lines: Sequence[int | None]  # Each scan's line of the table, or None.
    kept: list[int]  # Positions of the scans that --select keeps.
    chosen_lines: pd.Index  # All that --select allows.
    file_column: str | None = None  # The column that names the files, if they were paired by it.


def _chosen_rows(table: pd.DataFrame, choices: Sequence[Choice], id_column: str | None = None) -> pd.DataFrame:
    """The rows that every choice allows.

    Where the rows that the other choices allow are mostly empty in a column, a person's only value in it counts.
    """
    columns = [table[chosen_column(table, str(choice.key), "--select")] for choice in choices]
    as_written = [cells.map(choice.allows).to_numpy(bool) for choice, cells in zip(choices, columns, strict=True)]
    chosen = table
    for position, (choice, cells) in enumerate(zip(choices, columns, strict=True)):
        others = as_written[:position] + as_written[position + 1 :]
        if id_column and others:
            of_others = cells[np.all(others, axis=0)]
            if 2 * (of_others == "").sum() > len(of_others):
                cells = of_persons(table, id_column, str(cells.name))
        cells = cells.loc[chosen.index]
        chosen = chosen[cells.map(choice.allows).to_numpy(bool)]
        if chosen.empty:
            raise InputError(
                f"No row of {table.attrs['path']} is left by --select {choice.text}. That column has "
                f"{abbreviate(cells.unique(), 12)}."
            )
    return chosen


def pair_by_position(
    table: pd.DataFrame, entries: Sequence[Entry], choices: Sequence[Choice], stated_column: str | None
) -> Pairing:
    chosen = _chosen_rows(table, choices)
    if len(table) != len(entries):
        raise InputError(
            f"The {len(entries)} scans have no ids of their own, and {table.attrs['path']} has {len(table)} rows, so "
            "they cannot be matched by position. Give a row for each scan, in their order."
        )
    id_column = chosen_column(table, stated_column, "--id-column") if stated_column else named_id_column(table)
    kept = np.flatnonzero(table.index.isin(chosen.index)).tolist()
    return Pairing(id_column, table.index.tolist(), kept, chosen.index)


def pair_by_file(
    table: pd.DataFrame, entries: Sequence[Entry], choices: Sequence[Choice], participants: Participants, repeats: bool
) -> Pairing | None:
    """Pair the scans with the rows that name their files. None if the table is not of that kind."""
    if not columns_naming_files(table, entries):
        return None
    chosen = _chosen_rows(table, choices)
    file_column, lines = rows_by_file(chosen, entries)
    if file_column is None:
        return None
    listed = lines_naming(table[file_column], entries)
    stated_column = chosen_column(table, participants.id_column, "--id-column") if participants.id_column else None
    states_persons = stated_column not in (None, file_column)
    id_column = stated_column if states_persons else id_column_beside_files(table, file_column, entries, lines)
    ids_repeat = id_column is not None and table[~table.duplicated()][id_column].duplicated().any()
    if id_column and not ids_repeat and not all(listed):
        return None  # The table has a row for each person, which mentions one of their files.
    if ids_repeat and not repeats and participants.person and id_column != stated_column:
        id_column = None  # Each file is a subject, and --person says which of them belong together.
    kept = [position for position, line in enumerate(lines) if line is not None or not listed[position]]
    if unlisted := [entry.path.name for entry, naming in zip(entries, listed, strict=True) if not naming]:
        warn(
            f"{counted(len(unlisted), 'file is', 'files are')} not in {table.attrs['path'].name}, and will have no "
            f"label or covariates: {abbreviate(unlisted, 20)}."
        )
    without_scan = chosen[~chosen.duplicated()][file_column].drop([line for line in lines if line is not None])
    if not repeats and not ids_repeat and 0 < len(without_scan) <= len(entries):
        warn(
            f"{counted(len(without_scan), 'file is', 'files are')} listed in {table.attrs['path'].name} but not among "
            f"the scans: {abbreviate(without_scan, 20)}."
        )
    return Pairing(id_column, lines, kept, chosen.index, file_column)


def pair_by_id(
    table: pd.DataFrame,
    entries: Sequence[Entry],
    choices: Sequence[Choice],
    stated_column: str | None,
    *,
    repeats: bool,
    n_left_out: int,
) -> Pairing:
    """A scan's row has its id, has its session and other entities, and is allowed by the choices.

    A scan that the choices leave no row is left out. But a single choice that only picks among each person's rows,
    such as a visit, chooses no people: one who lacks that row stays, and has none.
    """
    table = table[~table.duplicated()]
    id_column = chosen_column(table, stated_column, "--id-column") if stated_column else find_id_column(table, entries)
    chosen = _chosen_rows(table, choices, id_column)
    ids = table[id_column]
    columns = binding_columns(table, entries, one_row_a_person=not ids[ids != ""].duplicated().any())
    of_person = rows_of_persons(table, id_column, entries, is_stated=bool(stated_column))
    of_scan = [rows_of_this_scan(table, rows, entry, columns) for rows, entry in zip(of_person, entries, strict=True)]
    is_chosen = table.index.isin(chosen.index)
    allowed = [[row for row in rows if is_chosen[row]] for rows in of_scan]
    lines = single_lines(table, id_column, entries, allowed, repeats)

    has_row_for_each_scan = bool(columns.keys() & entities_of_repeats(entries))
    chosen_by = [chosen_column(table, str(choice.key), "--select") for choice in choices]
    only_picks_rows = len(chosen_by) == 1 and tells_rows_apart(table, id_column, chosen_by[0])
    chooses_scans = bool(choices) and (has_row_for_each_scan or not only_picks_rows)
    kept = [position for position, line in enumerate(lines) if line is not None or not chooses_scans]

    file_name = table.attrs["path"].name
    if absent := by_subject([entry for entry, rows in zip(entries, of_person, strict=True) if not rows]):
        warn(
            f"{counted(len(absent), 'subject is', 'subjects are')} not in {file_name}, and will have no label or "
            f"covariates: {abbreviate(absent, 20)}."
        )
    if rowless := [entries[position].path.name for position in kept if of_person[position] and lines[position] is None]:
        # These columns were matched to the files by their names alone, whereas the user named those of the choices.
        remedy = f" If the column {' or '.join(columns.values())} means something else, rename it." if columns else ""
        warn(
            f"{counted(len(rowless), 'scan')} will have no label or covariates, since the subjects' rows of "
            f"{file_name} have another {' or '.join([*columns.values(), *chosen_by])}: "
            f"{abbreviate(rowless, 20)}.{remedy}"
        )
    with_scan = {ids.iloc[row] for rows in of_person for row in rows}
    without_scan = [cell for cell in dict.fromkeys(chosen[id_column]) if cell and cell not in with_scan]
    # Those who were left out are named elsewhere. A table of a whole study is expected to list many more.
    if n_left_out < len(without_scan) <= len(entries):
        warn(
            f"{counted(len(without_scan), 'subject is', 'subjects are')} in {file_name}, but will be left out, as "
            f"they have no scan here: {abbreviate(without_scan, 20)}."
        )
    return Pairing(id_column, lines, kept, chosen.index)
