"""Whether a saved run's main axes and its predictions of scores hold in another cohort."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.axes import COMES_BACK_R, correlations, matching_axes
from hecm_neuro.analyses.outcomes import scores_of
from hecm_neuro.inference import assess_prediction
from hecm_neuro.study import ScanAverages, Study
from hecm_neuro.tensor import SubjectTensors

_CHANCE_SQUARE = 5.7  # The square of a standard normal exceeds it in any of three axes once in twenty times.


@dataclass(frozen=True)
class AxisReplication:
    """A saved main axis in another cohort.

    Attributes
    ----------
    axis, match : int
        The saved axis, and that of the new cohort's own that is most like it. Both count from 1.
    r : float
        The size of the correlation between the new scans' positions on the two.
    least_r : float
        From where it comes back: 0.7, or more if an arbitrary direction could reach that with so strong a match.
    """

    axis: int
    match: int
    r: float
    least_r: float

    @property
    def comes_back(self) -> bool:
        return self.r >= self.least_r


@dataclass(frozen=True)
class ScoreReplication:
    """A saved model's predictions of a score in another cohort, on which it was not trained.

    Attributes
    ----------
    outcome : str
        The new cohort's name for the score.
    within_persons : bool
        Whether it was tested in how it varies within each person.
    n, r, r_low, r_high, p_corrected, detectable_r : number
        As in ``outcomes``. Scans and persons that the model was trained on take no part.
    """

    outcome: str
    within_persons: bool
    n: int
    r: float
    r_low: float
    r_high: float
    p_corrected: float
    detectable_r: float

    @property
    def holds(self) -> bool:
        return self.p_corrected <= SIGNIFICANCE_LEVEL and self.r > 0


def replicate_axes(
    study: Study, place_on_axes: Callable[[SubjectTensors], Array], shares: list[float]
) -> Iterator[AxisReplication]:
    """An arbitrary direction has r^2 = s c^2 / (s c^2 + 1 - s) with an axis of the share s, for a standard normal c."""
    saved = study.design.residuals(place_on_axes(study.scans.unadjusted))
    own = study.design.residuals(study.searchable.axis_positions)
    sizes = np.abs(correlations(saved, own))
    for axis, match in enumerate(matching_axes(saved, own)):
        along = shares[match] * _CHANCE_SQUARE
        by_chance = float(np.sqrt(along / (along + 1 - shares[match])))
        yield AxisReplication(axis + 1, match + 1, float(sizes[axis, match]), max(COMES_BACK_R, by_chance))


def _fixed_predictions(predictions: Array, scores: Array) -> Array:
    """The saved model's predictions do not depend on this cohort's scores."""
    return predictions[:, None]


def replicate_scores(
    study: Study, predictions: Mapping[str, Array], averages: ScanAverages
) -> Iterator[ScoreReplication]:
    """Those that can be tested in the scans that are new. This cohort's own covariates are taken out of both sides."""
    scores = {
        name: score
        for name, values in predictions.items()
        for score in scores_of(study, name, averages, left_out=np.isnan(values))[:1]
        if score.status == "tested"
    }
    for name, score in scores.items():
        predictor = partial(_fixed_predictions, predictions[name][score.rows])
        level = SIGNIFICANCE_LEVEL / len(scores)
        test = assess_prediction(score.values, score.design, [predictor], study.rng(), level=level)
        yield ScoreReplication(
            outcome=name,
            within_persons=score.design.within_persons,
            n=score.design.n_persons,
            r=test.r,
            r_low=test.r_low,
            r_high=test.r_high,
            p_corrected=min(len(scores) * test.p_value, 1.0),
            detectable_r=test.detectable_r,
        )
