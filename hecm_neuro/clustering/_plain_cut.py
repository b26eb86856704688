"""The cut through an adjusted cohort in which the search sees no groups.

The likelihood's start looks at each scan's scatters, in which sites still differ after an adjustment. Positions on the
main axes are residuals of a regression on the covariates, so a cut among them cannot follow a covariate's mean.
"""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.clustering._searchable import N_MAIN_AXES, SearchableScans
from hecm_neuro.inference import Design, column_space
from hecm_neuro.mixture import Candidate, Coordinates
from hecm_neuro.search import AVERAGE
from hecm_neuro.tensor import one_hot

MAIN_AXES = "axes"  # The kind of these coordinates.
# Clusters follow the covariates if those explain this share of a cluster's membership. It is a Cramer's V of 0.3.
_FOLLOWING_SHARE = 0.09
_CHANCE_DEVIATIONS = 3  # The share must also exceed chance's by so many standard deviations.


def follow_covariates(labels: Array, design: Design) -> bool:
    """Whether the covariates explain who is in some cluster. By chance n R^2 is chi-square, for n persons."""
    basis = column_space(design.covariates - design.covariates.mean(axis=0))
    members = one_hot(labels, labels.max() + 1)
    members = members - members.mean(axis=0)
    shares = np.sum((basis.T @ members) ** 2, axis=0) / (np.sum(members**2, axis=0) + 1e-12)
    dof = basis.shape[1]
    by_chance = (dof + _CHANCE_DEVIATIONS * np.sqrt(2 * dof)) / design.n_persons
    return bool(shares.max() > max(_FOLLOWING_SHARE, by_chance))


def _mid_ranks(values: Array) -> Array:
    """From 0 to 1. Equal values share the middle of their ranks."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / (2 * len(values))


def cut_main_axes(searchable: SearchableScans, n_clusters: int, restarts: int, rng: np.random.Generator) -> Candidate:
    """K-means on the scans' positions along the main axes, each at its own scale and less every covariate.

    The search has left out covariates of which it saw no trace, so all are regressed out again here. So are their
    ranks, since connectivity levels off along a skewed trait, and a straight line leaves that curve in.
    """
    variances = searchable.kernels.ridge(AVERAGE.name).eigenvalues[:N_MAIN_AXES]
    points = searchable.axis_positions[:, : len(variances)] * np.sqrt(variances)
    design = searchable.scans.design
    ranks = [_mid_ranks(values) for values in design.covariates.T]
    basis = column_space(np.column_stack([design.matrix, *ranks]))
    coordinates = Coordinates(MAIN_AXES, points - basis @ (basis.T @ points), keys=points[:, 0])
    partitions = coordinates.best_partitions(n_clusters, restarts, rng)
    return Candidate(coordinates, labels=partitions[0], restarts=partitions)
