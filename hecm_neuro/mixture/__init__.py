"""The paper's tensor normal mixture: the model, EM, tuning, and the likelihood's start."""

from hecm_neuro.mixture._cluster_count import ClusterCountCurve
from hecm_neuro.mixture._driver import MixtureFit
from hecm_neuro.mixture._expectation import Posterior, classify
from hecm_neuro.mixture._fitting import fit_by_likelihood, fit_to_partition, start_settles_partition
from hecm_neuro.mixture._labels import renumber_by_size, same_partition, size_order
from hecm_neuro.mixture._means import contract, leading_pattern
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture, shared_mean
from hecm_neuro.mixture._options import MAX_CLUSTERS, MixtureOptions
from hecm_neuro.mixture._simulation import SimulatedMixture, simulate_mixture
from hecm_neuro.mixture._symmetric import symmetric_posterior
from hecm_neuro.mixture._tuning import SelectionCurve
from hecm_neuro.mixture.start._connectivity import ConnectivityStart
from hecm_neuro.mixture.start._coordinates import Coordinates
from hecm_neuro.mixture.start._kmeans import kmeans
from hecm_neuro.mixture.start._likelihood import WHITENING_SAMPLE, Candidate, LikelihoodStart
from hecm_neuro.mixture.start._separation import all_pairs_separated

__all__ = [
    "MAX_CLUSTERS",
    "WHITENING_SAMPLE",
    "Candidate",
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
    "classify",
    "contract",
    "fit_by_likelihood",
    "fit_to_partition",
    "kmeans",
    "leading_pattern",
    "renumber_by_size",
    "same_partition",
    "shared_mean",
    "simulate_mixture",
    "size_order",
    "start_settles_partition",
    "symmetric_posterior",
]
