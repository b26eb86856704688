"""The tables that have a row for each scan.

Here the users' columns meet the computed ones. A user's column goes by its `Column.key`, which is never one of
`_vocabulary.OUR_COLUMNS`, so a column that is added here must be listed there.
"""

from collections.abc import Iterable, Sequence

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES, ID
from hecm_neuro.clustering import ConnectivityClustering, Discriminant, Placement
from hecm_neuro.cohort import People

_DESCRIBING_COLUMNS = (ID, "scan", "person", "label", *COVARIATES)
_VOLUME_COLUMNS = ("volumes", "censored")


def _select(people: People, keys: Iterable[str]) -> pd.DataFrame:
    """Those of these columns that the cohort has, each once."""
    return people.table[[key for key in dict.fromkeys(keys) if key in people.table]].copy()


def _add_placement(table: pd.DataFrame, discriminant: Discriminant, placement: Placement) -> None:
    table["score"] = discriminant.decision_scores(placement)
    for number, positions in enumerate(placement.axes.T, start=1):
        table[f"axis_{number}"] = positions


def assignments_table(
    people: People,
    adjusted_keys: Sequence[str],
    clustering: ConnectivityClustering,
    mean_connectivity: Array,
    margins: Array,
    stay_shares: Array,
) -> pd.DataFrame:
    """assignments.tsv. The three arrays have a value for each clustered scan."""
    table = _select(people, (*_DESCRIBING_COLUMNS, *adjusted_keys, *_VOLUME_COLUMNS))
    table.insert(1, "cluster", clustering.labels)
    table["mean_connectivity"] = mean_connectivity
    table["margin"] = margins
    table["stability"] = stay_shares
    _add_placement(table, clustering.discriminant, clustering.held_out)
    return table


def participants_table(people: People) -> pd.DataFrame:
    """participants.tsv: every usable column of the user's table."""
    return people.table.drop(columns=list(_VOLUME_COLUMNS))


def reference_table(people: People, discriminant: Discriminant, placement: Placement) -> pd.DataFrame:
    """reference.tsv: the reference group's scans, placed as new ones are."""
    table = _select(people, _DESCRIBING_COLUMNS)
    _add_placement(table, discriminant, placement)
    return table
