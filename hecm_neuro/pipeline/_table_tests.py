"""The clusters against the participants table: its labels, and its other columns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES
from hecm_neuro.clustering import ConnectivityClustering
from hecm_neuro.cohort import People
from hecm_neuro.evaluation import (
    CLUSTER_TARGET,
    Agreement,
    Association,
    Ceiling,
    ColumnTest,
    agreement,
    associate,
    describe_association,
    find_ceiling,
)
from hecm_neuro.results import LabelAgreement


class TableTests:
    """Hands the table's columns to the evaluation. Each is tested once, and has one p-value wherever it is shown."""

    def __init__(
        self, people: People, outcomes: Sequence[str], clustering: ConnectivityClustering, persons: Array, seed: int
    ) -> None:
        self._people = people
        self._outcomes = outcomes
        self._clustering = clustering
        self._persons = persons
        self._seed = seed
        usable = [column for column in people.columns if column.kind != "unused"]
        # By the user's names. A column that has two roles, such as site as the label, is here once.
        self._values = {column.name: people.table[column.key] for column in usable}
        labels = people.table.get("label", pd.Series([None] * len(persons)))
        self._label_codes, self._label_names = pd.factorize(labels, sort=True)  # A missing label's code is -1.

    def _rng(self) -> np.random.Generator:
        return np.random.default_rng(self._seed)

    @property
    def _has_labels(self) -> bool:
        return len(self._label_names) > 1

    @cached_property
    def column_tests(self) -> list[ColumnTest]:
        """Every usable column against the clusters and the main axes."""
        clustering = self._clustering
        axes = clustering.held_out.axes
        return associate(self._values, self._outcomes, clustering.labels, axes, self._persons, self._rng())

    def _association(self, key: str) -> Association | None:
        """The column with this key against the clusters, if there is one and it could be tested."""
        column = self._people.with_key(key)
        for test in self.column_tests:
            if column and test.column == column.name and test.target == CLUSTER_TARGET:
                return describe_association(key, self._values[column.name], self._clustering.labels, test)
        return None

    def confounds(self, adjusted_keys: Sequence[str], mean_connectivity: Array) -> list[Association]:
        """The clusters against the usual covariates, those adjusted for, and each scan's mean Fisher z."""
        associations = [self._association(key) for key in dict.fromkeys((*COVARIATES, *adjusted_keys))]
        # Mean connectivity comes from the clustered data and not from the table, so it is in no family with the rest.
        clusters = self._clustering.labels
        computed = {"mean_connectivity": pd.Series(mean_connectivity)}
        no_axes = np.zeros((len(clusters), 0))
        for test in associate(computed, (), clusters, no_axes, self._persons, self._rng()):
            associations.append(describe_association(test.column, computed[test.column], clusters, test))
        return [association for association in associations if association]

    def agreement(self, clusters: Array) -> Agreement | None:
        """Any method's clusters (n_scans,) against the labels, if there are labels."""
        return agreement(clusters, self._label_codes, self._persons, self._rng()) if self._has_labels else None

    def label_agreement(self) -> LabelAgreement | None:
        """The run's own clusters against the labels, with the weaker test of whether the labels' shares differ."""
        errors = self.agreement(self._clustering.labels)
        if errors is None:
            return None
        return LabelAgreement(**vars(errors), labels=list(self._label_names), association=self._association("label"))

    def ceiling(self) -> Ceiling | None:
        """What a classifier achieves on the labels, if there are labels."""
        if not self._has_labels:
            return None
        table = self._people.table
        sites = pd.factorize(table["site"])[0] if "site" in table else None
        return find_ceiling(self._clustering.kernels, self._label_codes, sites, self._rng())
