"""From splits in two to any number of groups.

There is one rule. Of the groups so far, the one whose best split has the highest z-score against its null is split
next, in the view in which it does; any that pass the test go first. `find_groups` applies the rule to the cohort, with
the full test. `repeat_search` applies it to a subsample or to other tensors, with so few draws that no group can pass,
and the z-scores alone decide.

Where scans repeat, a split is made between persons or within them. The later splits keep to the level of the first,
unless one at the other level passes the test: a cohort may hold both kinds of people and states.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Literal

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.inference import KernelRidge, RidgeClassifier
from hecm_neuro.search._best_split import MIN_GROUP_SIZE
from hecm_neuro.search._evidence import Evidence, evidence_from
from hecm_neuro.search._group_test import GroupTest, assess_groups, can_be_tested, search_once
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._states import best_states, place_unchanged_persons
from hecm_neuro.search._views import AVERAGE
from hecm_neuro.tensor import one_hot

# Random starts for each cap. A split that is kept is searched for once, and not in every draw of the test, so it can
# afford six times the test's effort.
_N_RESTARTS = 150
# A run repeats the search some sixty times. In subsamples of seven real cohorts of sites and planted networks, this
# many restarts gave the same agreement with the cohort's groups as 150 did, to three decimals.
_N_RESTARTS_IN_REPEAT = 48
# Null cohorts for ranking the groups in a repeat. In subsamples of six cohorts of ABIDE's sites, the partitions had a
# mean adjusted Rand index of 0.97 with those of the full test. Twelve draws gave 0.99, and took 1.6 times as long.
_N_DRAWS_IN_REPEAT = 6
# The same for choosing the view in a cohort that is too small for a verdict. It is done once, and such draws are cheap.
_N_DRAWS_TO_CHOOSE_VIEW = 99
# Where the number of groups is left to the test, smaller ones are not tested in their turn. This is the smallest cohort
# for which reports/calibration.md shows the test's level.
_MIN_SCANS_TO_SPLIT_AGAIN = 16
# Reassignment is not a descent, and two scans can trade places for ever. This bounds it.
_MAX_REASSIGNMENT_ROUNDS = 5

# Restarts of the climb for three or more states, as a share of a split's. It is not compiled, and finds its best
# sooner.
_STATE_RESTARTS_SHARE = 0.4
# The number of groups where it was left to the test, and the test cannot be run. It is the default number of clusters.
N_GROUPS_IF_UNTESTED = 2

# Whether to search within persons: where that passes the test, whatever the test says, or not at all.
WithinPersons = Literal["auto", "always", "never"]
_LEVELS = {"auto": (False, True), "always": (True,), "never": (False,)}  # Each level as whether it is within persons.


@dataclass(frozen=True)
class Partition:
    """The search's answer."""

    evidence: Evidence
    labels: Array | None = None  # (n_scans,), of the searched scans. None if the search has no groups to offer.
    views: tuple[str, ...] = (AVERAGE.name,)  # Those that the splits were made in.
    p_values: tuple[float, ...] = ()  # Of each split in turn, and then of the one that was refused, if any was.

    @property
    def levels(self) -> tuple[bool, ...]:
        """The levels that the splits were made at, that of the first split first. True stands for within persons."""
        first = self.evidence.within_persons
        return (first, not first) if self.evidence.both_levels else (first,)


@dataclass(frozen=True)
class _Rules:
    """How a partition is grown."""

    levels: tuple[bool, ...]  # Those at which a group may be split, the usual one first.
    n_restarts: int
    n_jobs: int
    n_draws: int | None = None  # None for the full test.

    def kernels_to_test(self, kernels: ViewKernels) -> list[ViewKernels]:
        """A group's kernels at each level that has enough scans and persons for the test."""
        return [level for level in map(kernels.at_level, sorted(self.levels)) if can_be_tested(level)]


@dataclass(eq=False)
class _Group:
    """Some scans, centred and scaled among themselves. They are tested only when a decision depends on it."""

    number: int
    levels: list[ViewKernels]  # Their kernels at each level at which they may be split.
    rules: _Rules

    @cached_property
    def test(self) -> GroupTest:
        return assess_groups(self.levels, self.rules.n_jobs, self.rules.n_draws, usually_within=self.rules.levels[0])

    @property
    def leader(self) -> tuple[ViewKernels, str]:
        """The kernels and the view in which the group is to be split."""
        if len(self.levels) == 1 and len(self.levels[0].grams) == 1:
            return self.levels[0], next(iter(self.levels[0].grams))
        best = self.test.best
        if self.rules.n_draws is not None and len(self.levels) > 1:  # Nothing can pass, so the z-scores alone decide.
            best = max(self.test.view_scores, key=lambda score: score.z_score)
        (kernels,) = (level for level in self.levels if level.design.within_persons == best.within_persons)
        return kernels, best.view

    @property
    def may_be_split(self) -> bool:
        """At the usual level any group may that is large enough. At the other, the full test must pass."""
        has_usual_level = any(level.design.within_persons == self.rules.levels[0] for level in self.levels)
        return has_usual_level or (bool(self.levels) and (self.rules.n_draws is not None or self.test.passes))


class _Splitter:
    """A partition that starts as one group, and grows by one split at a time."""

    def __init__(self, kernels: ViewKernels, rules: _Rules) -> None:
        self._kernels = kernels.at_level(rules.levels[0])
        self._rules = rules
        self._labels = np.zeros(kernels.n_scans, np.int64)
        self._split_views: list[str] = []
        self.both_levels = False  # Whether the labels rest on splits at both levels.
        self.groups = [_Group(0, [self._kernels], rules)]

    @property
    def views(self) -> tuple[str, ...]:
        """Those that the splits were made in. Before any split, the average view."""
        return tuple(dict.fromkeys(self._split_views)) or (AVERAGE.name,)

    def next_group(self, min_scans: int = 0) -> _Group | None:
        """The group to split next, or None if none may be. Those that pass the test go before all others."""
        if len(self.groups) == 1:
            return self.groups[0] if self._kernels.can_be_searched else None
        sizes = np.bincount(self._labels, minlength=len(self.groups))
        candidates = [group for group in self.groups if sizes[group.number] >= min_scans and group.may_be_split]
        if len(candidates) == 1:
            return candidates[0]
        return max(candidates, key=lambda group: (group.test.passes, group.test.best.z_score), default=None)

    def split(self, group: _Group, rng: np.random.Generator) -> None:
        """Make a group's best split. One side keeps the group's number, and the other gets a new one."""
        kernels, view = group.leader
        sides = search_once(kernels.ridge(view), self._rules.n_restarts, rng).sides
        if kernels.design.within_persons:
            sides = place_unchanged_persons(kernels, (view,), sides, 2)
        new_number = len(self.groups)
        self._labels[self._labels == group.number] = np.where(sides == 1, new_number, group.number)
        self._split_views.append(view)
        self.both_levels |= kernels.design.within_persons != self._rules.levels[0]
        self.groups[group.number] = self._group(group.number)
        self.groups.append(self._group(new_number))

    def _group(self, number: int) -> _Group:
        kernels = self._kernels.take(np.flatnonzero(self._labels == number))
        return _Group(number, self._rules.kernels_to_test(kernels), self._rules)

    def final_labels(self, n_groups: int, rng: np.random.Generator) -> Array:
        """The labels, after mending any scan that an early split put on the wrong side. Two groups need no mending.

        Between persons there are fewer than `n_groups` if those that are left became too small to split.
        """
        if n_groups <= 2 or len(self.groups) == 1:
            return self._labels
        if not self._kernels.design.within_persons:
            # The regression between persons sees states poorly, and would undo a split within them.
            ridge = self._kernels.ridge(*self.views)
            return self._labels if self.both_levels else _reassigned(ridge, self._labels, len(self.groups))
        n_restarts = round(_STATE_RESTARTS_SHARE * self._rules.n_restarts)
        states = best_states(self._kernels, self.views, self._labels, n_groups, n_restarts, rng)
        states = place_unchanged_persons(self._kernels, self.views, states, n_groups)
        # A split between persons may only have parted states that different persons were in.
        self.both_levels = self.both_levels and self._held_out_error(self._labels) < self._held_out_error(states)
        return self._labels if self.both_levels else states

    def _held_out_error(self, labels: Array) -> float:
        """The share of the labels' variance that the regression between persons fails to predict."""
        ridge = self._kernels.at_level(within_persons=False).ridge(*self.views)
        indicators = one_hot(labels, labels.max() + 1)
        return float(np.sum((ridge.held_out_residual_operator @ indicators) ** 2) / np.sum(indicators.var(axis=0)))


def _reassigned(ridge: KernelRidge, labels: Array, n_groups: int) -> Array:
    """The labels after moving every scan to the group that its held-out scores are nearest to."""
    for _ in range(_MAX_REASSIGNMENT_ROUNDS):
        classifier = RidgeClassifier(ridge, labels, n_groups)
        moved = classifier.assign(classifier.held_out_scores)
        if np.array_equal(moved, labels) or np.bincount(moved, minlength=n_groups).min() < MIN_GROUP_SIZE:
            break
        labels = moved
    return labels


def find_groups(
    kernels: ViewKernels, n_groups: int | None, max_groups: int, n_jobs: int, within_persons: WithinPersons = "auto"
) -> Partition:
    """Test the cohort for groups, and split it until there are `n_groups`.

    If `n_groups` is None, splitting goes on for as long as a group passes the test, up to `max_groups`. A cohort that
    cannot be tested then gets two groups, since one would say that it has none.
    """
    rules = _Rules(_LEVELS[within_persons], _N_RESTARTS, n_jobs)
    levels = rules.kernels_to_test(kernels)
    if not levels:
        return _without_test(kernels, n_groups or min(N_GROUPS_IF_UNTESTED, max_groups), within_persons)
    first_test = assess_groups(levels, n_jobs)
    evidence = evidence_from(first_test, kernels)
    if evidence.verdict == "untested":
        n_groups = n_groups or min(N_GROUPS_IF_UNTESTED, max_groups)
    # Without a sign of groups, the cut is left to the likelihood. But that cannot hold a person's scans out, so with
    # repeats it would cluster the scans by person, and the search's cut is the better one.
    if n_groups and evidence.verdict == "none" and not (kernels.design.repeats_are_common or evidence.within_persons):
        return Partition(evidence)

    (level,) = (level for level in levels if level.design.within_persons == evidence.within_persons)
    usual_first = tuple(sorted(rules.levels, key=lambda within: within != evidence.within_persons))
    splitter = _Splitter(level, replace(rules, levels=usual_first))
    splitter.groups[0].test = first_test
    tests_in_turn = []
    while len(splitter.groups) < (n_groups or max_groups):
        group = splitter.next_group(min_scans=0 if n_groups else _MIN_SCANS_TO_SPLIT_AGAIN)
        if group is None:
            break
        tests_in_turn.append(group.test)
        if n_groups is None and not group.test.passes:
            break
        splitter.split(group, fixed_rng())

    evidence = replace(evidence, n_distinct=_count_distinct(evidence, tests_in_turn))
    labels = splitter.final_labels(n_groups or len(splitter.groups), fixed_rng())
    if n_groups and len(np.unique(labels)) < n_groups:
        return Partition(evidence)
    evidence = replace(evidence, both_levels=splitter.both_levels)
    p_values = () if evidence.p_value is None else tuple(test.p_value for test in tests_in_turn)
    return Partition(evidence, labels, splitter.views, p_values)


def _without_test(kernels: ViewKernels, n_groups: int, within_persons: WithinPersons) -> Partition:
    """Too small a cohort is left to the likelihood, unless the search within persons was insisted on."""
    within = kernels.at_level(within_persons=True)
    if within_persons != "always" or not within.can_be_searched:
        return Partition(Evidence("untested", reason="there are too few subjects for the test"))
    reason = "too few persons have several scans for the test"
    evidence = Evidence("untested", n_searched=kernels.n_scans, reason=reason, within_persons=True)
    view = assess_groups([within], n_jobs=1, n_draws=_N_DRAWS_TO_CHOOSE_VIEW).best.view
    labels = repeat_search(within, n_groups, [view], fixed_rng(), levels=(True,))
    return Partition(evidence, labels, (view,)) if len(np.unique(labels)) == n_groups else Partition(evidence)


def _count_distinct(evidence: Evidence, tests_in_turn: Sequence[GroupTest]) -> int:
    """The number of groups that the splits give, up to the first that did not pass."""
    if evidence.verdict != "distinct":
        return 1
    n_passed = len(list(takewhile(lambda test: test.passes, tests_in_turn)))
    return 1 + max(n_passed, 1)  # The first split passed, even if the limit on the groups kept it from being made.


def repeat_search(
    kernels: ViewKernels,
    n_groups: int,
    views: Sequence[str],
    rng: np.random.Generator,
    n_jobs: int = 1,
    levels: tuple[bool, ...] = (False,),
) -> Array:
    """Split other scans or tensors into `n_groups`, in the `views` and `levels` of an earlier `Partition`.

    No verdict is given. The result has shape (n_scans,). It has fewer groups if
    those that are left become too small to split.
    """
    splitter = _Splitter(kernels.in_views(views), _Rules(levels, _N_RESTARTS_IN_REPEAT, n_jobs, _N_DRAWS_IN_REPEAT))
    while len(splitter.groups) < n_groups:
        group = splitter.next_group()
        if group is None:
            break
        splitter.split(group, rng)
    return splitter.final_labels(n_groups, rng)
