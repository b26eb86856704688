"""Persons and covariates: holding persons out of a ridge regression, and permuting and subsampling them."""

from hecm_neuro.inference._design import Design, orthogonal_complement
from hecm_neuro.inference._resampling import (
    N_PERMUTATIONS,
    fold_persons,
    monte_carlo_p_value,
    permutation_batches,
    permutations_of_persons,
    subsample_persons,
)
from hecm_neuro.inference._ridge import KernelRidge, RidgeClassifier, squared_distances

__all__ = [
    "N_PERMUTATIONS",
    "Design",
    "KernelRidge",
    "RidgeClassifier",
    "fold_persons",
    "monte_carlo_p_value",
    "orthogonal_complement",
    "permutation_batches",
    "permutations_of_persons",
    "squared_distances",
    "subsample_persons",
]
