"""What the clusters mean: agreement, the ceiling, associations, stability and replication."""

from hecm_neuro.evaluation._agreement import Agreement, adjusted_rand, agreement, confusion, misclassified
from hecm_neuro.evaluation._associations import HEADER, associate, column_basis
from hecm_neuro.evaluation._ceiling import Ceiling, find_ceiling
from hecm_neuro.evaluation._confounds import Association, association
from hecm_neuro.evaluation._connectivity import ClusterConnectivity, Contrast, threshold_for_count
from hecm_neuro.evaluation._dynamics import Dynamics, describe_dynamics
from hecm_neuro.evaluation._graph_measures import graph_measures
from hecm_neuro.evaluation._means import MeanFit, mean_connectivity, mean_fits
from hecm_neuro.evaluation._recovery import recovery_metrics
from hecm_neuro.evaluation._replication import Replication, rand_test
from hecm_neuro.evaluation._stability import Stability, WindowChecks, shuffled_windows, stability, start_again

__all__ = [
    "HEADER",
    "Agreement",
    "Association",
    "Ceiling",
    "ClusterConnectivity",
    "Contrast",
    "Dynamics",
    "MeanFit",
    "Replication",
    "Stability",
    "WindowChecks",
    "adjusted_rand",
    "agreement",
    "associate",
    "association",
    "column_basis",
    "confusion",
    "describe_dynamics",
    "find_ceiling",
    "graph_measures",
    "mean_connectivity",
    "mean_fits",
    "misclassified",
    "rand_test",
    "recovery_metrics",
    "shuffled_windows",
    "stability",
    "start_again",
    "threshold_for_count",
]
