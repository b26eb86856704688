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
    """Whether a cohort holds distinct groups. With over two clusters, the figures are those of the first split.

    Attributes
    ----------
    verdict : {"distinct", "borderline", "none", "untested"}
        "distinct" means p <= 0.05, and "borderline" p <= 0.15. "untested" means that no valid test could be run.
    p_value : float or None
        How often a simulated cohort without groups has as distinct a split. It is None if there was no test.
    distinctness : float or None
        From 0 to 1: how well each person's side of the split is predicted from all the other persons.
    view : {"average", "course", "fluctuation"} or None
        Where the split was found: in the average connectivity, in its course over the scan, or in how much it varies.
    within_persons : bool
        Whether the split was found in how each person's scans differ from each other. The clusters are then states.
    both_levels : bool
        Whether some of the splits were made within persons, and others between them.
    n_distinct : int
        The number of groups that the splits which pass the test give.
    n_searched : int
        The number of scans that were searched. In a very large cohort they are a sample.
    draws : int
        The number of simulated cohorts behind the p-value.
    trials : tuple of `.ViewScore`
        The result of each search that competed.
    reason : str
        Why there was no test. It completes the sentence "It was not tested, because ...".
    """

    verdict: Verdict
    p_value: float | None = None
    distinctness: float | None = None
    view: str | None = None
    n_distinct: int = 1
    n_searched: int = 0
    draws: int = 0
    trials: tuple[ViewScore, ...] = ()
    reason: str = ""
    within_persons: bool = False
    both_levels: bool = False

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
