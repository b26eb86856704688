"""Fitting HECM to a study, and measuring the clusters that it gives."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._dynamics import describe_dynamics
from hecm_neuro.analyses.clusters._means import mean_fits
from hecm_neuro.analyses.clusters._result import ClustersResult, FitRecord
from hecm_neuro.clustering import ClusteringOptions, ConnectivityClustering, cluster_connectivity
from hecm_neuro.inference import best_matching, confusion
from hecm_neuro.mixture import MixtureOptions, Posterior
from hecm_neuro.output import Computed
from hecm_neuro.study import FitSettings, Networks, Study
from hecm_neuro.tensor import SubjectTensors, pack_symmetric, unpack_symmetric, weighted_averages


def fit_options(fitting: FitSettings, recipe: str, n_clusters: int | str) -> ClusteringOptions:
    """HECM's options for a recipe, "default" or "paper". `fitting.init` counts only for the run's own recipe."""
    mixture_options = MixtureOptions(
        n_clusters=None if n_clusters == "auto" else int(n_clusters),
        rank=None if fitting.rank == "auto" else fitting.rank,
    )
    if recipe == "paper":
        return ClusteringOptions.as_published(mixture_options)
    init = fitting.init if recipe == fitting.recipe else "search"
    return ClusteringOptions.from_init(init, mixture_options, fitting.within_persons)


@dataclass(frozen=True, eq=False)
class ComputedClusters(Computed[ClustersResult]):
    """With the clustering itself, for the analyses that repeat it or place other scans by it."""

    clustering: ConnectivityClustering
    options: ClusteringOptions

    @property
    def several(self) -> bool:
        """Whether more than one cluster has scans."""
        return len(np.unique(self.clustering.labels)) > 1

    @property
    def networks(self) -> Networks:
        """Those that every table sums up edges by."""
        return self.result.differences.networks


def _symmetric_averages(tensors: SubjectTensors, weights: Array) -> Array:
    """An average for each column of the (n_scans, K) weights. Each is exactly symmetric, so that half can be stored."""
    return unpack_symmetric(pack_symmetric(weighted_averages(tensors, weights).astype(np.float32)))


def _reference_average(study: Study) -> Array | None:
    rows = study.reference_rows
    return _symmetric_averages(study.everyone.tensors.take(rows), np.ones((len(rows), 1)))[0] if len(rows) else None


def _cluster_averages(tensors: SubjectTensors, clustering: ConnectivityClustering) -> Array:
    """(K, regions, regions, windows). Where EM chose the partition, scans count by their responsibilities."""
    if clustering.averages is not None:
        return clustering.averages
    return _symmetric_averages(tensors, cast(Posterior, clustering.fit.posterior).responsibilities)


def _fit_record(clustering: ConnectivityClustering, averages: Array, storage: str) -> FitRecord:
    fit = clustering.fit
    return FitRecord(
        rank=fit.mixture.rank,
        mean_penalty=fit.penalties.mean,
        precision_penalty=fit.penalties.precision,
        n_iter=fit.n_iter,
        converged=bool(fit.converged),
        objective_history=fit.history,
        start="search" if clustering.partition else clustering.candidate.coordinates.kind,
        selection=dict(fit.curves),
        means=list(mean_fits(fit.mixture, averages)),
        storage=storage,
        views=clustering.views,
    )


def _numbered_as_original(study: Study, clustering: ConnectivityClustering) -> ConnectivityClustering:
    """In a replication, each cluster takes the number of the saved one that it matches best."""
    n_clusters = clustering.n_clusters
    if study.original is None or study.original.n_clusters != n_clusters:
        return clustering
    _, order = best_matching(confusion(study.predicted.labels, clustering.labels, (n_clusters, n_clusters)))
    return clustering.reordered(order)


def compute(study: Study) -> ComputedClusters:
    """Cluster the scans. The labels have no part in it, apart from setting a reference group aside."""
    fitting = study.fitting
    tensors = study.scans.tensors
    regions = study.prepared.cohort.kept_regions
    options = fit_options(fitting, fitting.recipe, fitting.clusters)
    clustering = _numbered_as_original(study, cluster_connectivity(study.searchable, options, fitting.seed))
    labels = clustering.labels
    averages = _cluster_averages(tensors, clustering)

    log_likelihood = clustering.fit.log_likelihood
    margins = np.full(len(labels), np.nan)
    if len(np.unique(labels)) > 1:
        posterior = clustering.posterior(tensors)
        log_likelihood = float(posterior.log_densities.sum())
        margins = posterior.margins(labels)

    result = ClustersResult(
        cluster_sizes=np.bincount(labels, minlength=clustering.n_clusters).tolist(),
        log_likelihood=log_likelihood,
        evidence=clustering.evidence,
        dynamics=list(describe_dynamics(tensors, clustering, averages, regions["name"].tolist())),
        fit=_fit_record(clustering, averages, study.workspace.mode),
        averages=averages,
        reference_average=_reference_average(study),
        module_basis=study.module_basis,
        model=clustering.model,
        adjuster=study.adjuster,
        kept_regions=regions,
        reference_label=fitting.reference,
    )
    scores = clustering.discriminant.decision_scores(clustering.held_out)
    return ComputedClusters(
        result, clustering, options, columns={"cluster": labels, "margin": margins, "score": scores}
    )
