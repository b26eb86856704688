"""Persons and covariates: holding persons out of a ridge regression, and permuting and subsampling them."""

from hecm_neuro.inference._design import Design, orthogonal_complement
from hecm_neuro.inference._resampling import (
    fold_persons,
    monte_carlo_p_value,
    permutations_of_persons,
    permute_persons,
    subsample_persons,
)
from hecm_neuro.inference._ridge import KernelRidge, RidgeClassifier, squared_distances

__all__ = [
    "Design",
    "KernelRidge",
    "RidgeClassifier",
    "fold_persons",
    "monte_carlo_p_value",
    "orthogonal_complement",
    "permutations_of_persons",
    "permute_persons",
    "squared_distances",
    "subsample_persons",
]
