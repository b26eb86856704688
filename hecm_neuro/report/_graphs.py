"""Graphs of the clusters' connectivity, and their measures."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from hecm_neuro._types import Array
from hecm_neuro.results import Results

_MOST_MEASURED_WINDOWS = 30
MEASURED_DENSITY = 0.1


def level_for(values: Array, count: float) -> float:
    """The absolute value that `count` edges of a graph reach, on average over the graphs of (..., edges)."""
    return float(np.quantile(np.abs(values), 1 - min(count / values.shape[-1], 0.5)))


@dataclass(frozen=True)
class Contrast:
    """One cluster's edges less those of all other subjects, averaged over windows."""

    cluster: int
    other: int | None  # The other cluster, when there are just two.
    own: Array
    rest: Array

    @property
    def difference(self) -> Array:
        return self.own - self.rest


class Connectivity:
    """The clusters' edges: the upper triangle of their responsibility-weighted average tensors."""

    def __init__(self, results: Results) -> None:
        self.results, self.regions = results, results.cohort.kept_regions
        self.first, self.second = np.triu_indices(len(self.regions), 1)
        self.edges = results.arrays["averages"][:, self.first, self.second].transpose(0, 2, 1)  # (K, windows, edges)
        self.sizes = np.array(results.summary["cluster_sizes"])
        self.clusters = np.flatnonzero(self.sizes).tolist()
        self.static = self.edges.mean(axis=1)
        self.regions["place"] = np.argsort(self._order())

    def _order(self) -> Array:
        """Regions by lobe and hemisphere. Without lobes, connected regions go together, which untangles the circle."""
        if self.regions["lobe"].nunique() > 1:
            return np.lexsort((self.regions["hemisphere"].to_numpy(dtype=str), pd.factorize(self.regions["lobe"])[0]))
        cohort = np.average(self.static, axis=0, weights=self.sizes)
        return leaves_list(linkage(cohort.max() - cohort, "average"))

    def matrix(self, values: Array) -> Array:
        """Edge values as a symmetric matrix."""
        out = np.zeros((len(self.regions),) * 2)
        out[self.first, self.second] = values
        return out + out.T

    @cached_property
    def contrasts(self) -> list[Contrast]:
        pair = len(self.clusters) == 2
        found = []
        for k in self.clusters[1:] if len(self.clusters) <= 2 else self.clusters:
            rest = np.average(self.static, axis=0, weights=np.where(np.arange(len(self.sizes)) == k, 0, self.sizes))
            found.append(Contrast(k, self.clusters[0] if pair else None, self.static[k], rest))
        return found

    @cached_property
    def partial_correlations(self) -> Array:
        """(K, edges), from the precision of the first region mode."""
        precisions = self.results.arrays["precisions_0"]
        roots = np.sqrt(np.diagonal(precisions, axis1=1, axis2=2))
        return -precisions[:, self.first, self.second] / (roots[:, self.first] * roots[:, self.second]) + 0.0

    def strongest(self, contrast: Contrast, count: int) -> pd.DataFrame:
        """The edges that differ most."""
        top, names = np.argsort(-np.abs(contrast.difference))[:count], self.regions["name"].to_numpy()
        columns = {"own": contrast.own[top], "rest": contrast.rest[top], "difference": contrast.difference[top]}
        return pd.DataFrame({"first": names[self.first[top]], "second": names[self.second[top]], **columns})

    @cached_property
    def measure_level(self) -> float:
        return level_for(self.edges[self.clusters], max(MEASURED_DENSITY * len(self.first), 2))

    def measures(self) -> pd.DataFrame:
        """A row for each cluster and window, of at most 30 evenly spread windows."""
        n_windows = self.edges.shape[1]
        windows = np.linspace(0, n_windows - 1, min(n_windows, _MOST_MEASURED_WINDOWS)).round().astype(int)
        rows = [
            {"cluster": k, "window": w + 1, **self._measure(self.edges[k, w])} for k in self.clusters for w in windows
        ]
        return pd.DataFrame(rows)

    def _measure(self, values: Array) -> dict[str, float]:
        size, kept = len(self.regions), np.abs(values) >= self.measure_level
        ends = (self.first[kept], self.second[kept])
        steps = shortest_path(csr_array(self.matrix(kept)), directed=False, unweighted=True)
        graph = nx.Graph(zip(*(end.tolist() for end in ends), strict=True))
        return {
            "density": float(kept.mean()),
            "strength": float(2 * np.abs(values[kept]).sum() / size),
            "efficiency": float(np.mean(1 / steps[self.first, self.second])),
            "modularity": nx.community.modularity(
                graph, nx.community.louvain_communities(graph, threshold=1e-2, seed=0)
            )
            if kept.any()
            else 0.0,
        }
