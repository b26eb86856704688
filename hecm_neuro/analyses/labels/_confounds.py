"""What else tells the labelled groups apart: any column of the table, or any fact of the scans."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES, SCAN_FACTS, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns import Association, associate, associate_alone, describe_association, determines
from hecm_neuro.cohort import Column, People
from hecm_neuro.study import restates_abide_diagnosis

_ALWAYS_TESTED = ("motion", "site")  # They change connectivity as measured, and say nothing of the brain.
_MOST_VALUES_OF_A_CODE = 10  # A number with so few may stand for categories, as a scanner's does.


@dataclass(frozen=True)
class Confound:
    """A column that goes with the labels after correction for all columns, or that determines them."""

    association: Association
    is_complete: bool  # The label can be read off it, so that nothing can tell their effects apart.


def motion_and_site(people: People, labels: pd.Series, persons: Array, seed: int) -> list[Association]:
    """Each against the labels, uncorrected, among the scans that have a label."""
    rows = labels.notna().to_numpy()
    codes = pd.factorize(labels[rows], sort=True)[0]
    associations = []
    for key in _ALWAYS_TESTED:
        if key in people.table:
            values = people.table.loc[rows, key]
            test = associate_alone(key, values, codes, persons[rows], np.random.default_rng(seed))
            associations.append(describe_association(key, values, codes, test) if test else None)
    return [association for association in associations if association]


def _may_be_complete(column: Column, values: pd.Series) -> bool:
    """A score that parts patients from controls without overlap is most likely how they were told apart."""
    is_usual = column.key in (*COVARIATES, *SCAN_FACTS)
    return is_usual or column.kind == "category" or values.nunique() <= _MOST_VALUES_OF_A_CODE


def find_confounds(people: People, persons: Array, rng: np.random.Generator) -> list[Confound]:
    """Strongest first. The columns are tested as they are against the clusters, with the labels in their place."""
    rows = np.flatnonzero(people.table["label"].notna())
    table = people.table.iloc[rows]
    persons = persons[rows]
    (label_name,) = (column.name for column in people.columns if column.key == "label")
    columns = {
        column.key: column
        for column in (*people.columns, *people.facts)
        if column.kind != "unused"
        and column.name != label_name
        and not restates_abide_diagnosis(column.name, label_name)
    }
    codes = pd.factorize(table["label"], sort=True)[0]
    confounds = []
    for test in associate({key: table[key] for key in columns}, (), codes, np.zeros((len(rows), 0)), persons, rng):
        values = table[test.column]
        is_complete = _may_be_complete(columns[test.column], values) and determines(values, table["label"], persons)
        if is_complete or test.p_corrected <= SIGNIFICANCE_LEVEL:
            association = describe_association(test.column, values, codes, test)
            confounds += [Confound(association, is_complete)] if association else []
    return confounds
