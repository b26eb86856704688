"""What a fit is told."""

from dataclasses import dataclass
from typing import Literal

MAX_CLUSTERS = 8


@dataclass(frozen=True)
class MixtureOptions:
    """The estimator's checked arguments. None means "choose it"."""

    n_clusters: int | None = 2
    rank: int | None = None
    mean_penalty: float | None = None
    precision_penalties: tuple[float | None, ...] = (None, None, None)
    center: bool = True
    refit: bool = True
    start: Literal["likelihood", "kmeans"] = "likelihood"
    n_init: int = 40
    n_splits: int = 1
    max_clusters: int = MAX_CLUSTERS
    max_iter: int = 100
    tol: float = 5e-3

    def cluster_limit(self, n: int) -> int:
        """The largest number of clusters that a fit of `n` subjects may have."""
        return self.n_clusters or max(1, min(self.max_clusters, n // 5))
