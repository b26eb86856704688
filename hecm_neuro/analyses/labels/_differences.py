"""Where the labelled groups differ: what survives correction, in their averages and in their spread."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns import ConnectivityFinding, survives
from hecm_neuro.analyses.labels._contrasts import LabelContrast
from hecm_neuro.analyses.labels._dynamics import COLUMNS, OF_EDGES
from hecm_neuro.analyses.labels._result import LabelsResult
from hecm_neuro.study import StudyRecord

# A scan's noise is measured so precisely that ratios nearer to 1 than this can be significant, and mean nothing.
LEAST_SPREAD_RATIO = 1.1


@dataclass(frozen=True, eq=False)
class DynamicsVerdict:
    """What survives in the dynamics, over all contrasts."""

    edges_were_tested: bool
    states_were_tested: bool
    where: dict[str, tuple[int, int]]  # For the spread and the course, if any survive: the edges and pairs of networks.
    spread_may_follow_average: bool  # In a contrast whose spread differs, the average does at least as widely.
    states: pd.DataFrame  # `measure` and `a` of the states' rows that survive, strongest first.


@dataclass(frozen=True)
class LabelVerdict:
    """The test of the labels' differences as a whole. It names no label."""

    n_contrasts: int
    n_tested: int
    n_confounded: int  # Not tested, because the covariates determine them.
    n_within_persons: int  # Of the tested contrasts.
    n_differing: int  # The contrasts in which anything survives.
    n_edges: int  # Those that survive, summed over the contrasts.
    n_flawed_edges: int  # Those of them that have a region whose signal was flagged as flat or identical.
    n_network_pairs: int
    n_lacking_covariates: int
    n_permutations: int
    by_sign_flips: bool  # Folders before format version 4 have a test that permuted the persons.
    dynamics: DynamicsVerdict | None  # None if neither they nor any states were tested.

    @property
    def anything_differs(self) -> bool:
        return bool(self.n_differing or (self.dynamics and (self.dynamics.where or len(self.dynamics.states))))


@dataclass(frozen=True, kw_only=True, eq=False)
class ContrastFinding(ConnectivityFinding):
    """The rows of an untested contrast are empty."""

    contrast: LabelContrast
    dynamics: pd.DataFrame  # The rows of label_dynamics.tsv that survive, strongest first, with a column `is_edge`.

    @property
    def unequal_spread(self) -> float | None:
        """How many times the spread of one group is the other's, if they clearly differ. It is at least 1."""
        ratio = self.contrast.spread_ratio
        if ratio is None or cast(float, self.contrast.spread_p_value) > SIGNIFICANCE_LEVEL:
            return None
        ratio = max(ratio, 1 / ratio)
        return ratio if ratio >= LEAST_SPREAD_RATIO else None


def _strongest_first(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.sort_values("effect", key=abs, ascending=False, kind="stable")


def _rows_of(table: pd.DataFrame, contrast: LabelContrast) -> pd.DataFrame:
    return table[(table["label"] == contrast.label) & (table["against"] == contrast.against)]


def _count_flawed(edges: pd.DataFrame, flawed_regions: list[str]) -> int:
    return int(edges[["region_a", "region_b"]].isin(flawed_regions).any(axis=1).sum())


def describe_contrasts(record: StudyRecord, result: LabelsResult) -> tuple[ContrastFinding, ...]:
    """Those with the most surviving edges first, and then those with the most surviving pairs of networks."""
    if result.label_test is None or result.label_networks is None or result.label_edges is None:
        return ()
    networks = result.label_networks.assign(survives=survives(result.label_networks))
    edges = _strongest_first(result.label_edges[survives(result.label_edges)])
    dynamics = (
        pd.DataFrame(columns=["label", "against", *COLUMNS]) if result.label_dynamics is None else result.label_dynamics
    )
    dynamics = _strongest_first(dynamics[survives(dynamics)])
    regions = record.cohort.kept_regions["name"].tolist()
    dynamics = dynamics.assign(
        is_edge=dynamics[["a", "b"]].isin(regions).all(axis=1) & (dynamics["a"] != dynamics["b"])
    )
    findings = [
        ContrastFinding(
            contrast=contrast,
            number=number,
            networks=_rows_of(networks, contrast),
            surviving_networks=_strongest_first(_rows_of(networks[networks["survives"]], contrast)),
            edges=_rows_of(edges, contrast),
            dynamics=_rows_of(dynamics, contrast),
        )
        for number, contrast in enumerate(result.label_test.contrasts, start=1)
    ]
    return tuple(
        sorted(findings, key=lambda found: (-len(found.edges), -len(found.surviving_networks), -len(found.dynamics)))
    )


def _judge_dynamics(table: pd.DataFrame, findings: Sequence[ContrastFinding]) -> DynamicsVerdict:
    surviving = _strongest_first(pd.concat([finding.dynamics for finding in findings]))
    of_edges = surviving[surviving["measure"].isin(OF_EDGES)]
    was_of_edges = table["measure"].isin(OF_EDGES)
    return DynamicsVerdict(
        edges_were_tested=bool(was_of_edges.any()),
        states_were_tested=not was_of_edges.all(),
        where={
            str(measure): (int(rows["is_edge"].sum()), int((~rows["is_edge"]).sum()))
            for measure, rows in of_edges.groupby("measure")
        },
        spread_may_follow_average=any(
            0 < np.sum(finding.dynamics["measure"] == "spread") <= len(finding.edges) + len(finding.surviving_networks)
            for finding in findings
        ),
        states=surviving.drop(of_edges.index)[["measure", "a"]],
    )


def judge_label_differences(
    record: StudyRecord, result: LabelsResult, findings: Sequence[ContrastFinding]
) -> LabelVerdict | None:
    """None without labels, and for a folder from before format version 3."""
    test = result.label_test
    if test is None:
        return None
    tested = [contrast for contrast in test.contrasts if contrast.status == "tested"]
    return LabelVerdict(
        n_contrasts=len(test.contrasts),
        n_tested=len(tested),
        n_confounded=sum(contrast.status == "confounded" for contrast in test.contrasts),
        n_within_persons=sum(contrast.within_persons for contrast in tested),
        n_differing=sum(finding.any_survives for finding in findings),
        n_edges=sum(contrast.n_edges_higher + contrast.n_edges_lower for contrast in test.contrasts),
        n_flawed_edges=sum(_count_flawed(finding.edges, list(record.cohort.flawed_regions)) for finding in findings),
        n_network_pairs=sum(len(finding.surviving_networks) for finding in findings),
        n_lacking_covariates=test.n_lacking_covariates,
        n_permutations=test.n_permutations,
        by_sign_flips=all(contrast.spread_ratio for contrast in tested),
        dynamics=None if result.label_dynamics is None else _judge_dynamics(result.label_dynamics, findings),
    )
