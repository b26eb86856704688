"""The tests of the table's columns, as the results folder stores them."""

from dataclasses import dataclass, field

import pandas as pd

from hecm_neuro.analyses.columns._covariates import Association
from hecm_neuro.analyses.columns._tests import HEADER


@dataclass(frozen=True, kw_only=True, eq=False)
class ColumnsResult:
    confounds: list[Association]  # The covariates against the clusters, each named by its column's key.
    # Every usable column against the clusters and the main axes. Format version 1 tested only the covariates.
    associations: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=HEADER))
