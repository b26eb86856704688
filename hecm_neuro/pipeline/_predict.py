"""The clusters, centiles and scores that a saved model gives another cohort's subjects."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._errors import abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES, ID
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.outcomes import OUTCOMES, predict_outcomes
from hecm_neuro.analyses.reference import REFERENCE
from hecm_neuro.clustering import Assignment, Scans, warn_of_biased_densities, warn_of_unusual
from hecm_neuro.cohort import FACT_COLUMNS, People, category_key
from hecm_neuro.connectivity import Term, design_matrix
from hecm_neuro.inference import Design
from hecm_neuro.mixture import Posterior
from hecm_neuro.output import Results, result_of
from hecm_neuro.pipeline._fingerprints import seen_before
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._newcomers import conform
from hecm_neuro.pipeline._prepare import identified
from hecm_neuro.study import Prepared, ScanAverages, Workspace, scans_with_columns
from hecm_neuro.tensor import SubjectTensors, as_changes


def predict_table(
    results: Results, loaded: Loaded, skip_incompatible: bool, kept_scans: Sequence[int] | None = None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Assign a cohort's scans with a saved model. Returns a row for each that the model can take, and the account.

    With `skip_incompatible`, the others are left out and not refused. `kept_scans` are those that the cohort's own
    quality rules left.
    """
    with loaded.journal.continued().stage("predict"):
        prepared = conform(results, loaded, skip_incompatible, kept_scans)
        tensors = prepared.tensors(Workspace(loaded.settings.resources))
        design = Design(saved_covariates(results, prepared), prepared.people.persons)
        scans = as_the_model_takes(results, tensors, design)
        posterior = result_of(results, CLUSTERS).model.posterior(scans.tensors)
        assignment = assign_and_warn(results, prepared.people.names, scans, posterior)
        more_columns = _centiles_and_scores(results, scans)
        if result_of(results, OUTCOMES).outcome_models and (same := same_scans(results, identified(prepared))):
            warn(
                f"The model was trained on {len(same)} of these scans: {abbreviate(same)}. Their predicted scores only "
                "repeat the observed ones, and their centiles are too low. outcome_predictions.tsv has held-out scores."
            )
        if result_of(results, CLUSTERS).evidence.within_persons:
            warn(
                "These clusters are states, which were found by comparing each person's scans. A new scan is placed "
                "mostly by itself, which is harder: on real tasks and drugs, about one in ten goes to the wrong state. "
                "If everyone has one scan in each of two states, take the scan with the higher score for cluster 1."
            )
        if results.cohort.kind == "simulated":
            warn("This model was fitted on a simulated cohort.")
    people = prepared.people.table
    columns = {
        ID: people[ID],
        "cluster": assignment.labels,
        "margin": posterior.margins(assignment.labels),
        "log_density": posterior.log_densities,
        "score": assignment.scores,
        "unusual": assignment.unusual,
        "scan": people.get("scan"),
        **more_columns,
    }
    table = pd.DataFrame({name: values for name, values in columns.items() if values is not None})
    return table, prepared.cohort.account


def _centiles_and_scores(results: Results, scans: Scans) -> dict[str, Array]:
    """Results from before format version 4 give neither."""
    columns: dict[str, Array] = {}
    for norm in result_of(results, REFERENCE).norms:
        networks = result_of(results, CLUSTERS).differences.networks
        columns |= norm.columns(ScanAverages(scans.unadjusted, networks, scans.design.persons), scans.design.covariates)
    models = result_of(results, OUTCOMES).outcome_models
    for name, values in predict_outcomes(models, scans.unadjusted, scans.design).items():
        columns[f"predicted_{name}"] = np.char.mod("%.6g", values).astype(float)  # As many digits as our other columns.
    return columns


def same_scans(results: Results, prepared: Prepared) -> list[str]:
    """The names of an `identified` cohort's scans that the saved run had too, in its reference group or not."""
    saved_names = People(scans_with_columns(results, with_reference=True)).names
    return seen_before(prepared.cohort, prepared.people.names, results.cohort, saved_names)


def saved_covariates(results: Results, prepared: Prepared) -> Array:
    """A new cohort's covariates (n_scans, q), coded as the saved run's were. It refuses what that run has not seen."""
    adjuster = result_of(results, CLUSTERS).adjuster
    if adjuster is None:
        return np.zeros((prepared.n, 0))
    covariates = prepared.covariates([term.name for term in adjuster.terms], users_names(results))
    for term in adjuster.terms:
        if term.levels:
            covariates[term.name] = _as_levels_of(term, covariates[term.name])
    return design_matrix(adjuster.terms, covariates)


def as_the_model_takes(results: Results, unadjusted: SubjectTensors, design: Design) -> Scans:
    """New scans under the saved adjustment. The design has their `saved_covariates`."""
    adjuster = result_of(results, CLUSTERS).adjuster
    tensors = as_changes(unadjusted)
    return Scans(tensors.apply(adjuster.adjustment, design.covariates) if adjuster else tensors, unadjusted, design)


def users_names(results: Results) -> dict[str, str]:
    """The user's name for each key of a saved run. The usual covariates are left out: any table has their keys."""
    columns = (*results.cohort.columns, *FACT_COLUMNS)
    return {column.key: column.name for column in columns if column.key not in COVARIATES}


def _as_levels_of(term: Term, cells: pd.Series) -> list[object]:
    """Categories spelled as the saved adjustment knows them, such as "F" for "female"."""
    level_by_key = {category_key(level, term.name): level for level in term.levels}
    return [
        cell if pd.isna(cell) or cell in term.levels else level_by_key.get(category_key(str(cell), term.name), cell)
        for cell in cells
    ]


def assign_and_warn(
    results: Results, scan_names: Sequence[str], scans: Scans, posterior: Posterior | None = None
) -> Assignment:
    model = result_of(results, CLUSTERS).model
    assignment = model.assign(scans, posterior)
    warn_of_biased_densities(model)
    warn_of_unusual(assignment, scan_names)
    return assignment
