"""What a saved model says of another cohort: its subjects' clusters, and whether the clusters come back in it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.clustering import Assignment, warn_of_biased_densities, warn_of_unusual
from hecm_neuro.cohort import category_key
from hecm_neuro.connectivity import Adjuster
from hecm_neuro.evaluation import Replication, adjusted_rand, confusion, misclassified, rand_test
from hecm_neuro.mixture import Posterior
from hecm_neuro.pipeline._analysis import Analysis
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._newcomers import conform
from hecm_neuro.pipeline._plan import make_plan
from hecm_neuro.pipeline._workspace import Workspace, workspace
from hecm_neuro.results import Resources, Results, as_saved
from hecm_neuro.tensor import SubjectTensors, one_hot

T = TypeVar("T", bound=Results)


def _as_levels(covariates: pd.DataFrame, adjuster: Adjuster) -> pd.DataFrame:
    """Categories in the spelling that the adjustment knows."""
    for term in (own for own in adjuster.terms if own.levels):
        spelled = {category_key(level, term.name): level for level in term.levels}
        covariates[term.name] = [
            cell if pd.isna(cell) or cell in term.levels else spelled.get(category_key(str(cell), term.name), cell)
            for cell in covariates[term.name]
        ]
    return covariates


def _assign(
    results: Results, tensors: SubjectTensors, names: Sequence[str], posterior: Posterior | None = None
) -> Assignment:
    found = results.model.assign(tensors, posterior)
    warn_of_biased_densities(results.model)
    warn_of_unusual(found, names)
    return found


def predict_table(results: Results, loaded: Loaded, skip: bool, kept: Sequence[int] | None = None) -> pd.DataFrame:
    """A row for each subject that the model can take."""
    with loaded.journal.continued().stage("predict"):
        prepared = conform(results, loaded, skip, kept)
        tensors = prepared.tensors(Workspace(loaded.settings.resources))
        if adjuster := results.adjuster:
            tensors = adjuster.apply(
                tensors, _as_levels(prepared.covariates([term.name for term in adjuster.terms]), adjuster)
            )
        posterior = results.model.posterior(tensors)
        found = _assign(results, tensors, prepared.people.names, posterior)
        if results.cohort.kind == "simulated":
            warn("This model was fitted on a simulated cohort.")
    people = prepared.people.table
    table = people[[ID]].assign(
        cluster=found.labels, margin=posterior.margins(found.labels), log_density=posterior.log_densities
    )
    table = table if found.scores is None else table.assign(score=found.scores, unusual=found.unusual)
    return table.assign(scan=people["scan"]) if "scan" in people else table


def _retest(original: Results, fresh: Results) -> tuple[int, float | None]:
    """Subjects are the same if their ids are, which mere positions cannot show."""
    first, second = (own.assignments.drop_duplicates(ID).set_index(ID)["cluster"] for own in (original, fresh))
    shared = first.index.intersection(second.index)
    if first.index.tolist() == [str(i + 1) for i in range(len(first))]:
        return 0, None
    clusters = first[shared].to_numpy(), second[shared].to_numpy()
    return len(shared), adjusted_rand(confusion(*clusters)) if len(shared) > 5 and all(map(np.ptp, clusters)) else None


def replicate(
    results: Results, loaded: Loaded, kind: type[T], resources: Resources, kept: Sequence[int] | None = None
) -> T:
    """Cluster the other cohort afresh, as the saved one was. It is adjusted by itself, since its sites may be new."""
    if np.count_nonzero(results.cluster_sizes) < 2:
        raise InputError(
            "These results have one cluster, so there is nothing to replicate. Give results with two or more."
        )
    journal, fitting = (
        loaded.journal.continued(),
        replace(results.settings.fitting, clusters=results.n_clusters, compare=False, outcome=()),
    )
    with workspace(resources) as space:
        with journal.stage("cohort"):
            prepared = conform(results, loaded, skip=True, kept=kept, relay=True)
            if fitting.reference and category_key(fitting.reference) not in map(
                category_key, prepared.people.table.get("label", pd.Series()).dropna()
            ):
                warn(
                    f"The saved run set the group {fitting.reference} aside, and nobody here has that label, so "
                    "everyone is clustered."
                )
                fitting = replace(fitting, reference=None)
            if "site" in fitting.adjust and prepared.people.find("site") is None:
                warn("The saved run adjusted for site. This cohort has no such column, and is taken to be of one site.")
                fitting = replace(fitting, adjust=tuple(name for name in fitting.adjust if name != "site"))
            plan = make_plan(prepared, fitting, Faults())
            space.plan(prepared.n, prepared.cohort.shape, results.n_clusters, bool(fitting.adjust))
            analysis = Analysis(prepared, plan, space, journal)
        settings = replace(loaded.settings, windows=results.settings.windows, resources=resources)
        fresh, predicted = analysis.run(settings, kind, partial(_assign, results, names=analysis.people.names))
    predicted, own = cast(Assignment, predicted), fresh.assignments["cluster"].to_numpy()
    table = (one_hot(own, fresh.n_clusters).T @ one_hot(predicted.labels, results.n_clusters)).astype(int)
    found = Replication(
        *rand_test(own, predicted.labels, analysis.design.persons, np.random.default_rng(fitting.seed)),
        misclassified(table),
        table.tolist(),
        results.cohort.title,
        results.evidence.verdict,
        0 if predicted.unusual is None else int(predicted.unusual.sum()),
        *_retest(results, fresh),
    )
    added = {"predicted": predicted.labels} | (
        {} if predicted.scores is None else {"predicted_score": predicted.scores}
    )
    return replace(fresh, replication=found, assignments=as_saved(fresh.assignments.assign(**added)))
