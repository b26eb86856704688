"""What a run measured, as its folder stores it. What follows from that is decided in `hecm_neuro.findings`."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._components import (
    Component,
    component_courses,
    component_regions,
    describe_components,
)
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity
from hecm_neuro.analyses.clusters._dynamics import Dynamics
from hecm_neuro.analyses.clusters._graph_files import cluster_graph
from hecm_neuro.analyses.clusters._result import FitRecord
from hecm_neuro.analyses.columns._covariates import Association
from hecm_neuro.analyses.comparison._result import Comparison
from hecm_neuro.analyses.labels._ceiling import Ceiling
from hecm_neuro.analyses.labels._result import LabelAgreement, LabelTest
from hecm_neuro.analyses.replication._agreement import Replication
from hecm_neuro.analyses.stability._other_tensors import WindowChecks
from hecm_neuro.analyses.stability._resampling import Stability
from hecm_neuro.clustering import ClusterModel
from hecm_neuro.connectivity import Adjuster
from hecm_neuro.search import Evidence
from hecm_neuro.study._cohort import CohortRecord, Provenance
from hecm_neuro.study._networks import Networks

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Summary(Provenance):
    """The part of the results that results.json holds."""

    n_subjects: int
    cluster_sizes: list[int]
    log_likelihood: float
    evidence: Evidence = field(default_factory=lambda: Evidence("untested", reason="release 1.0.0 had no test"))
    agreement: LabelAgreement | None = None
    ceiling: Ceiling | None = None
    label_test: LabelTest | None = None
    confounds: list[Association]  # The covariates against the clusters, each named by its column's key.
    dynamics: list[Dynamics] = field(default_factory=list)
    stability: Stability | None
    halves: float | None = None  # The adjusted Rand index between the clusters of each scan's two halves.
    window_checks: WindowChecks | None
    replication: Replication | None = None
    comparisons: list[Comparison]
    fit: FitRecord


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Results(Summary):
    """A run as its folder holds it. `participants` has a row for each of `assignments`, with every usable column."""

    cohort: CohortRecord
    assignments: pd.DataFrame
    participants: pd.DataFrame
    associations: pd.DataFrame
    reference: pd.DataFrame | None = None  # The reference group's subjects, placed like newcomers.
    # Folders before format version 3 have none of these three, and a cohort without labels lacks the first two.
    label_networks: pd.DataFrame | None = None
    label_edges: pd.DataFrame | None = None
    axes: pd.DataFrame | None = None
    averages: Array  # (clusters, regions, regions, windows), in Fisher z.
    reference_average: Array | None = None
    model: ClusterModel
    adjuster: Adjuster | None

    @property
    def n_clusters(self) -> int:
        return len(self.cluster_sizes)

    @property
    def account(self) -> pd.DataFrame | None:
        """Every file, sheet, row and column of the input, and whether it was used or why not."""
        return self.cohort.account

    @cached_property
    def region_networks(self) -> Networks:
        """The kept regions, and the networks by which every table sums up their edges."""
        return Networks(self.cohort.kept_regions, self.averages, self.cluster_sizes)

    @cached_property
    def connectivity(self) -> ClusterConnectivity:
        """The stored averages as edges, from which the evaluation derives all tables and graphs."""
        precisions = [cluster.precisions[0] for cluster in self.model.mixture.clusters]
        reference = None
        if self.reference_average is not None:
            reference = (str(self.settings.fitting.reference), self.reference_average)
        return ClusterConnectivity(self.region_networks, self.averages, self.cluster_sizes, precisions, reference)

    @property
    def networks(self) -> pd.DataFrame:
        """The clusters' differences, averaged within and between networks."""
        return self.connectivity.by_network

    @cached_property
    def mean_components(self) -> list[Component]:
        """The rank-one components of the model's means. They follow from the model, so every format has them."""
        return describe_components(self.model.mixture, self.connectivity)

    @property
    def components(self) -> pd.DataFrame:
        """The regions of each component of each cluster's mean, with their loadings."""
        return component_regions(self.mean_components, self.region_networks.regions["name"].tolist())

    @property
    def component_courses(self) -> pd.DataFrame:
        """Each component's course over the windows, and its share of the cluster's difference from the cohort."""
        return component_courses(self.mean_components)

    def graph(self, cluster: int, strongest: int | None = None) -> "nx.Graph":
        """A cluster's average connectivity, with Fisher z as each edge's `weight`.

        Parameters
        ----------
        cluster : int
            From 0.
        strongest : int, optional
            Keep only this many edges, by the size of their weight.

        Returns
        -------
        networkx.Graph
            Nodes count from 0, and carry each region's ``name`` and whatever else the atlas knows.
        """
        import networkx as nx

        clusters = self.connectivity.clusters
        if cluster not in clusters:
            raise InputError(f"There is no cluster {cluster!r} with subjects. Give one of {abbreviate(clusters, 20)}.")
        contents = cluster_graph(self.connectivity, cluster, self.cohort.kind == "simulated", strongest)
        graph = nx.Graph(**contents.attributes)
        graph.add_nodes_from(enumerate(contents.nodes))
        graph.add_weighted_edges_from(contents.edges)
        return graph
