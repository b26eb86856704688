"""What each main axis of variation is: how connectivity changes along it, and which columns follow it."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.axes._compute import AxesResult
from hecm_neuro.analyses.axes._matching import COMES_BACK_R
from hecm_neuro.analyses.columns import ColumnFindings, Links
from hecm_neuro.output.page import Anonymity
from hecm_neuro.study import StudyRecord


@dataclass(frozen=True, eq=False)
class Axis:
    number: int  # From 1.
    changes: pd.DataFrame  # Its rows of axes.tsv.
    followed_by: Links
    share: float | None  # None in a folder from before format version 4.
    between_halves: float | None

    @property
    def comes_back(self) -> bool:
        return self.between_halves is not None and self.between_halves >= COMES_BACK_R

    @property
    def largest_change(self) -> pd.Series:
        return self.changes.loc[self.changes["change"].abs().idxmax()]

    @property
    def is_one_way(self) -> bool:
        """Whether all pairs of networks rise along it, or all fall."""
        return bool((self.changes["change"] * self.largest_change["change"] > 0).all())


@dataclass(frozen=True, eq=False)
class AxisFindings:
    axes: tuple[Axis, ...]
    columns_were_tested: bool
    are_main_result: bool  # They are unless the cohort has distinct groups.


def conclude(record: StudyRecord, result: AxesResult, columns: ColumnFindings) -> AxisFindings | None:
    """None for a folder from before format version 3."""
    if result.axes is None or result.axes.empty:
        return None
    shares = dict(enumerate(result.axis_shares or [], start=1))
    halves = dict(enumerate(result.axis_halves or [], start=1))
    axes = tuple(
        Axis(number, changes, columns.by_axis[number], shares.get(number), halves.get(number))
        for number, changes in result.axes.groupby("axis")
    )
    return AxisFindings(axes, bool(columns.by_strength), are_main_result=not columns.groups.distinct)


def anonymise(findings: AxisFindings, anonymity: Anonymity) -> AxisFindings | None:
    return findings if anonymity.allows_whole_cohort else None
