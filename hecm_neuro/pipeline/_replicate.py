"""Whether a saved model's clusters, axes and scores come back in another cohort."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.outcomes import OUTCOMES, predict_outcomes
from hecm_neuro.analyses.replication import named_people
from hecm_neuro.clustering import Assignment, Scans, read_scans
from hecm_neuro.cohort import People, category_key
from hecm_neuro.inference import Design
from hecm_neuro.output import Results, result_of
from hecm_neuro.pipeline._analysis import run_analyses
from hecm_neuro.pipeline._fingerprints import seen_before
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._newcomers import conform
from hecm_neuro.pipeline._plan import Plan, make_plan, outcome_name, plan_memory
from hecm_neuro.pipeline._predict import as_the_model_takes, assign_and_warn, same_scans, saved_covariates, users_names
from hecm_neuro.pipeline._prepare import identified
from hecm_neuro.search import MIN_PERSONS_WITH_REPEATS
from hecm_neuro.study import (
    CohortRecord,
    FitSettings,
    Original,
    Prepared,
    Resources,
    keys_of,
    numbers_of,
    open_workspace,
    scans_with_columns,
)

_FEWEST_TO_TELL = 8  # With fewer shared ids, their scores cannot show that they are other people.
_CHANCE_DEVIATIONS = 2  # Unrelated scores correlate by more once in forty times.


def replicate(
    results: Results,
    loaded: Loaded,
    resources: Resources,
    kept_scans: Sequence[int] | None = None,
) -> Results:
    """Cluster another cohort afresh, as the saved one was, and compare that with what the saved model predicts.

    `loaded` comes from `load_as_saved`, and so has the saved settings. The cohort is adjusted by itself, since its
    sites may be new.
    """
    clusters = result_of(results, CLUSTERS)
    rule = clusters.model.discriminant
    journal = loaded.journal.continued()
    settings = replace(loaded.settings, resources=resources)
    with open_workspace(resources) as workspace:
        with journal.stage("cohort"):
            prepared = conform(results, loaded, skip_incompatible=True, kept_scans=kept_scans, allow_shorter=True)
            prepared = identified(prepared)
            plan = _plan_for_replication(results, settings.fitting, prepared)
            plan_memory(workspace, prepared, plan)
            names = prepared.people.take(plan.clustered.tolist()).names
            original = Original(
                title=results.cohort.title,
                verdict=clusters.evidence.verdict,
                n_clusters=clusters.n_clusters,
                module_basis=clusters.mean_for_modules,
                people=named_people(results.cohort, results.participants),
                clusters=results.assignments["cluster"].to_numpy(),
                n_same_scans=_count_same_scans(results, prepared.cohort, names),
                assign=partial(_predict, results, prepared, plan, names),
                place_on_axes=partial(read_scans, root=rule.root, readout=rule.main_axes) if rule else None,
                predict_scores=partial(_predict_new_scores, results, prepared),
            )
        return run_analyses(prepared, plan, workspace, journal, settings, original)


def _predict(results: Results, prepared: Prepared, plan: Plan, names: Sequence[str], scans: Scans) -> Assignment:
    """Assign the clustered scans as `predict` would.

    If the saved adjustment does not know this cohort's sites, the cohort's own adjustment stands in. That is second
    best, since it also removes whatever the groups share with the covariates.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # This run's own adjustment has warned of missing values.
            covariates = saved_covariates(results, prepared)[plan.clustered]
    except InputError:
        return assign_and_warn(results, names, replace(scans, design=Design.without_covariates(scans.design.persons)))
    design = replace(scans.design, covariates=covariates)
    return assign_and_warn(results, names, as_the_model_takes(results, scans.unadjusted, design))


def _same_persons(results: Results, prepared: Prepared, saved: pd.Series, new: pd.Series) -> Array:
    """A mask of the scans whose id the saved run has too, if these two cohorts' scores show them to be the same people.

    A model remembers its own persons' scores, and would predict them from any new scan. Two studies may also just
    number their subjects alike. Their scores are then unrelated, and nothing can leak.
    """
    ids = prepared.people.table[ID]
    before = saved.groupby(scans_with_columns(results, with_reference=True)[ID]).mean()
    both = pd.concat([before, new.groupby(ids).mean()], axis=1, keys=["before", "now"]).dropna()
    are_named = not (results.cohort.ids_are_positions or prepared.cohort.ids_are_positions)
    are_unrelated = len(both) >= _FEWEST_TO_TELL and both.corr().iloc[0, 1] < _CHANCE_DEVIATIONS / np.sqrt(len(both))
    return ids.isin(both.index).to_numpy() & are_named & (not are_unrelated)


def _predict_new_scores(results: Results, prepared: Prepared, everyone: Scans) -> dict[str, Array]:
    """By this cohort's name for each saved outcome that it has. A scan that the model has learnt from gets NaN."""
    models = result_of(results, OUTCOMES).outcome_models
    predictions = predict_outcomes(models, everyone.unadjusted, Design.without_covariates(everyone.design.persons))
    saved_table = scans_with_columns(results, with_reference=True)
    is_same_scan = np.isin(prepared.people.names, same_scans(results, prepared) if models else [])
    of_new = {}
    for name, values in predictions.items():
        column = prepared.people.find(name)
        if column and column.kind != "unused" and (new := numbers_of(prepared.people.table, column.key)) is not None:
            saved = cast(pd.Series, numbers_of(saved_table, keys_of(results, name)[-1]))
            of_new[column.name] = np.where(is_same_scan | _same_persons(results, prepared, saved, new), np.nan, values)
    return of_new


def _plan_for_replication(results: Results, fitting: FitSettings, prepared: Prepared) -> Plan:
    """Plan the fit with the saved number of clusters, less what the new cohort's table cannot support."""
    names = users_names(results)
    n_clusters = result_of(results, CLUSTERS).n_clusters
    clusters = fitting.clusters if n_clusters == 1 else n_clusters  # A cohort that `auto` left whole is tested afresh.
    fitting = replace(fitting, clusters=clusters, adjust=tuple(names.get(key, key) for key in fitting.adjust))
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
    outcomes = []
    for name in fitting.outcome:
        try:
            outcomes.append(outcome_name(prepared, name, plan.clustered))
        except InputError:
            warn(f"The saved run's --outcome {name} cannot apply, since too few subjects here have such a value.")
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
