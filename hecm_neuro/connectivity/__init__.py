"""Time series to tensors: windows, Fisher z and covariate adjustment."""

from hecm_neuro.connectivity._adjuster import CovariateAdjuster
from hecm_neuro.connectivity._adjustment import Adjustment
from hecm_neuro.connectivity._design import Term
from hecm_neuro.connectivity._transformer import SlidingWindowConnectivity, warn_of_oddities
from hecm_neuro.connectivity._windows import WindowRule, Windows

__all__ = [
    "Adjustment",
    "CovariateAdjuster",
    "SlidingWindowConnectivity",
    "Term",
    "WindowRule",
    "Windows",
    "warn_of_oddities",
]
