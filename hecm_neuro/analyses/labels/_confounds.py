"""What else tells the labelled groups apart: any column of the table, or any fact of the scans."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns import Association, associate, associate_alone, describe_association, determines
from hecm_neuro.cohort import People
from hecm_neuro.search import MIN_GROUP_SIZE
from hecm_neuro.study import restates_abide_diagnosis

_ALWAYS_TESTED = ("motion", "site")  # They change connectivity as measured, and say nothing of the brain.
_LEAST_KNOWN_SHARE = 0.5  # What fewer scans have says little of the comparison as a whole.

Extent = Literal["all", "where_known", "one_label", "none"]


@dataclass(frozen=True)
class Confound:
    """A column that goes with the labels after correction for all columns, or that determines them."""

    association: Association
    determines: Extent  # How far the label can be read off it. So far, nothing can tell their effects apart.


def motion_and_site(people: People, labels: pd.Series, persons: Array, seed: int) -> Iterator[Association]:
    """Each against the labels, uncorrected, among the scans that have a label."""
    rows = labels.notna().to_numpy()
    codes = pd.factorize(labels[rows], sort=True)[0]
    for key in people.table.filter(_ALWAYS_TESTED):
        values = people.table.loc[rows, key]
        test = associate_alone(key, values, codes, persons[rows], np.random.default_rng(seed))
        if test and (association := describe_association(key, values, codes, test)):
            yield association


def _extent(values: pd.Series, labels: pd.Series, persons: Array, survives: bool) -> Extent:
    """Categories that are the labels count in any cohort. Less than that happens by chance, and must survive too."""
    is_known = values.notna()
    whole: Extent = "all" if is_known.all() else "where_known"
    if not survives:
        is_code = values.nunique() <= labels.nunique() or not pd.api.types.is_numeric_dtype(values)
        return whole if is_code and determines(values, labels, persons) else "none"
    if is_known.mean() < _LEAST_KNOWN_SHARE:
        return "none"
    if determines(values, labels.where(is_known), persons):
        return whole
    sizes = labels.value_counts()
    each_against_others = (labels == label for label in sizes.index[sizes >= MIN_GROUP_SIZE])
    return "one_label" if any(determines(values, each, persons) for each in each_against_others) else "none"


def find_confounds(people: People, persons: Array, rng: np.random.Generator) -> Iterator[Confound]:
    """Strongest first. The columns are tested as they are against the clusters, with the labels in their place."""
    rows = np.flatnonzero(people.table["label"].notna())
    table = people.table.iloc[rows]
    persons = persons[rows]
    (label_name,) = (column.name for column in people.columns if column.key == "label")
    keys = [
        column.key
        for column in (*people.columns, *people.facts)
        if column.kind != "unused"
        and column.name != label_name
        and not restates_abide_diagnosis(column.name, label_name)
    ]
    codes = pd.factorize(table["label"], sort=True)[0]
    for test in associate({key: table[key] for key in keys}, (), codes, np.zeros((len(rows), 0)), persons, rng):
        values = table[test.column]
        survives = test.p_corrected <= SIGNIFICANCE_LEVEL
        extent = _extent(values, table["label"], persons, survives)
        if survives or extent != "none":
            association = describe_association(test.column, values, codes, test)
            if association:
                yield Confound(association, extent)
