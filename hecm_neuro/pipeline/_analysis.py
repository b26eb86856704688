"""From a prepared cohort to results: adjust, fit, evaluate, compare."""

import warnings
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning
from hecm_neuro._types import Array
from hecm_neuro.baselines import DEEM, DTC, TensorKMeans
from hecm_neuro.cohort import ID
from hecm_neuro.connectivity import CovariateAdjuster
from hecm_neuro.evaluation import (
    Agreement,
    adjusted_rand,
    agreement,
    agreement_on,
    association,
    confusion,
    mean_connectivity,
    mean_fits,
    shuffled_windows,
    stability,
)
from hecm_neuro.formats import plain
from hecm_neuro.mixture import HECM, PAPER_RECIPE
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._prepare import Prepared
from hecm_neuro.pipeline._settings import Fitting
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import Results, model_arrays
from hecm_neuro.tensor import Subjects, averages

_SMALLEST_CLUSTER = 3
_NOT_COVARIATES = (ID, "label", "volumes", "censored")


@dataclass(frozen=True)
class Comparison:
    """Another method on the same tensors. `status` is "ok", "collapsed" or "failed"."""

    method: str
    status: str
    detail: str = ""
    cluster_sizes: list[int] | None = None
    adjusted_rand_with_fit: float | None = None
    agreement: Agreement | None = None


def check(prepared: Prepared, fitting: Fitting) -> None:
    """Refuse what the cohort cannot carry, and warn of what will mislead, before the long work."""
    people, most = prepared.people, len(prepared.people) // _SMALLEST_CLUSTER
    if not most:
        raise InputError(f"{len(people)} subjects are too few to cluster. Give at least {2 * _SMALLEST_CLUSTER}.")
    if fitting.clusters != "auto" and fitting.clusters > most:
        raise InputError(
            f"{len(people)} subjects cannot carry {fitting.clusters} clusters. Choose --clusters from 1 to {most}."
        )
    if fitting.rank != "auto" and fitting.rank > prepared.shape[0]:
        raise InputError(
            f"A rank of {fitting.rank} is not low for these tensors. Choose --rank from 1 to {prepared.shape[0]}."
        )
    if named := [name for name in fitting.adjust if plain(name) in ("label", plain(prepared.cohort.label_name or ""))]:
        raise InputError(f"--adjust {named[0]} is the label's column, which must not shape the clusters. Drop it.")
    messages = []
    if "site" in people and people["site"].nunique() > 1 and "site" not in fitting.adjust:
        messages.append(
            f"The cohort spans {people['site'].nunique()} sites. Scanner and repetition time differ between sites, and "
            "clusters tend to follow them: consider --adjust site."
        )
    for name, values in prepared.covariates(fitting.adjust).items():
        if values.nunique() == 1:
            messages.append(f"Every subject has the same {name}, so adjusting for it changes nothing.")
        elif (
            "label" in people
            and values.nunique() < len(values) / 2
            and people["label"].groupby(values).nunique().max() == 1
        ):
            messages.append(f"{name} determines the label, so adjusting for it removes any difference between labels.")
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)


def _estimator(fitting: Fitting, recipe: str, clusters: Any) -> HECM:
    arguments = PAPER_RECIPE if recipe == "paper" else {"center": True}
    return HECM(clusters, rank=fitting.rank, random_state=fitting.seed, **arguments)


def margins(log_joint: Array) -> Array:
    """By how much log-likelihood each subject's cluster leads the next."""
    ranked = np.sort(log_joint, axis=1)
    lead = ranked[:, -1] - ranked[:, -2] if ranked.shape[1] > 1 else np.full(len(ranked), np.nan)
    return np.where(np.isfinite(lead), lead, np.nan)


class Analysis:
    """The steps of one run. Labels reach only the evaluation."""

    def __init__(self, prepared: Prepared, fitting: Fitting, space: Workspace, journal: Journal) -> None:
        self.prepared, self.fitting, self.space, self.journal = prepared, fitting, space, journal
        self.labels = prepared.people.get("label", pd.Series([None] * len(prepared.people)))
        self.codes, self.names = pd.factorize(self.labels, sort=True)

    def _rng(self) -> np.random.Generator:
        """Each step starts from the seed, so that no step's result depends on which others ran."""
        return np.random.default_rng(self.fitting.seed)

    def _adjusted(self, tensors: Subjects) -> tuple[Subjects, CovariateAdjuster | None]:
        tensors = self.space.hold(tensors)
        if not self.fitting.adjust:
            return tensors, None
        covariates = self.prepared.covariates(self.fitting.adjust)
        adjuster = CovariateAdjuster().fit(tensors, covariates=covariates)
        return self.space.hold(adjuster._lazily(tensors, covariates)), adjuster

    def run(self) -> Results:
        people, fitting, stage = self.prepared.people, self.fitting, self.journal.stage
        with stage("tensors", f"Building {len(people)} tensors of {self.prepared.shape}, {self.space.mode}"):
            tensors, adjuster = self._adjusted(self.prepared.tensors(self.space))
        with stage("fit", "Fitting HECM"):
            model = _estimator(fitting, fitting.recipe, fitting.clusters).fit(tensors)
        several = len(np.unique(model.labels_)) > 1
        with stage("evaluation", "Evaluating the clusters"):
            cluster_averages = averages(tensors, model._posterior.responsibilities).astype(np.float32)
            stable, stays = stability(model, self._rng()) if several else (None, np.nan)
            table = people.assign(
                mean_connectivity=mean_connectivity(tensors),
                margin=margins(model._posterior.log_joint),
                stability=stays,
            )
            covariates = [name for name in (*people, "mean_connectivity") if name not in _NOT_COVARIATES]
            confounds = [association(name, table[name], model.labels_, self._rng()) for name in covariates]
            table.insert(1, "cluster", model.labels_)
        with stage("windows", "Checking whether the windows matter"):
            windows = self._window_checks(tensors, model) if several and tensors.shape[-1] > 1 else None
        with stage("baselines", "Running the other methods"):
            methods = self._baselines(model.n_clusters_) if several else {}
            comparisons = [self._compare(name, method, tensors, model) for name, method in methods.items()]
        summary = {
            "n_subjects": len(people),
            "cluster_sizes": np.bincount(model.labels_, minlength=model.n_clusters_),
            "log_likelihood": model.log_likelihood_,
            **self._against_labels(model.labels_),
            "confounds": [found for found in confounds if found],
            "stability": stable,
            "window_checks": windows,
            "comparisons": comparisons,
            "fit": self._fit_record(model, cluster_averages),
        }
        return Results(
            self.prepared.cohort, summary, table, {**model_arrays(model, adjuster), "averages": cluster_averages}
        )

    def _agreement(self, clusters: Array) -> Agreement | None:
        return agreement(clusters, self.codes, self._rng()) if len(self.names) > 1 else None

    def _against_labels(self, clusters: Array) -> dict[str, Any]:
        if (found := self._agreement(clusters)) is None:
            return {}
        linked = association("label", self.labels, clusters, self._rng())
        return {"agreement": {**asdict(found), "labels": list(self.names), "association": linked}}

    def _window_checks(self, tensors: Subjects, model: HECM) -> dict[str, Any]:
        one_window = self._adjusted(self.prepared.one_window(self.space))[0]
        return {
            "one_window": agreement_on(one_window, model, self._rng()),
            "one_window_is_average": not self.prepared.has_series,
            "shuffled": agreement_on(self.space.hold(shuffled_windows(tensors, self._rng())), model, self._rng()),
        }

    def _baselines(self, n_clusters: int) -> dict[str, Any]:
        seed = self.fitting.seed
        methods: dict[str, Any] = {"k-means": TensorKMeans(n_clusters, random_state=seed)}
        if self.fitting.compare:
            other = "default" if self.fitting.recipe == "paper" else "paper"
            methods["DTC"], methods["DEEM"] = DTC(n_clusters, random_state=seed), DEEM(n_clusters, random_state=seed)
            methods["HECM as published" if other == "paper" else "HECM"] = _estimator(self.fitting, other, n_clusters)
        return methods

    def _compare(self, name: str, method: Any, tensors: Subjects, model: HECM) -> Comparison:
        try:
            with warnings.catch_warnings(action="ignore"):
                clusters = method.fit(tensors).labels_
        except Exception as error:  # A baseline's failure is a result, and must not cost the user the run.
            return Comparison(name, "failed", f"{type(error).__name__}: {error}")
        sizes = np.bincount(clusters, minlength=model.n_clusters_)
        collapsed = f"{np.count_nonzero(sizes)} of {len(sizes)} clusters have subjects" if not sizes.all() else ""
        with_fit = adjusted_rand(confusion(model.labels_, clusters))
        return Comparison(
            name, "collapsed" if collapsed else "ok", collapsed, sizes.tolist(), with_fit, self._agreement(clusters)
        )

    def _fit_record(self, model: HECM, cluster_averages: Array) -> dict[str, Any]:
        return {
            "rank": model.rank_,
            "mean_penalty": model.mean_penalty_,
            "precision_penalty": model.precision_penalty_,
            "n_iter": model.n_iter_,
            "converged": model.converged_,
            "objective_history": model.objective_history_,
            "start": model._start.view.kind,
            "selection": model.selection_,
            "means": mean_fits(model.means_, cluster_averages, model.weights_),
            "storage": self.space.mode,
        }
