"""How the clusters' connectivity differs. All of it is averages over clusters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro.analyses.clusters._components import Component, describe_components
from hecm_neuro.analyses.clusters._connectivity import ClusterConnectivity, threshold_for_count
from hecm_neuro.analyses.clusters._dynamics import Dynamics
from hecm_neuro.analyses.clusters._graph_measures import graph_measures
from hecm_neuro.mixture import Mixture

# The share of edges that the graphs keep for their measures. In a dense graph every path is short and no module
# stands out, and a much sparser one falls apart.
_MEASURED_DENSITY = 0.1
_FEWEST_MEASURED_EDGES = 2  # A path of more than one step needs two.


@dataclass(frozen=True, eq=False)
class Differences(ClusterConnectivity):
    """With their dynamics, the model's components, and the graph measures."""

    couplings: tuple[Dynamics, ...]
    mixture: Mixture | None  # None if its components are not to be shown.

    @cached_property
    def components(self) -> list[Component]:
        """The rank-one components of the model's means. They follow from the model, so every format has them."""
        return list(describe_components(self.mixture, self)) if self.mixture else []

    @property
    def measured_share(self) -> float:
        """The share of all edges that count for the graph measures."""
        return float(np.mean(np.abs(self.edges[self.clusters]) >= self.measure_level))

    @cached_property
    def measure_level(self) -> float:
        """The |z| from which an edge counts for the graph measures, the same for all clusters and windows."""
        count = max(_MEASURED_DENSITY * len(self.networks.first), _FEWEST_MEASURED_EDGES)
        return threshold_for_count(self.edges[self.clusters], count)

    @cached_property
    def measures(self) -> pd.DataFrame:
        return graph_measures(self, self.measure_level)
