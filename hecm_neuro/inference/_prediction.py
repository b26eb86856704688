"""How well a score is predicted in held-out persons, and the test of that by flipping signs.

The statistic is the correlation r of the score with its held-out prediction, both less the covariates, with each person
counted once. By chance it lies below zero and varies more than an ordinary correlation, so it gets a null of its own. A
draw flips the sign of each person's residual scores at random, and predicts them afresh. That keeps a person's scans
together and each site's spread as it is. The predictions are linear in the score, so all draws are one matrix product.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil
from statistics import NormalDist

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import POWER, SIGNIFICANCE_LEVEL
from hecm_neuro.inference._design import Design
from hecm_neuro.inference._resampling import N_PERMUTATIONS, monte_carlo_p_value

_VALUES_PER_BATCH = 2_000_000  # Draws times scans. A batch needs a few arrays of 16 MB.
_TIE = 1e-4  # Of z-scores. The predictions are in float32.
_LARGEST_R = 1 - 1e-6  # It keeps Fisher's z finite.

Predictor = Callable[[Array], Array]  # From scores (n_scans, m) to their held-out predictions.


@dataclass(frozen=True)
class PredictionTest:
    """The figures are of the predictor at the position `leader`, apart from `of_each`."""

    leader: int
    of_each: list[float]  # Every predictor's r.
    r_low: float
    r_high: float
    p_value: float  # One-sided, and corrected for the choice of the predictor.
    detectable_r: float  # The expected r at which the first predictor passes four times in five. 1 if nothing can.

    @property
    def r(self) -> float:
        return self.of_each[self.leader]


def _correlations(scores: Array, design: Design, predictors: Sequence[Predictor]) -> Array:
    """r (predictors, m) for each column of `scores` (n_scans, m)."""
    weights = 1 / design.scan_counts

    def at_unit_length(values: Array) -> Array:
        residuals = design.residuals(values)
        return residuals / (np.sqrt(weights @ residuals**2) + 1e-30)

    observed = at_unit_length(scores)
    correlations = [weights @ (observed * at_unit_length(predict(scores))) for predict in predictors]
    return np.clip(correlations, -_LARGEST_R, _LARGEST_R)


def assess_prediction(
    score: Array,
    design: Design,
    predictors: Sequence[Predictor],
    rng: np.random.Generator,
    handicaps: Sequence[float] = (0.0,),
    level: float = SIGNIFICANCE_LEVEL,
) -> PredictionTest:
    """Test the predictors of `score` (n_scans,). That with the highest z-score, less its handicap, leads.

    The 95% interval is Fisher's, with the larger of two standard errors: that of the draws, and 1 / sqrt(persons - 3).
    It is widened for the choice of the predictor, by the draws' largest z-score.
    `level` is that at which `detectable_r` is to pass.
    """
    residuals = design.residuals(score)[:, None]
    observed = _correlations(residuals, design, predictors)[:, 0]
    null_batches = []
    for draws in np.array_split(range(N_PERMUTATIONS), ceil(N_PERMUTATIONS * len(score) / _VALUES_PER_BATCH)):
        signs = rng.choice([-1.0, 1.0], (design.n_persons, len(draws)))
        flipped = design.residuals(residuals * signs[design.person_of_scan])
        null_batches.append(_correlations(flipped, design, predictors))
    null = np.arctanh(np.hstack(null_batches).T)
    centres = null.mean(axis=0)
    spreads = null.std(axis=0) + 1e-12

    statistics = (np.arctanh(observed) - centres) / spreads - handicaps
    largest_by_chance = np.max((null - centres) / spreads - handicaps, axis=1)
    leader = int(statistics.argmax())
    errors = np.maximum(spreads, (design.n_persons - 3) ** -0.5)
    # In standard errors: what the leader would reach by chance in 2.5% of the draws, and at least a Gaussian's 1.96.
    reach_of_chance = np.quantile(largest_by_chance, 1 - SIGNIFICANCE_LEVEL / 2) + handicaps[leader]
    margin = max(reach_of_chance, NormalDist().inv_cdf(1 - SIGNIFICANCE_LEVEL / 2)) * errors[leader]

    # The power is that of the first predictor, which has no handicap.
    least_passing = centres[0] + spreads[0] * np.quantile(largest_by_chance, 1 - level)
    smallest_p = max(monte_carlo_p_value(0, N_PERMUTATIONS), 0.5 ** (design.n_persons - 1))
    detectable_r = np.tanh(least_passing + NormalDist().inv_cdf(POWER) * errors[0]) if smallest_p <= level else 1.0
    return PredictionTest(
        leader=leader,
        of_each=observed.tolist(),
        r_low=float(np.tanh(np.arctanh(observed[leader]) - margin)),
        r_high=float(np.tanh(np.arctanh(observed[leader]) + margin)),
        p_value=monte_carlo_p_value(int(np.sum(largest_by_chance >= statistics[leader] - _TIE)), N_PERMUTATIONS),
        detectable_r=float(detectable_r),
    )
