"""What the clusters mean: their agreement with labels, the columns that they follow, and whether they come back.

Nothing that is computed here has any part in the clusters.
"""

from hecm_neuro.evaluation._agreement import Agreement, adjusted_rand, agreement, confusion, misclassified
from hecm_neuro.evaluation._associations import (
    CLUSTER_TARGET,
    HEADER,
    ColumnTest,
    associate,
    associate_alone,
    association_table,
    column_basis,
)
from hecm_neuro.evaluation._axes import describe_axes
from hecm_neuro.evaluation._ceiling import Ceiling, find_ceiling
from hecm_neuro.evaluation._components import Component, component_courses, component_regions, describe_components
from hecm_neuro.evaluation._connectivity import ClusterConnectivity, Contrast, threshold_for_count
from hecm_neuro.evaluation._covariates import Association, describe_association
from hecm_neuro.evaluation._dynamics import Dynamics, describe_dynamics
from hecm_neuro.evaluation._graph_measures import graph_measures
from hecm_neuro.evaluation._label_differences import (
    THE_OTHERS,
    LabelContrast,
    LabelDifferences,
    compare_labels,
)
from hecm_neuro.evaluation._means import MeanFit, mean_connectivity, mean_fits
from hecm_neuro.evaluation._networks import Networks
from hecm_neuro.evaluation._other_tensors import WindowChecks, partition_again, shuffled_windows
from hecm_neuro.evaluation._recovery import recovery_metrics
from hecm_neuro.evaluation._replication import Replication, rand_is_testable, rand_test
from hecm_neuro.evaluation._scan_averages import ScanAverages
from hecm_neuro.evaluation._stability import Stability, stability

__all__ = [
    "CLUSTER_TARGET",
    "HEADER",
    "THE_OTHERS",
    "Agreement",
    "Association",
    "Ceiling",
    "ClusterConnectivity",
    "ColumnTest",
    "Component",
    "Contrast",
    "Dynamics",
    "LabelContrast",
    "LabelDifferences",
    "MeanFit",
    "Networks",
    "Replication",
    "ScanAverages",
    "Stability",
    "WindowChecks",
    "adjusted_rand",
    "agreement",
    "associate",
    "associate_alone",
    "association_table",
    "column_basis",
    "compare_labels",
    "component_courses",
    "component_regions",
    "confusion",
    "describe_association",
    "describe_axes",
    "describe_components",
    "describe_dynamics",
    "find_ceiling",
    "graph_measures",
    "mean_connectivity",
    "mean_fits",
    "misclassified",
    "partition_again",
    "rand_is_testable",
    "rand_test",
    "recovery_metrics",
    "shuffled_windows",
    "stability",
    "threshold_for_count",
]
