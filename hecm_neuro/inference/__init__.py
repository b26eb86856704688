"""Persons and covariates: holding persons out of a ridge regression, and permuting and subsampling them."""

from hecm_neuro.inference._contrasts import FEWEST_COMPARED, Draws, Estimates, TwoSets, corrected_p_values
from hecm_neuro.inference._design import Design, column_space, orthogonal_complement
from hecm_neuro.inference._placement import covariate_effects, offset_variance_ratio, without_person_offsets
from hecm_neuro.inference._resampling import (
    N_PERMUTATIONS,
    fold_persons,
    monte_carlo_p_value,
    permutation_batches,
    subsample_persons,
    with_totals_restored,
)
from hecm_neuro.inference._ridge import KernelRidge, RidgeClassifier, squared_distances
from hecm_neuro.inference._shuffled_tables import ShuffledTables, TableTest
from hecm_neuro.inference._weights import describes_persons, scans_of_person, within_share

__all__ = [
    "FEWEST_COMPARED",
    "N_PERMUTATIONS",
    "Design",
    "Draws",
    "Estimates",
    "KernelRidge",
    "RidgeClassifier",
    "ShuffledTables",
    "TableTest",
    "TwoSets",
    "column_space",
    "corrected_p_values",
    "covariate_effects",
    "describes_persons",
    "fold_persons",
    "monte_carlo_p_value",
    "offset_variance_ratio",
    "orthogonal_complement",
    "permutation_batches",
    "scans_of_person",
    "squared_distances",
    "subsample_persons",
    "with_totals_restored",
    "within_share",
    "without_person_offsets",
]
