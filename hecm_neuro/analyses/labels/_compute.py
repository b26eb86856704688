"""A study's labels against its clusters, and against each other. Nothing of it flows back into the clusters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.columns import ComputedColumns
from hecm_neuro.analyses.labels._agreement import Agreement, agreement
from hecm_neuro.analyses.labels._ceiling import find_ceiling
from hecm_neuro.analyses.labels._confounds import find_confounds, motion_and_site
from hecm_neuro.analyses.labels._contrasts import compare_labels
from hecm_neuro.analyses.labels._result import LabelAgreement, LabelsResult, LabelTest
from hecm_neuro.inference import N_PERMUTATIONS
from hecm_neuro.output import Computed
from hecm_neuro.study import Networks, Study


def _factors(covariates: pd.DataFrame) -> Array:
    """(n_scans, n_factors): the categorical covariates' levels."""
    categorical = [name for name, values in covariates.items() if not pd.api.types.is_numeric_dtype(values)]
    levels = [pd.factorize(covariates[name], sort=True, use_na_sentinel=False)[0] for name in categorical]
    return np.array(levels, dtype=int).reshape(len(categorical), len(covariates)).T


def _test_differences(study: Study, networks: Networks) -> LabelsResult:
    """Where the labelled groups differ. Everyone takes part, the reference group included.

    A scan that lacks a covariate is left out. To count it as average, as the adjustment does, would leave the
    covariate's effect in it, which could pass for the label's.
    """
    people = study.prepared.people
    labels = people.table.get("label")
    if labels is None or labels.nunique() < 2:
        return LabelsResult()
    covariates = study.covariates_of_everyone
    design = study.design_of_everyone
    averages = study.averages_of_everyone(networks)
    is_complete = covariates.notna().all(axis=1)
    compared = labels.astype(object).astype("category").where(is_complete)
    differences = compare_labels(averages, compared, study.fitting.reference, design, _factors(covariates), study.rng())
    persons = design.numbered_by(averages.by_network.sum(axis=1)).persons
    test = LabelTest(
        contrasts=differences.contrasts,
        n_permutations=N_PERMUTATIONS,
        n_lacking_covariates=int((labels.notna() & ~is_complete).sum()),
        confounds=motion_and_site(people, compared, persons, study.fitting.seed) if len(differences.networks) else [],
    )
    return LabelsResult(
        label_test=test,
        label_networks=differences.networks,
        label_edges=differences.edges,
        label_confounds=find_confounds(people, persons, study.rng()),
    )


def _coded_labels(study: Study) -> tuple[Array, pd.Index]:
    """A code for each clustered scan's label, which is -1 for none, and the labels that the codes stand for."""
    table = study.people.table
    return pd.factorize(table.get("label", pd.Series([None] * len(table))), sort=True)


def agreement_with_labels(study: Study, clusters: Array) -> Agreement | None:
    """Any method's clusters (n_scans,) against the labels, if the clustered scans have two."""
    codes, names = _coded_labels(study)
    return agreement(clusters, codes, study.design.persons, study.rng()) if len(names) > 1 else None


def compute(study: Study, clusters: ComputedClusters, columns: ComputedColumns) -> Computed[LabelsResult]:
    result = _test_differences(study, clusters.networks)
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
        ceiling=find_ceiling(study.searchable.kernels, codes, sites, study.rng()),
    )
    return Computed(result)
