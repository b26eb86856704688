"""A study's labels against its clusters, and against each other. Nothing of it flows back into the clusters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.columns import ComputedColumns
from hecm_neuro.analyses.labels._agreement import Agreement, agreement
from hecm_neuro.analyses.labels._averages import label_averages
from hecm_neuro.analyses.labels._ceiling import find_ceiling
from hecm_neuro.analyses.labels._confounds import find_confounds, motion_and_site
from hecm_neuro.analyses.labels._contrasts import LabelDifferences, compare_labels
from hecm_neuro.analyses.labels._dynamics import ScanDynamics
from hecm_neuro.analyses.labels._result import LabelAgreement, LabelsResult, LabelTest
from hecm_neuro.analyses.states import ComputedStates, StateMeasures
from hecm_neuro.inference import N_PERMUTATIONS
from hecm_neuro.output import Computed
from hecm_neuro.study import Networks, ScanAverages, Study


def _factors(covariates: pd.DataFrame) -> Array:
    """(n_scans, n_factors): the categorical covariates' levels."""
    categorical = [name for name, values in covariates.items() if not pd.api.types.is_numeric_dtype(values)]
    levels = [pd.factorize(covariates[name], sort=True, use_na_sentinel=False)[0] for name in categorical]
    return np.array(levels, dtype=int).reshape(len(categorical), len(covariates)).T


def _compared_labels(study: Study) -> pd.Series:
    """Everyone's labels, the reference group's included.

    A scan that lacks a covariate gets none. To count it as average, as the adjustment does, would leave the covariate's
    effect in it, which could pass for the label's.
    """
    labels = study.prepared.people.table["label"]
    return labels.astype(object).astype("category").where(study.covariates_of_everyone.notna().all(axis=1))


def differences_in(study: Study, averages: ScanAverages, dynamics: ScanDynamics | None = None) -> LabelDifferences:
    """Where a study's labelled groups differ in these measures of everyone."""
    factors = _factors(study.covariates_of_everyone)
    design = study.design_of_everyone
    reference = study.fitting.reference
    return compare_labels(averages, _compared_labels(study), reference, design, factors, study.rng(), dynamics)


def _test_differences(study: Study, networks: Networks, states: StateMeasures | None) -> LabelsResult:
    people = study.prepared.people
    labels = people.table.get("label")
    if labels is None or labels.nunique() < 2:
        return LabelsResult()
    averages = study.averages_of_everyone(networks)
    compared = _compared_labels(study)
    dynamics = None
    if study.prepared.cohort.shape[2] > 1:
        dynamics = ScanDynamics.of(study.everyone.unadjusted, networks, study.censoring_of_everyone, states)
    differences = differences_in(study, averages, dynamics)
    persons = study.design_of_everyone.numbered_by(averages.by_network.sum(axis=1)).persons
    confounds = motion_and_site(people, compared, persons, study.fitting.seed) if len(differences.networks) else ()
    test = LabelTest(
        contrasts=differences.contrasts,
        n_permutations=N_PERMUTATIONS,
        n_lacking_covariates=int(labels.count() - compared.count()),
        confounds=list(confounds),
    )
    return LabelsResult(
        label_test=test,
        label_networks=differences.networks,
        label_edges=differences.edges,
        label_dynamics=differences.dynamics,
        label_confounds=list(find_confounds(people, persons, study.rng())),
    )


def _coded_labels(study: Study) -> tuple[Array, pd.Index]:
    """A code for each clustered scan's label, which is -1 for none, and the labels that the codes stand for."""
    table = study.people.table
    return pd.factorize(table.get("label", pd.Series([None] * len(table))), sort=True)


def agreement_with_labels(study: Study, clusters: Array) -> Agreement | None:
    """Any method's clusters (n_scans,) against the labels, if the clustered scans have two."""
    codes, names = _coded_labels(study)
    return agreement(clusters, codes, study.design.persons, study.rng()) if len(names) > 1 else None


def compute(
    study: Study, clusters: ComputedClusters, columns: ComputedColumns, states: ComputedStates
) -> Computed[LabelsResult]:
    result = _test_differences(study, clusters.networks, states.measures)
    result = replace(result, label_averages=tuple(label_averages(study, clusters.clustering.labels, clusters.networks)))
    errors = agreement_with_labels(study, clusters.clustering.labels)
    if errors is None:
        return Computed(result)
    table = study.people.table
    codes, names = _coded_labels(study)
    shares = columns.tests.against_clusters("label", table["label"])
    sites = pd.factorize(table["site"])[0] if "site" in table else None
    result = replace(
        result,
        agreement=LabelAgreement(**vars(errors), labels=list(names), association=shares),
        ceiling=find_ceiling(study.searchable.kernels, codes, sites, study.rng(), study.workspace.jobs),
    )
    return Computed(result)
