"""Clusters against labels, and against the same labels shuffled among the persons."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hecm_neuro._notebook import ShownAsTable
from hecm_neuro._types import Array
from hecm_neuro.inference import (
    N_PERMUTATIONS,
    ShuffledTables,
    adjusted_rand,
    confusion,
    misclassified,
    pair_error,
    unmatched,
)


@dataclass(frozen=True)
class Agreement(ShownAsTable):
    """Clusters against labels, over the labelled scans. "Majority" is putting everyone in one group.

    The counts and errors are of scans. In the p-values each person counts once, however many scans they have.
    """

    n_labelled: int
    confusion: list[list[int]]  # Clusters by labels.
    misclassified: int
    majority_misclassified: int
    pair_error: float
    majority_pair_error: float
    adjusted_rand: float
    p_value: float  # Of `misclassified`.
    pair_p_value: float
    chance_misclassified: float  # The mean over the permutations.
    chance_pair_error: float
    chance_counts: list[int]  # How many permutations misclassified 0, 1, 2, ... scans.
    testable: bool = True  # False if so few permutations differ that none of them would be significant.

    @property
    def outside_commonest(self) -> int:
        """The scans whose label is not the commonest of their cluster. Clusters may share their commonest."""
        return self.n_labelled - sum(max(counts) for counts in self.confusion)

    def without_table(self) -> Self:
        """The errors and tests alone, which describe no group."""
        return replace(self, confusion=[])


def agreement(
    clusters: Array, labels: Array, persons: Array, rng: np.random.Generator, n_permutations: int = N_PERMUTATIONS
) -> Agreement:
    """Compare clusters with labels, and with labels permuted among the labelled persons.

    All three arrays have shape (n_scans,). A label of -1 stands for none.
    """
    n_clusters = clusters.max() + 1
    labelled = labels >= 0
    clusters = clusters[labelled]
    labels = labels[labelled]
    table = confusion(clusters, labels)
    one_group_table = table.sum(axis=0, keepdims=True)

    shuffles = ShuffledTables(clusters, labels, persons[labelled], n_permutations, rng)
    test = shuffles.test(unmatched)
    chance_counts = shuffles.errors_in_scans(misclassified)

    return Agreement(
        n_labelled=len(labels),
        confusion=np.pad(table, ((0, n_clusters - len(table)), (0, 0))).tolist(),
        misclassified=misclassified(table),
        majority_misclassified=misclassified(one_group_table),
        pair_error=pair_error(table),
        majority_pair_error=pair_error(one_group_table),
        adjusted_rand=adjusted_rand(table),
        p_value=test.p_value,
        pair_p_value=shuffles.test(pair_error).p_value,
        chance_misclassified=float(chance_counts.mean()),
        chance_pair_error=float(shuffles.errors_in_scans(pair_error).mean()),
        chance_counts=np.bincount(chance_counts).tolist(),
        testable=test.testable,
    )
