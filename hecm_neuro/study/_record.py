"""What is left of a study in its results: how it was made, its cohort, and its tables of scans."""

from dataclasses import dataclass

import pandas as pd

from hecm_neuro.study._cohort import CohortRecord, Provenance


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StudyRecord(Provenance):
    """The tables have the user's columns under their keys, beside those that the analyses computed for each scan."""

    cohort: CohortRecord
    assignments: pd.DataFrame  # A row for each clustered scan.
    participants: pd.DataFrame  # The same rows, with every usable column of the user's.
    reference: pd.DataFrame | None = None  # A row for each scan of the reference group.

    @property
    def n_subjects(self) -> int:
        return len(self.assignments)

    @property
    def account(self) -> pd.DataFrame | None:
        """Every file, sheet, row and column of the input, and whether it was used or why not."""
        return self.cohort.account

    @property
    def has_axes(self) -> bool:
        """A folder of version 1 has no axes, and no tests but those of the usual covariates."""
        return "axis_1" in self.assignments

    @property
    def is_replication(self) -> bool:
        """Whether the study had an `Original`, whose model predicted each scan's cluster."""
        return "predicted" in self.assignments
