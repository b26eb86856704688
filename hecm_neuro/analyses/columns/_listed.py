"""The tests of the table's columns: which are listed, which survive, and which get a chart."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.columns._effect import Effect, effect_of, fewest_persons_given_away
from hecm_neuro.analyses.columns._followed import strongest_first
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.analyses.columns._surviving import survives
from hecm_neuro.output.page import FEWEST_DESCRIBED, Distribution, Observations, summarise
from hecm_neuro.study import ColumnName, StudyRecord, column_name, column_values, keys_of, persons_of, shown_name

# associations.tsv has every test, so the page can be brief.
_MOST_OUTCOME_ROWS = 20  # Outcomes were named beforehand, so each is listed while the table stays readable.
_MOST_OTHER_ROWS = 3  # With the clusters, and as many again with the axes.
_MOST_CHARTS = 3  # One row of the page.


@dataclass(frozen=True)
class ListedTest:
    """A column against the clusters or, if `axis` is given, against that main axis (from 1)."""

    column: str  # As it is shown.
    key: str
    axis: int | None
    is_outcome: bool
    n: int
    fewest_persons: int  # With a value along the axis, or whom the effect on the clusters describes.
    effect: float
    p_corrected: float
    survives: bool


@dataclass(frozen=True, eq=False)
class ColumnSpread:
    """A column over the clusters or along an axis. `observations` are what `distribution` summarises."""

    column: ColumnName
    axis: int | None
    distribution: Distribution
    observations: Observations | None


@dataclass(frozen=True, eq=False)
class Survivor:
    """A test that survives correction, with the data behind it."""

    test: ListedTest | None  # None on an anonymous page, if its figures would describe too few persons.
    spread: ColumnSpread
    shows_small_cell: bool  # Two categories along an axis that parts the clusters give away their table.


@dataclass(frozen=True, eq=False)
class Covariate:
    """A covariate against the clusters. The p-value is not corrected."""

    effect: Effect | None  # None on an anonymous page, if it would describe too few persons. So would the p-value.
    p_value: float
    fewest_persons: int  # Whom the effect describes.
    n_known: int | None  # None if every subject has a value.
    spread: ColumnSpread


@dataclass(frozen=True)
class AssociationTable:
    """The strongest of all tests."""

    strongest: tuple[ListedTest, ...]
    n_tests: int
    n_columns: int
    any_survives: bool
    has_outcomes: bool


def _strongest_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Each outcome against the clusters and against its strongest axis, then the strongest of the other tests.

    The table comes with each family's strongest tests first.
    """
    table = table.assign(with_axis=table["target"] != "cluster", survives=survives(table))
    outcomes = table[table["family"] == "outcome"].drop_duplicates(["column", "with_axis"])
    others = table[table["family"] != "outcome"]
    with_clusters = others[~others["with_axis"]]
    with_axes = others[others["with_axis"]]
    return pd.concat(
        [outcomes.head(_MOST_OUTCOME_ROWS), with_clusters.head(_MOST_OTHER_ROWS), with_axes.head(_MOST_OTHER_ROWS)]
    )


def _tested_key(record: StudyRecord, name: str) -> str:
    """A column with two roles is tested in the last."""
    return keys_of(record, name)[-1]


def _fewest_persons(record: StudyRecord, name: str, with_axis: bool) -> int:
    values = column_values(record, _tested_key(record, name))
    if with_axis:
        return int(persons_of(record.assignments)[values.notna()].nunique())
    return fewest_persons_given_away(record, values)


def strongest_tests(record: StudyRecord, result: ColumnsResult) -> tuple[ListedTest, ...]:
    return tuple(
        ListedTest(
            column=shown_name(record, row.column),
            key=_tested_key(record, row.column),
            axis=int(row.target.removeprefix("axis_")) if row.with_axis else None,
            is_outcome=row.family == "outcome",
            n=row.n,
            fewest_persons=_fewest_persons(record, row.column, row.with_axis),
            effect=row.effect,
            p_corrected=row.p_corrected,
            survives=row.survives,
        )
        for row in _strongest_rows(result.associations).itertuples()
    )


def listed_table(
    record: StudyRecord, result: ColumnsResult, strongest: tuple[ListedTest, ...]
) -> AssociationTable | None:
    """None if it would add nothing to the finding about the labels."""
    table = result.associations
    surviving = table[survives(table)]
    n_columns = table["column"].nunique()
    has_labels = "label" in record.assignments and record.assignments["label"].nunique() > 1
    only_the_label = has_labels and n_columns == 1
    if table.empty or (only_the_label and (surviving["target"] == "cluster").all()):
        return None
    return AssociationTable(
        strongest=strongest,
        n_tests=len(table),
        n_columns=n_columns,
        any_survives=not surviving.empty,
        has_outcomes=bool(record.settings.fitting.outcome),
    )


def _spread(record: StudyRecord, key: str, axis: int | None) -> ColumnSpread:
    target = record.assignments["cluster" if axis is None else f"axis_{axis}"]
    observations = Observations(column_values(record, key), target, target_is_cluster=axis is None)
    return ColumnSpread(column_name(record, key), axis, summarise(observations), observations)


def _shows_small_cell(record: StudyRecord, test: ListedTest) -> bool:
    values = column_values(record, test.key)
    is_simple = test.key == "label" or values.nunique() == 2
    return test.axis is not None and is_simple and fewest_persons_given_away(record, values) < FEWEST_DESCRIBED


def drawn_survivors(record: StudyRecord, strongest: tuple[ListedTest, ...]) -> tuple[Survivor, ...]:
    """The strongest surviving test of each target, among the outcomes and among the other columns.

    The label against the clusters is left out, since it has a table of its own.
    """
    leaders: dict[tuple[int | None, bool], ListedTest] = {}
    for test in strongest:
        if test.survives and not (test.key == "label" and test.axis is None):
            leaders.setdefault((test.axis, test.is_outcome), test)
    drawn = list(leaders.values())[:_MOST_CHARTS]
    return tuple(
        Survivor(test, _spread(record, test.key, test.axis), _shows_small_cell(record, test)) for test in drawn
    )


def drawn_covariates(record: StudyRecord, result: ColumnsResult) -> tuple[Covariate, ...]:
    return tuple(
        Covariate(
            effect=effect_of(covariate),
            p_value=covariate.p_value,
            fewest_persons=fewest_persons_given_away(record, column_values(record, covariate.name)),
            n_known=covariate.n if covariate.n < record.n_subjects else None,
            spread=_spread(record, covariate.name, axis=None),
        )
        for covariate in strongest_first(result.confounds)
    )
