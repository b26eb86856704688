"""Which scores connectivity predicts, where it goes with them, and what else could account for that."""

from dataclasses import dataclass, replace
from typing import cast

import pandas as pd

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters import ClusterFindings
from hecm_neuro.analyses.columns import ConnectivityFinding, confounds_of, survives
from hecm_neuro.analyses.outcomes._result import OutcomeTables, OutcomeTest
from hecm_neuro.output.page import FEWEST_DESCRIBED, Anonymity
from hecm_neuro.study import ColumnName, Networks, StudyRecord, column_name, keys_of, persons_of, scans_with_columns

OUTLIER_DEVIATIONS = 7  # From the other values. One such value among 50 holds half of their variance.


@dataclass(frozen=True, kw_only=True, eq=False)
class ScoreFinding(ConnectivityFinding):
    """A score that was tested."""

    column: ColumnName
    test: OutcomeTest
    figures: pd.Series  # Its row of outcomes.tsv.
    states: pd.DataFrame | None  # The measures of the states that survive, if they were tested.
    predictions: pd.DataFrame | None  # None on an anonymous page.
    confounds: tuple[ColumnName, ...]  # Those that go with it, and were not adjusted for.
    has_outlier: bool
    n_uncommon: int  # The persons who have another value than the commonest. A slope describes them.

    @property
    def is_predicted(self) -> bool:
        return bool(self.figures["p_corrected"] <= SIGNIFICANCE_LEVEL and self.figures["r"] > 0)

    @property
    def passes_as_means(self) -> bool:
        means = self.test.of_means
        return bool(means and means.p_corrected <= SIGNIFICANCE_LEVEL and means.r > 0)


@dataclass(frozen=True, eq=False)
class OutcomeFindings:
    scores: tuple[ScoreFinding, ...]  # Those that are predicted first.
    n_tested: int
    untested: tuple[tuple[ColumnName, OutcomeTest], ...]
    networks: Networks
    flawed_regions: frozenset[str]


def _strongest_first(slopes: pd.DataFrame) -> pd.DataFrame:
    """By the slope over its interval's width, which rises with t."""
    strengths = (slopes["slope"] / (slopes["slope_high"] - slopes["slope_low"])).abs()
    return slopes.loc[strengths.sort_values(ascending=False, kind="stable").index]


def _has_outlier(values: pd.Series) -> bool:
    farthest = values[(values - values.median()).abs().idxmax()]
    others = values[values != farthest]
    is_rare = len(values) - len(others) < FEWEST_DESCRIBED
    return bool(is_rare and abs(farthest - others.mean()) > OUTLIER_DEVIATIONS * others.std())


def _describe(record: StudyRecord, result: OutcomeTables, number: int, test: OutcomeTest) -> ScoreFinding:
    def rows_of(table: pd.DataFrame | None) -> pd.DataFrame:
        table = cast(pd.DataFrame, table)
        return table[table["outcome"] == test.outcome].drop(columns="outcome")

    key = keys_of(record, test.outcome)[-1]
    scans = scans_with_columns(record, with_reference=True).dropna(subset=key)
    networks = rows_of(result.outcome_networks)
    edges = rows_of(result.outcome_edges)
    predictions = rows_of(result.outcome_predictions)[["observed", "predicted"]]
    states = None if result.outcome_states is None else rows_of(result.outcome_states)
    return ScoreFinding(
        column=column_name(record, key),
        number=number,
        test=test,
        figures=rows_of(result.outcomes).iloc[0],
        networks=networks.assign(survives=survives(networks)),
        surviving_networks=_strongest_first(networks[survives(networks)]),
        edges=_strongest_first(edges[survives(edges)]),
        states=None if states is None else states[survives(states)].sort_values("p_corrected", kind="stable"),
        predictions=predictions,
        confounds=confounds_of(record, key, test.within_persons),
        has_outlier=_has_outlier(predictions["observed"]),
        n_uncommon=persons_of(scans)[scans[key] != scans[key].mode()[0]].nunique(),
    )


def conclude(record: StudyRecord, result: OutcomeTables, clusters: ClusterFindings) -> OutcomeFindings | None:
    if not result.outcome_tests:
        return None
    tested = [test for test in result.outcome_tests if test.status == "tested"]
    scores = [_describe(record, result, number, test) for number, test in enumerate(tested, start=1)]
    scores.sort(key=lambda score: (not score.is_predicted, not score.any_survives, -score.figures["r"]))
    untested = (test for test in result.outcome_tests if test not in tested)
    return OutcomeFindings(
        scores=tuple(scores),
        n_tested=len(tested),
        untested=tuple((column_name(record, keys_of(record, test.outcome)[-1]), test) for test in untested),
        networks=clusters.networks,
        flawed_regions=clusters.flawed_regions,
    )


def anonymise(findings: OutcomeFindings, anonymity: Anonymity) -> OutcomeFindings:
    shown = (score for score in findings.scores if score.n_uncommon >= FEWEST_DESCRIBED)
    return replace(findings, scores=tuple(replace(score, predictions=None) for score in shown))
