"""From a prepared cohort to its results. `Analysis.run` has the steps in their order."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.axes._slopes import describe_axes
from hecm_neuro.analyses.clusters._compute import fit_options
from hecm_neuro.analyses.clusters._dynamics import describe_dynamics
from hecm_neuro.analyses.clusters._means import mean_fits
from hecm_neuro.analyses.clusters._result import FitRecord
from hecm_neuro.analyses.columns._tests import association_table
from hecm_neuro.analyses.comparison._compute import compare_methods
from hecm_neuro.analyses.labels._contrasts import LabelDifferences
from hecm_neuro.analyses.labels._label_test import run_label_test
from hecm_neuro.analyses.labels._result import LabelTest
from hecm_neuro.analyses.stability._resampling import stability
from hecm_neuro.analyses.stability._scan_checks import ScanChecks
from hecm_neuro.clustering import (
    Assignment,
    ConnectivityClustering,
    Scans,
    SearchableScans,
    cluster_connectivity,
    warn_of_look_alikes,
)
from hecm_neuro.connectivity import Adjuster, design_matrix, learn_terms
from hecm_neuro.inference import Design
from hecm_neuro.mixture import Posterior
from hecm_neuro.output.folder._tsv import as_saved
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._plan import Plan
from hecm_neuro.pipeline._table_tests import TableTests
from hecm_neuro.pipeline._tables import assignments_table, participants_table, reference_table
from hecm_neuro.results._results import Results
from hecm_neuro.search import LookAlikes
from hecm_neuro.study._networks import Networks
from hecm_neuro.study._prepared import Prepared
from hecm_neuro.study._scan_averages import ScanAverages, mean_connectivity
from hecm_neuro.study._settings import Settings
from hecm_neuro.study._workspace import Workspace
from hecm_neuro.tensor import SubjectTensors, pack_symmetric, unpack_symmetric, weighted_averages

AnyResults = TypeVar("AnyResults", bound=Results)


class Analysis:
    """One run on one cohort. The labels reach only the evaluation, apart from setting a reference group aside.

    Every step that draws random numbers starts from the seed, so that its result does not depend on which others ran.
    """

    def __init__(self, prepared: Prepared, plan: Plan, workspace: Workspace, journal: Journal) -> None:
        self._prepared = prepared
        self._plan = plan
        self._workspace = workspace
        self._journal = journal
        self._fitting = plan.fitting
        self._options = fit_options(plan.fitting, plan.fitting.recipe, plan.fitting.clusters)
        self._covariates = prepared.covariates(plan.fitting.adjust)  # Of everyone, the reference group included.
        self.people = prepared.people.take(plan.clustered.tolist())
        design = Design.without_covariates(prepared.people.persons)
        if plan.fitting.adjust:
            design = replace(design, covariates=design_matrix(learn_terms(self._covariates), self._covariates))
        self._design_of_everyone = design
        # Of the clustered scans. `run` counts any copies and look-alikes as one person in it.
        self.design = design.take(plan.clustered)

    def run(
        self,
        settings: Settings,
        results_class: type[AnyResults],
        predict: Callable[[Scans], Assignment] | None = None,
    ) -> tuple[AnyResults, Assignment | None]:
        """Build the tensors, cluster them, and evaluate the clusters.

        `predict` is called on the clustered scans while they are at hand, and its answer returned beside the results.
        """
        cohort = self._prepared.cohort
        fitting = self._fitting
        stage = self._journal.stage

        with stage("tensors", f"Building {self._prepared.n} tensors of {cohort.shape}, {self._workspace.mode}"):
            everyone, adjuster = self._build_tensors()
            scans = everyone.take(self._plan.clustered)
            tensors = scans.tensors

        with stage("fit", "Fitting HECM"):
            copies = self._copies_among_clustered()
            clustering = cluster_connectivity(SearchableScans(scans, copies), self._options, fitting.seed)
            self._count_look_alikes_as_persons(copies, clustering.kernels.look_alikes)
        labels = clustering.labels
        cluster_sizes = np.bincount(labels, minlength=clustering.n_clusters).tolist()
        several_clusters = len(np.unique(labels)) > 1

        with stage("evaluation", "Evaluating the clusters"):
            averages = _cluster_averages(tensors, clustering)
            log_likelihood = clustering.fit.log_likelihood
            scan_means = mean_connectivity(tensors)
            self.design = self.design.numbered_by(scan_means)
            stability_summary = None
            stay_shares = margins = np.full(len(labels), np.nan)
            if several_clusters:
                rng = np.random.default_rng(fitting.seed)
                stability_summary, stay_shares = stability(clustering, self.design.persons, rng, tensors.jobs)
                posterior = clustering.posterior(tensors)
                margins = posterior.margins(labels)
                log_likelihood = float(posterior.log_densities.sum())
            assignments = assignments_table(self.people, fitting.adjust, clustering, scan_means, margins, stay_shares)
            reference, reference_average = self._describe_reference(everyone, clustering)
            table_tests = TableTests(self.people, self._plan.outcomes, clustering, self.design.persons, fitting.seed)
            column_tests = table_tests.column_tests
            label_agreement = table_tests.label_agreement()
            ceiling = table_tests.ceiling()
            confounds = table_tests.confounds(fitting.adjust, scan_means)
            dynamics = describe_dynamics(tensors, clustering, averages, cohort.kept_regions["name"].tolist())
            predicted = predict(scans) if predict else None

        with stage("networks", "Describing the main axes of variation and any labelled groups by network"):
            networks = Networks(cohort.kept_regions, averages, cluster_sizes)
            axes, label_test, differences = self._describe_by_network(everyone, clustering, networks)

        with stage("baselines", "Running other clustering methods for comparison"):
            comparisons = []
            if several_clusters:
                points = self._workspace.as_points(tensors)
                comparisons = compare_methods(scans, points, clustering, fitting, table_tests.agreement)

        with stage("windows", "Checking whether other windows and each half of the scans give the same clusters"):
            checks = ScanChecks(self._prepared, self._plan, self._workspace, self.design, self._options.mixture)
            window_checks = checks.other_windows(scans, clustering) if several_clusters else None
            halves = checks.halves(clustering) if several_clusters else None

        provenance = self._journal.provenance(replace(settings, fitting=fitting))
        results = results_class(
            settings=provenance.settings,
            warnings=provenance.warnings,
            timings=provenance.timings,
            versions=provenance.versions,
            n_subjects=len(labels),
            cluster_sizes=cluster_sizes,
            log_likelihood=log_likelihood,
            evidence=clustering.evidence,
            agreement=label_agreement,
            ceiling=ceiling,
            label_test=label_test,
            confounds=confounds,
            dynamics=dynamics,
            stability=stability_summary,
            halves=halves,
            window_checks=window_checks,
            comparisons=comparisons,
            fit=_fit_record(clustering, averages, self._workspace.mode),
            cohort=replace(cohort, columns=self.people.columns),
            assignments=as_saved(assignments),
            participants=as_saved(participants_table(self.people)),
            associations=as_saved(association_table(column_tests)),
            reference=reference,
            label_networks=as_saved(differences.networks) if differences else None,
            label_edges=as_saved(differences.edges) if differences else None,
            axes=as_saved(axes),
            averages=averages,
            reference_average=reference_average,
            model=clustering.model,
            adjuster=adjuster,
        )
        return results, predicted

    def _build_tensors(self) -> tuple[Scans, Adjuster | None]:
        """Everyone's tensors. The reference group is adjusted with the others, so that the two can be compared."""
        tensors = self._workspace.hold(self._prepared.tensors(self._workspace))
        if not self._fitting.adjust:
            return Scans(tensors, tensors, self._design_of_everyone), None
        adjuster = Adjuster.fit(tensors, self._covariates)
        adjusted = self._workspace.hold_adjusted(adjuster.apply(tensors, self._covariates))
        return Scans(adjusted, tensors, self._design_of_everyone), adjuster

    def _copies_among_clustered(self) -> list[tuple[int, ...]]:
        """The sets of scans whose series are copies, by their positions among the clustered scans."""
        sets = (np.flatnonzero(np.isin(self._plan.clustered, copies)) for copies in self._prepared.copies)
        return [tuple(positions.tolist()) for positions in sets if len(positions) > 1]

    def _count_look_alikes_as_persons(self, copies: list[tuple[int, ...]], found: tuple[LookAlikes, ...]) -> None:
        """Warn of copies and of the look-alikes that the search `found`, and make every later test respect them."""
        if self._prepared.has_series:  # The series have shown the copies already.
            found = tuple(
                replace(alike, likeness="relatives") if alike.likeness == "either" else alike for alike in found
            )
        look_alikes = [*(LookAlikes(scans, "copies") for scans in copies), *found]
        warn_of_look_alikes(
            look_alikes, self.people.names, "Say which scans belong together with --scans each or --person COLUMN."
        )
        self.design = self.design.merging(alike.scans for alike in look_alikes)
        among_everyone = [self._plan.clustered[list(alike.scans)].tolist() for alike in look_alikes]
        self._design_of_everyone = self._design_of_everyone.merging([*self._prepared.copies, *among_everyone])

    def _describe_by_network(
        self, everyone: Scans, clustering: ConnectivityClustering, networks: Networks
    ) -> tuple[pd.DataFrame, LabelTest | None, LabelDifferences | None]:
        """The main axes, and where the labels differ. Both have the covariates in their regression."""
        averages = ScanAverages(everyone.unadjusted, networks)
        of_clustered = averages.by_network[self._plan.clustered]
        axes = describe_axes(clustering.held_out.axes, of_clustered, networks, self.design)
        people = self._prepared.people
        tested = run_label_test(people, self._covariates, self._design_of_everyone, averages, self._fitting)
        return (axes, *tested) if tested else (axes, None, None)

    def _describe_reference(
        self, everyone: Scans, clustering: ConnectivityClustering
    ) -> tuple[pd.DataFrame | None, Array | None]:
        """The reference group's table and its average tensor, if there is such a group."""
        rows = np.setdiff1d(np.arange(everyone.design.n_scans), self._plan.clustered)
        if not len(rows):
            return None, None
        scans = everyone.take(rows)
        discriminant = clustering.discriminant
        table = reference_table(self._prepared.people.take(rows.tolist()), discriminant, discriminant.place(scans))
        (average,) = _symmetric_averages(scans.tensors, np.ones((len(rows), 1)))
        return as_saved(table), average


def _symmetric_averages(tensors: SubjectTensors, weights: Array) -> Array:
    """An average for each column of the (n_scans, K) weights. Each is exactly symmetric, so that half can be stored."""
    return unpack_symmetric(pack_symmetric(weighted_averages(tensors, weights).astype(np.float32)))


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
        means=mean_fits(fit.mixture, averages),
        storage=storage,
        views=clustering.views,
    )
