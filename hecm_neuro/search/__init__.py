"""The search for distinct groups: the views of connectivity, the splitter, and the test for groups."""

from hecm_neuro.search._features import Features, is_connectivity, view_features
from hecm_neuro.search._partition import Evidence, Partition, divide, find_groups
from hecm_neuro.search._space import Design, Space
from hecm_neuro.search._survey import Survey, searched_count, take_survey
from hecm_neuro.search._views import AVERAGE, VIEWS, cosines, square

__all__ = [
    "AVERAGE",
    "VIEWS",
    "Design",
    "Evidence",
    "Features",
    "Partition",
    "Space",
    "Survey",
    "cosines",
    "divide",
    "find_groups",
    "is_connectivity",
    "searched_count",
    "square",
    "take_survey",
    "view_features",
]
