"""Time series to tensors: windows, Fisher z and covariate adjustment."""

from hecm_neuro.connectivity._adjuster import CovariateAdjuster
from hecm_neuro.connectivity._adjustment import Adjuster, Adjustment, check_design
from hecm_neuro.connectivity._design import Term, design_matrix, learn_terms
from hecm_neuro.connectivity._transformer import SlidingWindowConnectivity, warn_of_oddities
from hecm_neuro.connectivity._windows import WindowRule, Windows

__all__ = [
    "Adjuster",
    "Adjustment",
    "CovariateAdjuster",
    "SlidingWindowConnectivity",
    "Term",
    "WindowRule",
    "Windows",
    "check_design",
    "design_matrix",
    "learn_terms",
    "warn_of_oddities",
]
