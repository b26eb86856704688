"""The clusters and their model, as the results folder stores them."""

from dataclasses import dataclass

from hecm_neuro.analyses.clusters._means import MeanFit
from hecm_neuro.mixture import ClusterCountCurve, SelectionCurve


@dataclass(frozen=True)
class FitRecord:
    """How the mixture was fitted. `start` is "search", or the coordinates that the likelihood's start came from."""

    rank: int
    mean_penalty: float
    precision_penalty: tuple[float, ...]
    n_iter: int
    converged: bool
    objective_history: list[float]
    start: str
    selection: dict[str, SelectionCurve | ClusterCountCurve]
    means: list[MeanFit]
    storage: str
    views: tuple[str, ...] = ()  # Those that the search split by; none if it did not give the clusters.
