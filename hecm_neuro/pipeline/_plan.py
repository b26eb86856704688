"""Whether a cohort can carry the fit that is asked for. All of it is checked before the long work."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, abbreviate, counted, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import CHANGE_FACTS
from hecm_neuro.analyses.clusters import fit_options
from hecm_neuro.analyses.columns import column_basis, determines, restates
from hecm_neuro.clustering import check_within_persons
from hecm_neuro.cohort import Column, People, category_key
from hecm_neuro.connectivity import check_design, design_matrix, learn_terms
from hecm_neuro.formats import name_key
from hecm_neuro.mixture import MOST_FREE_WINDOWS
from hecm_neuro.search import MIN_GROUP_SIZE
from hecm_neuro.study import FitSettings, Plan, Prepared, Workspace

_MOST_STATES = 20  # Studies use 2 to 10. The page draws each, and each adds two tests to the correction.


def make_plan(prepared: Prepared, fitting: FitSettings, faults: Faults) -> Plan:
    """Find the labels and columns that the options name, refuse what cannot be done, and warn of what will mislead."""
    reference = None
    clustered = np.arange(prepared.n)
    if fitting.reference is not None:
        with faults.noted():
            reference = _reference_label(prepared, fitting.reference)
            clustered = _subjects_outside(prepared, reference)

    with faults.noted():
        _check_sizes(len(clustered), prepared.cohort.shape[0], fitting)

    if fitting.states:
        with faults.noted():
            _check_states(fitting.states, prepared)
    if fitting.within_persons == "always":
        with faults.noted():
            how_to_declare = "Keep each person's scans with --scans each, or say whose they are with --person COLUMN"
            option = "--within-persons always"
            check_within_persons(prepared.people.persons, option, how_to_declare)
            check_within_persons(
                prepared.people.persons[clustered], f"Outside the reference group, {option}", "Drop --reference"
            )

    covariate_keys = []
    for name in fitting.adjust:
        with faults.noted():
            covariate_keys.append(_covariate_key(prepared, name))
    # A change in connectivity is confounded by the change in a nuisance, more than by its level.
    changes = [CHANGE_FACTS[key] for key in covariate_keys if key in CHANGE_FACTS]
    adjust = tuple(dict.fromkeys([*covariate_keys, *(key for key in changes if key in prepared.people.table)]))

    outcomes = []
    for name in fitting.outcome:
        with faults.noted():
            outcomes.append(outcome_name(prepared, name, clustered))

    if adjust:
        with faults.noted():
            covariates = prepared.covariates(adjust)
            check_design(design_matrix(learn_terms(covariates), covariates))
    if "site" not in adjust:
        _warn_of_several_sites(prepared.people, outcomes)
    n_windows = prepared.cohort.shape[2]
    if n_windows > MOST_FREE_WINDOWS and (fitting.compare or fitting.recipe == "paper"):
        warn(
            f"The paper's recipe can take hours on {n_windows:,} windows, far beyond any estimate. Raise --step until "
            f"there are at most {MOST_FREE_WINDOWS}, or drop --compare and --recipe paper."
        )
    return Plan(replace(fitting, adjust=adjust, reference=reference), clustered, tuple(outcomes))


def _reference_label(prepared: Prepared, reference: str) -> str:
    """The label that --reference names, as the table spells it."""
    table = prepared.people.table
    if "label" not in table:
        raise InputError(
            "--reference names one of the labelled groups, but there are no labels. Give --label COLUMN too."
        )
    labels = table["label"].dropna().unique()
    for label in labels:
        if category_key(label) == category_key(reference):
            return label
    raise InputError(
        f"No subject has the label {reference!r}. Give --reference one of: {abbreviate(sorted(labels), 20)}."
    )


def _subjects_outside(prepared: Prepared, reference: str) -> Array:
    """The positions of the subjects who are not of the reference group."""
    labels = prepared.people.table["label"]
    unlabelled = [name for name, label in zip(prepared.people.names, labels, strict=True) if pd.isna(label)]
    if unlabelled:
        warn(f"Subjects without a label are clustered with those who are not {reference}: {abbreviate(unlabelled)}.")
    return np.flatnonzero((labels != reference).to_numpy())


def _check_sizes(n_subjects: int, n_regions: int, fitting: FitSettings) -> None:
    max_clusters = n_subjects // MIN_GROUP_SIZE
    if max_clusters == 0:
        subjects_are = counted(n_subjects, "subject is", "subjects are")
        raise InputError(f"{subjects_are} too few to cluster. Give at least {2 * MIN_GROUP_SIZE}.")
    if fitting.clusters != "auto" and fitting.clusters > max_clusters:
        remedy = f"Choose --clusters from 1 to {max_clusters}" if max_clusters > 1 else "Give --clusters 1"
        raise InputError(f"{n_subjects} subjects are too few for {fitting.clusters} clusters. {remedy}.")
    if fitting.rank != "auto" and fitting.rank > n_regions:
        raise InputError(
            f"A rank of {fitting.rank} is more than the number of regions. Choose --rank from 1 to {n_regions}."
        )


def _check_states(n_states: int, prepared: Prepared) -> None:
    n_windows = prepared.cohort.shape[2]
    if n_windows == 1:
        raise InputError("--states needs several windows of each scan, and these have one. Drop it, or give more.")
    most = min(_MOST_STATES, prepared.n * n_windows // MIN_GROUP_SIZE)
    if n_states > most:
        raise InputError(f"{n_states} states are too many. Choose --states from 2 to {most}.")


def _covariate_key(prepared: Prepared, name: str) -> str:
    """The key of the column that --adjust names. A column has one key, by whichever name it is asked for."""
    label_column = prepared.people.with_key("label")
    # The label may go by a name that is no column's, as ABIDE's "diagnosis" does.
    names_the_label = prepared.people.find(name) is None and name_key(name) == name_key(
        prepared.cohort.label_name or ""
    )
    column = label_column if label_column and names_the_label else prepared.column(name, "--adjust")
    if label_column and column.name == label_column.name:
        raise InputError(f"--adjust {name} is the label's column, which must not shape the clusters. Drop it.")
    _warn_of_covariate(prepared, name, column)
    return column.key


def _warn_of_covariate(prepared: Prepared, name: str, column: Column) -> None:
    """Say if adjusting for a column will do nothing, remove the labels' difference, or erase a subject."""
    people = prepared.people
    values = prepared.covariates([column.key])[column.key]
    if values.nunique() == 1:
        warn(f"Every subject has the same {name}, so adjusting for it changes nothing.")
    elif _absorbs_labels(people, values):
        warn(f"{name} fully determines the label, so adjusting for it removes any difference between labels.")

    if column.kind != "category":
        return
    is_alone = values.map(values.value_counts()) == 1
    erased = [
        f"{subject} ({value})" for subject, value, alone in zip(people.names, values, is_alone, strict=True) if alone
    ]
    if erased:
        warn(
            f"Some subjects are the only one of their {name}, so the adjustment erases all that sets them apart, and "
            f"their cluster is arbitrary: {abbreviate(erased)}. Leave them out, or merge small groups."
        )


def _absorbs_labels(people: People, values: pd.Series) -> bool:
    """Whether a regression on this covariate leaves nothing of the labels. A number enters it as one straight line."""
    fits_any_pattern = not pd.api.types.is_numeric_dtype(values) or values.nunique() == 2
    return "label" in people.table and fits_any_pattern and determines(values, people.table["label"], people.persons)


def outcome_name(prepared: Prepared, name: str, clustered: Array) -> str:
    """The table's name for the column that --outcome names."""
    column = prepared.column(name, "--outcome")
    if column_basis(prepared.people.table[column.key].iloc[clustered], prepared.people.persons[clustered]) is None:
        raise InputError(
            f"--outcome {name} has too few values, or too few different ones, among the clustered subjects. Drop it."
        )
    return column.name


def _warn_of_several_sites(people: People, outcomes: Sequence[str]) -> None:
    """Nothing is said where the sites are what is studied, since the advice would remove that."""
    table = people.table
    site = people.with_key("site")
    studied = [column.key for column in people.columns if column.key == "label" or column.name in outcomes]
    if site is None or "site" not in table or table["site"].nunique() < 2:
        return
    if not any(restates(table["site"], table[key], people.persons) for key in studied):
        warn(
            f"The cohort spans {table['site'].nunique()} sites. Sites often differ in scanner and protocol, and "
            "clusters tend to follow the sites: consider --adjust site."
        )


def plan_memory(workspace: Workspace, prepared: Prepared, plan: Plan) -> float:
    """Let the workspace plan for the most clusters that the fit may try, and return the bytes that it expects."""
    fitting = plan.fitting
    max_clusters = fit_options(fitting, fitting.recipe, fitting.clusters).mixture.cluster_limit(prepared.n)
    cohort = prepared.cohort
    return workspace.plan(prepared.n, cohort.shape, max_clusters, bool(fitting.adjust), paired=bool(cohort.change))
