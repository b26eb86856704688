"""The map of subjects: who is on it, and where."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from hecm_neuro._vocabulary import ID
from hecm_neuro.results._results import Results
from hecm_neuro.study._columns import has_axes, persons_of, shown_name

# These two limits keep the page under 5 MB for any cohort.
_MOST_POINTS = 2500
_MOST_VALUES = 150_000  # Over all the columns that the map can be coloured by.

Cell = float | str | None


@dataclass(frozen=True, eq=False)
class Identities:
    """Who the map's points are, in their order."""

    ids: pd.DataFrame  # participant_id and, if scans repeat, any scan and the person.
    columns: dict[str, list[Cell]]  # The table's columns as they are shown, the most strongly associated first.


@dataclass(frozen=True, eq=False)
class SubjectMap:
    """A point for each subject, at the main axis of variation and at `height`.

    `points` has cluster (missing for the reference group), any label, axis_1 and the column that `height` names. Its
    rows go by position, so that neither their order nor their index tells who they are.
    """

    points: pd.DataFrame
    height: Literal["score", "axis_2"]  # Only two clusters have one score that parts them.
    predicted: pd.Series | None  # In a replication: the cluster that the saved model gives each point.
    persons: pd.Series | None  # If anyone has several points: a number for each point, the same for one person.
    n_labels: int  # Among all clustered subjects.
    sampled: bool
    identities: Identities | None

    @property
    def has_reference(self) -> bool:
        return bool(self.points["cluster"].hasnans)


def _colouring_columns(results: Results, rows: pd.Index) -> dict[str, list[Cell]]:
    """The columns that vary. Rows of the reference group have no values."""
    participants = results.participants
    varying = [
        column
        for column in results.cohort.columns
        if column.key in participants and participants[column.key].nunique() > 1
    ]
    by_strength = results.associations.sort_values("p_corrected", kind="stable")["column"].unique()
    ranks = {name: rank for rank, name in enumerate(by_strength)}
    varying.sort(key=lambda column: ranks.get(column.name, len(ranks)))
    table = participants.reindex(rows)
    return {
        shown_name(results, column.name): [None if pd.isna(cell) else cell for cell in table[column.key].tolist()]
        for column in varying[: _MOST_VALUES // len(rows)]
    }


def _sample(everyone: pd.DataFrame) -> pd.DataFrame:
    """As many rows as the map can hold. Persons are drawn whole, but for the last, so that their lines are complete."""
    persons = persons_of(everyone)
    drawn = persons.drop_duplicates().sample(frac=1, random_state=0)
    turns = pd.Index(drawn).get_indexer(persons)
    return everyone.iloc[turns.argsort(kind="stable")[:_MOST_POINTS]]


def map_subjects(results: Results) -> SubjectMap | None:
    """None for a folder that has no axes."""
    if not has_axes(results):
        return None
    tables = [table for table in (results.assignments, results.reference) if table is not None]
    everyone = pd.concat(tables, ignore_index=True)
    # Without groups the axes are the finding, and the score would only picture the cut.
    has_two_sides = results.n_clusters == 2 and results.evidence.verdict != "none"
    height: Literal["score", "axis_2"] = "score" if has_two_sides else "axis_2"
    shown = _sample(everyone).sort_values(["axis_1", height])
    in_reference = shown["cluster"].isna()
    shown = pd.concat([shown[in_reference], shown[~in_reference]])  # What is drawn first lies beneath.
    columns = _colouring_columns(results, shown.index)
    shown = shown.reset_index(drop=True)
    ids = shown.filter([ID, "scan"])
    persons = persons_of(shown)
    has_repeats = persons.duplicated().any()
    if has_repeats:
        ids = ids.assign(person=persons)
    return SubjectMap(
        points=shown.filter(["cluster", "label", "axis_1", height]).astype({"cluster": "Int64"}),
        height=height,
        predicted=shown["predicted"] if results.replication else None,
        persons=pd.Series(pd.factorize(persons)[0]) if has_repeats else None,
        n_labels=results.assignments["label"].nunique() if "label" in results.assignments else 0,
        sampled=len(everyone) > _MOST_POINTS,
        identities=Identities(ids, columns),
    )
