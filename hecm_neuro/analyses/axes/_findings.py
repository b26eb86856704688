"""What each main axis of variation is: how connectivity changes along it, and which columns follow it."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro.analyses.axes._compute import AxesResult
from hecm_neuro.analyses.columns import ColumnFindings, Links
from hecm_neuro.output.page import Anonymity
from hecm_neuro.study import StudyRecord


@dataclass(frozen=True, eq=False)
class Axis:
    number: int  # From 1.
    changes: pd.DataFrame  # Its rows of axes.tsv.
    followed_by: Links


@dataclass(frozen=True, eq=False)
class AxisFindings:
    axes: tuple[Axis, ...]
    columns_were_tested: bool


def conclude(record: StudyRecord, result: AxesResult, columns: ColumnFindings) -> AxisFindings | None:
    """None for a folder from before format version 3."""
    if result.axes is None or result.axes.empty:
        return None
    axes = tuple(Axis(number, changes, columns.by_axis[number]) for number, changes in result.axes.groupby("axis"))
    return AxisFindings(axes, columns_were_tested=bool(columns.by_strength))


def anonymise(findings: AxisFindings, anonymity: Anonymity) -> AxisFindings | None:
    return findings if anonymity.allows_whole_cohort else None
