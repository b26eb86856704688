"""Which row of a participants table belongs to which scan. Nobody may get another's row, so doubt is a refusal."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.cohort._choices import suggest_select
from hecm_neuro.cohort._entry import Entry, entities_of_repeats
from hecm_neuro.cohort.people._ids import IdIndex, are_one_person, person_number
from hecm_neuro.cohort.people._scan_rows import holds_numbers, rows_of_this_scan, unrepeated_columns
from hecm_neuro.formats import find_column

_ID_NAMES = (
    "participant_id",
    "sub_id",
    "subject_id",
    "subj_id",
    "subj",
    "subject",
    "participant",
    "sub",
    "id",
    "file_id",
)
_NAME_HINTS_AT_AN_ID = re.compile(r"id|sub|part|pat|code|num|name|file|scan|case|person")


def _distinct_ids(entries: Sequence[Entry]) -> list[str]:
    return list(dict.fromkeys(entry.id for entry in entries))


def _could_hold_ids(table: pd.DataFrame, column: str) -> bool:
    """Numbers such as ages and ranks match ids by accident, so they need a name that hints at an id."""
    if _NAME_HINTS_AT_AN_ID.search(column.lower()):
        return True
    return not holds_numbers(table, column)


def _best_matching(table: pd.DataFrame, columns: Sequence[str], ids: Sequence[str]) -> tuple[int, list[str]]:
    """The most ids that any of these columns matches, and the columns that match that many."""
    counts = {column: IdIndex(table[column].tolist()).count_matches(ids) for column in columns}
    n_matched = max(counts.values(), default=0)
    return n_matched, [column for column, count in counts.items() if count == n_matched > 0]


def _id_columns(table: pd.DataFrame, entries: Sequence[Entry]) -> tuple[int, list[str]]:
    """How many ids the best columns match, and those columns.

    A column that is not called an id must match at least half of them, and more than any column that is.
    """
    ids = _distinct_ids(entries)
    called_ids = list(dict.fromkeys(filter(None, (find_column(table, name) for name in _ID_NAMES))))
    n_matched, best_columns = _best_matching(table, called_ids, ids)
    if n_matched < len(ids):
        others = [name for name in unrepeated_columns(table) if name not in called_ids and _could_hold_ids(table, name)]
        n_by_others, best_others = _best_matching(table, others, ids)
        if n_by_others > n_matched and 2 * n_by_others >= len(ids):
            return n_by_others, best_others
    return n_matched, best_columns


def choose_sheet(tables: Sequence[pd.DataFrame], entries: Sequence[Entry], columns: Sequence[str]) -> pd.DataFrame:
    """Of the sheets that have any of the subjects, the one with the most of these `columns`, then the most subjects."""
    if len(tables) == 1:
        return tables[0]
    merits = []
    for table in tables:
        n_columns = sum(bool(find_column(table, name)) for name in columns)
        n_matched, _ = _id_columns(table, entries)
        merits.append((n_matched > 0, n_columns, n_matched))
    best = [table for table, merit in zip(tables, merits, strict=True) if merit == max(merits)]
    if len(best) > 1:
        warn(
            f"{best[0].attrs['path']} has {len(best)} sheets that could be meant; the first, {best[0].attrs['sheet']}, "
            "was read."
        )
    return best[0]


def find_id_column(table: pd.DataFrame, entries: Sequence[Entry]) -> str:
    """The column that matches the files' ids. Several may, if they all give the same rows."""
    path = table.attrs["path"]
    ids = [entry.id for entry in entries]
    _, candidates = _id_columns(table, entries)
    if not candidates:
        called_id = find_column(table, *_ID_NAMES)
        contrast = f", while {called_id} has {abbreviate(table[called_id], 3)}" if called_id else ""
        raise InputError(
            f"No column of {path} matches the files' ids ({abbreviate(ids, 3)}){contrast}. "
            "Name it with --id-column, or rename the files after the ids."
        )
    pairings = []
    for column in candidates:
        index = IdIndex(table[column].tolist())
        pairings.append([index.find(name).rows for name in ids])
    if any(pairing != pairings[0] for pairing in pairings):
        raise InputError(f"The ids could be in {abbreviate(candidates)} of {path}. Say which with --id-column.")
    return candidates[0]


def named_id_column(table: pd.DataFrame) -> str | None:
    """The column that is called an id, for scans that have none of their own."""
    return find_column(table, *_ID_NAMES, "bids_id")


def id_column_beside_files(
    table: pd.DataFrame, file_column: str, entries: Sequence[Entry], lines: Sequence[int | None]
) -> str | None:
    """In a table that names the files, the column that says whose each is. `lines` has each file's line, or None.

    A column that gives several ids to the files of one sub- entity counts scans, and is passed over.
    """
    matched = [(entry.id, line) for entry, line in zip(entries, lines, strict=True) if line is not None]
    n_subjects = len({subject for subject, _ in matched})
    for name in (*_ID_NAMES, "person"):
        column = find_column(table, name)
        if column is None or column == file_column:
            continue
        if len({(subject, table.loc[line, column]) for subject, line in matched}) == n_subjects:
            return column
    return None


def _are_off_by_one(cells: Sequence[str], ids: Sequence[str]) -> bool:
    """Whether the files count from 0 and the table from 1, or the other way round."""
    tokens = [person_number(name) for name in ids]
    numbers = [int(number[0]) for number in tokens if number]
    if len(numbers) < len(ids):
        return False
    in_table = {person_number(cell) for cell in cells}
    if min(numbers) == 0:
        shift = 1
    elif min(numbers) == 1 and ("0",) in in_table:
        shift = -1
    else:
        return False
    return all((str(number + shift),) in in_table for number in numbers)


def _reason_for_doubt(cells: Sequence[str], entries: Sequence[Entry], column_is_stated: bool) -> str | None:
    """Why the matches may be accidents."""
    index = IdIndex(cells)
    ids = _distinct_ids(entries)
    matches = [index.find(name) for name in ids]
    n_matched = sum(bool(match.rows) for match in matches)
    if n_matched < len(ids) and _are_off_by_one(cells, ids):
        return "the files and the table count from different starts"
    if column_is_stated:
        return None
    if any(entry.positional for entry in entries) and not n_matched == len(ids) == len(set(cells)):
        return "the files' numbers are positions in a list, and the table has other subjects than those"
    if 2 * n_matched < len(ids) and not any(match.is_whole for match in matches):
        return "few ids match, and those only in part"
    return None


def _several_rows_error(table: pd.DataFrame, id_column: str, rows: list[int], entry: Entry) -> InputError:
    rivals = table.iloc[rows]
    listed = abbreviate(f"{cell} on line {line}" for line, cell in rivals[id_column].items())
    differing = [name for name in unrepeated_columns(table) if name != id_column and rivals[name].nunique() > 1]
    remedy = "Keep"
    if differing and rivals[id_column].nunique() == 1:
        # A column to choose by tells all these rows apart, and has few values in the whole table, as visits do.
        best = min(differing, key=lambda name: (rivals[name].nunique() < len(rows), table[name].nunique()))
        remedy = f"Choose with {suggest_select({best: rivals[best]})}, or keep"
    return InputError(
        f"{entry.id} matches {len(rows)} rows of {table.attrs['path']}: {listed}. {remedy} one row for each subject."
    )


def _refuse_shared_rows(
    table: pd.DataFrame, entries: Sequence[Entry], rows: Sequence[int | None], repeats: bool
) -> None:
    ids_by_row: dict[int, list[str]] = defaultdict(list)
    for entry, row in zip(entries, rows, strict=True):
        if row is not None and entry.id not in ids_by_row[row]:
            ids_by_row[row].append(entry.id)
    for row, ids in ids_by_row.items():
        if len(ids) > 1 and not (repeats and are_one_person(ids)):
            raise InputError(
                f"{abbreviate(ids)} all match line {table.index[row]} of {table.attrs['path']}. Give one file a "
                "subject, or --scans each for a person's repeats."
            )


def match_rows(
    table: pd.DataFrame,
    id_column: str,
    entries: Sequence[Entry],
    entity_columns: Mapping[str, str],
    *,
    column_is_stated: bool,
    repeats: bool,
) -> list[int | None]:
    """The line of each scan's row; None where it has none. With `repeats`, a person's scans may share a row.

    `entity_columns` has the column of each entity by which a file finds its own among a person's rows.
    """
    path = table.attrs["path"]
    table = table[~table.duplicated()]
    cells = table[id_column].tolist()
    ids = [entry.id for entry in entries]
    index = IdIndex(cells)
    candidates = [index.find(name).rows for name in ids]
    if doubt := _reason_for_doubt(cells, entries, column_is_stated):
        pairs = abbreviate(
            f"{entry.path.name} with {cells[rows[0]] if rows else 'none'}"
            for entry, rows in zip(entries, candidates, strict=True)
        )
        raise InputError(
            f"The files cannot be matched to column {id_column} of {path} beyond doubt, as {doubt}. It would pair "
            f"{pairs}. Add a column of the files' own ids ({abbreviate(ids, 2)}), and name it with --id-column."
        )
    if not any(candidates):
        raise InputError(
            f"Column {id_column} of {path} matches none of the ids ({abbreviate(ids, 3)}). Check --id-column."
        )
    of_repeats = entities_of_repeats(entries)
    # A person's only row is theirs whatever its session, but it is not the row of each of their sessions.
    binding_columns = {entity: column for entity, column in entity_columns.items() if entity in of_repeats}
    matched_rows = []
    for entry, rows_of_person in zip(entries, candidates, strict=True):
        rows = rows_of_this_scan(table, rows_of_person, entry, binding_columns)
        for entity, column in entity_columns.items():
            if len(rows) > 1:
                rows = rows_of_this_scan(table, rows, entry, {entity: column})
        if len(rows) > 1:
            raise _several_rows_error(table, id_column, rows, entry)
        matched_rows.append(rows[0] if rows else None)
    _refuse_shared_rows(table, entries, matched_rows, repeats)
    return [None if row is None else int(table.index[row]) for row in matched_rows]
