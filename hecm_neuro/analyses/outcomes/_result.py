"""What was measured of the scores, as the results folder stores it."""

from dataclasses import dataclass, field

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.outcomes._score import Status
from hecm_neuro.clustering import Readout, read_scans
from hecm_neuro.tensor import SubjectTensors


@dataclass(frozen=True)
class OutcomeTest:
    """How one score was tested. Its figures are in outcomes.tsv."""

    outcome: str
    status: Status
    within_persons: bool
    n_lacking_covariates: int
    view: str | None = None  # That which gave the prediction.
    r_by_view: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ScoreModel(Readout):
    """A score's ridge regression, as weights on one view's features. It holds no scan's own data, only sums."""

    outcome: str
    root: Array  # (n_regions, n_regions): the whitener that the views need
    coefficients: Array  # Of the intercept, and then of each covariate.

    def read(self, tensors: SubjectTensors) -> Array:
        """(n_scans,): the part of the prediction that comes from the unadjusted tensors."""
        return read_scans(tensors, self.root, [self])[:, 0]

    def predict(self, tensors: SubjectTensors, covariates: Array) -> Array:
        return self.read(tensors) + self.coefficients[0] + covariates @ self.coefficients[1:]


@dataclass(frozen=True, kw_only=True, eq=False)
class OutcomeTables:
    """All are None without a numeric outcome, and in folders before format version 4. All but two need a test."""

    outcome_tests: list[OutcomeTest] | None = None
    outcomes: pd.DataFrame | None = None
    outcome_networks: pd.DataFrame | None = None
    outcome_edges: pd.DataFrame | None = None
    outcome_predictions: pd.DataFrame | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class OutcomesResult(OutcomeTables):
    outcome_models: tuple[ScoreModel, ...] = ()
