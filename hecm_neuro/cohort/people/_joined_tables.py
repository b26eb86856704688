"""Several files given to --participants, joined on the id."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro.cohort._choices import ENTITY_COLUMNS
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort.people._columns import category_key
from hecm_neuro.cohort.people._id_columns import find_id_column, named_id_column
from hecm_neuro.cohort.people._ids import IdIndex
from hecm_neuro.cohort.people._rows import TableRow, as_table, rows_of, with_same_titles
from hecm_neuro.formats import (
    find_column,
    is_number,
    name_key,
    to_numbers,
)


def _id_column_to_join(table: pd.DataFrame, entries: Sequence[Entry], stated: str | None) -> str:
    if stated and (column := find_column(table, stated)):
        return column
    return (named_id_column(table) if entries[0].positional else None) or find_id_column(table, entries)


def _cell_key(cell: str) -> object:
    """As cells of two tables are compared: 20 is 20.0, and F is female."""
    return to_numbers([cell], "a table")[0] if is_number(cell) else category_key(cell, "sex")


def joined_on_id(
    first: pd.DataFrame, second: pd.DataFrame, entries: Sequence[Entry], stated_column: str | None
) -> pd.DataFrame:
    """Each row with those of the other table that have its id and its session. Their common cells must agree."""
    first, second = with_same_titles([first, second])
    id_column, other_id_column = (_id_column_to_join(table, entries, stated_column) for table in (first, second))
    index = IdIndex(first[id_column].tolist())
    rows = rows_of(first)
    scan_columns = {name for names in ENTITY_COLUMNS.values() for name in map(name_key, names)}
    partners: dict[int, list[TableRow]] = defaultdict(list)
    for other in rows_of(second):
        subject = other.cells.get(other_id_column, "")
        cells = {name: cell for name, cell in other.cells.items() if name != other_id_column and cell}
        own = {name_key(name): cell for name, cell in cells.items()}
        n_joined = 0
        for position in index.find(subject).rows if subject else ():
            row = rows[position]
            shared = {name: own[name_key(name)] for name, cell in row.cells.items() if cell and name_key(name) in own}
            differing = [name for name, cell in shared.items() if _cell_key(cell) != _cell_key(row.cells[name])]
            if scan_columns & set(map(name_key, differing)):
                continue
            if differing:
                raise InputError(
                    f"{first.attrs['path']} and {second.attrs['path']} disagree on {differing[0]} of {subject}: "
                    f"{row.cells[differing[0]]!r} against {shared[differing[0]]!r}. Correct one, or rename a column."
                )
            partners[position].append(
                TableRow(row.cells | cells | {name: row.cells[name] for name in shared}, row.origins + other.origins)
            )
            n_joined += 1
        if not n_joined:
            partners[len(rows)].append(TableRow({id_column: subject} | cells, other.origins))
    joined = [each for position, row in enumerate(rows) for each in partners.get(position, [row])]
    name = Path(f"{first.attrs['path']} with {second.attrs['path'].name}")
    return as_table([*joined, *partners[len(rows)]], name, first.attrs.get("categories", []))
