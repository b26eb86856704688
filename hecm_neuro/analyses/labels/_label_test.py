"""The labelled groups against each other. It runs after the clustering, and nothing of it flows back."""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.columns._covariates import Association, describe_association
from hecm_neuro.analyses.columns._tests import associate_alone
from hecm_neuro.analyses.labels._contrasts import LabelDifferences, compare_labels
from hecm_neuro.analyses.labels._result import LabelTest
from hecm_neuro.cohort import People
from hecm_neuro.inference import N_PERMUTATIONS, Design
from hecm_neuro.study._scan_averages import ScanAverages
from hecm_neuro.study._settings import FitSettings

_CONFOUNDS = ("motion", "site")  # They change connectivity as measured, and say nothing of the brain.


def _factors(covariates: pd.DataFrame) -> Array:
    """(n_scans, n_factors): the categorical covariates' levels. The site is first, and then those with most levels."""
    categorical = [name for name, values in covariates.items() if not pd.api.types.is_numeric_dtype(values)]
    categorical.sort(key=lambda name: (name != "site", -covariates[name].nunique()))
    levels = [pd.factorize(covariates[name], sort=True, use_na_sentinel=False)[0] for name in categorical]
    return np.array(levels, dtype=int).reshape(len(categorical), len(covariates)).T


def _confounds(people: People, labels: pd.Series, persons: Array, seed: int) -> list[Association]:
    """Motion and site against the labels, among the scans that have a label."""
    rows = labels.notna().to_numpy()
    codes = pd.factorize(labels[rows], sort=True)[0]
    associations = []
    for key in _CONFOUNDS:
        if key in people.table:
            values = people.table.loc[rows, key]
            test = associate_alone(key, values, codes, persons[rows], np.random.default_rng(seed))
            associations.append(describe_association(key, values, codes, test) if test else None)
    return [association for association in associations if association]


def run_label_test(
    people: People, covariates: pd.DataFrame, design: Design, averages: ScanAverages, fitting: FitSettings
) -> tuple[LabelTest, LabelDifferences] | None:
    """None without two labels. All arguments are of everyone, the reference group included.

    A scan that lacks a covariate is left out. To count it as average, as the adjustment does, would leave the
    covariate's effect in it, which could pass for the label's.
    """
    labels = people.table.get("label")
    if labels is None or labels.nunique() < 2:
        return None
    is_complete = covariates.notna().all(axis=1)
    compared = labels.astype(object).astype("category").where(is_complete)
    rng = np.random.default_rng(fitting.seed)
    differences = compare_labels(averages, compared, fitting.reference, design, _factors(covariates), rng)
    persons = design.numbered_by(averages.by_network.sum(axis=1)).persons
    record = LabelTest(
        contrasts=differences.contrasts,
        n_permutations=N_PERMUTATIONS,
        n_lacking_covariates=int((labels.notna() & ~is_complete).sum()),
        confounds=_confounds(people, compared, persons, fitting.seed) if len(differences.networks) else [],
    )
    return record, differences
