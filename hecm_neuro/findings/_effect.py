"""The size of a column's link with the clusters, in the measure that a reader knows."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro.analyses.columns._covariates import Association


@dataclass(frozen=True)
class Effect:
    """How strongly the clusters go with a column: an AUC for a number, and Cramer's V for a category."""

    measure: Literal["auc", "cramers_v"]
    value: float


def effect_of(association: Association) -> Effect:
    if association.auc is None:
        return Effect("cramers_v", association.strength)
    return Effect("auc", association.auc)
