"""The paper's tensor normal mixture: the model, EM, tuning, and the likelihood's start."""

from hecm_neuro.mixture._cluster_count import ClusterCountCurve, choose, searched_curve
from hecm_neuro.mixture._coordinates import Coordinates
from hecm_neuro.mixture._driver import MixtureFit, fit
from hecm_neuro.mixture._expectation import Posterior, classify
from hecm_neuro.mixture._kmeans import kmeans
from hecm_neuro.mixture._means import contract, leading_pattern
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture, shared_mean
from hecm_neuro.mixture._options import INITS, MAX_CLUSTERS, PAPER_RECIPE, MixtureOptions
from hecm_neuro.mixture._relocation import renumber_by_size, same_partition, size_order
from hecm_neuro.mixture._separation import all_pairs_separated
from hecm_neuro.mixture._simulation import SimulatedMixture, simulate_mixture
from hecm_neuro.mixture._sketch import ConnectivityStart
from hecm_neuro.mixture._start import WHITENING_SAMPLE, LikelihoodStart
from hecm_neuro.mixture._symmetric import fit_symmetric, suits, symmetric_posterior
from hecm_neuro.mixture._tuning import SelectionCurve

__all__ = [
    "INITS",
    "MAX_CLUSTERS",
    "PAPER_RECIPE",
    "WHITENING_SAMPLE",
    "Cluster",
    "ClusterCountCurve",
    "ConnectivityStart",
    "Coordinates",
    "LikelihoodStart",
    "LowRank",
    "Mixture",
    "MixtureFit",
    "MixtureOptions",
    "Posterior",
    "SelectionCurve",
    "SimulatedMixture",
    "all_pairs_separated",
    "choose",
    "classify",
    "contract",
    "fit",
    "fit_symmetric",
    "kmeans",
    "leading_pattern",
    "renumber_by_size",
    "same_partition",
    "searched_curve",
    "shared_mean",
    "simulate_mixture",
    "size_order",
    "suits",
    "symmetric_posterior",
]
