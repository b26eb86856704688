"""The participants table, joined to the scans."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.cohort.people._abide_table import decoded, is_abide_table
from hecm_neuro.cohort.people._columns import ROLES, infer
from hecm_neuro.cohort.people._keys import key_for
from hecm_neuro.cohort.people._people import Column, People
from hecm_neuro.formats import find_column, is_number, require_column

_MOST_LABELS = 20


@dataclass(frozen=True)
class Participants:
    """The participants table and what is wanted from it."""

    path: Path | None = None
    label: str | None = None
    id_column: str | None = None
    person: str | None = None


def _check_label(name: str, values: pd.Series) -> None:
    groups = values.dropna().unique()
    fractions = sum(bool(re.fullmatch(r"-?\d*[.,]\d+", group)) for group in groups)
    scores = all(map(is_number, groups)) and (fractions > 2 or len(groups) > max(4, values.count() / 3))
    if scores or len(groups) > max(min(_MOST_LABELS, 0.75 * values.count()), 4):
        raise InputError(
            f"--label {name} has {len(groups)} different values among {values.count()} subjects, as a score or a name "
            f"does. Name a column of up to {_MOST_LABELS} groups; --outcome {name} tests a score."
        )


def _keys(table: pd.DataFrame, wanted: Participants, skip: Sequence[str]) -> list[tuple[str, str]]:
    """Each column that is read, with its name among the people's columns."""
    asked = {"label": wanted.label, "person": wanted.person}
    found = [(require_column(table, name, f"--{key}"), key) for key, name in asked.items() if name]
    found += [(column, role) for role, names in ROLES.items() if (column := find_column(table, *names))]
    taken = {column for column, _ in found} | {"", *skip}
    others = (name for name in table.columns[~table.columns.duplicated(keep=False)] if name not in taken)
    return found + [(name, key_for(name, table.columns)) for name in others]


def describe_people(
    table: pd.DataFrame, lines: Sequence[int], wanted: Participants, skip: Sequence[str] = (), abide: bool = False
) -> People:
    """The typed columns of the table's rows on these lines; a line that it lacks gives a row of missing values."""
    abide = abide or is_abide_table(table)
    table = decoded(table) if abide else table
    keys = _keys(table, wanted, skip)
    roles = {name: key for name, key in keys if key in ROLES}
    values, columns, coded = {}, [], []
    for name, key in keys:
        typed = infer(table, name, roles.get(name, ""), category=key in ("label", "person"))
        own = typed.values.reindex(lines).reset_index(drop=True)
        if typed.kind != "unused":
            values[key] = own if typed.kind == "number" else own.astype(object).where(own.notna(), None)
            lost = table[name].reindex(lines, fill_value="")[own.isna().to_numpy()]
            coded += [f"{abbreviate(typed.codes)} in {name}"] * bool(typed.codes and any(lost) and not abide)
            if key in ROLES and typed.problem and any(cell and not is_number(cell) for cell in lost):
                warn(f"{typed.problem} For now they count as missing.")
        elif key in ROLES:
            raise InputError(typed.problem)
        if key != "person":
            columns.append(Column(name, key, typed.kind, int(own.isna().sum()), typed.problem))
    if coded:
        warn(
            f"In {table.attrs['path'].name}, these were taken as codes for a missing value: "
            f"{abbreviate(dict.fromkeys(coded), 12)}."
        )
    if "label" in values:
        _check_label(str(wanted.label), values["label"])
    if "sex" in values and len({is_number(own) for own in values["sex"].dropna()}) > 1:
        warn(
            f"The sexes mix numbers and words ({abbreviate(values['sex'].dropna().unique())}), which count apart. "
            "Use one "
            "kind."
        )
    return People(pd.DataFrame(values, index=range(len(lines))), tuple(columns))
