"""Whether another cohort's own clusters are those that a saved model predicts for it."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import REPLICATION_RAND, SIGNIFICANCE_LEVEL
from hecm_neuro.evaluation._agreement import adjusted_rand, confusion
from hecm_neuro.inference import N_PERMUTATIONS, monte_carlo_p_value, permutations_of_persons


@dataclass(frozen=True)
class Replication:
    """Fresh clusters against predicted ones. The p-value is that of the index under shuffled predictions."""

    adjusted_rand: float
    p_value: float
    misclassified: int
    confusion: list[list[int]]  # Fresh clusters by predicted ones.
    original: str  # The saved cohort's title.
    original_verdict: str
    n_unusual: int
    n_shared: int  # Subjects who are in both cohorts, by their ids.
    retest: float | None  # The adjusted Rand index of their two clusterings.
    n_same_scans: int = 0  # Scans that the saved run clustered too, by their contents. Earlier releases counted none.

    @property
    def agrees(self) -> bool:
        """Whether the fresh clusters are the predicted ones, closely enough and beyond chance."""
        return self.adjusted_rand >= REPLICATION_RAND and self.p_value <= SIGNIFICANCE_LEVEL


def rand_test(fresh: Array, predicted: Array, persons: Array, rng: np.random.Generator) -> tuple[float, float]:
    """The adjusted Rand index of two labellings (n_scans,), and its p-value when the predictions change persons.

    If either labelling has one cluster, nothing has come back: the index is 0, and the p-value 1.
    """
    if len(np.unique(fresh)) < 2 or len(np.unique(predicted)) < 2:
        return 0.0, 1.0
    observed = adjusted_rand(confusion(fresh, predicted))
    orders = permutations_of_persons(persons, N_PERMUTATIONS, rng)
    n_as_high = sum(adjusted_rand(confusion(fresh, predicted[order])) >= observed - 1e-12 for order in orders)
    return observed, monte_carlo_p_value(n_as_high, N_PERMUTATIONS)
