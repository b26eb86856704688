"""From splits in two to any number of groups, and the evidence for them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, SIGNIFICANCE_LEVEL
from hecm_neuro.search._best_split import Split
from hecm_neuro.search._group_test import RESTARTS, GroupTest, ViewScore, assess_groups
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._views import AVERAGE, VIEWS
from hecm_neuro.tensor import one_hot

Verdict = Literal["distinct", "borderline", "none", "untested"]
_THOROUGH = 150  # Restarts for the split that is kept.
_FEWEST_DIRECTIONS, _FEWEST_PERSONS = 7, 6  # For a test.
_FEWEST_TO_SPLIT_AGAIN = 16
_REASSIGNMENTS = 5


@dataclass(frozen=True)
class Evidence:
    """Whether a cohort holds distinct groups. The figures are those of its first split.

    `verdict` is "untested", and `p_value` None, where no valid test was run; `reason` then says why.
    """

    verdict: Verdict
    p_value: float | None = None
    distinctness: float | None = None
    view: str | None = None
    n_distinct: int = 1  # The number of groups that splits which pass the test give.
    n_searched: int = 0
    draws: int = 0
    trials: tuple[ViewScore, ...] = ()
    reason: str = ""

    @property
    def meaning(self) -> str:
        """What the view sees, in words."""
        return VIEWS[self.view].meaning if self.view in VIEWS else str(self.view)


@dataclass(frozen=True)
class Partition:
    """The search's answer. `labels`, of the searched subjects, is None where the likelihood's partition is to stand."""

    evidence: Evidence
    labels: Array | None = None
    views: tuple[str, ...] = (AVERAGE.name,)
    p_values: tuple[float, ...] = ()  # Of each split in turn, a refused one included.


def _testable(kernels: ViewKernels) -> bool:
    return kernels.design.basis.shape[1] >= _FEWEST_DIRECTIONS and kernels.design.n_persons >= _FEWEST_PERSONS


def _outcome(kernels: ViewKernels, jobs: int) -> GroupTest:
    return assess_groups({name: kernels.ridge_of(name) for name in kernels.grams}, fixed_rng(), jobs)


def _reassigned(kernels: ViewKernels, labels: Array, views: Sequence[str]) -> Array:
    """Move everyone to the group that their held-out scores are nearest, which mends an earlier split's errors."""
    count, predictor = labels.max() + 1, kernels.ridge_of(*views).predictor
    for _ in range(_REASSIGNMENTS * (count > 2)):
        members = one_hot(labels, count)
        scores = predictor @ members
        centres = members.T @ scores / members.sum(axis=0)[:, None]
        moved = np.sum((scores[:, None] - centres) ** 2, axis=2).argmin(axis=1)
        if np.array_equal(moved, labels) or np.bincount(moved, minlength=count).min() < 3:
            break
        labels = moved
    return labels


def _evidence(kernels: ViewKernels, first: GroupTest) -> Evidence:
    found = Evidence(
        "distinct"
        if first.p_value <= SIGNIFICANCE_LEVEL
        else "borderline"
        if first.p_value <= BORDERLINE_LEVEL
        else "none",
        first.p_value,
        first.best.distinctness,
        first.best.view,
        n_searched=len(kernels.rows),
        draws=first.draws,
        trials=first.trials,
    )
    if kernels.repeats:
        reason = "some scans look like repeats of one person that were not declared"
        return replace(found, verdict="untested", p_value=None, reason=reason)
    return found


def find_groups(kernels: ViewKernels, n_clusters: int | None, most: int, jobs: int) -> Partition:
    """Split the part that stands highest above its null, until there are `n_clusters` or, for None, none passes."""
    if not _testable(kernels):
        return Partition(Evidence("untested", reason="there are too few subjects for the test"))
    waiting = {0: (kernels, _outcome(kernels, jobs))}
    evidence = _evidence(*waiting[0])
    # The likelihood cannot hold a person's scans out, so with repeats it would cluster persons by their own likeness.
    if n_clusters and evidence.verdict == "none" and not kernels.design.repeated:
        return Partition(evidence)
    labels, views, passed = np.zeros(len(kernels.rows), np.int64), [], 0
    p_values = []
    while waiting and (count := int(labels.max()) + 1) < (n_clusters or most):
        k = min(waiting, key=lambda k: (waiting[k][1].p_value > SIGNIFICANCE_LEVEL, -waiting[k][1].best.standing))
        part, outcome = waiting.pop(k)
        passes = outcome.p_value <= SIGNIFICANCE_LEVEL and evidence.verdict == "distinct"
        p_values.append(outcome.p_value if evidence.p_value is not None else 1.0)
        if not (passes or n_clusters):
            break
        passed += passes and passed == count - 1
        views.append(outcome.best.view)
        labels[np.flatnonzero(labels == k)[part.ridge_of(views[-1]).search(_THOROUGH, fixed_rng()).sides == 1]] = count
        for side in (k, count) if count + 1 < (n_clusters or most) else ():
            inner = kernels.take(np.flatnonzero(labels == side))
            if _testable(inner) and (n_clusters or len(inner.rows) >= _FEWEST_TO_SPLIT_AGAIN):
                waiting[side] = inner, _outcome(inner, jobs)
    evidence = replace(evidence, n_distinct=1 + passed if views else 1 + (evidence.verdict == "distinct"))
    if n_clusters and labels.max() + 1 < n_clusters:
        return Partition(evidence)
    used = tuple(dict.fromkeys(views)) or (AVERAGE.name,)
    return Partition(evidence, _reassigned(kernels, labels, used), used, tuple(p_values))


def divide(kernels: ViewKernels, n_clusters: int, views: Sequence[str], rng: np.random.Generator) -> Array:
    """The search without its test, for repeating it on other subjects or windows. It may end with fewer groups."""
    labels = np.zeros(len(kernels.rows), np.int64)

    def best(part: ViewKernels) -> Split:
        found = (part.ridge_of(view).search(2 * RESTARTS, rng) for view in views)
        return max(found, key=lambda split: split.distinctness)

    waiting = {0: best(kernels)} if kernels.design.basis.shape[1] > 2 else {}
    while waiting and (count := int(labels.max()) + 1) < n_clusters:
        # Small parts are cut cleanly by chance, so a split counts by how many subjects it tells apart.
        k = max(waiting, key=lambda k: waiting[k].distinctness - 1 / np.sqrt(np.sum(labels == k)))
        labels[np.flatnonzero(labels == k)[waiting.pop(k).sides == 1]] = count
        for side in (k, count) if count + 1 < n_clusters else ():
            if (inner := kernels.take(np.flatnonzero(labels == side))).design.basis.shape[1] > 4:
                waiting[side] = best(inner)
    return _reassigned(kernels, labels, views) if labels.any() else labels
