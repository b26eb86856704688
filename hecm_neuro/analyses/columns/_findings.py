"""All that is concluded of the table's columns, and its anonymous form."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import cast

import pandas as pd

from hecm_neuro._vocabulary import COVARIATES, SCAN_FACTS
from hecm_neuro.analyses.clusters import ClusterFindings, Groups
from hecm_neuro.analyses.columns._advice import can_be_advised, studied_keys
from hecm_neuro.analyses.columns._alike import outcome_keys
from hecm_neuro.analyses.columns._followed import Followed, Links, axis_links, judge_followed
from hecm_neuro.analyses.columns._gaps import Gap, find_gaps
from hecm_neuro.analyses.columns._listed import (
    AssociationTable,
    ColumnSpread,
    Covariate,
    Survivor,
    drawn_covariates,
    drawn_survivors,
    listed_table,
    strongest_tests,
)
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.clustering import N_MAIN_AXES
from hecm_neuro.output.page import FEWEST_DESCRIBED, Anonymity, Observations, safe_summary
from hecm_neuro.study import ColumnName, StudyRecord, keys_of


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnFindings:
    """No field has a default. `anonymise` names them all, so a new one must be given its anonymous form there."""

    groups: Groups
    followed: Followed
    table: AssociationTable | None
    survivors: tuple[Survivor, ...]
    covariates: tuple[Covariate, ...]
    by_axis: dict[int, Links]  # The columns that follow each main axis, by its number from 1.
    by_strength: tuple[str, ...]  # The tested columns, by the user's names.
    gaps: dict[Gap, list[ColumnName]]  # Of the columns that the summary speaks of.
    outcomes: tuple[str, ...]  # Their keys.
    advisable: frozenset[str]  # The keys of the usual confounds that --adjust may be advised for.


def conclude(record: StudyRecord, result: ColumnsResult, clusters: ClusterFindings) -> ColumnFindings:
    strongest = strongest_tests(record, result)
    followed = judge_followed(record, result, clusters.groups)
    named = [keys_of(record, link.column.name)[0] for link in followed.by_clusters.named if record.has_axes]
    gaps = defaultdict(list)
    for column, gap in find_gaps(record, [*studied_keys(record, result), *record.settings.fitting.adjust, *named]):
        gaps[gap].append(column)
    return ColumnFindings(
        groups=clusters.groups,
        followed=followed,
        table=listed_table(record, result, strongest),
        survivors=drawn_survivors(record, strongest),
        covariates=drawn_covariates(record, result),
        by_axis={number: axis_links(record, result, number) for number in range(1, N_MAIN_AXES + 1)},
        by_strength=tuple(result.associations.sort_values("p_corrected", kind="stable")["column"].unique()),
        gaps=gaps,
        outcomes=tuple(outcome_keys(record, result)),
        advisable=frozenset(key for key in (*COVARIATES, *SCAN_FACTS) if can_be_advised(record, result, key)),
    )


def _safe_spread(spread: ColumnSpread, persons: pd.Series) -> ColumnSpread | None:
    distribution = safe_summary(cast(Observations, spread.observations), persons)
    return ColumnSpread(spread.column, spread.axis, distribution, observations=None) if distribution else None


def anonymise(findings: ColumnFindings, anonymity: Anonymity) -> ColumnFindings:
    """A test's effect says where a cluster's values lie, so one that rests on a few persons is left out."""
    persons = anonymity.persons
    table = findings.table
    if table:
        tests = tuple(test for test in table.strongest if test.fewest_persons >= FEWEST_DESCRIBED)
        table = replace(table, strongest=tests) if tests else None
    survivors = tuple(
        replace(survivor, test=survivor.test if table and survivor.test in table.strongest else None, spread=spread)
        for survivor in findings.survivors
        if not survivor.shows_small_cell and (spread := _safe_spread(survivor.spread, persons))
    )
    covariates = tuple(
        replace(
            covariate, spread=spread, effect=covariate.effect if covariate.fewest_persons >= FEWEST_DESCRIBED else None
        )
        for covariate in findings.covariates
        if (spread := _safe_spread(covariate.spread, persons))
    )
    followed = replace(findings.followed, by_clusters=findings.followed.by_clusters.anonymous())
    if not anonymity.allows_whole_cohort:
        followed = replace(followed, noise_ratio=None)
    gaps: dict[Gap, list[ColumnName]] = defaultdict(list)
    for gap, columns in findings.gaps.items():
        gaps[Gap(gap.by, lacking=None)] += columns
    return ColumnFindings(
        groups=findings.groups,
        followed=followed,
        table=table,
        survivors=survivors,
        covariates=covariates,
        by_axis=findings.by_axis,
        by_strength=findings.by_strength,
        gaps=gaps,
        outcomes=findings.outcomes,
        advisable=findings.advisable,
    )
