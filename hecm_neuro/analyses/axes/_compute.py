"""Each main axis of variation: its share, its change of connectivity by network, and whether it comes back."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.axes._matching import correlations, matching_axes
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.clustering import N_MAIN_AXES
from hecm_neuro.inference import Design
from hecm_neuro.output import Computed
from hecm_neuro.search import AVERAGE, ViewKernels
from hecm_neuro.study import Networks, Study

_COLUMNS = ["axis", "network_a", "network_b", "change"]
_LEAST_LENGTH = 1e-6  # Positions are in standard deviations, so a shorter vector of them is the rounding of zero.


@dataclass(frozen=True, eq=False)
class AxesResult:
    axes: pd.DataFrame | None = None  # Folders before format version 3 lack it.
    # Folders before version 4 lack these, which have a value for each axis.
    axis_shares: list[float] | None = None  # Of the variance between scans, beyond the covariates.
    axis_halves: list[float] | None = None  # None for short scans. See `_between_halves`.


def describe_axes(positions: Array, by_network: Array, networks: Networks, design: Design) -> pd.DataFrame:
    """axes.tsv: the change in each pair's mean Fisher z for one standard deviation along each axis.

    It is the slope of `by_network` (n_scans, pairs) on a column of `positions` (n_scans, n_axes), with the design's
    covariates in the regression, times the column's standard deviation. An axis that a tiny cohort lacks has no rows.
    """
    residuals = design.residuals(positions)
    tables = []
    for number, (position, residual) in enumerate(zip(positions.T, residuals.T, strict=True), start=1):
        if np.linalg.norm(residual) > _LEAST_LENGTH:
            slopes = residual @ by_network / (residual @ residual)
            tables.append(networks.pairs.assign(axis=number, change=slopes * position.std())[_COLUMNS])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def _main_positions(kernels: ViewKernels) -> Array:
    """(n_scans, 3): the leading eigenvectors. A tiny cohort's missing ones are 0."""
    leading = kernels.ridge(AVERAGE.name).eigenvectors[:, :N_MAIN_AXES]
    return np.pad(leading, [(0, 0), (0, N_MAIN_AXES - leading.shape[1])])


def _between_halves(study: Study) -> list[float]:
    """For each axis, the correlation of the scans' positions on its matches in their first and their second halves.

    Each half has axes of its own, and the halves share no volume, so an axis of noise gets little.
    """
    kernels = study.searchable.kernels
    whole = _main_positions(kernels)
    matches = []
    for of_half in study.kernels_of_halves:
        own = _main_positions(replace(kernels, grams=of_half.grams))
        matched = own[:, matching_axes(whole, own)]
        matches.append(matched * np.sign(np.diag(correlations(whole, matched))))
    return np.diag(correlations(*matches)).tolist()


def compute(study: Study, clusters: ComputedClusters) -> Computed[AxesResult]:
    """Of the clusters it takes only the networks."""
    by_network = study.averages_of_everyone(clusters.networks).by_network[study.plan.clustered]
    eigenvalues = study.searchable.kernels.ridge(AVERAGE.name).eigenvalues  # Their mean is 1.
    halves = _between_halves(study) if study.prepared.has_halves else None
    return Computed(
        AxesResult(
            axes=describe_axes(study.searchable.axis_positions, by_network, clusters.networks, study.design),
            axis_shares=(np.pad(eigenvalues, (0, N_MAIN_AXES))[:N_MAIN_AXES] / len(eigenvalues)).tolist(),
            axis_halves=halves,
        )
    )
