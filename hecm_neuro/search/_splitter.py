"""From splits in two to any number of groups.

`find_groups` lets the test decide which group to split next, in which view, and when to stop.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.inference import RidgeClassifier
from hecm_neuro.search._best_split import MIN_GROUP_SIZE, Split, best_split
from hecm_neuro.search._evidence import Evidence, evidence_from
from hecm_neuro.search._group_test import GroupTest, assess_groups, can_be_tested
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._views import AVERAGE

# Random starts for each cap. A split that is kept is searched for once, and not in every draw of the test, so it can
# afford six times the test's effort.
_N_RESTARTS = 150
# Where the number of groups is left to the test, smaller ones are not tested in their turn. This is the smallest cohort
# for which reports/calibration.md shows the test's level.
_MIN_SCANS_TO_SPLIT_AGAIN = 16
# Reassignment is not a descent, and two scans can trade places for ever. This bounds it.
_MAX_REASSIGNMENT_ROUNDS = 5


@dataclass(frozen=True)
class SplitStep:
    """One decision of the search: which group it split in two, and in which view."""

    members: Array  # (n_scans,): a mask of the group, over the searched scans
    view: str


def _views_of(steps: Sequence[SplitStep]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(step.view for step in steps)) or (AVERAGE.name,)


@dataclass(frozen=True)
class Partition:
    """The search's answer."""

    evidence: Evidence
    labels: Array | None = None  # (n_scans,), of the searched scans. None if the search has no groups to offer.
    steps: tuple[SplitStep, ...] = ()
    p_values: tuple[float, ...] = ()  # Of each split in turn, and then of the one that was refused, if any was.

    @property
    def views(self) -> tuple[str, ...]:
        """Those that the splits were made in. Without a split, the average view."""
        return _views_of(self.steps)


class _Splitter:
    """A partition that starts as one group, and grows by one split at a time."""

    def __init__(self, kernels: ViewKernels, n_restarts: int) -> None:
        self._kernels = kernels
        self._n_restarts = n_restarts
        self.labels = np.zeros(kernels.n_scans, np.int64)
        self.group_kernels = [kernels]  # Each group is centred and scaled by itself.
        self.steps: list[SplitStep] = []

    @property
    def n_groups(self) -> int:
        return len(self.group_kernels)

    def split(self, group: int, view: str, rng: np.random.Generator) -> tuple[int, int]:
        """Make a group's best split in this view, and return the numbers of its two sides."""
        members = self.labels == group
        sides = best_split(self.group_kernels[group].ridge(view), self._n_restarts, rng).sides
        new_group = self.n_groups
        self.labels[members] = np.where(sides == 1, new_group, group)
        self.group_kernels[group] = self._kernels.take(np.flatnonzero(self.labels == group))
        self.group_kernels.append(self._kernels.take(np.flatnonzero(self.labels == new_group)))
        self.steps.append(SplitStep(members, view))
        return group, new_group

    def final_labels(self) -> Array:
        """The labels, after moving every scan to the group that its held-out scores are nearest to.

        An early split can put a scan on the wrong side, which no later split would mend. Two groups need no mending.
        """
        labels = self.labels
        if self.n_groups <= 2:
            return labels
        ridge = self._kernels.ridge(*_views_of(self.steps))
        for _ in range(_MAX_REASSIGNMENT_ROUNDS):
            classifier = RidgeClassifier(ridge, labels, self.n_groups)
            moved = classifier.assign(classifier.held_out_scores)
            if np.array_equal(moved, labels) or np.bincount(moved, minlength=self.n_groups).min() < MIN_GROUP_SIZE:
                break
            labels = moved
        return labels


def find_groups(kernels: ViewKernels, n_groups: int | None, max_groups: int, n_jobs: int) -> Partition:
    """Test the cohort for groups, and split it.

    Each step splits the group with the best claim to hold groups of its own, and then tests its two sides. It goes on
    until there are `n_groups`. If that is None, it goes on while a group passes the test, up to `max_groups`.
    """
    if not can_be_tested(kernels):
        return Partition(Evidence("untested", reason="there are too few subjects for the test"))
    first_test = assess_groups(kernels, n_jobs)
    evidence = evidence_from(first_test, kernels)
    # Without a sign of groups, the cut is left to the likelihood. But that cannot hold a person's scans out, so with
    # repeats it would cluster the scans by person, and the search's cut is the better one.
    if n_groups and evidence.verdict == "none" and not kernels.design.has_repeats:
        return Partition(evidence)

    limit = n_groups or max_groups
    splitter = _Splitter(kernels, _N_RESTARTS)
    waiting = {0: first_test}  # The groups that could be split next.
    tests_in_turn = []
    while waiting and splitter.n_groups < limit:
        group = max(waiting, key=lambda group: (waiting[group].passes, waiting[group].best.z_score))
        test = waiting.pop(group)
        tests_in_turn.append(test)
        if not n_groups and not (test.passes and evidence.verdict == "distinct"):
            break
        for side in splitter.split(group, test.best.view, fixed_rng()):
            side_kernels = splitter.group_kernels[side]
            large_enough = n_groups or side_kernels.n_scans >= _MIN_SCANS_TO_SPLIT_AGAIN
            if splitter.n_groups < limit and large_enough and can_be_tested(side_kernels):
                waiting[side] = assess_groups(side_kernels, n_jobs)

    evidence = replace(evidence, n_distinct=_count_distinct(evidence, tests_in_turn))
    if n_groups and splitter.n_groups < n_groups:
        return Partition(evidence)
    p_values = tuple(1.0 if evidence.p_value is None else test.p_value for test in tests_in_turn)
    return Partition(evidence, splitter.final_labels(), tuple(splitter.steps), p_values)


def _count_distinct(evidence: Evidence, tests_in_turn: Sequence[GroupTest]) -> int:
    """The number of groups that the splits give, up to the first that did not pass."""
    if evidence.verdict != "distinct":
        return 1
    n_passed = len(list(takewhile(lambda test: test.passes, tests_in_turn)))
    return 1 + max(n_passed, 1)  # The first split passed, even if the limit on the groups kept it from being made.


def divide(kernels: ViewKernels, n_groups: int, views: Sequence[str], rng: np.random.Generator) -> Array:
    """The search without its test, for repeating it on other subjects or windows. It may end with fewer groups."""
    splitter = _Splitter(kernels, 0)
    labels = splitter.labels

    def best(part: ViewKernels) -> Split:
        return max((best_split(part.ridge(view), 48, rng) for view in views), key=lambda split: split.distinctness)

    waiting = {0: best(kernels)} if kernels.can_be_searched else {}
    while waiting and (count := int(labels.max()) + 1) < n_groups:
        # Small parts are cut cleanly by chance, so a split counts by how many subjects it tells apart.
        k = max(waiting, key=lambda k: waiting[k].distinctness - 1 / np.sqrt(np.sum(labels == k)))
        labels[np.flatnonzero(labels == k)[waiting.pop(k).sides == 1]] = count
        splitter.group_kernels.append(kernels)
        for side in (k, count) if count + 1 < n_groups else ():
            if (inner := kernels.take(np.flatnonzero(labels == side))).design.residual_dof > 4:
                waiting[side] = best(inner)
    splitter.steps = [SplitStep(labels >= 0, view) for view in views]
    return splitter.final_labels()
