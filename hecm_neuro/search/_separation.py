"""How far apart groups lie along a plain projection, which is taken without each scan's own person."""

from itertools import combinations

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import KernelRidge, covariate_effects
from hecm_neuro.tensor import one_hot


def plain_positions(ridge: KernelRidge, labels: Array) -> Array:
    """(n_scans, n_groups): each scan's product with each group's mean features, taken without its own person.

    That is the mean of K_ij over other persons' scans j in the group, less what the covariates add. The difference of
    two columns is the position along the line between two groups.
    """
    design = ridge.design
    gram = ridge.eigenvectors * ridge.eigenvalues @ ridge.eigenvectors.T
    of_other_person = design.persons[:, None] != design.persons
    indicators = one_hot(labels, labels.max() + 1)
    products = (gram * of_other_person) @ indicators / np.maximum(of_other_person @ indicators, 1)
    return products - design.covariates @ covariate_effects(products, indicators, design.covariates)


def squared_separation(positions: Array, sides: Array) -> float:
    """The squared lead of side 1's mean over side 0's, over their pooled variance. A uniform cut in half has 12."""
    means = np.array([positions[sides == side].mean() for side in (0, 1)])
    return float(max(means[1] - means[0], 0) ** 2 / (np.mean((positions - means[sides]) ** 2) + 1e-20))


def least_separation(ridge: KernelRidge, labels: Array) -> float:
    """That of the two nearest groups, in pooled standard deviations. `labels` (n_scans,) must hold two or more."""
    products = plain_positions(ridge, labels)
    squares = []
    for first, second in combinations(np.unique(labels), 2):
        rows = np.isin(labels, (first, second))
        positions = products[rows, second] - products[rows, first]
        squares.append(squared_separation(positions, (labels[rows] == second).astype(int)))
    return float(np.sqrt(min(squares)))
