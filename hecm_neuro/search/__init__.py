"""Which partition, and whether it is distinct: views, relocation, the test and the discriminant."""

from hecm_neuro.search._coordinates import Coordinates, Scatters, dominant_view, principal, scatter_views
from hecm_neuro.search._discriminant import Discriminant, Placement, Readout, Training, train
from hecm_neuro.search._features import Features, is_connectivity
from hecm_neuro.search._kmeans import kmeans, kmeans_view, lloyd
from hecm_neuro.search._partition import Evidence, Partition, divide, find_groups
from hecm_neuro.search._relocation import by_size, same_partition, size_order
from hecm_neuro.search._separation import all_pairs_separated
from hecm_neuro.search._space import Design, Space
from hecm_neuro.search._survey import Survey, searched_count, stream, take_survey
from hecm_neuro.search._views import AVERAGE, VIEWS, cosines, square

__all__ = [
    "AVERAGE",
    "VIEWS",
    "Coordinates",
    "Design",
    "Discriminant",
    "Evidence",
    "Features",
    "Partition",
    "Placement",
    "Readout",
    "Scatters",
    "Space",
    "Survey",
    "Training",
    "all_pairs_separated",
    "by_size",
    "cosines",
    "divide",
    "dominant_view",
    "find_groups",
    "is_connectivity",
    "kmeans",
    "kmeans_view",
    "lloyd",
    "principal",
    "same_partition",
    "scatter_views",
    "searched_count",
    "size_order",
    "square",
    "stream",
    "take_survey",
    "train",
]
