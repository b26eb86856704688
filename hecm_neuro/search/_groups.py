"""The search's two entry points: find a cohort's groups with the full test, or find them again in other scans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import takewhile
from typing import Literal

import numpy as np

from hecm_neuro._progress import log
from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, SIGNIFICANCE_LEVEL
from hecm_neuro.search._confirmation import SMALLEST_GROUP, Positions, ValleySplitter
from hecm_neuro.search._evidence import Evidence, evidence_from, rests_on_bell_test, verdict_at, with_bell_test
from hecm_neuro.search._group_test import GroupTest, assess_groups, can_be_tested
from hecm_neuro.search._kernels import Level, ViewKernels
from hecm_neuro.search._splitter import KnownGroups, Rules, Splitter
from hecm_neuro.search._views import AVERAGE

# Random starts for each cap. A split that is kept is searched for once, and not in every draw of the test, so it can
# afford six times the test's effort.
_N_RESTARTS = 150
# A run repeats the search up to sixty times. In subsamples of seven real cohorts of sites and planted networks, this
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
# The number of groups where it was left to the test, and the test cannot be run. It is the default number of clusters.
N_GROUPS_IF_UNTESTED = 2
# From this many persons beyond the sample, their test sees more than that of the sample, and costs far less.
_ENOUGH_TO_CONFIRM = 1000

# Whether to search within persons: where that passes the test, whatever the test says, or not at all.
WithinPersons = Literal["auto", "always", "never"]
_LEVELS: dict[WithinPersons, tuple[Level, ...]] = {
    "auto": ("between", "within"),
    "always": ("within",),
    "never": ("between",),
}


@dataclass(frozen=True)
class Partition:
    """The search's answer."""

    evidence: Evidence
    labels: Array | None = None  # (n_scans,), of the searched scans. None if the search has no groups to offer.
    views: tuple[str, ...] = (AVERAGE.name,)  # Those that the splits were made in.
    p_values: tuple[float, ...] = ()  # Of each split in turn, and then of the one that was refused, if any was.
    positions: Positions | None = None  # Where the splits were made among these, and `labels` are of every scan.

    @property
    def levels(self) -> tuple[Level, ...]:
        """The levels that the splits were made at, beginning with that of the first split."""
        in_order: tuple[Level, ...] = ("within", "between") if self.evidence.within_persons else ("between", "within")
        return in_order if self.evidence.both_levels else in_order[:1]


def find_groups(
    kernels: ViewKernels,
    n_groups: int | None,
    max_groups: int,
    n_jobs: int,
    within_persons: WithinPersons = "auto",
    positions: Positions | None = None,
) -> Partition:
    """Test the cohort for groups, and split it until there are `n_groups`.

    If `n_groups` is None, splitting goes on for as long as a group passes the test, up to `max_groups`. A cohort that
    cannot be tested then gets two groups, since one would say that it has none.

    Where `kernels` are of a sample, `positions` has everyone. If enough persons lie beyond the sample they give the
    verdict, and the sample is tested only for states and for groups that go with a covariate. Otherwise their verdict
    counts if it alone is "distinct".
    """
    whole_plane = positions.plane if positions else None
    in_sample = cache(partial(_find_in_sample, kernels, n_groups, max_groups, n_jobs, within_persons, whole_plane))
    n_confirming = len(positions.confirming) if positions else 0
    if positions is None or n_confirming < SMALLEST_GROUP or within_persons == "always" or kernels.has_many_look_alikes:
        return in_sample()
    if (n_groups or max_groups) == 1:  # No split is made, so there is none to confirm.
        return in_sample()
    if n_confirming < _ENOUGH_TO_CONFIRM:
        partition = in_sample()
        if partition.evidence.verdict == "distinct":
            return partition
        confirmed = _find_in_everyone(kernels, positions, n_groups, max_groups)
        return confirmed if confirmed.evidence.verdict == "distinct" else partition
    if within_persons == "auto" and can_be_tested(kernels.at_level("within")):
        partition = in_sample()
        if partition.evidence.verdict == "distinct" and partition.evidence.within_persons:
            return partition
    confirmed = _find_in_everyone(kernels, positions, n_groups, max_groups)
    # Taking out a covariate that goes with the groups smears their valley. The sample's search fits both together.
    if confirmed.evidence.verdict != "distinct" and kernels.design.covariates.any():
        return in_sample() if in_sample().evidence.verdict == "distinct" else confirmed
    return confirmed


def _find_in_everyone(kernels: ViewKernels, positions: Positions, n_groups: int | None, max_groups: int) -> Partition:
    """Where a number of groups is asked for, a borderline valley still makes a better split than a plain cut."""
    splitter = ValleySplitter(positions)
    splitter.split_at_valleys(n_groups or max_groups, BORDERLINE_LEVEL if n_groups else SIGNIFICANCE_LEVEL)
    p_values = tuple(splitter.p_values)
    evidence = Evidence(
        verdict=verdict_at(p_values[0]),
        p_value=p_values[0],
        view=next(iter(splitter.views), AVERAGE.name),
        n_distinct=1 + len(list(takewhile(lambda p_value: p_value <= SIGNIFICANCE_LEVEL, p_values))),
        n_searched=kernels.n_scans,
        n_confirming=len(positions.confirming),
    )
    evidence = with_bell_test(evidence, kernels, positions.plane)
    if n_groups and evidence.verdict == "none":
        return Partition(evidence)
    if n_groups:
        splitter.cut_into(n_groups, rests_on_bell_test(evidence))
    return Partition(
        evidence, splitter.labels, tuple(dict.fromkeys(splitter.views or [AVERAGE.name])), p_values, positions
    )


def _find_in_sample(
    kernels: ViewKernels,
    n_groups: int | None,
    max_groups: int,
    n_jobs: int,
    within_persons: WithinPersons,
    whole_plane: Array | None,
) -> Partition:
    rules = Rules(_LEVELS[within_persons], _N_RESTARTS, n_jobs)
    levels = rules.kernels_to_test(kernels)
    if not levels:
        return _without_test(kernels, n_groups or min(N_GROUPS_IF_UNTESTED, max_groups), within_persons)
    first_test = assess_groups(levels, n_jobs)
    evidence = evidence_from(first_test, kernels, whole_plane)
    if evidence.verdict == "untested":
        n_groups = n_groups or min(N_GROUPS_IF_UNTESTED, max_groups)
    # Without a sign of groups, the cut is left to the likelihood. But that cannot hold a person's scans out, so with
    # repeats it would cluster the scans by person, and the search's cut is the better one.
    if n_groups and evidence.verdict == "none" and not (kernels.design.repeats_are_common or evidence.within_persons):
        return Partition(evidence)

    first_level = first_test.best.level
    (leading_kernels,) = (tested for tested in levels if tested.level == first_level)
    other_levels = (level for level in rules.levels if level != first_level)
    rules = replace(rules, levels=(first_level, *other_levels), by_bell_cut=rests_on_bell_test(evidence))
    splitter = Splitter(leading_kernels, rules)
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
        if n_groups is None:
            log.info("  Split %d passes the test for groups", len(tests_in_turn))

    evidence = replace(evidence, n_distinct=_count_distinct(evidence, tests_in_turn))
    labels = splitter.final_labels(n_groups or len(splitter.groups), fixed_rng())
    if n_groups and len(np.unique(labels)) < n_groups:
        return Partition(evidence)
    evidence = replace(evidence, both_levels=splitter.both_levels)
    p_values = () if evidence.p_value is None else tuple(test.p_value for test in tests_in_turn)
    return Partition(evidence, labels, splitter.views, p_values)


def _without_test(kernels: ViewKernels, n_groups: int, within_persons: WithinPersons) -> Partition:
    """Too small a cohort is left to the likelihood, unless the search within persons was insisted on."""
    within = kernels.at_level("within")
    if within_persons != "always" or not within.can_be_searched:
        return Partition(Evidence("untested", reason="there are too few subjects for the test"))
    reason = "too few persons have several scans for the test"
    evidence = Evidence("untested", n_searched=kernels.n_scans, reason=reason, within_persons=True)
    view = assess_groups([within], n_jobs=1, n_draws=_N_DRAWS_TO_CHOOSE_VIEW).best.view
    labels = repeat_search(within, n_groups, [view], fixed_rng(), levels=("within",))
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
    levels: tuple[Level, ...] = ("between",),
    known: KnownGroups | None = None,
    by_bell_cut: bool = False,
) -> Array:
    """Split other scans or tensors into `n_groups`, in the `views` and `levels` of an earlier `Partition`.

    No verdict is given. The result has shape (n_scans,). It has fewer groups if those that are left become too small
    to split. Restarts on the same kernels may share one `known`, which spares testing a group again.
    """
    rules = Rules(levels, _N_RESTARTS_IN_REPEAT, n_jobs, _N_DRAWS_IN_REPEAT, by_bell_cut)
    splitter = Splitter(kernels.in_views(views), rules, known)
    while len(splitter.groups) < n_groups:
        group = splitter.next_group()
        if group is None:
            break
        splitter.split(group, rng)
    return splitter.final_labels(n_groups, rng)
