"""A study's table and its scans' own facts against its clusters and its main axes."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import COVARIATES
from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.columns._covariates import Association, describe_association
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.analyses.columns._tests import CLUSTER_TARGET, ColumnTest, associate, associate_alone, association_table
from hecm_neuro.output import Computed
from hecm_neuro.study import MEAN_CONNECTIVITY, NOISE, Study


class ColumnTests:
    """Each column is tested once, and has one p-value wherever it is shown."""

    def __init__(self, study: Study, clusters: Array) -> None:
        self._study = study
        self._clusters = clusters
        people = study.people
        # By the user's names. A column that has two roles, such as site as the label, is tested once, in the last.
        self._tested_columns = {
            column.name: column for column in (*people.columns, *people.facts) if column.kind != "unused"
        }
        values = {name: people.table[column.key] for name, column in self._tested_columns.items()}
        axes = study.searchable.axis_positions
        self.of_table = associate(
            values, study.plan.outcomes, clusters, axes, study.design.persons, study.rng(), jobs=study.workspace.jobs
        )

    def _test_in_table(self, key: str) -> ColumnTest | None:
        """The table's test of the column with this key against the clusters, if it has one."""
        column = self._study.people.with_key(key)
        if column is None or self._tested_columns[column.name].kind != column.kind:
            return None  # With --label age, the table tests the number, and the label is a category.
        against_clusters = (test for test in self.of_table if test.target == CLUSTER_TARGET)
        return next((test for test in against_clusters if test.column == column.name), None)

    def against_clusters(self, key: str, values: pd.Series) -> Association | None:
        """A column against the clusters: by the table's test, or else by one of its own. None if it is constant."""
        persons = self._study.design.persons
        test = self._test_in_table(key) or associate_alone(key, values, self._clusters, persons, self._study.rng())
        return describe_association(key, values, self._clusters, test) if test else None


@dataclass(frozen=True, eq=False)
class ComputedColumns(Computed[ColumnsResult]):
    tests: ColumnTests


def compute(study: Study, clusters: ComputedClusters) -> ComputedColumns:
    """Test the table, and describe the usual covariates, those adjusted for, and each scan's mean z and noise."""
    tests = ColumnTests(study, clusters.clustering.labels)
    table = study.people.table
    covariates = {key: table[key] for key in (*COVARIATES, *study.fitting.adjust) if key in table}
    covariates[MEAN_CONNECTIVITY] = pd.Series(study.mean_connectivity)
    noise = study.averages_of_everyone(clusters.networks).noise[study.plan.clustered]
    covariates[NOISE] = pd.Series(noise)
    confounds = [found for key, values in covariates.items() if (found := tests.against_clusters(key, values))]
    result = ColumnsResult(confounds=confounds, associations=association_table(tests.of_table))
    return ComputedColumns(result, tests, columns={NOISE: noise})
