"""The paper's tensor normal mixture: the model, EM, tuning, and the likelihood's start."""

from hecm_neuro.mixture._cluster_count import CountCurve, choose, searched_curve
from hecm_neuro.mixture._coordinates import Coordinates
from hecm_neuro.mixture._driver import Fit, fit
from hecm_neuro.mixture._expectation import Posterior, classify
from hecm_neuro.mixture._kmeans import kmeans
from hecm_neuro.mixture._means import contract, leading_pattern
from hecm_neuro.mixture._model import Cluster, LowRank, Mixture, shared_mean
from hecm_neuro.mixture._options import INITS, MAX_CLUSTERS, PAPER_RECIPE, Options
from hecm_neuro.mixture._relocation import by_size, same_partition, size_order
from hecm_neuro.mixture._separation import all_pairs_separated
from hecm_neuro.mixture._simulation import SimulatedMixture, simulate_mixture
from hecm_neuro.mixture._sketch import Sketch
from hecm_neuro.mixture._start import SAMPLE, Starts
from hecm_neuro.mixture._symmetric import fit_symmetric, suits, symmetric_posterior
from hecm_neuro.mixture._tuning import Curve

__all__ = [
    "INITS",
    "MAX_CLUSTERS",
    "PAPER_RECIPE",
    "SAMPLE",
    "Cluster",
    "Coordinates",
    "CountCurve",
    "Curve",
    "Fit",
    "LowRank",
    "Mixture",
    "Options",
    "Posterior",
    "SimulatedMixture",
    "Sketch",
    "Starts",
    "all_pairs_separated",
    "by_size",
    "choose",
    "classify",
    "contract",
    "fit",
    "fit_symmetric",
    "kmeans",
    "leading_pattern",
    "same_partition",
    "searched_curve",
    "shared_mean",
    "simulate_mixture",
    "size_order",
    "suits",
    "symmetric_posterior",
]
