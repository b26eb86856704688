"""The tables that have a row for each scan.

Here the users' columns meet the computed ones. A user's column goes by its `Column.key`, which is never one of
`_vocabulary.OUR_COLUMNS`. A computed column must be listed there, in the place that it is to have in the tables.
"""

from collections.abc import Iterable, Mapping

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES, ID, OUR_COLUMNS, SCAN_FACTS
from hecm_neuro.cohort import People
from hecm_neuro.study._study import Study

_DESCRIBING_COLUMNS = (ID, "scan", "person", "label", *COVARIATES)
_DECIMALS = 6  # Sums of float32 hold no more.
_VOLUME_COLUMNS = ("volumes", "censored")  # The facts that are listed even where all scans are alike.


def _select(people: People, keys: Iterable[str]) -> pd.DataFrame:
    """Those of these columns that the cohort has, each once."""
    return people.table[[key for key in dict.fromkeys(keys) if key in people.table]].copy()


def rows_for_each_scan(study: Study, items: pd.DataFrame, **columns: Array) -> pd.DataFrame:
    """A long table of everyone, with a row for each scan and item. Each of `columns` is (n_scans, n_items)."""
    people = study.prepared.people
    scans = people.table[[ID]].assign(scan=people.names)
    rounded = {name: values.astype(float).ravel().round(_DECIMALS) + 0.0 for name, values in columns.items()}
    return scans.merge(items, how="cross").assign(**rounded)


def axis_columns(positions: Array) -> dict[str, Array]:
    """Positions (n_scans, n_axes) on the main axes, as the columns axis_1 and so on."""
    return {f"axis_{number}": values for number, values in enumerate(positions.T, start=1)}


def _with_computed(table: pd.DataFrame, columns: Mapping[str, Array]) -> pd.DataFrame:
    """A scan's cluster comes right after its id, and the other computed columns last."""
    for name in sorted(columns, key=OUR_COLUMNS.index):
        table.insert(1 if name == "cluster" else table.shape[1], name, columns[name])
    return table


def assignments_table(study: Study, columns: Mapping[str, Array]) -> pd.DataFrame:
    """assignments.tsv. Each of the analyses' `columns` has a value for each clustered scan."""
    varying_facts = [fact.key for fact in study.people.facts if study.people.table[fact.key].nunique() > 1]
    table = _select(study.people, (*_DESCRIBING_COLUMNS, *study.fitting.adjust, *_VOLUME_COLUMNS, *varying_facts))
    of_study = {"mean_connectivity": study.mean_connectivity, **axis_columns(study.searchable.axis_positions)}
    return _with_computed(table, dict(**of_study, **columns))


def participants_table(study: Study) -> pd.DataFrame:
    """participants.tsv: every usable column of the user's table."""
    return study.people.table.drop(columns=list(SCAN_FACTS), errors="ignore")


def reference_table(study: Study, columns: Mapping[str, Array]) -> pd.DataFrame | None:
    """reference.tsv, if there is a reference group. The analyses' `columns` have a value for each of its scans."""
    rows = study.reference_rows.tolist()
    keys = (*_DESCRIBING_COLUMNS, *study.prepared.people.table)
    return _with_computed(_select(study.prepared.people.take(rows), keys), columns) if rows else None
