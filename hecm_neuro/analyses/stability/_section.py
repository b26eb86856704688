"""Stability in the summary and on the page."""

from collections.abc import Iterator
from typing import ClassVar

from hecm_neuro.analyses.stability._findings import INDEX_MARKS, Graded, StabilityFindings
from hecm_neuro.output.page import Section, rounded_within_grade

_GRADES = {
    "stable": "stable",
    "moderate": "only moderately stable",
    "unstable": "unstable",
    "same": "much the same",
    "partly_same": "partly the same",
    "different": "different",
}


def grade_in_words(graded: Graded) -> str:
    return _GRADES[graded.grade]


def coming_back(stability: StabilityFindings) -> str:
    weakest = stability.weakest
    sentence = (
        f"The clusters are {grade_in_words(weakest)} under subsampling (Jaccard index {graded_index(weakest.index)} "
        "for the weakest)"
    )
    if stability.halves:
        sentence += (
            f", and the two halves of each scan give {grade_in_words(stability.halves)} clusters "
            f"(adjusted Rand {graded_index(stability.halves.index)})"
        )
    return f"{sentence}."


def graded_index(value: float, *other_marks: float) -> str:
    """A Jaccard or adjusted Rand index that is given a grade, by the marks of stability or by `other_marks`."""
    marks = (*INDEX_MARKS, *other_marks)
    return rounded_within_grade(value, 2, lambda index: [index >= mark for mark in marks])


class StabilitySection(Section[StabilityFindings]):
    FILTERS: ClassVar = {
        "graded_index": graded_index,
        "grade_in_words": grade_in_words,
    }

    def summary(self) -> Iterator[list[str]]:
        yield [coming_back(self.findings)]

    def methods(self) -> Iterator[str]:
        resampling = self.findings.resampling
        size = f"{resampling.subsample_size} {self.frame.scope.unit}"
        yield f"Stability was assessed on {resampling.subsamples} subsamples of up to {size}."
