"""The search for distinct groups: the views of connectivity, the splitter, and the test for groups."""

from hecm_neuro.search._best_split import Design, KernelRidge
from hecm_neuro.search._features import ViewFeatures, is_connectivity, view_features
from hecm_neuro.search._group_test import ViewScore
from hecm_neuro.search._kernels import ViewKernels, compute_kernels, searched_count
from hecm_neuro.search._splitter import Evidence, Partition, divide, find_groups
from hecm_neuro.search._views import AVERAGE, VIEWS, cosine_basis, edges_to_matrix

__all__ = [
    "AVERAGE",
    "VIEWS",
    "Design",
    "Evidence",
    "KernelRidge",
    "Partition",
    "ViewFeatures",
    "ViewKernels",
    "ViewScore",
    "compute_kernels",
    "cosine_basis",
    "divide",
    "edges_to_matrix",
    "find_groups",
    "is_connectivity",
    "searched_count",
    "view_features",
]
