"""HECM: the model, EM and tuning. It asks `search` for its start."""

from hecm_neuro.mixture._hecm import HECM, PAPER_RECIPE
from hecm_neuro.mixture._means import contract, leading_pattern
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture
from hecm_neuro.mixture._simulation import SimulatedMixture, simulate_mixture
from hecm_neuro.mixture._start import SAMPLE, Starts

__all__ = [
    "HECM",
    "PAPER_RECIPE",
    "SAMPLE",
    "Cluster",
    "LowRank",
    "Mixture",
    "SimulatedMixture",
    "Starts",
    "contract",
    "leading_pattern",
    "simulate_mixture",
]
