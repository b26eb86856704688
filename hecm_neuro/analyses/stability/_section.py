"""Stability in the summary and on the page."""

from collections.abc import Iterator
from typing import ClassVar

from hecm_neuro.analyses.stability._findings import INDEX_MARKS, ClusterStability, Likeness, StabilityFindings
from hecm_neuro.output.page import Section, rounded_within_grade

_STABILITIES = {"stable": "stable", "moderate": "only moderately stable", "unstable": "unstable"}
_LIKENESSES = {"same": "much the same", "partly_same": "partly the same", "different": "different"}


def coming_back(stability: StabilityFindings) -> str:
    weakest = stability.weakest
    sentence = (
        f"They are {stability_in_words(weakest)} under subsampling (Jaccard index {graded_index(weakest.jaccard)} for "
        "the weakest cluster)"
    )
    if stability.halves:
        sentence += (
            f", and the two halves of each scan give {likeness_in_words(stability.halves)} clusters "
            f"(adjusted Rand {graded_index(stability.halves.rand)})"
        )
    return f"{sentence}."


def graded_index(value: float, *other_marks: float) -> str:
    """A Jaccard or adjusted Rand index that is given a grade, by the marks of stability or by `other_marks`."""
    marks = (*INDEX_MARKS, *other_marks)
    return rounded_within_grade(value, 2, lambda index: [index >= mark for mark in marks])


def stability_in_words(stability: ClusterStability) -> str:
    return _STABILITIES[stability.grade]


def likeness_in_words(likeness: Likeness) -> str:
    return _LIKENESSES[likeness.grade]


class StabilitySection(Section[StabilityFindings]):
    FILTERS: ClassVar = {
        "graded_index": graded_index,
        "likeness_in_words": likeness_in_words,
        "stability_in_words": stability_in_words,
    }

    def summary(self) -> Iterator[list[str]]:
        yield [coming_back(self.findings)]

    def methods(self) -> Iterator[str]:
        resampling = self.findings.resampling
        size = f"{resampling.subsample_size} {self.frame.scope.unit}"
        yield f"Stability was assessed on {resampling.subsamples} subsamples of up to {size}."
