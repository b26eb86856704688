"""The clusters against the participants table: its labels, and its other columns."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES
from hecm_neuro.analyses.columns._covariates import Association, describe_association
from hecm_neuro.analyses.columns._tests import CLUSTER_TARGET, ColumnTest, associate, associate_alone
from hecm_neuro.analyses.labels._agreement import Agreement, agreement
from hecm_neuro.analyses.labels._ceiling import Ceiling, find_ceiling
from hecm_neuro.analyses.labels._result import LabelAgreement
from hecm_neuro.clustering import ConnectivityClustering
from hecm_neuro.cohort import People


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
        # By the user's names. A column that has two roles, such as site as the label, is tested once, in the last.
        self._tested_columns = {column.name: column for column in people.columns if column.kind != "unused"}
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
        values = {name: self._people.table[column.key] for name, column in self._tested_columns.items()}
        return associate(values, self._outcomes, clustering.labels, axes, self._persons, self._rng())

    def _test_in_table(self, key: str) -> ColumnTest | None:
        """The table's test of the column with this key against the clusters, if it has one."""
        column = self._people.with_key(key)
        if column is None or self._tested_columns[column.name].kind != column.kind:
            return None  # With --label age, the table tests the number, and the label is a category.
        against_clusters = (test for test in self.column_tests if test.target == CLUSTER_TARGET)
        return next((test for test in against_clusters if test.column == column.name), None)

    def _association(self, key: str, values: pd.Series) -> Association | None:
        """A column against the clusters: by the table's test, or else by one of its own. None if it is constant."""
        clusters = self._clustering.labels
        test = self._test_in_table(key) or associate_alone(key, values, clusters, self._persons, self._rng())
        return describe_association(key, values, clusters, test) if test else None

    def confounds(self, adjusted_keys: Sequence[str], mean_connectivity: Array) -> list[Association]:
        """The clusters against the usual covariates, those adjusted for, and each scan's mean Fisher z."""
        table = self._people.table
        columns = {key: table[key] for key in (*COVARIATES, *adjusted_keys) if key in table}
        columns["mean_connectivity"] = pd.Series(mean_connectivity)
        associations = [self._association(key, values) for key, values in columns.items()]
        return [association for association in associations if association]

    def agreement(self, clusters: Array) -> Agreement | None:
        """Any method's clusters (n_scans,) against the labels, if there are labels."""
        return agreement(clusters, self._label_codes, self._persons, self._rng()) if self._has_labels else None

    def label_agreement(self) -> LabelAgreement | None:
        """The run's own clusters against the labels, with the weaker test of whether the labels' shares differ."""
        errors = self.agreement(self._clustering.labels)
        if errors is None:
            return None
        shares = self._association("label", self._people.table["label"])
        return LabelAgreement(**vars(errors), labels=list(self._label_names), association=shares)

    def ceiling(self) -> Ceiling | None:
        """What a classifier achieves on the labels, if there are labels."""
        if not self._has_labels:
            return None
        table = self._people.table
        sites = pd.factorize(table["site"])[0] if "site" in table else None
        return find_ceiling(self._clustering.kernels, self._label_codes, sites, self._rng())
