"""The HECM estimator: it asks the search for a partition and the mixture for a model, and assigns new scans.

Start with `_fit`, which has the order of the steps. `_estimator` is its scikit-learn interface. `_searchable` has what
is computed before any clustering. `_training` builds the rule for new scans, which `_discriminant` and `_model` apply.
"""

from typing import TYPE_CHECKING

from hecm_neuro._lazy import on_first_use
from hecm_neuro.clustering._arguments import check_within_persons
from hecm_neuro.clustering._discriminant import Discriminant, Placement, Readout
from hecm_neuro.clustering._fit import Clustering, ConnectivityClustering, cluster_connectivity
from hecm_neuro.clustering._model import Assignment, ClusterModel
from hecm_neuro.clustering._options import INITS, PAPER_RECIPE, ClusteringOptions
from hecm_neuro.clustering._scans import Scans
from hecm_neuro.clustering._searchable import N_MAIN_AXES, SearchableScans
from hecm_neuro.clustering._warnings import warn_of_biased_densities, warn_of_look_alikes, warn_of_unusual

if TYPE_CHECKING:
    from hecm_neuro.clustering._estimator import HECM

__getattr__ = on_first_use(__name__, {"HECM": "_estimator"})

__all__ = [
    "HECM",
    "INITS",
    "N_MAIN_AXES",
    "PAPER_RECIPE",
    "Assignment",
    "ClusterModel",
    "Clustering",
    "ClusteringOptions",
    "ConnectivityClustering",
    "Discriminant",
    "Placement",
    "Readout",
    "Scans",
    "SearchableScans",
    "check_within_persons",
    "cluster_connectivity",
    "warn_of_biased_densities",
    "warn_of_look_alikes",
    "warn_of_unusual",
]
