"""--anonymous: the one rule for what a page may describe. Each analysis applies it to its own findings.

Nothing may name a subject, or describe fewer than five persons. Counts that carry no value or category stay, such as
the clusters' sizes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

import pandas as pd

from hecm_neuro.output.page._distributions import Counts
from hecm_neuro.output.page._small_groups import FEWEST_DESCRIBED, in_small_group, safe_counts
from hecm_neuro.study import StudyRecord, persons_of

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Anonymity:
    """Which groups are too small to describe. It holds the scans' rows, and so must never reach a section."""

    rows: pd.DataFrame  # Those of the assignments.
    hidden_clusters: frozenset[int]
    hides_reference: bool

    @classmethod
    def of(cls, record: StudyRecord) -> "Anonymity":
        rows = record.assignments
        clusters = rows.get("cluster", pd.Series(0, rows.index))  # A cohort that was not divided is one group.
        hidden_clusters = frozenset(clusters[in_small_group(persons_of(rows), clusters)].tolist())
        reference = record.reference
        return cls(rows, hidden_clusters, reference is not None and persons_of(reference).nunique() < FEWEST_DESCRIBED)

    @property
    def persons(self) -> pd.Series:
        return persons_of(self.rows)

    @property
    def allows_whole_cohort(self) -> bool:
        """Whether patterns of the whole cohort, such as its axes, may be shown. A small cluster could be one."""
        return not self.hidden_clusters

    def shown_clusters(self, by_cluster: Mapping[int, Value]) -> dict[int, Value]:
        """The entries of the clusters that may be described."""
        return {cluster: value for cluster, value in by_cluster.items() if cluster not in self.hidden_clusters}

    def has_small_cell(self, column: str) -> bool:
        """Whether a few persons have one of a column's categories in some cluster.

        The groups' sizes and any one measure of their agreement would then give that count.
        """
        known = self.rows.dropna(subset=column)
        return bool(in_small_group(persons_of(known), known[column], known["cluster"]).any())

    def counts_by_cluster(self, column: str) -> Counts | None:
        """A column's categories by cluster, with small cells pooled. None where subtraction would give one back."""
        if self.hidden_clusters:
            return None
        categories = self.rows[column].map(str, na_action="ignore")  # They may be numbers, and the pool has a name.
        return safe_counts(categories, self.rows["cluster"], self.persons)
