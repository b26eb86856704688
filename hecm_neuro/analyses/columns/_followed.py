"""Which columns the clusters follow, and which the cohort's main axis of variation does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters import Groups
from hecm_neuro.analyses.columns._alike import without_repeats
from hecm_neuro.analyses.columns._covariates import Association
from hecm_neuro.analyses.columns._effect import Effect, effect_of, fewest_persons_known
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.output.page import FEWEST_DESCRIBED
from hecm_neuro.study import (
    MEAN_CONNECTIVITY,
    NOISE,
    ColumnName,
    StudyRecord,
    column_name,
    column_values,
    is_also_label,
    keys_of,
)

FollowVerdict = Literal["follow", "may_follow", "nothing_clear"]
_MOST_NAMED = 3  # More names would bury the sentence; the page's table has the others.


@dataclass(frozen=True)
class Link:
    """A column that is followed. Only a covariate's link with the clusters can have an `effect`."""

    column: ColumnName
    effect: Effect | None = None
    rises: bool | None = None  # For a number along an axis: whether it rises, or falls.


@dataclass(frozen=True)
class Links:
    """The links to name, and the number of weaker ones."""

    named: tuple[Link, ...]
    n_more: int = 0


@dataclass(frozen=True)
class Followed:
    """What else the clusters go with.

    `verdict` is "follow" for links that survive correction, and "may_follow" for strong ones of a covariate that do
    not; `by_clusters` has them. It is None where there is nothing to say, as with one cluster or no columns.
    """

    verdict: FollowVerdict | None
    by_clusters: Links
    removable: tuple[ColumnName, ...]  # The usual covariates that are followed, and were not adjusted for.
    n_columns_tested: int  # Apart from the label.
    by_main_axis: Links  # Empty for distinct groups, where the axis is not the finding.
    motion_unchecked: bool


def survives(associations: pd.DataFrame) -> pd.Series:
    """Which rows of the associations table hold after correction for the number of tests."""
    return associations["p_corrected"] <= SIGNIFICANCE_LEVEL


def strongest_first(covariates: Sequence[Association]) -> list[Association]:
    return sorted(covariates, key=lambda covariate: -covariate.strength)


def _surviving_keys(record: StudyRecord, result: ColumnsResult, target: str) -> list[str]:
    table = result.associations
    names = table.loc[(table["target"] == target) & survives(table), "column"]
    # A column that is both the label and a covariate counts as the label here.
    return without_repeats(record, result, [keys_of(record, name)[0] for name in names])


def _quoted_effect(record: StudyRecord, covariate: Association) -> Effect | None:
    """None if it rests on a few persons in some cluster. It would be unsure, and would say where their values lie."""
    fewest = fewest_persons_known(record, record.assignments[covariate.name])
    return effect_of(covariate) if fewest >= FEWEST_DESCRIBED else None


def _cluster_links(record: StudyRecord, result: ColumnsResult) -> list[Link]:
    """The label is left out, since it has a finding to itself."""
    effects = {covariate.name: _quoted_effect(record, covariate) for covariate in result.confounds}
    keys = _surviving_keys(record, result, "cluster")
    return [Link(column_name(record, key), effects.get(key)) for key in keys if key != "label"]


def _strong_links(record: StudyRecord, covariates: Sequence[Association]) -> list[Link]:
    strong = [covariate for covariate in covariates if covariate.strong]
    return [Link(column_name(record, covariate.name), _quoted_effect(record, covariate)) for covariate in strong]


def _shortened(links: Sequence[Link]) -> Links:
    """One link too many is named after all, since counting it would be no shorter."""
    if len(links) <= _MOST_NAMED + 1:
        return Links(tuple(links))
    return Links(tuple(links[:_MOST_NAMED]), n_more=len(links) - _MOST_NAMED)


def axis_links(record: StudyRecord, result: ColumnsResult, number: int) -> Links:
    """The columns that follow a main axis, which counts from 1."""
    target = f"axis_{number}"
    links = []
    for key in _surviving_keys(record, result, target):
        values = column_values(record, key)
        rises = None
        if pd.api.types.is_numeric_dtype(values):
            rises = bool(values.rank().corr(record.assignments[target].rank()) > 0)
        links.append(Link(column_name(record, key), rises=rises))
    return _shortened(links)


def _count_tested(record: StudyRecord, result: ColumnsResult, covariates: Sequence[Association]) -> int:
    """The columns that were tested against the clusters, in the table or as a covariate, apart from the label."""
    table = result.associations
    names = set(table.loc[table["target"] == "cluster", "column"])
    names |= {column_name(record, covariate.name).name for covariate in covariates}
    return len({name for name in names if "label" not in keys_of(record, name)})


def judge_followed(record: StudyRecord, result: ColumnsResult, groups: Groups) -> Followed:
    if record.has_axes:
        links = _cluster_links(record, result)
        by_clusters = _shortened(links)
    else:
        links = _strong_links(record, strongest_first(result.confounds))
        by_clusters = Links(tuple(links))

    # Mean connectivity comes from the clustered data, so it is no column that the clusters "may follow". Nor is
    # a covariate that is also the label, which has a finding to itself.
    covariates = [
        covariate
        for covariate in result.confounds
        if covariate.name not in (MEAN_CONNECTIVITY, NOISE) and not is_also_label(record, covariate.name)
    ]
    hints = _strong_links(record, covariates)
    n_tested = _count_tested(record, result, covariates)
    verdict: FollowVerdict | None = None
    if links:
        verdict = "follow"
    elif hints:
        verdict = "may_follow"
        by_clusters = Links(tuple(hints))
    elif groups.several and n_tested > 0:
        verdict = "nothing_clear"

    usual = [link.column for link in links if link.column.is_usual_covariate]
    return Followed(
        verdict=verdict,
        by_clusters=by_clusters,
        removable=tuple(column for column in usual if column.role not in record.settings.fitting.adjust),
        n_columns_tested=n_tested,
        by_main_axis=Links(()) if groups.distinct else axis_links(record, result, 1),
        motion_unchecked=groups.several and "motion" not in record.assignments,
    )
