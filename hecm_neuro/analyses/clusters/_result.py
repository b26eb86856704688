"""The clusters and their model, as the results folder stores them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._components import component_courses, component_regions
from hecm_neuro.analyses.clusters._differences import Differences
from hecm_neuro.analyses.clusters._dynamics import Dynamics
from hecm_neuro.analyses.clusters._means import MeanFit
from hecm_neuro.clustering import ClusterModel
from hecm_neuro.connectivity import Adjuster
from hecm_neuro.mixture import ClusterCountCurve, SelectionCurve
from hecm_neuro.search import Evidence
from hecm_neuro.study import Networks


@dataclass(frozen=True)
class FitRecord:
    """How the mixture was fitted. `start` is "search", or the coordinates that the likelihood's start came from."""

    rank: int
    mean_penalty: float
    precision_penalty: tuple[float, ...]
    n_iter: int
    converged: bool
    objective_history: list[float]
    start: str
    selection: dict[str, SelectionCurve | ClusterCountCurve]
    means: list[MeanFit]
    storage: str
    views: tuple[str, ...] = ()  # Those that the search split by; none if it did not give the clusters.


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClusterSummary:
    """The part of the result that results.json holds."""

    cluster_sizes: list[int]
    log_likelihood: float
    evidence: Evidence = field(default_factory=lambda: Evidence("untested", reason="release 1.0.0 had no test"))
    dynamics: list[Dynamics] = field(default_factory=list)
    fit: FitRecord


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClustersResult(ClusterSummary):
    """With the arrays of model.npz, and what is needed to derive the tables and graphs from them."""

    averages: Array  # (clusters, regions, regions, windows), in Fisher z.
    reference_average: Array | None
    module_basis: Array | None  # (regions, regions): what the modules follow from, if that is not these averages.
    model: ClusterModel
    adjuster: Adjuster | None
    kept_regions: pd.DataFrame
    reference_label: str | None

    @property
    def n_clusters(self) -> int:
        return len(self.cluster_sizes)

    @property
    def mean_for_modules(self) -> Array:
        if self.module_basis is not None:
            return self.module_basis
        return np.asarray(np.average(self.averages.mean(axis=-1), axis=0, weights=self.cluster_sizes))

    @cached_property
    def differences(self) -> Differences:
        """The averages and the model as networks, graphs and components, which the tables and the page share."""
        average = self.reference_average
        return Differences(
            networks=Networks(self.kept_regions, self.mean_for_modules),
            averages=self.averages,
            sizes=tuple(self.cluster_sizes),
            precisions=np.stack([cluster.precisions[0] for cluster in self.model.mixture.clusters]),
            reference=None if average is None else (str(self.reference_label), average),
            couplings=tuple(self.dynamics),
            mixture=self.model.mixture,
        )

    @property
    def networks(self) -> pd.DataFrame:
        """The clusters' differences, averaged within and between networks."""
        return self.differences.by_network

    @property
    def components(self) -> pd.DataFrame:
        """The regions of each component of each cluster's mean, with their loadings."""
        return component_regions(self.differences.components)

    @property
    def component_courses(self) -> pd.DataFrame:
        """Each component's course over the windows, and its share of the cluster's difference from the cohort."""
        return component_courses(self.differences.components)
