"""From scans' files and a participants table to the people of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._choices import ENTITY_COLUMNS, Choice
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort.people._abide_table import REPETITION_TIMES, is_abide_table
from hecm_neuro.cohort.people._matching import choose_sheet, id_column_of, match_rows, named_id_column
from hecm_neuro.cohort.people._participants import Participants, describe_people
from hecm_neuro.cohort.people._people import People, merged
from hecm_neuro.formats import find_column, frame_as_table, read_tables, require_column


@dataclass(frozen=True)
class Described:
    """People for the entries that are `kept`, with the row that each was given."""

    people: People
    kept: list[int]
    matches: tuple[str, ...]
    lost: list[Exclusion] = field(default_factory=list)
    t_r: Sequence[float | None] = ()


def read_participants(source: Path | pd.DataFrame) -> list[pd.DataFrame]:
    return (
        [frame_as_table(source, "the participants table")] if isinstance(source, pd.DataFrame) else read_tables(source)
    )


def _holds_other_values(base: People, name: str, cells: pd.Series) -> bool:
    """Whether a tensors folder has a user's column that is named like an entity, but is not that entity."""
    return name in base.table and base.table[name].fillna("").tolist() != cells.tolist()


def _with_entities(
    table: pd.DataFrame | None,
    lines: Sequence[int | None],
    entries: Sequence[Entry],
    asked: Sequence[str],
    known: People,
) -> tuple[pd.DataFrame, list[int]]:
    """The table with a row for each scan, and the entities that vary or are asked for as columns of categories."""
    path = Path("the files' names") if table is None else table.attrs["path"]
    base = pd.DataFrame() if table is None else table
    rows = [line if line is not None else -1 - i for i, line in enumerate(lines)]
    named = pd.DataFrame([entry.entities for entry in entries], dtype=object).fillna("")
    added = [key for key in named if key in asked or (key in ENTITY_COLUMNS and named[key].nunique() > 1)]
    added = [key for key in added if not find_column(base, *([key] if key in asked else ENTITY_COLUMNS[key]))]
    added = [key for key in added if key in asked or not _holds_other_values(known, key, named[key])]
    categories = [*base.attrs.get("categories", ()), *added]
    if added or table is None:
        base = base.reindex([*rows, *base.index.drop(rows, errors="ignore")], fill_value="").reset_index(drop=True)
        base = pd.concat([base, named[added].reindex(base.index, fill_value="")], axis=1)
        rows = list(range(len(rows)))
    base.attrs = {"path": path, "categories": categories}
    return base, rows


def _by_choices(table: pd.DataFrame, choices: Sequence[Choice]) -> pd.DataFrame:
    for choice in choices:
        cells = table[require_column(table, str(choice.key), "--select")]
        if not (kept := cells.map(choice.allows).to_numpy(dtype=bool)).any():
            raise InputError(
                f"No row of {table.attrs['path']} is left by --select {choice.text}. That column has "
                f"{abbreviate(cells.unique(), 12)}."
            )
        table = table[kept]
    return table


def _by_position(
    table: pd.DataFrame, entries: Sequence[Entry], wanted: Participants
) -> tuple[str | None, list[int | None]]:
    if len(table) != len(entries):
        raise InputError(
            f"The {len(entries)} scans have no ids of their own, and {table.attrs['path']} has {len(table)} rows, so "
            "they cannot go by position. Give a row for each scan, in their order."
        )
    column = require_column(table, wanted.id_column, "--id-column") if wanted.id_column else named_id_column(table)
    return column, [int(line) for line in table.index]


def _warn_of_strangers(
    table: pd.DataFrame, column: str, entries: Sequence[Entry], lines: Sequence[int | None], lost: int
) -> None:
    name = table.attrs["path"].name
    if unmatched := list(dict.fromkeys(entry.id for entry, line in zip(entries, lines, strict=True) if line is None)):
        warn(
            f"{len(unmatched)} subjects are not in {name}, and have no label or covariates: "
            f"{abbreviate(unmatched, 20)}."
        )
    seen = {"", *table[column].reindex([line for line in lines if line is not None])}
    # A table of a whole study or consortium is expected to list many more.
    if lost < len(absent := [cell for cell in dict.fromkeys(table[column]) if cell not in seen]) <= len(entries):
        warn(f"{len(absent)} subjects of {name} have no scan here: {abbreviate(absent, 20)}.")


def describe(
    entries: Sequence[Entry],
    known: People,
    tables: Sequence[pd.DataFrame],
    wanted: Participants,
    choices: Sequence[Choice] = (),
    *,
    by_position: bool = False,
    repeats: bool = False,
    lost: int = 0,
) -> Described:
    """Join the table to what is `known`. A choice picks among a person's rows or, if each has one, among the people."""
    everyone, asked = list(range(len(entries))), [name for name in (wanted.label, wanted.person) if name]
    if not tables:
        if absent := [name for name in asked if not any(name in entry.entities for entry in entries)]:
            raise InputError(
                f"{absent[0]} is no entity of the files' names. To take it from a table, give --participants TABLE too."
            )
        plain_table, rows = _with_entities(None, [None] * len(entries), entries, asked, known)
        return Described(merged(known, describe_people(plain_table, rows, wanted)), everyone, ())
    whole = choose_sheet(tables, entries, [*asked, *filter(None, [wanted.id_column])])
    table = _by_choices(whole, choices)
    if by_position:
        column, lines = _by_position(whole, entries, wanted)
        dropped = [i for i in everyone if lines[i] not in table.index]
    else:
        column = (
            require_column(whole, wanted.id_column, "--id-column") if wanted.id_column else id_column_of(whole, entries)
        )
        single = not whole[~whole.duplicated()][column].duplicated().any()
        lines = match_rows(whole if single else table, column, entries, bool(wanted.id_column), repeats)
        dropped = [i for i in everyone if choices and single and lines[i] not in table.index]
        _warn_of_strangers(whole if single else table, column, entries, lines, lost)
    ids = [
        whole.loc[line, column] or entry.id if column and line is not None else entry.id
        for entry, line in zip(entries, lines, strict=True)
    ]
    kept = [i for i in everyone if i not in dropped]
    known = replace(known, table=known.table.assign(**{ID: ids})).take(kept)
    joined, rows = _with_entities(whole, [lines[i] for i in kept], [entries[i] for i in kept], asked, known)
    people = merged(known, describe_people(joined, rows, wanted, [column or ""], is_abide_table(whole)))
    matches = tuple("no row" if lines[i] is None else f"line {lines[i]}, {ids[i]}" for i in kept)
    t_r = (
        [REPETITION_TIMES.get(site) for site in people.table["site"]]
        if is_abide_table(whole) and "site" in people.table
        else []
    )
    return Described(people, kept, matches, [Exclusion(ids[i], "not chosen by --select") for i in dropped], t_r)
