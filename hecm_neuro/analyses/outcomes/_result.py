"""What was measured of the scores, as the results folder stores it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.analyses.outcomes._score import Status
from hecm_neuro.clustering import Readout, read_scans
from hecm_neuro.inference import Design
from hecm_neuro.tensor import SubjectTensors


@dataclass(frozen=True)
class MeansTest:
    """The prediction of the persons' mean scores."""

    n: int
    r: float
    p_corrected: float


@dataclass(frozen=True)
class OutcomeTest:
    """How one score was tested. Its figures are in outcomes.tsv."""

    outcome: str
    status: Status
    within_persons: bool
    n_lacking_covariates: int
    view: str | None = None  # That which gave the prediction.
    r_by_view: dict[str, float] = field(default_factory=dict)
    of_means: MeansTest | None = None  # For a score that was tested within persons, if their means can be too.


@dataclass(frozen=True)
class ScoreModel(Readout):
    """A score's ridge regression, as weights on one view's features. It holds no scan's own data, only sums."""

    outcome: str
    root: Array  # (n_regions, n_regions): the whitener that the views need
    coefficients: Array  # Of the intercept, and then of each covariate.


def predict_outcomes(models: Sequence[ScoreModel], tensors: SubjectTensors, design: Design) -> dict[str, Array]:
    """Each outcome's predictions (n_scans,) for unadjusted tensors. Covariates that the design lacks count as average.

    Where an outcome has a model at each level, the first gives the differences within a person, and the second their
    mean.
    """
    predictions: dict[str, Array] = {}
    for model in models:
        values = read_scans(tensors, model.root, model)[:, 0] + model.coefficients[0]
        if design.covariates.size:
            values = values + design.covariates @ model.coefficients[1:]
        if (within := predictions.get(model.outcome)) is not None:
            values = within + design.person_means(values - within)
        predictions[model.outcome] = values
    return predictions


@dataclass(frozen=True, kw_only=True, eq=False)
class OutcomeTables:
    """All are None without a numeric outcome, and in folders before format version 4. The last four need a test."""

    outcome_tests: list[OutcomeTest] | None = None
    outcomes: pd.DataFrame | None = None
    outcome_networks: pd.DataFrame | None = None
    outcome_edges: pd.DataFrame | None = None
    outcome_predictions: pd.DataFrame | None = None
    outcome_states: pd.DataFrame | None = None  # It also needs --states.


@dataclass(frozen=True, kw_only=True, eq=False)
class OutcomesResult(OutcomeTables):
    outcome_models: tuple[ScoreModel, ...] = ()
