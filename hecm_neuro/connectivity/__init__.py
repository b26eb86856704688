"""Time series to tensors: windows, Fisher z and covariate adjustment."""

from typing import TYPE_CHECKING

from hecm_neuro._lazy import on_first_use
from hecm_neuro.connectivity._adjustment import Adjuster, Adjustment, check_design
from hecm_neuro.connectivity._design import Term, design_matrix, learn_terms
from hecm_neuro.connectivity._oddities import warn_of_oddities
from hecm_neuro.connectivity._windows import WindowRule, Windows

if TYPE_CHECKING:
    from hecm_neuro.connectivity._adjuster import CovariateAdjuster
    from hecm_neuro.connectivity._transformer import SlidingWindowConnectivity

__getattr__ = on_first_use(__name__, {"CovariateAdjuster": "_adjuster", "SlidingWindowConnectivity": "_transformer"})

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
