"""From splits in two to any number of groups.

There is one rule. Of the groups so far, the one whose best split has the highest z-score against its null is split
next, in the view in which it does; any that pass the test go first. A repeat of the search takes so few draws
that no group can pass, and the z-scores alone decide.

Where scans repeat, a split is made between persons or within them. The later splits keep to the level of the first,
unless one at the other level passes the test: a cohort may hold both kinds of people and states.
"""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array
from hecm_neuro.inference import KernelRidge, RidgeClassifier
from hecm_neuro.search._bell import Cloud
from hecm_neuro.search._best_split import MIN_GROUP_SIZE
from hecm_neuro.search._group_test import GroupTest, assess_groups, can_be_tested, search_once
from hecm_neuro.search._kernels import Level, ViewKernels
from hecm_neuro.search._states import best_states, place_unchanged_persons
from hecm_neuro.search._views import AVERAGE
from hecm_neuro.tensor import one_hot

# Reassignment is not a descent, and two scans can trade places for ever. This bounds it.
_MAX_REASSIGNMENT_ROUNDS = 5

# Restarts of the climb for three or more states, as a share of a split's. It is not compiled, and finds its best
# sooner.
_STATE_RESTARTS_SHARE = 0.4


@dataclass(frozen=True)
class Rules:
    """How a partition is grown."""

    levels: tuple[Level, ...]  # Those at which a group may be split, the usual one first.
    n_restarts: int
    n_jobs: int
    n_draws: int | None = None  # None for the full test.
    by_bell_cut: bool = False  # The first split is the best cut of the test against one cloud, and not the search's.

    @property
    def usual_level(self) -> Level:
        return self.levels[0]

    def kernels_to_test(self, kernels: ViewKernels) -> list[ViewKernels]:
        """A group's kernels at each level that has enough scans and persons for the test."""
        return [level for level in map(kernels.at_level, sorted(self.levels)) if can_be_tested(level)]


@dataclass(eq=False)
class _Group:
    """Some scans, centred and scaled among themselves. They are tested only when a decision depends on it."""

    number: int
    levels: list[ViewKernels]  # Their kernels at each level at which they may be split.
    rules: Rules

    @cached_property
    def test(self) -> GroupTest:
        return assess_groups(
            self.levels, self.rules.n_jobs, self.rules.n_draws, self.rules.usual_level, is_later_split=True
        )

    @property
    def leader(self) -> tuple[ViewKernels, str]:
        """The kernels and the view in which the group is to be split."""
        if len(self.levels) == 1 and len(self.levels[0].grams) == 1:
            return self.levels[0], next(iter(self.levels[0].grams))
        best = self.test.best
        if self.rules.n_draws is not None and len(self.levels) > 1:  # Nothing can pass, so the z-scores alone decide.
            best = max(self.test.view_scores, key=lambda score: score.z_score)
        (kernels,) = (kernels for kernels in self.levels if kernels.level == best.level)
        return kernels, best.view

    @property
    def may_be_split(self) -> bool:
        """At the usual level any group may that is large enough. At the other, the full test must pass."""
        has_usual_level = any(kernels.level == self.rules.usual_level for kernels in self.levels)
        return has_usual_level or (bool(self.levels) and (self.rules.n_draws is not None or self.test.passes))


# The groups that have been met, with their kernels and tests, by their number and their scans' positions. A test uses
# fixed random numbers, so it would be the same again.
KnownGroups = dict[tuple[int, bytes], _Group]


class Splitter:
    """A partition that starts as one group, and grows by one split at a time."""

    def __init__(self, kernels: ViewKernels, rules: Rules, known: KnownGroups | None = None) -> None:
        """`known` is filled with the groups that arise. Restarts on the same scans may share it."""
        self._known = {} if known is None else known
        self._kernels = kernels.at_level(rules.usual_level)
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
        cloud = Cloud.of(self._kernels) if self._rules.by_bell_cut and len(self.groups) == 1 else None
        if cloud:  # Its two axes are noisy, and the regression on all of them mends most of the errors.
            kernels, view = self._kernels, AVERAGE.name
            sides = _reassigned(kernels.ridge(view), cloud.sides(), 2)
        else:
            kernels, view = group.leader
            sides = search_once(kernels.ridge(view), self._rules.n_restarts, rng).sides
        if kernels.design.within_persons:
            sides = place_unchanged_persons(kernels, (view,), sides, 2)
        new_number = len(self.groups)
        self._labels[self._labels == group.number] = np.where(sides == 1, new_number, group.number)
        self._split_views.append(view)
        self.both_levels |= kernels.level != self._rules.usual_level
        self.groups[group.number] = self._group(group.number)
        self.groups.append(self._group(new_number))

    def _group(self, number: int) -> _Group:
        rows = np.flatnonzero(self._labels == number)
        key = (number, rows.tobytes())
        if key not in self._known:
            self._known[key] = _Group(number, self._rules.kernels_to_test(self._kernels.take(rows)), self._rules)
        return self._known[key]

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
        """The held-out squared error of the regression between persons, over the labels' variance."""
        ridge = self._kernels.at_level("between").ridge(*self.views)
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
