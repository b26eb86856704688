"""Which row of a participants table belongs to which scan."""

import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence

import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro.formats import find_column, plain, require_column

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


def _words(name: str) -> tuple[str, ...]:
    """Runs of letters and numbers, without case, leading zeros, a spreadsheet's .0, or a leading "sub"."""
    words = re.findall(r"[0-9]+|[^\W0-9_]+", re.sub(r"(?<=\d)[.,]0+$|(?<=\d),(?=\d{3}$)", "", name).casefold())
    words = words[1:] if len(words) > 1 and words[0] in ("sub", "subj", "subject") else words
    return tuple(word.lstrip("0") or "0" if word.isdigit() else word for word in words) or (name,)


def _number(name: str) -> tuple[str, ...]:
    """The longest run of digits, the last of equals."""
    return _words(max(reversed(re.findall(r"[0-9]+", name)), key=len, default=name))


def _beginnings(name: str) -> list[tuple[str, ...]]:
    """A name less its last parts: P07_rest_clean may be P07_rest or P07."""
    return [_words(name[: gap.start()]) for gap in reversed(list(re.finditer(r"[_. -]", name))) if gap.start()]


def _candidates(ids: Sequence[str], cells: Sequence[str]) -> list[list[int]]:
    """For each id, the rows that match it in the strictest way that any does."""

    def index(key: Callable[[str], object]) -> dict[object, list[int]]:
        rows = defaultdict(list)
        for row, cell in enumerate(cells):
            if cell:
                rows[key(cell)].append(row)
        return rows

    exact, spelled, numbered = index(str), index(_words), index(_number)
    return [
        exact.get(name)
        or spelled.get(_words(name))
        or spelled.get(_number(name))
        or next(filter(None, map(spelled.get, _beginnings(name))), None)
        or numbered.get(_words(name), [])
        for name in ids
    ]


def _id_column(table: pd.DataFrame, ids: Sequence[str]) -> str:
    named = [column for name in _ID_NAMES if (column := find_column(table, name))]
    unique = table.columns[~table.columns.duplicated(keep=False)]
    others = [column for column in unique if plain(column) not in ("", "x", "index", "unnamed0", "row", "no")]
    for columns, needed in ((named, 1), (others, (len(ids) + 1) // 2)):
        found = {column: _candidates(ids, table[column].tolist()) for column in columns}
        counts = {column: sum(map(bool, rows)) for column, rows in found.items()}
        best = [column for column in columns if counts[column] == max(counts.values()) >= needed]
        if any(found[column] != found[best[0]] for column in best):
            raise InputError(f"The ids could be in {some(best)} of {table.attrs['path']}. Say which with --id-column.")
        if best:
            return best[0]
    examples = f", while {named[0]} has {some(table[named[0]], 3)}" if named else ""
    raise InputError(
        f"No column of {table.attrs['path']} matches the files' ids ({some(ids, 3)}){examples}. "
        "Name it with --id-column, or rename the files after the ids."
    )


def match_rows(table: pd.DataFrame, ids: Sequence[str], id_column: str | None) -> tuple[pd.DataFrame, list[str]]:
    """A row for each id, empty where there is none, and the ids as the table spells them."""
    path = table.attrs["path"]
    column = require_column(table, id_column, "--id-column") if id_column else _id_column(table, ids)
    table = table[~table.duplicated()]
    found = _candidates(ids, table[column].tolist())
    owners = defaultdict(list)
    for name, rows in zip(ids, found, strict=True):
        if len(rows) > 1:
            listed = some(f"{table[column].iloc[row]} on line {table.index[row]}" for row in rows)
            raise InputError(f"{name} matches {len(rows)} rows of {path}: {listed}. Keep one row for each subject.")
        for row in rows:
            owners[row].append(name)
    for row, names in owners.items():
        if len(names) > 1:
            raise InputError(f"{some(names)} all match line {table.index[row]} of {path}. Give one file a subject.")
    if not owners:
        raise InputError(f"Column {column} of {path} matches none of the ids ({some(ids, 3)}). Check --id-column.")
    if unmatched := [name for name, rows in zip(ids, found, strict=True) if not rows]:
        message = (
            f"{len(unmatched)} subjects are not in {path.name}, and have no label or covariates: {some(unmatched, 20)}."
        )
        warnings.warn(message, InputWarning, stacklevel=2)
    matched = table.reindex([table.index[rows[0]] if rows else -1 - i for i, rows in enumerate(found)], fill_value="")
    return matched, [cell or name for cell, name in zip(matched[column], ids, strict=True)]
