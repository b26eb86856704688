"""The verdict on whether a cohort holds distinct groups."""

from dataclasses import dataclass, replace
from typing import Literal

from hecm_neuro._notebook import ShownAsTable
from hecm_neuro._vocabulary import BORDERLINE_LEVEL
from hecm_neuro.search._competition import ViewScore
from hecm_neuro.search._group_test import GroupTest
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._views import VIEWS

Verdict = Literal["distinct", "borderline", "none", "untested"]


@dataclass(frozen=True)
class Evidence(ShownAsTable):
    """Whether a cohort holds distinct groups. The figures are those of its first split.

    Where no valid test was run, `verdict` is "untested", `p_value` is None, and `reason` says why.
    """

    verdict: Verdict
    p_value: float | None = None
    distinctness: float | None = None
    view: str | None = None
    n_distinct: int = 1  # The number of groups that the splits which pass the test give.
    n_searched: int = 0  # Scans.
    draws: int = 0  # Null cohorts.
    trials: tuple[ViewScore, ...] = ()  # One for each view that competed.
    reason: str = ""  # Completes the sentence "It was not tested, because ...".
    within_persons: bool = False  # Whether the search within persons gave the clusters, or their first split.
    both_levels: bool = False  # Whether some of the splits were made within persons, and others between them.

    @property
    def meaning(self) -> str:
        """What the view sees, in words."""
        return VIEWS[self.view].meaning if self.view in VIEWS else str(self.view)


def _verdict(test: GroupTest) -> Verdict:
    if test.passes:
        return "distinct"
    return "borderline" if test.p_value <= BORDERLINE_LEVEL else "none"


def evidence_from(test: GroupTest, kernels: ViewKernels) -> Evidence:
    """The evidence that the test of a whole cohort gives, before any group is tested in its turn."""
    evidence = Evidence(
        verdict=_verdict(test),
        p_value=test.p_value,
        distinctness=test.best.distinctness,
        view=test.best.view,
        n_searched=kernels.n_scans,
        draws=test.n_draws,
        trials=test.view_scores,
        within_persons=test.best.within_persons,
    )
    if kernels.has_many_look_alikes:
        reason = "most scans look like repeats of a person who also appears under another id"
        return replace(evidence, verdict="untested", p_value=None, reason=reason)
    return evidence
