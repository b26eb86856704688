"""Where a table's rows came from, once it has been put together from several sheets or files."""

from typing import NamedTuple

import pandas as pd


class Origin(NamedTuple):
    source: str  # A file, or a sheet of one.
    line: int


class Origins(dict[int, tuple[Origin, ...]]):
    """`attrs["origins"]` of such a table: for each label of its index, the rows that it was made of."""

    def __deepcopy__(self, _memo: object) -> "Origins":
        return self  # pandas copies a table's attributes with every column that is taken from it.


def source_of(table: pd.DataFrame) -> str:
    """The file that a table was read from, with its sheet if it has one."""
    sheet = table.attrs.get("sheet")
    return f"{table.attrs['path']}, sheet {sheet}" if sheet else str(table.attrs["path"])


def origins_of(table: pd.DataFrame, line: int) -> tuple[Origin, ...]:
    if "origins" in table.attrs:
        return tuple(table.attrs["origins"].get(line, ()))
    return (Origin(source_of(table), line),)


def place(table: pd.DataFrame, line: int) -> str:
    """For a message that has named the table's file: "line 3", or "line 3 of ..." if that is somewhere else."""
    places = [
        f"line {origin.line}" + ("" if origin.source == source_of(table) else f" of {origin.source}")
        for origin in origins_of(table, line)
    ]
    return " and ".join(places)
