"""HECM: the model, EM and tuning. It asks `search` for its start."""

from typing import TYPE_CHECKING

from hecm_neuro._lazy import on_first_use
from hecm_neuro.mixture._cluster_count import CountCurve
from hecm_neuro.mixture._clustering import Assignment, Clustering, Model, cluster, warn_of_repeats, warn_of_unusual
from hecm_neuro.mixture._expectation import Posterior
from hecm_neuro.mixture._means import contract, leading_pattern
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture, shared_mean
from hecm_neuro.mixture._options import INITS, PAPER_RECIPE, Options
from hecm_neuro.mixture._simulation import SimulatedMixture, simulate_mixture
from hecm_neuro.mixture._start import SAMPLE, Starts
from hecm_neuro.mixture._tuning import Curve

if TYPE_CHECKING:
    from hecm_neuro.mixture._hecm import HECM

__getattr__ = on_first_use(__name__, {"HECM": "_hecm"})

__all__ = [
    "HECM",
    "INITS",
    "PAPER_RECIPE",
    "SAMPLE",
    "Assignment",
    "Cluster",
    "Clustering",
    "CountCurve",
    "Curve",
    "LowRank",
    "Mixture",
    "Model",
    "Options",
    "Posterior",
    "SimulatedMixture",
    "Starts",
    "cluster",
    "contract",
    "leading_pattern",
    "shared_mean",
    "simulate_mixture",
    "warn_of_repeats",
    "warn_of_unusual",
]
