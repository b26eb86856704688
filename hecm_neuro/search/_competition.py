"""Which of the competing searches gives the split. A search is one view, between persons or within them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.inference import Design
from hecm_neuro.search._kernels import Level
from hecm_neuro.search._views import AVERAGE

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
# A split that divides the scans of more than this share of the persons with several is one of states, not of persons.
_DIVIDED_SHARE_OF_STATES = 0.5


@dataclass(frozen=True)
class ViewScore:
    """The distinctness of one search's best split, beside that of simulated cohorts without groups.

    Attributes
    ----------
    view : {"average", "course", "fluctuation"}
        The summary of the tensors that was searched.
    within_persons : bool
        Whether it was searched within persons, and not between them.
    distinctness, null_mean : float
        The distinctness of the best split, and its mean over the simulated cohorts.
    z_score, standing : float
        Their difference, in standard deviations of the simulated cohorts. The two names are for the same value.
    along_gradient : bool
        Whether the z-score was lowered, because the split cuts a strong gradient that has no gap.
    p_value : float or None
        The p-value, allowing for all the searches that competed. Releases up to 1.1.0 kept none.
    """

    view: str
    distinctness: float
    null_mean: float
    z_score: float = field(metadata={"alias": "standing"})
    within_persons: bool = False
    along_gradient: bool = False
    p_value: float | None = None

    @property
    def level(self) -> Level:
        return "within" if self.within_persons else "between"

    @property
    def standing(self) -> float:
        """The name under which `z_score` was released. Results folders, pickles and users' programs have it."""
        return self.z_score

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"z_score" if name == "standing" else name: value for name, value in state.items()})


def handicap(view: str) -> float:
    """What is subtracted from a view's z-score before it is compared with the others."""
    return 0.0 if view == AVERAGE.name else _DYNAMICS_HANDICAP


def _statistic(score: ViewScore) -> float:
    return score.z_score - handicap(score.view)


def _statistic_if_forced(score: ViewScore) -> float:
    if score.view == AVERAGE.name:
        return max(score.z_score, _LEAST_Z_OF_AVERAGE_IF_FORCED)
    return score.z_score - _HANDICAP_FACTOR_IF_FORCED * handicap(score.view)


def choose_leader(scores: Sequence[ViewScore], sides: Sequence[Array], design: Design, usual_level: Level) -> ViewScore:
    """The search that gives the split. `sides` holds each search's split, of shape (n_scans,).

    At each level it is the one with the highest z-score after the handicap. Of the two levels, the unusual one leads
    only if it passes. For a whole cohort that is the search within persons, which divides their scans even if they
    differ by noise alone. If it passes, the higher statistic leads, unless the split between persons divides most of
    them too: both have then found states, at which the search within persons is better.
    """
    between = max((score for score in scores if not score.within_persons), key=_statistic, default=None)
    within = max((score for score in scores if score.within_persons), key=_statistic, default=None)
    if between is None:
        return max(scores, key=_statistic_if_forced)
    if within is None:
        return between
    usual, unusual = (within, between) if usual_level == "within" else (between, within)
    if unusual.p_value is None or unusual.p_value > SIGNIFICANCE_LEVEL:
        return usual
    both_found_states = _divides_most_persons(sides[scores.index(between)], design)
    return within if both_found_states or _statistic(within) > _statistic(between) else between


def _divides_most_persons(sides: Array, design: Design) -> bool:
    scan_counts = design.person_indicators.sum(axis=0)
    on_second_side = sides @ design.person_indicators
    divided = (on_second_side > 0) & (on_second_side < scan_counts)
    return bool(divided[scan_counts > 1].mean() > _DIVIDED_SHARE_OF_STATES)
