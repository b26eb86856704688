"""What tells one person's scans apart: conditions, such as the task, and mere repeats, such as the run."""

import re

import pandas as pd

from hecm_neuro.cohort import People, are_numbered

_NAME_OF_SESSIONS = re.compile(r"(^|[\W_])(ses|visit|time|wave|week|month|day|date|event|phase|tp)", re.IGNORECASE)
_NAME_OF_RUNS = re.compile(r"(^|[\W_])(run|dir|rep|retest|scan(?!ner)|file)", re.IGNORECASE)
_MOST_LEVELS = 6  # A number with more values, such as motion or a symptom's score, is measured and not set.
_SET_SHARE = 0.9  # A number that was set, such as a dose, varies within so many persons. A rating often stays the same.


def occasions(people: People) -> pd.DataFrame:
    """The categories, and the numbers of few values, that differ among somebody's scans. They have the user's names."""
    table = people.table
    if people.individuals.is_unique:
        return pd.DataFrame(index=table.index)
    return pd.DataFrame(
        {
            column.name: table[column.key].astype(str).where(table[column.key].notna(), "")
            for column in people.columns
            if column.key in table
            and (column.kind == "category" or table[column.key].nunique() <= _MOST_LEVELS)
            and table[column.key].groupby(people.individuals).nunique().max() > 1
        },
        index=table.index,
    )


def names_sessions(name: str) -> bool:
    return bool(_NAME_OF_SESSIONS.search(name))


def _is_condition(name: str, values: pd.Series, people: People) -> bool:
    if any(column.name == name and column.key == "label" for column in people.columns):
        return True
    names = values[values != ""].unique().tolist()
    if _NAME_OF_RUNS.search(name):
        return False
    if names_sessions(name):  # Sessions with names, such as awake and deep, are not mere repeats.
        return not (are_numbered(names) or all("test" in each.casefold() for each in names))
    by_person = values.groupby(people.individuals)
    share_varying = (by_person.nunique()[by_person.size() > 1] > 1).mean()
    return share_varying >= _SET_SHARE or pd.to_numeric(pd.Series(names), errors="coerce").isna().any()


def conditions(people: People) -> pd.DataFrame:
    """Those of the `occasions` that are no mere repeats or ratings. Scans that agree in all were made alike."""
    varying = occasions(people)
    return varying[[name for name, values in varying.items() if _is_condition(str(name), values, people)]]
