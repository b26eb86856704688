"""The test for groups: is the cohort's best split more distinct than the best splits of cohorts without groups?

The best split of any cohort looks distinct, because it was chosen to. So null cohorts are searched just as hard. Each
view's result is put on one scale, as a z-score against that view's null, and the test statistic is the highest of them.
The p-value therefore covers the choice of view.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, SIGNIFICANCE_LEVEL
from hecm_neuro.inference import monte_carlo_p_value
from hecm_neuro.search._best_split import MIN_GROUP_SIZE, best_split
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._null_model import NullModel
from hecm_neuro.search._views import AVERAGE
from hecm_neuro.tensor import thread_map

# Random starts for each cap. The cohort and every draw get the same number, so the test is valid for any: fewer would
# cost it power, and more would cost time in every draw.
_N_RESTARTS = 24
# In null standard deviations: what a view of dynamics must lead the average view by. Most real differences show in the
# average, and the handicap keeps the other views from taking much of its power, or from winning a near tie by chance.
# Its size is a judgement. The null's statistic has it too, so the test's level does not depend on it.
_DYNAMICS_HANDICAP = 0.75
# Statistics that are this close count as tied, and a tie counts against the groups. It allows for float32's rounding.
_TIE_TOLERANCE = 1e-3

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
    best: ViewScore  # The one with the highest z-score after the handicap.
    p_value: float
    n_draws: int

    @property
    def passes(self) -> bool:
        return self.p_value <= SIGNIFICANCE_LEVEL


def can_be_tested(kernels: ViewKernels) -> bool:
    """Whether there are enough scans and persons for `assess_groups`."""
    return kernels.design.residual_dof >= _MIN_RESIDUAL_DOF and kernels.design.n_persons >= _MIN_PERSONS


def assess_groups(kernels: ViewKernels, n_jobs: int, n_draws: int | None = None) -> GroupTest:
    """Run the test. Null cohorts are drawn in rounds until the verdict is clear.

    That way of stopping has no exact theory, so the test's level is shown by simulation: see reports/calibration.md.
    With `n_draws`, just that many are drawn. A few give rough z-scores, and no verdict.
    """
    rng = fixed_rng()
    views = list(kernels.grams)
    ridges = [kernels.ridge(view) for view in views]
    null_models = [NullModel(ridge) for ridge in ridges]
    handicaps = np.array([0.0 if view == AVERAGE.name else _DYNAMICS_HANDICAP for view in views])
    observed = np.array([best_split(ridge, _N_RESTARTS, rng).distinctness for ridge in ridges])

    def search_null_cohort(draw_rng: np.random.Generator) -> list[float]:
        return [best_split(model.draw(draw_rng), _N_RESTARTS, draw_rng).distinctness for model in null_models]

    # With repeats the best view gives the clusters whatever the verdict, so its z-score must be precise in any case.
    round_size = _MIN_DRAWS_TO_PASS if kernels.design.has_repeats else _MIN_DRAWS
    max_draws = _MAX_DRAWS_IF_LARGE if kernels.n_scans > _LARGE_COHORT_SCANS else _MAX_DRAWS
    if n_draws is not None:
        round_size = max_draws = n_draws
    draws: list[list[float]] = []
    while True:
        draws += thread_map(search_null_cohort, rng.spawn(round_size), n_jobs)
        null = np.array(draws)
        n_as_extreme = _count_as_extreme(observed, null, handicaps)
        if len(draws) >= max_draws or _verdict_is_clear(n_as_extreme, len(draws)):
            break
        round_size = _DRAWS_PER_ROUND

    null_means = null.mean(axis=0)
    z_scores = _z_scores(observed, null)
    view_scores = tuple(
        ViewScore(view, float(observed[i]), float(null_means[i]), float(z_scores[i])) for i, view in enumerate(views)
    )
    best = view_scores[int(np.argmax(z_scores - handicaps))]
    return GroupTest(view_scores, best, monte_carlo_p_value(n_as_extreme, len(draws)), len(draws))


def _z_scores(distinctness: Array, null: Array) -> Array:
    """Standardise (..., n_views) values by each view's column of the (n_draws, n_views) null."""
    return (distinctness - null.mean(axis=0)) / (null.std(axis=0, ddof=1) + 1e-6)


def _count_as_extreme(observed: Array, null: Array, handicaps: Array) -> int:
    """The draws whose statistic, the largest over views of z-score less handicap, reaches the cohort's."""
    statistic = np.max(_z_scores(observed, null) - handicaps)
    null_statistics = np.max(_z_scores(null, null) - handicaps, axis=1)
    return int(np.sum(null_statistics >= statistic - _TIE_TOLERANCE))


def _verdict_is_clear(n_as_extreme: int, n_draws: int) -> bool:
    """Whether more draws would hardly move the p-value across either level."""
    estimate = n_as_extreme / n_draws
    for level in (SIGNIFICANCE_LEVEL, BORDERLINE_LEVEL):
        standard_error = np.sqrt(level * (1 - level) / n_draws)
        if abs(estimate - level) < _SETTLING_STANDARD_ERRORS * standard_error:
            return False
    return estimate > BORDERLINE_LEVEL or n_draws >= _MIN_DRAWS_TO_PASS
