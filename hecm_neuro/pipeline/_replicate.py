"""Whether a saved model's clusters come back in another cohort."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.analyses.columns._tests import column_basis
from hecm_neuro.analyses.replication._agreement import Replication, rand_is_testable, rand_test
from hecm_neuro.clustering import Assignment, Scans
from hecm_neuro.cohort import People, category_key
from hecm_neuro.inference import adjusted_rand, confusion, misclassified
from hecm_neuro.output.folder._tsv import as_saved
from hecm_neuro.pipeline._analysis import Analysis
from hecm_neuro.pipeline._fingerprints import seen_before
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._newcomers import conform
from hecm_neuro.pipeline._plan import Plan, make_plan
from hecm_neuro.pipeline._predict import as_the_model_takes, assign_and_warn, saved_covariates, users_names
from hecm_neuro.pipeline._prepare import identified
from hecm_neuro.results._results import Results
from hecm_neuro.search import MIN_PERSONS_WITH_REPEATS
from hecm_neuro.study._cohort import CohortRecord
from hecm_neuro.study._prepared import Prepared
from hecm_neuro.study._settings import FitSettings, Resources
from hecm_neuro.study._workspace import open_workspace

AnyResults = TypeVar("AnyResults", bound=Results)
_MIN_RETESTED = 6  # Two clusters of three. An adjusted Rand index of fewer subjects is mostly chance.


def replicate(
    results: Results,
    loaded: Loaded,
    results_class: type[AnyResults],
    resources: Resources,
    kept_scans: Sequence[int] | None = None,
) -> AnyResults:
    """Cluster another cohort afresh, as the saved one was, and compare that with what the saved model predicts.

    `loaded` comes from `load_to_replicate`, and so has the saved settings. The cohort is adjusted by itself, since its
    sites may be new.
    """
    if np.count_nonzero(results.cluster_sizes) < 2:
        raise InputError(
            "These results have one cluster, so there is nothing to replicate. Give results with two or more."
        )
    journal = loaded.journal.continued()
    settings = replace(loaded.settings, resources=resources)
    with open_workspace(resources) as workspace:
        with journal.stage("cohort"):
            prepared = conform(
                results,
                loaded,
                skip_incompatible=True,
                kept_scans=kept_scans,
                allow_shorter=True,
                rules=settings.quality,
            )
            prepared = identified(prepared)
            plan = _plan_for_replication(results, settings.fitting, prepared)
            workspace.plan(prepared.n, prepared.cohort.shape, results.n_clusters, bool(plan.fitting.adjust))
            analysis = Analysis(prepared, plan, workspace, journal)
            names = analysis.people.names
            n_same_scans = _count_same_scans(results, prepared.cohort, names)
        fresh, assignment = analysis.run(settings, results_class, partial(_predict, results, prepared, plan, names))
    predicted = cast(Assignment, assignment)
    assignments = fresh.assignments.assign(predicted=predicted.labels, predicted_score=predicted.scores)
    replication = _compare_with_prediction(results, fresh, predicted, analysis.design.persons)
    replication = replace(replication, n_same_scans=n_same_scans)
    return replace(fresh, replication=replication, assignments=as_saved(assignments))


def _predict(results: Results, prepared: Prepared, plan: Plan, names: Sequence[str], scans: Scans) -> Assignment:
    """Assign the clustered scans as `predict` would.

    If the saved adjustment does not know this cohort's sites, the cohort's own adjustment stands in. That is second
    best, since it also removes whatever the groups share with the covariates.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # This run's own adjustment has warned of missing values.
            covariates = saved_covariates(results, prepared)[plan.clustered]
    except InputError:
        return assign_and_warn(results, names, Scans.without_covariates(scans.tensors, scans.design.persons))
    design = replace(scans.design, covariates=covariates)
    return assign_and_warn(results, names, as_the_model_takes(results, scans.unadjusted, design))


def _plan_for_replication(results: Results, fitting: FitSettings, prepared: Prepared) -> Plan:
    """Plan the fit with the saved number of clusters, less what the new cohort's table cannot support."""
    names = users_names(results)
    fitting = replace(fitting, clusters=results.n_clusters, adjust=tuple(names.get(key, key) for key in fitting.adjust))
    people = prepared.people
    labels = people.table.get("label", pd.Series()).dropna()
    if fitting.reference and category_key(fitting.reference) not in map(category_key, labels):
        reason = "nobody here has that label" if len(labels) else "this cohort has no labels"
        warn(f"The saved run's --reference {fitting.reference} cannot apply, since {reason}. Everyone is clustered.")
        fitting = replace(fitting, reference=None)
    if "site" in fitting.adjust and people.with_key("site") is None:
        warn("The saved run adjusted for site. This cohort has no such column, and is taken to be of one site.")
        fitting = replace(fitting, adjust=tuple(key for key in fitting.adjust if key != "site"))

    if fitting.within_persons == "always" and np.sum(np.bincount(people.persons) > 1) < MIN_PERSONS_WITH_REPEATS:
        warn("The saved run's --within-persons always cannot apply, since too few persons here have several scans.")
        fitting = replace(fitting, within_persons="never")

    plan = make_plan(prepared, replace(fitting, outcome=()), Faults())
    persons = people.persons[plan.clustered]
    outcomes = []
    for name in fitting.outcome:
        column = people.find(name)
        is_usable = column is not None and column.kind != "unused"
        if column and is_usable and column_basis(people.table[column.key].iloc[plan.clustered], persons) is not None:
            outcomes.append(column.name)
        else:
            warn(f"The saved run's --outcome {name} cannot apply, since this cohort has no such column to test.")
    return replace(plan, fitting=replace(plan.fitting, outcome=tuple(outcomes)), outcomes=tuple(outcomes))


def _count_same_scans(original: Results, cohort: CohortRecord, names: Sequence[str]) -> int:
    """How many of these scans the saved run clustered too, by their contents. Any are warned of."""
    same = seen_before(cohort, names, original.cohort, People(original.assignments).names)
    if same:
        warn(
            f"{len(same)} of these {len(names)} scans are the same scans that the saved run clustered: "
            f"{abbreviate(same)}. They are not new data, so for them this is neither a replication nor a retest. Give "
            "other scans."
        )
    return len(same)


def _compare_with_prediction(original: Results, fresh: Results, predicted: Assignment, persons: Array) -> Replication:
    clusters = fresh.assignments["cluster"].to_numpy()
    table = confusion(clusters, predicted.labels, (fresh.n_clusters, original.n_clusters))
    rng = np.random.default_rng(fresh.settings.fitting.seed)
    rand_index, p_value = rand_test(clusters, predicted.labels, persons, rng)
    n_shared, retest = _retest(original, fresh)
    return Replication(
        adjusted_rand=rand_index,
        p_value=p_value,
        misclassified=misclassified(table),
        confusion=table.tolist(),
        original=original.cohort.title,
        original_verdict=original.evidence.verdict,
        n_unusual=0 if predicted.unusual is None else int(predicted.unusual.sum()),
        n_shared=n_shared,
        retest=retest,
        testable=rand_is_testable(clusters, predicted.labels, persons, rng),
    )


def _cluster_by_id(results: Results) -> pd.Series:
    return results.assignments.drop_duplicates(ID).set_index(ID)["cluster"]


def _retest(original: Results, fresh: Results) -> tuple[int, float | None]:
    """How many ids are in both cohorts, and the adjusted Rand index of their two clusterings if that means anything."""
    before = _cluster_by_id(original)
    after = _cluster_by_id(fresh)
    ids_are_positions = before.index.tolist() == [str(number) for number in range(1, len(before) + 1)]
    if ids_are_positions:
        return 0, None
    shared = before.index.intersection(after.index)
    before = before[shared]
    after = after[shared]
    if len(shared) < _MIN_RETESTED or before.nunique() < 2 or after.nunique() < 2:
        return len(shared), None
    return len(shared), adjusted_rand(confusion(before.to_numpy(), after.to_numpy()))
