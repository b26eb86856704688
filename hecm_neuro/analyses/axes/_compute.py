"""What each main axis of variation is, as a change of connectivity by network."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.inference import Design, column_space
from hecm_neuro.output import Computed
from hecm_neuro.study import Networks, Study

_COLUMNS = ["axis", "network_a", "network_b", "change"]
_LEAST_LENGTH = 1e-6  # Positions are in standard deviations, so a shorter vector of them is the rounding of zero.


@dataclass(frozen=True, eq=False)
class AxesResult:
    axes: pd.DataFrame | None = None  # Folders before format version 3 lack it.


def describe_axes(positions: Array, by_network: Array, networks: Networks, design: Design) -> pd.DataFrame:
    """axes.tsv: the change in each pair's mean Fisher z for one standard deviation along each axis.

    It is the slope of `by_network` (n_scans, pairs) on a column of `positions` (n_scans, n_axes), with the design's
    covariates in the regression, times the column's standard deviation. An axis that a tiny cohort lacks has no rows.
    """
    basis = column_space(design.matrix)
    residuals = positions - basis @ (basis.T @ positions)
    tables = []
    for number, (position, residual) in enumerate(zip(positions.T, residuals.T, strict=True), start=1):
        if np.linalg.norm(residual) > _LEAST_LENGTH:
            slopes = residual @ by_network / (residual @ residual)
            tables.append(networks.pairs.assign(axis=number, change=slopes * position.std())[_COLUMNS])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def compute(study: Study, clusters: ComputedClusters) -> Computed[AxesResult]:
    """Of the clusters it takes only the networks."""
    by_network = study.averages_of_everyone(clusters.networks).by_network[study.plan.clustered]
    return Computed(
        AxesResult(describe_axes(study.searchable.axis_positions, by_network, clusters.networks, study.design))
    )
