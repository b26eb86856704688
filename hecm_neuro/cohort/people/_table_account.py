"""The participants' tables in the account: every sheet, row and column."""

from collections.abc import Collection, Iterable, Iterator, Mapping

import pandas as pd

from hecm_neuro.cohort._account import Item, path_item
from hecm_neuro.cohort.people._people import Column, People
from hecm_neuro.formats import Origin, name_key, origins_of, source_of


def _row_item(origin: Origin, reason: str = "") -> Item:
    return Item("row", f"line {origin.line}", origin.source, reason)


def row_items(table: pd.DataFrame, lines: Iterable[int], reason: str = "") -> list[Item]:
    """The rows that these lines of a table came from."""
    return [_row_item(origin, reason) for line in lines for origin in origins_of(table, line)]


def sheet_items(tables: Iterable[pd.DataFrame], unread: Mapping[str, str]) -> Iterator[Item]:
    """The files and sheets of these tables, and the rows and columns of those that were not used.

    `unread` has the reason for each such source.
    """
    for table in tables:
        path = table.attrs["path"]
        reason = unread.get(source_of(table), "")
        if path.is_file():  # A data frame has none.
            yield path_item(path, reason)
        if "sheet" in table.attrs:
            reasons = {table.attrs["sheet"]: reason, **table.attrs["unread"]}
            yield from (Item("sheet", title, str(path), why) for title, why in reasons.items())
        if reason:
            yield from _unread_contents(table)


def _unread_contents(table: pd.DataFrame) -> Iterator[Item]:
    source = source_of(table)
    reason = "its table was not used"
    lines = sorted({*table.index, *table.attrs.get("skipped", {})})
    yield from (_row_item(Origin(source, line), reason) for line in lines)
    yield from (Item("column", title, source, reason) for title in _column_titles(table))


def _column_titles(table: pd.DataFrame) -> list[str]:
    """Each column's name, with its number where the name alone does not tell it from the others."""
    is_repeated = table.columns.duplicated(keep=False)
    return [
        f"{name} (column {position + 1})".strip() if is_repeated[position] or not name else name
        for position, name in enumerate(table.columns)
    ]


def _why_unused(column: Column) -> str:
    """The column's problem, without its file and name, which the account has anyway."""
    _, named, predicate = column.problem.partition(f", column {column.name}, ")
    if column.kind != "unused":
        return ""
    return f"it {predicate}" if named else column.problem


def content_items(table: pd.DataFrame, people: People, in_use: Collection[str]) -> Iterator[Item]:
    """A table's rows, as yet without scans, and its columns. `in_use` names those that paired or grouped them."""
    source = source_of(table)
    reasons = dict.fromkeys(table.index, "it has no scan") | table.attrs.get("skipped", {})
    yield from (_row_item(Origin(source, line), reasons[line]) for line in sorted(reasons))
    problems = {name_key(column.name): _why_unused(column) for column in people.columns}
    problems |= dict.fromkeys(map(name_key, in_use), "")
    is_repeated = table.columns.duplicated(keep=False)
    for position, (name, title) in enumerate(zip(table.columns, _column_titles(table), strict=True)):
        if is_repeated[position] or not (name or name in in_use):
            yield Item("column", title, source, "another column has the same name" if name else "it has no name")
        elif (table[name] == "").all():
            yield Item("column", name, source, "it is empty")
        else:
            yield Item("column", name, source, problems.get(name_key(name), "it only identifies the rows"))
    if table.attrs.get("has_notes"):
        yield Item("column", "(beyond the header)", source, "it has no name")
