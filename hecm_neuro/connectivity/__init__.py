"""Time series to tensors: windows, Fisher z and covariate adjustment."""

from typing import TYPE_CHECKING

import lazy_loader

from hecm_neuro.connectivity._adjustment import Adjuster, Adjustment, check_design, most_covariates
from hecm_neuro.connectivity._design import Term, design_matrix, learn_terms
from hecm_neuro.connectivity._oddities import Oddities, warn_of_oddities
from hecm_neuro.connectivity._windows import WindowRule, Windows

if TYPE_CHECKING:
    from hecm_neuro.connectivity._adjuster import CovariateAdjuster
    from hecm_neuro.connectivity._transformer import SlidingWindowConnectivity

# An estimator loads on first use. It brings in scikit-learn, a second's work that no command needs.
__getattr__, _, _ = lazy_loader.attach(
    __name__, submod_attrs={"_adjuster": ["CovariateAdjuster"], "_transformer": ["SlidingWindowConnectivity"]}
)

__all__ = [
    "Adjuster",
    "Adjustment",
    "CovariateAdjuster",
    "Oddities",
    "SlidingWindowConnectivity",
    "Term",
    "WindowRule",
    "Windows",
    "check_design",
    "design_matrix",
    "learn_terms",
    "most_covariates",
    "warn_of_oddities",
]
