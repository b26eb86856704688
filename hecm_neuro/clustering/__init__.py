"""The HECM estimator: it asks the search for a partition and the mixture for a model, and assigns new subjects."""

from typing import TYPE_CHECKING

from hecm_neuro._lazy import on_first_use
from hecm_neuro.clustering._discriminant import Discriminant, Placement, Readout
from hecm_neuro.clustering._fit import (
    Assignment,
    Clustering,
    ClusterModel,
    cluster_tensors,
    warn_of_repeats,
    warn_of_unusual,
)
from hecm_neuro.clustering._options import INITS, PAPER_RECIPE, ClusteringOptions

if TYPE_CHECKING:
    from hecm_neuro.clustering._estimator import HECM

__getattr__ = on_first_use(__name__, {"HECM": "_estimator"})

__all__ = [
    "HECM",
    "INITS",
    "PAPER_RECIPE",
    "Assignment",
    "ClusterModel",
    "Clustering",
    "ClusteringOptions",
    "Discriminant",
    "Placement",
    "Readout",
    "cluster_tensors",
    "warn_of_repeats",
    "warn_of_unusual",
]
