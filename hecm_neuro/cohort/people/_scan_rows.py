"""Tables that have a row for each scan: it names the scan's file, or has the values of the file's entities."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.cohort._choices import ENTITY_COLUMNS, value_key
from hecm_neuro.cohort._entry import Entry, entities_of_repeats, entity_names
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.formats import find_column, is_number, place, unrepeated_columns

_CELLS_SAMPLED = 20  # The first cells tell text from numbers, which spares parsing all of a wide table.


def holds_numbers(table: pd.DataFrame, column: str) -> bool:
    return all(is_number(cell) for cell in table[column][:_CELLS_SAMPLED] if cell)


def lines_naming(cells: pd.Series, entries: Sequence[Entry]) -> list[list[int]]:
    """For each file, the lines whose cell names it. A cell's folders may be others, if its file's name is unique."""
    paths = {line: cell.replace("\\", "/").removeprefix("./").lstrip("/") for line, cell in cells.items()}
    by_path = grouped((path, line) for line, path in paths.items())
    by_name = grouped((path.rpartition("/")[2], line) for line, path in paths.items())
    lines_of = by_path if any(name in by_path for entry in entries for name in entry.spellings) else by_name
    return [next((lines_of[name] for name in entry.spellings if name in lines_of), []) for entry in entries]


def columns_naming_files(table: pd.DataFrame, entries: Sequence[Entry]) -> dict[str, list[list[int]]]:
    """The columns that name any of the files, each with its `lines_naming`."""
    texts = (column for column in unrepeated_columns(table) if not holds_numbers(table, column))
    return {column: lines for column in texts if any(lines := lines_naming(table[column], entries))}


def rows_by_file(table: pd.DataFrame, entries: Sequence[Entry]) -> tuple[str | None, list[int | None]]:
    """The column that names the most files, if any names one, and each file's line in it or None.

    A column whose cell would stand for several files, such as one of the name that every subject's file has, is none.
    """
    lines_in = columns_naming_files(table[~table.duplicated()], entries)
    telling = [column for column, lines in lines_in.items() if max(Counter(chain(*lines)).values()) == 1]
    if not telling:
        return None, []
    best = max(telling, key=lambda column: sum(map(bool, lines_in[column])))
    for entry, lines in zip(entries, lines_in[best], strict=True):
        if len(lines) > 1:
            raise InputError(
                f"{entry.path.name} is named on {abbreviate(place(table, line) for line in lines)} of "
                f"{table.attrs['path']}. Keep one row for each file, or choose among them with --select."
            )
    return best, [int(lines[0]) if lines else None for lines in lines_in[best]]


def entity_columns(table: pd.DataFrame, entries: Sequence[Entry]) -> dict[str, str]:
    """The table's column for each entity of the files' names that has one.

    It is the column of that name. For an entity that tells a person's files apart by words, such as cond-awake, it may
    also be the one column that has all those words, and for any it may be one whose cells are written as ses-1 is.
    """
    of_repeats = entities_of_repeats(entries)
    columns = {}
    for entity in [name for name in entity_names(entries) if name != "sub"]:
        words = {value_key(entry.entities[entity]) for entry in entries if entity in entry.entities}
        column = find_column(table, *ENTITY_COLUMNS.get(entity, (entity,)))
        if column is None and entity in of_repeats and not any(map(is_number, words)):
            with_words = [name for name in unrepeated_columns(table) if words <= _values(table[name], entity)]
            column = with_words[0] if len(with_words) == 1 else None
        if column is None and entity in ENTITY_COLUMNS:
            column = next((name for name in unrepeated_columns(table) if _spells_entity(table[name], entity)), None)
        # A column that only shares an unusual entity's name, and none of its values, is about something else.
        if column and (entity in ENTITY_COLUMNS or words & _values(table[column], entity)):
            columns[entity] = column
    return columns


def _spells_entity(cells: pd.Series, entity: str) -> bool:
    filled = [cell for cell in cells[:_CELLS_SAMPLED] if cell]
    return bool(filled) and all(cell.startswith(f"{entity}-") for cell in filled)


def _values(cells: Iterable[str], entity: str) -> set[str]:
    """A cell may list several, as in 1;2."""
    return {value_key(part, entity) for cell in set(cells) if cell for part in (cell, *re.split(r"[,;]", cell))}


def binding_columns(table: pd.DataFrame, entries: Sequence[Entry], one_row_a_person: bool) -> dict[str, str]:
    """The `entity_columns` by which a row is, or is not, that of a scan.

    A column binds if it speaks as the files do: it shares a value with them, or both count. Where both have several
    values for a person it binds in any case, since no row could be given to a scan without it.
    """
    of_repeats = set() if one_row_a_person else entities_of_repeats(entries)
    binding = {}
    for entity, column in entity_columns(table, entries).items():
        in_files = _values((entry.entities.get(entity, "") for entry in entries), entity)
        in_table = _values(table[column], entity)
        if in_files & in_table or all(value.isdecimal() for value in in_files | in_table) or entity in of_repeats:
            binding[entity] = column
        elif entity == "ses" and in_table and not any(value.isdecimal() for value in in_files | in_table):
            warn(
                f"The files are of session {abbreviate(sorted(in_files))}, but column {column} of "
                f"{table.attrs['path']} has {abbreviate(sorted(in_table))}. Check that its rows are of these scans."
            )
    return binding


def rows_of_this_scan(table: pd.DataFrame, rows: list[int], entry: Entry, columns: Mapping[str, str]) -> list[int]:
    """Of a person's rows, those that have the file's values in these `binding_columns`, or else that have none."""
    for entity, value in entry.entities.items():
        if entity in columns:
            cells = {row: table[columns[entity]].iloc[row] for row in rows}
            with_value = [row for row in rows if value_key(value) in _values([cells[row]], entity)]
            rows = with_value or [row for row in rows if not cells[row]]
    return rows
