"""The clusters against the participants table: its labels, and its other columns."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES
from hecm_neuro.cohort import People
from hecm_neuro.evaluation import (
    Agreement,
    Association,
    Ceiling,
    ColumnTest,
    agreement,
    associate,
    association,
    find_ceiling,
)
from hecm_neuro.results import LabelAgreement
from hecm_neuro.search import ViewKernels


class TableTests:
    """Hands the evaluation the table's columns as arrays. `clusters` has shape (n_scans,) throughout."""

    def __init__(self, people: People, persons: Array, seed: int) -> None:
        self._people = people
        self._persons = persons
        self._seed = seed
        labels = people.table.get("label", pd.Series([None] * len(persons)))
        self._label_codes, self._label_names = pd.factorize(labels, sort=True)  # A missing label's code is -1.

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    @property
    def _has_labels(self) -> bool:
        return len(self._label_names) > 1

    def test_columns(self, outcomes: Sequence[str], clusters: Array, axes: Array) -> list[ColumnTest]:
        """Test every usable column against the clusters and the main axes (n_scans, 3)."""
        usable = [column for column in self._people.columns if column.kind != "unused"]
        columns = {column.name: self._people.table[column.key] for column in usable}
        return associate(columns, outcomes, clusters, axes, self._persons, self._rng())

    def agreement(self, clusters: Array) -> Agreement | None:
        """Any method's clusters against the labels, if there are labels."""
        return agreement(clusters, self._label_codes, self._persons, self._rng()) if self._has_labels else None

    def label_agreement(self, clusters: Array) -> LabelAgreement | None:
        """The run's own clusters against the labels, with the weaker test of whether the labels' shares differ."""
        errors = self.agreement(clusters)
        if errors is None:
            return None
        shares = association("label", self._people.table["label"], clusters, self._persons, self._rng())
        return LabelAgreement(**vars(errors), labels=list(self._label_names), association=shares)

    def ceiling(self, kernels: ViewKernels) -> Ceiling | None:
        """What a classifier achieves on the labels, if there are labels."""
        if not self._has_labels:
            return None
        table = self._people.table
        sites = pd.factorize(table["site"])[0] if "site" in table else None
        return find_ceiling(kernels, self._label_codes, sites, self._rng())

    def confounds(self, adjusted_keys: Sequence[str], clusters: Array, mean_connectivity: Array) -> list[Association]:
        """The clusters against the usual covariates, those adjusted for, and each scan's mean Fisher z."""
        table = self._people.table
        columns = {key: table[key] for key in (*COVARIATES, *adjusted_keys) if key in table}
        columns["mean_connectivity"] = pd.Series(mean_connectivity)
        associations = [
            association(key, values, clusters, self._persons, self._rng()) for key, values in columns.items()
        ]
        return [association for association in associations if association]
