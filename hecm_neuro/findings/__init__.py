"""What a run concludes, as typed values, with every threshold; and the anonymous version of them.

`conclude` gives what the summary says. `findings_of` adds what the page shows, and `anonymised` takes out of that
whatever is about fewer than five persons. The report reads nothing else.
"""

from hecm_neuro._vocabulary import REPLICATION_RAND
from hecm_neuro.evaluation import (
    ClusterConnectivity,
    Component,
    Contrast,
    Networks,
    threshold_for_count,
)
from hecm_neuro.findings._anonymous import anonymised
from hecm_neuro.findings._associations import ColumnSpread, Covariate, Survivor
from hecm_neuro.findings._axes import Axis
from hecm_neuro.findings._cohort import CohortFacts
from hecm_neuro.findings._columns import ColumnName, Effect
from hecm_neuro.findings._components import ComponentFinding
from hecm_neuro.findings._conclusions import Conclusions, Scope, conclude
from hecm_neuro.findings._differences import Coupling
from hecm_neuro.findings._distributions import WHISKER_SHARE, Boxes, Counts, Scatter
from hecm_neuro.findings._findings import Findings, findings_of
from hecm_neuro.findings._fit import PAPER_ITERATIONS, Tuning
from hecm_neuro.findings._followed import Followed, Link, Links
from hecm_neuro.findings._groups import Groups
from hecm_neuro.findings._label_differences import ContrastFinding, LabelVerdict
from hecm_neuro.findings._labels import CeilingFinding, Labels
from hecm_neuro.findings._map import SubjectMap
from hecm_neuro.findings._persons import Repeats
from hecm_neuro.findings._stability import ClusterStability, Likeness, ReplicationFinding, StabilityFindings
from hecm_neuro.findings._thresholds import FEWEST_DESCRIBED, INDEX_MARKS
from hecm_neuro.search import SMALLEST_GROUP_SHARE

__all__ = [
    "FEWEST_DESCRIBED",
    "INDEX_MARKS",
    "PAPER_ITERATIONS",
    "REPLICATION_RAND",
    "SMALLEST_GROUP_SHARE",
    "WHISKER_SHARE",
    "Axis",
    "Boxes",
    "CeilingFinding",
    "ClusterConnectivity",
    "ClusterStability",
    "CohortFacts",
    "ColumnName",
    "ColumnSpread",
    "Component",
    "ComponentFinding",
    "Conclusions",
    "Contrast",
    "ContrastFinding",
    "Counts",
    "Coupling",
    "Covariate",
    "Effect",
    "Findings",
    "Followed",
    "Groups",
    "LabelVerdict",
    "Labels",
    "Likeness",
    "Link",
    "Links",
    "Networks",
    "Repeats",
    "ReplicationFinding",
    "Scatter",
    "Scope",
    "StabilityFindings",
    "SubjectMap",
    "Survivor",
    "Tuning",
    "anonymised",
    "conclude",
    "findings_of",
    "threshold_for_count",
]
