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
    """The files and sheets of these tables. `unread` has the reason for each source that was not used."""
    for table in tables:
        path = table.attrs["path"]
        reason = unread.get(source_of(table), "")
        if path.is_file():  # A data frame has none.
            yield path_item(path, reason)
        if "sheet" in table.attrs:
            reasons = {table.attrs["sheet"]: reason, **table.attrs["unread"]}
            yield from (Item("sheet", title, str(path), why) for title, why in reasons.items())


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
    for position, name in enumerate(table.columns):
        if is_repeated[position] or not (name or name in in_use):
            reason = "another column has the same name" if name else "it has no name"
            yield Item("column", f"{name} (column {position + 1})".strip(), source, reason)
        else:
            yield Item("column", name, source, problems.get(name_key(name), "it only identifies the rows"))
    if table.attrs.get("has_notes"):
        yield Item("column", "(beyond the header)", source, "it has no name")
