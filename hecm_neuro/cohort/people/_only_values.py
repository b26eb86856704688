"""What a table says of a person on one of their rows only, as REDCap has the group on the screening row."""

from collections.abc import Collection, Sequence

import pandas as pd

from hecm_neuro.cohort.people._columns import ROLES
from hecm_neuro.formats import name_key, unrepeated_columns


def _describes_persons(table: pd.DataFrame, id_column: str, column: str) -> bool:
    """Whether nobody has two different values in a column."""
    filled = table.loc[(table[id_column] != "") & (table[column] != ""), list({id_column, column})]
    return not filled.drop_duplicates()[id_column].duplicated().any()


def tells_rows_apart(table: pd.DataFrame, id_column: str, column: str) -> bool:
    """Whether a column differs between the rows of every person who has several, as their visit does."""
    rows = table[table[id_column] != ""]
    by_person = rows[column].mask(rows[column] == "").groupby(rows[id_column])
    n_values = by_person.nunique()[by_person.size() > 1]
    return bool(len(n_values) and (n_values > 1).all())


def of_persons(table: pd.DataFrame, id_column: str, column: str) -> pd.Series:
    """A column with each person's value on all their rows, if it `_describes_persons`; otherwise as it is."""
    if not _describes_persons(table, id_column, column):
        return table[column]
    values = {person: cell for person, cell in zip(table[id_column], table[column], strict=True) if person and cell}
    return table[id_column].map(lambda person: values.get(person, "")).astype(object)


def lenders(
    table: pd.DataFrame, id_column: str, lines: Sequence[int], wanted: Collection[str]
) -> dict[tuple[int, str], int]:
    """For the empty cells of the scans' `lines`, by line and column: the line that has the person's only value.

    Only rows without a scan lend, since what one scan's row says may be of that scan. A column borrows if it is among
    the `wanted` ones, or if no scan's row has a value in it. Motion never does: it is always of one scan.
    """
    own = table.loc[sorted(set(lines))]
    spare = table.drop(index=own.index)
    spare = spare[spare[id_column].isin(own[id_column]) & (spare[id_column] != "")]
    found: dict[tuple[int, str], int] = {}
    columns = [name for name in unrepeated_columns(table) if name_key(name) not in map(name_key, ROLES["motion"])]
    for column in columns if len(spare) else ():
        is_empty = own[column] == ""
        if is_empty.any() and (column in wanted or is_empty.all()) and _describes_persons(table, id_column, column):
            line_of = {person: line for line, person in spare.loc[spare[column] != "", id_column].items()}
            borrowing = own.loc[is_empty, id_column].items()
            found |= {(line, column): line_of[person] for line, person in borrowing if person in line_of}
    return found
