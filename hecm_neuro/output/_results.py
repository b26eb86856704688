"""A study's record with each analysis's result, and the way from there to a page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hecm_neuro.output._analysis import Analysis, AnyAnalysis, Result, in_working_order
from hecm_neuro.output.page import Anonymity, Page, anonymous_frame, frame_of
from hecm_neuro.study import StudyRecord


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Results(StudyRecord):
    """A run as its folder holds it."""

    by_analysis: Mapping[AnyAnalysis, Any]  # In the order of the summary and the page.


def result_of(results: Results, analysis: Analysis[Result, Any]) -> Result:
    return results.by_analysis[analysis]


def page_of(results: Results, anonymous: bool = False, edge_threshold: float | None = None) -> Page:
    """Let each analysis conclude, and give its findings to its section. Nothing is drawn until it is asked for.

    The page is given no result. If it is `anonymous`, it is given only the findings' anonymous forms.
    """
    findings: dict[AnyAnalysis, Any] = {}
    for analysis in in_working_order(results.by_analysis):
        needs = analysis.needs_of(analysis.conclude, findings)
        findings[analysis] = analysis.conclude(results, results.by_analysis[analysis], **needs)

    frame = frame_of(results, edge_threshold)
    if anonymous:
        anonymity = Anonymity.of(results)
        frame = anonymous_frame(frame, results, anonymity)
        findings = {
            analysis: analysis.anonymise(found, anonymity)
            for analysis, found in findings.items()
            if found is not None and analysis.anonymise
        }
    shown = [analysis for analysis in results.by_analysis if findings.get(analysis) is not None]
    return Page(frame, [analysis.section(findings[analysis], frame) for analysis in shown])
