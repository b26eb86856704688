"""Which partition, and whether it is distinct: views, relocation, the test and the discriminant."""

from hecm_neuro.search._coordinates import Scatters, View, dominant_view, principal, scatter_views
from hecm_neuro.search._kmeans import kmeans_view, lloyd
from hecm_neuro.search._relocation import by_size, same_partition, size_order
from hecm_neuro.search._separation import all_pairs_separated

__all__ = [
    "Scatters",
    "View",
    "all_pairs_separated",
    "by_size",
    "dominant_view",
    "kmeans_view",
    "lloyd",
    "principal",
    "same_partition",
    "scatter_views",
    "size_order",
]
