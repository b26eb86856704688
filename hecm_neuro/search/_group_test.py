"""The test for groups: is the cohort's best split more distinct than the best splits of cohorts without groups?

The best split of any cohort looks distinct, because it was chosen to. So null cohorts are searched just as hard. Each
view's result is put on one scale, as a z-score against that view's null, and the test statistic is the highest of them.
Where scans repeat, every view competes twice: between persons and within them. The p-value covers both choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, SIGNIFICANCE_LEVEL
from hecm_neuro.inference import Design, KernelRidge, monte_carlo_p_value
from hecm_neuro.search._best_split import MIN_GROUP_SIZE, Split, best_split
from hecm_neuro.search._gradient import gradient_ceiling
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._null_model import NullModel
from hecm_neuro.search._states import best_split_within_persons
from hecm_neuro.search._views import AVERAGE
from hecm_neuro.tensor import thread_map

# Random starts for each cap. The cohort and every draw get the same number, so the test is valid for any: fewer would
# cost it power, and more would cost time in every draw.
_N_RESTARTS = 24
# In null standard deviations: what a view of dynamics must lead the average view by. Most real differences show in the
# average, and the handicap keeps the other views from taking much of its power, or from winning a near tie by chance.
# Its size is a judgement. The null's statistic has it too, so the test's level does not depend on it.
_DYNAMICS_HANDICAP = 0.75
# Where the search within persons is forced, the views are chosen among with this many times that handicap. The choice
# must then be made on weak evidence too, and the average view is where real states have shown.
_HANDICAP_FACTOR_IF_FORCED = 2.0
# The average view then counts as at least this, so that another needs a z-score of 2. A clear state that only half of
# the persons enter has a z-score below zero, and must not lose to a view of noise.
_LEAST_Z_OF_AVERAGE_IF_FORCED = 0.5
# Statistics that are this close count as tied, and a tie counts against the groups. It allows for float32's rounding.
_TIE_TOLERANCE = 1e-3
# A split that divides the scans of more than this share of the persons with several is one of states, not of persons.
_DIVIDED_SHARE_OF_STATES = 0.5

# The first round. Most cohorts without groups are settled by it, with p-values in steps of 1/40.
_MIN_DRAWS = 39
# No cohort is called distinct or borderline on fewer, so that those p-values come in steps of 0.01 or finer.
_MIN_DRAWS_TO_PASS = 99
# Each later round. It does not depend on the number of threads, so the result does not either.
_DRAWS_PER_ROUND = 20
# Drawing stops once the estimate lies this many standard errors from both levels, so a verdict seldom rests on chance.
_SETTLING_STANDARD_ERRORS = 2.0
# For a p-value that stays near a level. Its standard error at 0.05 is then 0.007.
_MAX_DRAWS = 999
# A draw costs the cube of the scans, so cohorts of more than this many scans stop sooner, with an error of 0.015.
_LARGE_COHORT_SCANS = 200
_MAX_DRAWS_IF_LARGE = 199

# That is eight scans without covariates. Seven can be split in only 35 ways, which leaves nothing to search among.
_MIN_RESIDUAL_DOF = 7
_MIN_PERSONS = 2 * MIN_GROUP_SIZE  # Enough for two groups of persons, however many scans each has.


@dataclass(frozen=True)
class ViewScore:
    """The distinctness of one view's best split, beside those of that view's null cohorts."""

    view: str
    distinctness: float
    null_mean: float
    z_score: float = field(metadata={"json_key": "standing"})  # (distinctness - null_mean) / the null's deviation
    within_persons: bool = False
    along_gradient: bool = False  # Whether `z_score` was lowered, since the split cuts a strong gradient with no gap.
    p_value: float | None = None  # Allowing for all the searches that competed. Releases up to 1.1.0 kept none.

    @property
    def standing(self) -> float:
        """The name under which `z_score` was released. Results folders, pickles and users' programs have it."""
        return self.z_score

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"z_score" if name == "standing" else name: value for name, value in state.items()})


@dataclass(frozen=True)
class GroupTest:
    """The test's result for one set of scans."""

    view_scores: tuple[ViewScore, ...]
    best: ViewScore  # The one that gives the split: see `_leader`.
    p_value: float  # How often any view of a null cohort, at either level, does as well as `best`.
    n_draws: int

    @property
    def passes(self) -> bool:
        return self.p_value <= SIGNIFICANCE_LEVEL


def can_be_tested(kernels: ViewKernels) -> bool:
    """Whether there are enough scans and persons for `assess_groups`."""
    return kernels.design.residual_dof >= _MIN_RESIDUAL_DOF and kernels.design.n_informative_persons >= _MIN_PERSONS


def search_once(ridge: KernelRidge, n_restarts: int, rng: np.random.Generator) -> Split:
    """The best split, between persons or within them as the ridge's design says."""
    search = best_split_within_persons if ridge.design.within_persons else best_split
    return search(ridge, n_restarts, rng)


def assess_groups(
    levels: Sequence[ViewKernels], n_jobs: int, n_draws: int | None = None, usually_within: bool = False
) -> GroupTest:
    """Run the test on one cohort's kernels: between persons, within them, or both.

    Null cohorts are drawn in rounds until the verdict is clear. That way of stopping has no exact theory, so the test's
    level is shown by simulation: see reports/calibration.md. With `n_draws`, just that many are drawn. A few give rough
    z-scores, and no verdict. Where both levels compete, `usually_within` says which leads unless the other passes.
    """
    rng = fixed_rng()
    views = [view for kernels in levels for view in kernels.grams]
    ridges = [kernels.ridge(view) for kernels in levels for view in kernels.grams]
    null_models = [NullModel(ridge) for ridge in ridges]
    handicaps = np.array([0.0 if view == AVERAGE.name else _DYNAMICS_HANDICAP for view in views])
    splits = [search_once(ridge, _N_RESTARTS, rng) for ridge in ridges]
    observed = np.array([_measures(split) for split in splits])
    ceilings = [
        np.inf if ridge.design.within_persons else gradient_ceiling(ridge, split.sides)
        for ridge, split in zip(ridges, splits, strict=True)
    ]

    def search_null_cohort(draw_rng: np.random.Generator) -> list[tuple[float, float]]:
        return [_measures(search_once(model.draw(draw_rng), _N_RESTARTS, draw_rng)) for model in null_models]

    design = levels[0].design
    # With repeats the best view gives the clusters whatever the verdict, so its z-score must be precise in any case.
    round_size = _MIN_DRAWS_TO_PASS if design.repeats_are_common else _MIN_DRAWS
    max_draws = _MAX_DRAWS_IF_LARGE if design.n_scans > _LARGE_COHORT_SCANS else _MAX_DRAWS
    if n_draws is not None:
        round_size = max_draws = n_draws
    draws: list[list[tuple[float, float]]] = []
    while True:
        draws += thread_map(search_null_cohort, rng.spawn(round_size), n_jobs)
        null = np.array(draws)
        z_scores = np.minimum(_z_scores(observed, null), ceilings)
        n_as_extreme = _count_as_extreme(z_scores, null, handicaps)
        if len(draws) >= max_draws or _verdict_is_clear(int(n_as_extreme.min()), len(draws)):
            break
        round_size = _DRAWS_PER_ROUND

    p_values = [monte_carlo_p_value(int(count), len(draws)) for count in n_as_extreme]
    view_scores = tuple(
        ViewScore(
            view=views[i],
            distinctness=splits[i].distinctness,
            null_mean=float(null[:, i, 0].mean()),
            z_score=float(z_scores[i]),
            within_persons=ridges[i].design.within_persons,
            along_gradient=bool(z_scores[i] == ceilings[i]),
            p_value=p_values[i],
        )
        for i in range(len(views))
    )
    statistics = z_scores - handicaps
    if all(ridge.design.within_persons for ridge in ridges):
        of_average = np.maximum(z_scores, _LEAST_Z_OF_AVERAGE_IF_FORCED)
        statistics = np.where(handicaps > 0, z_scores - _HANDICAP_FACTOR_IF_FORCED * handicaps, of_average)
    leader = _leader(ridges, splits, statistics, p_values, usually_within)
    return GroupTest(view_scores, view_scores[leader], p_values[leader], len(draws))


def _measures(split: Split) -> tuple[float, float]:
    """Two measures of a split, which differ only within persons. A view's z-score is the higher of theirs.

    One state that stands apart from a person's three others shows in the distinctness alone. Four states that lie two
    and two leave each side wide, and show only once the null's uneven splits are marked down.
    """
    return split.distinctness, split.distinctness * split.evenness


def _z_scores(measures: Array, null: Array) -> Array:
    """The views' z-scores (..., n_views), from their (..., n_views, 2) measures and the (n_draws, n_views, 2) null."""
    return np.max((measures - null.mean(axis=0)) / (null.std(axis=0, ddof=1) + 1e-6), axis=-1)


def _count_as_extreme(z_scores: Array, null: Array, handicaps: Array) -> Array:
    """For each view, the draws whose statistic, the largest over views of z-score less handicap, reaches the view's."""
    null_statistics = np.max(_z_scores(null, null) - handicaps, axis=1)
    return np.sum(null_statistics[:, None] >= z_scores - handicaps - _TIE_TOLERANCE, axis=0)


def _leader(
    ridges: Sequence[KernelRidge],
    splits: Sequence[Split],
    statistics: Array,
    p_values: Sequence[float],
    usually_within: bool,
) -> int:
    """The position of the view that gives the split. At each level it is the one with the highest statistic.

    Of the two levels, the unusual one leads only if it passes. For a whole cohort that is the search within persons,
    which divides their scans even if they differ by noise alone. If both pass, the higher statistic leads, unless the
    split between persons divides most of them too: both have then found states, at which the search within is better.
    """
    is_within = np.array([ridge.design.within_persons for ridge in ridges])
    if is_within.all() or not is_within.any():
        return int(np.argmax(statistics))
    within = int(np.argmax(np.where(is_within, statistics, -np.inf)))
    between = int(np.argmax(np.where(is_within, -np.inf, statistics)))
    usual, unusual = (within, between) if usually_within else (between, within)
    if p_values[unusual] > SIGNIFICANCE_LEVEL:
        return usual
    if _divides_most_persons(splits[between].sides, ridges[between].design) or statistics[within] > statistics[between]:
        return within
    return between


def _divides_most_persons(sides: Array, design: Design) -> bool:
    scan_counts = design.person_indicators.sum(axis=0)
    on_second_side = sides @ design.person_indicators
    divided = (on_second_side > 0) & (on_second_side < scan_counts)
    return bool(divided[scan_counts > 1].mean() > _DIVIDED_SHARE_OF_STATES)


def _verdict_is_clear(n_as_extreme: int, n_draws: int) -> bool:
    """Whether more draws would hardly move the p-value across either level."""
    estimate = n_as_extreme / n_draws
    for level in (SIGNIFICANCE_LEVEL, BORDERLINE_LEVEL):
        standard_error = np.sqrt(level * (1 - level) / n_draws)
        if abs(estimate - level) < _SETTLING_STANDARD_ERRORS * standard_error:
            return False
    return estimate > BORDERLINE_LEVEL or n_draws >= _MIN_DRAWS_TO_PASS
