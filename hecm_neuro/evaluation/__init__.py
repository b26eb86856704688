"""What the clusters mean: agreement with labels, chance levels, confounds and stability."""

from hecm_neuro.evaluation._agreement import Agreement, adjusted_rand, agreement, confusion
from hecm_neuro.evaluation._confounds import association
from hecm_neuro.evaluation._means import mean_connectivity, mean_fits
from hecm_neuro.evaluation._recovery import recovery_metrics
from hecm_neuro.evaluation._stability import agreement_on, shuffled_windows, stability

__all__ = [
    "Agreement",
    "adjusted_rand",
    "agreement",
    "agreement_on",
    "association",
    "confusion",
    "mean_connectivity",
    "mean_fits",
    "recovery_metrics",
    "shuffled_windows",
    "stability",
]
