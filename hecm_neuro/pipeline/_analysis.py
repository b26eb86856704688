"""From a prepared cohort to results: adjust, fit, evaluate, compare."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.clustering import (
    Assignment,
    ConnectivityClustering,
    Discriminant,
    Placement,
    cluster_connectivity,
    warn_of_repeats,
)
from hecm_neuro.cohort import ROLES
from hecm_neuro.connectivity import Adjuster, design_matrix, learn_terms
from hecm_neuro.evaluation import (
    Agreement,
    Association,
    Ceiling,
    WindowChecks,
    adjusted_rand,
    agreement,
    associate,
    association,
    confusion,
    describe_dynamics,
    find_ceiling,
    mean_connectivity,
    mean_fits,
    shuffled_windows,
    stability,
    start_again,
)
from hecm_neuro.inference import Design
from hecm_neuro.mixture import Posterior
from hecm_neuro.pipeline._baselines import compare, fit_options
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._plan import Plan
from hecm_neuro.pipeline._prepare import Prepared
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import FitRecord, LabelAgreement, Results, Settings, as_saved
from hecm_neuro.search import AVERAGE, VIEWS, ViewKernels
from hecm_neuro.tensor import SubjectTensors, pack_symmetric, unpack_symmetric, weighted_averages

T = TypeVar("T", bound=Results)
_KEPT_BESIDE = ("scan", "person", "label", *ROLES)  # The columns that assignments.tsv has besides those adjusted for.
_SHORTEST_HALF = 20  # Volumes.


class Analysis:
    """The steps of one run. Labels reach only the evaluation, apart from setting a reference group aside."""

    def __init__(self, prepared: Prepared, plan: Plan, space: Workspace, journal: Journal) -> None:
        self.prepared, self.plan, self.fitting, self.space, self.journal = prepared, plan, plan.fitting, space, journal
        self.people, self.options = (
            prepared.people.take(plan.clustered.tolist()),
            fit_options(plan.fitting, plan.fitting.recipe, plan.fitting.clusters),
        )
        self.labels = self.people.table.get("label", pd.Series([None] * len(plan.clustered)))
        self.codes, self.names = pd.factorize(self.labels, sort=True)
        self.covariates = prepared.covariates(self.fitting.adjust)
        columns = (
            design_matrix(learn_terms(self.covariates), self.covariates)
            if self.fitting.adjust
            else np.zeros((prepared.n, 0))
        )
        self.design = Design(columns, prepared.people.persons).take(plan.clustered)

    def _rng(self) -> np.random.Generator:
        """Each step starts from the seed, so that no step's result depends on which others ran."""
        return np.random.default_rng(self.fitting.seed)

    def _adjusted(self, tensors: SubjectTensors) -> tuple[SubjectTensors, Adjuster | None]:
        """Everyone's tensors. The reference group is adjusted with the others, so that the two can be compared."""
        tensors = self.space.hold(tensors)
        if not self.fitting.adjust:
            return tensors, None
        adjuster = Adjuster.fit(tensors, self.covariates)
        return self.space.hold(adjuster.apply(tensors, self.covariates)), adjuster

    def run(
        self, settings: Settings, kind: type[T], predictor: Callable[[SubjectTensors], Assignment] | None = None
    ) -> tuple[T, Assignment | None]:
        """`predictor` is asked about the same tensors while they are at hand."""
        stage, cohort = self.journal.stage, self.prepared.cohort
        with stage("tensors", f"Building {self.prepared.n} tensors of {cohort.shape}, {self.space.mode}"):
            everyone, adjuster = self._adjusted(self.prepared.tensors(self.space))
            tensors = everyone if len(self.plan.clustered) == everyone.n else everyone.take(self.plan.clustered)
        with stage("fit", "Fitting HECM"):
            found = cluster_connectivity(tensors, self.design, self.options, self.fitting.seed)
            kernels, labels = cast(ViewKernels, found.kernels), found.fit.labels
            warn_of_repeats(
                kernels.undeclared_repeats, self.people.names, "Declare them with --scans each or --person COLUMN."
            )
            self._count_repeats_as_persons(kernels)
        several = len(np.unique(labels)) > 1
        with stage("evaluation", "Evaluating the clusters"):
            means = self._averages(tensors, found)
            stable, stays = stability(found, self.design, self._rng()) if several else (None, np.nan)
            posterior = found.posterior(tensors) if several else None
            table = self._assignments(tensors, found, posterior, stays)
            reference, reference_average = self._reference(everyone, found)
            against_labels, ceiling, associations = (
                self._against_labels(labels),
                self._ceiling(kernels),
                self._associations(table),
            )
            dynamics = describe_dynamics(tensors, found, means, cohort.kept_regions["name"].tolist())
            confounds, predicted = self._confounds(table), predictor(tensors) if predictor else None
        with stage("baselines", "Running the other methods"):
            comparisons = (
                compare(tensors, self.space.as_points(tensors), found, self.design, self.fitting, self._agreement)
                if several
                else []
            )
        with stage("windows", "Checking the windows and the halves of each scan"):
            checks = self._window_checks(tensors, found) if several and cohort.shape[2] > 1 else None
            halves = self._halves(found) if several else None
        results = kind(
            **vars(self.journal.provenance(replace(settings, fitting=self.fitting))),
            n_subjects=len(labels),
            cluster_sizes=np.bincount(labels, minlength=len(means)).tolist(),
            log_likelihood=float(posterior.log_densities.sum()) if posterior else found.fit.log_likelihood,
            evidence=found.evidence,
            agreement=against_labels,
            ceiling=ceiling,
            confounds=confounds,
            dynamics=dynamics,
            stability=stable,
            halves=halves,
            window_checks=checks,
            comparisons=comparisons,
            fit=self._fit_record(found, means),
            cohort=replace(cohort, columns=self.people.columns),
            assignments=as_saved(table),
            participants=as_saved(self.people.table.drop(columns=["volumes", "censored"])),
            associations=as_saved(associations),
            reference=reference,
            averages=means,
            reference_average=reference_average,
            model=found.model,
            adjuster=adjuster,
        )
        return results, predicted

    def _count_repeats_as_persons(self, kernels: ViewKernels) -> None:
        """So that chance levels respect repeats that were found, as they do declared ones."""
        persons = self.design.persons.copy()
        for own in kernels.undeclared_repeats:
            persons[np.isin(persons, persons[list(own)])] = persons[own[0]]
        self.design = replace(self.design, persons=persons)

    def _averages(self, tensors: SubjectTensors, found: ConnectivityClustering) -> Array:
        if found.averages is not None:
            return found.averages
        return unpack_symmetric(
            pack_symmetric(
                weighted_averages(tensors, cast(Posterior, found.fit.posterior).responsibilities).astype(np.float32)
            )
        )

    def _placed(self, table: pd.DataFrame, found: ConnectivityClustering, placement: Placement) -> pd.DataFrame:
        scores = cast(Discriminant, found.model.discriminant).decision_scores(placement)
        return table.assign(score=scores, **{f"axis_{j + 1}": axis for j, axis in enumerate(placement.axes.T)})

    def _assignments(
        self, tensors: SubjectTensors, found: ConnectivityClustering, posterior: Posterior | None, stays: Array | float
    ) -> pd.DataFrame:
        people = self.people.table
        beside = [
            name
            for name in dict.fromkeys((ID, *_KEPT_BESIDE, *self.fitting.adjust, "volumes", "censored"))
            if name in people
        ]
        margins = posterior.margins(found.fit.labels) if posterior else np.nan
        table = people[beside].assign(mean_connectivity=mean_connectivity(tensors), margin=margins, stability=stays)
        table.insert(1, "cluster", found.fit.labels)
        return self._placed(table, found, cast(Placement, found.held_out))

    def _reference(
        self, everyone: SubjectTensors, found: ConnectivityClustering
    ) -> tuple[pd.DataFrame | None, Array | None]:
        if not len(rows := np.setdiff1d(np.arange(everyone.n), self.plan.clustered)):
            return None, None
        table, tensors = self.prepared.people.take(rows.tolist()).table, everyone.take(rows)
        table = table[[name for name in (ID, *_KEPT_BESIDE) if name in table]]
        placed = self._placed(table, found, cast(Discriminant, found.model.discriminant).place(tensors))
        return as_saved(placed), unpack_symmetric(
            pack_symmetric(weighted_averages(tensors, np.ones((len(rows), 1))).astype(np.float32))
        )[0]

    def _agreement(self, clusters: Array) -> Agreement | None:
        return agreement(clusters, self.codes, self._rng(), self.design.persons) if len(self.names) > 1 else None

    def _against_labels(self, clusters: Array) -> LabelAgreement | None:
        if (found := self._agreement(clusters)) is None:
            return None
        linked = association("label", self.labels, clusters, self._rng(), self.design.persons)
        return LabelAgreement(**vars(found), labels=list(self.names), association=linked)

    def _ceiling(self, kernels: ViewKernels) -> Ceiling | None:
        sites = pd.factorize(self.people.table["site"])[0] if "site" in self.people.table else None
        return find_ceiling(kernels, self.codes, sites, self._rng()) if len(self.names) > 1 else None

    def _associations(self, table: pd.DataFrame) -> pd.DataFrame:
        columns = {own.name: self.people.table[own.key] for own in self.people.columns if own.kind != "unused"}
        axes = table.filter(regex=r"^axis_\d$").to_numpy()
        return associate(
            columns, self.plan.outcomes, table["cluster"].to_numpy(), axes, self.design.persons, self._rng()
        )

    def _confounds(self, table: pd.DataFrame) -> list[Association]:
        names = [name for name in dict.fromkeys((*ROLES, *self.fitting.adjust, "mean_connectivity")) if name in table]
        found = (
            association(name, table[name], table["cluster"].to_numpy(), self._rng(), self.design.persons)
            for name in names
        )
        return [own for own in found if own]

    def _again(self, tensors: SubjectTensors, found: ConnectivityClustering) -> Array:
        rows = cast(ViewKernels, found.kernels).rows
        return start_again(
            tensors if len(rows) == tensors.n else tensors.take(rows),
            found,
            self.design.take(rows),
            self.options.mixture,
            self._rng(),
        )

    def _on_one_window(self, found: ConnectivityClustering, half: int | None = None) -> Array:
        """Only the surveyed subjects are needed, which bounds the cost."""
        rows = cast(ViewKernels, found.kernels).rows
        chosen = self.plan.clustered[rows]
        tensors = self.prepared.one_window(self.space, half).take(chosen).persist()
        if self.fitting.adjust:
            tensors = (
                Adjuster.fit(tensors, covariates := self.covariates.iloc[chosen], strict=False)
                .apply(tensors, covariates)
                .persist()
            )
        return start_again(tensors, found, self.design.take(rows), self.options.mixture, self._rng())

    def _window_checks(self, tensors: SubjectTensors, found: ConnectivityClustering) -> WindowChecks:
        """Shuffling is tried where the order of the windows can have decided the clusters."""
        labels, shuffled = found.fit.labels[cast(ViewKernels, found.kernels).rows], None
        if any(VIEWS[name].ordered for name in found.views) or found.averages is None:
            shuffled = adjusted_rand(confusion(labels, self._again(shuffled_windows(tensors, self._rng()), found)))
        return WindowChecks(
            adjusted_rand(confusion(labels, self._on_one_window(found))), not self.prepared.has_series, shuffled
        )

    def _halves(self, found: ConnectivityClustering) -> float | None:
        """Half a scan has the whole one's average connectivity, but not its course or its slow fluctuation."""
        cohort = self.prepared.cohort
        long_enough = cohort.n_volumes >= 2 * _SHORTEST_HALF and (self.prepared.has_series or cohort.shape[2] >= 4)
        if not long_enough or set(found.views) - {AVERAGE.name}:
            return None
        first, second = (self._on_one_window(found, half) for half in (0, 1))
        return adjusted_rand(confusion(first, second)) if first.any() and second.any() else None

    def _fit_record(self, found: ConnectivityClustering, means: Array) -> FitRecord:
        own = found.fit
        return FitRecord(
            rank=own.mixture.rank,
            mean_penalty=own.penalties.mean,
            precision_penalty=own.penalties.precision,
            n_iter=own.n_iter,
            converged=bool(own.converged),
            objective_history=own.history,
            start=own.candidate.coordinates.kind if own.candidate else "search",
            selection=dict(own.curves),
            means=mean_fits(own.mixture, means),
            storage=self.space.mode,
            views=found.views,
        )
