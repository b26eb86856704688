"""The clusters' connectivity as edges, their differences, and those by network."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

_MODULES = 8
_MOST_NETWORKS = 20


def threshold_for_count(values: Array, count: float) -> float:
    """The absolute value that `count` edges of a graph reach, on average over the graphs of (..., edges)."""
    return float(np.quantile(np.abs(values), 1 - min(count / values.shape[-1], 0.5)))


@dataclass(frozen=True)
class Contrast:
    """One cluster's edges beside those of the reference group, or else of all other subjects, over all windows."""

    cluster: int
    other: int | None  # The other cluster, when there are just two.
    against: str
    own: Array
    rest: Array

    @property
    def difference(self) -> Array:
        return self.own - self.rest


class ClusterConnectivity:
    """The clusters' edges: the upper triangle of their responsibility-weighted average tensors."""

    def __init__(
        self,
        regions: pd.DataFrame,
        averages: Array,
        sizes: Sequence[int],
        precisions: Array,
        reference: tuple[str, Array] | None,
    ) -> None:
        self.first, self.second = np.triu_indices(len(regions), 1)
        self.edges = averages[:, self.first, self.second].transpose(0, 2, 1)  # (K, windows, edges)
        self.sizes, self.clusters = np.array(sizes), np.flatnonzero(sizes).tolist()
        self.static, self._precisions = self.edges.mean(axis=1), precisions
        self._reference = reference and (reference[0], reference[1][self.first, self.second].mean(axis=1))
        self.has_networks = 1 < regions["lobe"].nunique() <= _MOST_NETWORKS
        networks, order = self._from_atlas(regions) if self.has_networks else self._from_data()
        self.regions = regions.assign(network=networks, place=np.argsort(order))

    @staticmethod
    def _from_atlas(regions: pd.DataFrame) -> tuple[list[str], Array]:
        """Each region's lobe or network, and the regions in the order of that and the hemisphere."""
        order = np.lexsort((regions["hemisphere"].to_numpy(dtype=str), pd.factorize(regions["lobe"])[0]))
        return [name or "other" for name in regions["lobe"]], order

    def _from_data(self) -> tuple[list[str], Array]:
        """Modules of regions that are connected alike in the whole cohort, whatever the clusters are."""
        from scipy.cluster.hierarchy import fcluster, leaves_list, linkage

        profiles = self.matrix(np.average(self.static, axis=0, weights=self.sizes))
        np.fill_diagonal(profiles, profiles.max(axis=0))
        profiles -= profiles.mean(axis=1, keepdims=True)
        profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + 1e-12
        tree = linkage(np.sqrt(np.maximum(2 - 2 * profiles @ profiles.T, 0))[self.first, self.second], "ward")
        modules = fcluster(tree, min(_MODULES, max(2, len(profiles) // 4)), "maxclust")
        return [f"module {number}" for number in modules], leaves_list(tree)

    def matrix(self, values: Array) -> Array:
        """Edge values as a symmetric matrix."""
        out = np.zeros((self.second[-1] + 1,) * 2)
        out[self.first, self.second] = values
        return out + out.T

    @cached_property
    def contrasts(self) -> list[Contrast]:
        if self._reference:
            return [Contrast(k, None, self._reference[0], self.static[k], self._reference[1]) for k in self.clusters]
        other, found = self.clusters[0] if len(self.clusters) == 2 else None, []
        for k in self.clusters[1:] if len(self.clusters) <= 2 else self.clusters:
            rest = np.average(self.static, axis=0, weights=np.where(np.arange(len(self.sizes)) == k, 0, self.sizes))
            found.append(Contrast(k, other, "the rest" if other is None else f"cluster {other}", self.static[k], rest))
        return found

    @cached_property
    def networks(self) -> pd.DataFrame:
        """For each contrast, the mean Fisher z within each network and between every two."""
        names = list(dict.fromkeys(self.regions.sort_values("place")["network"]))
        codes = pd.Index(names).get_indexer(self.regions["network"])
        ends = np.sort([codes[self.first], codes[self.second]], axis=0)
        pairs, places, counts = np.unique(ends[0] * len(names) + ends[1], return_inverse=True, return_counts=True)
        rows = [
            (own.cluster, own.against, names[pair // len(names)], names[pair % len(names)], count, z, rest, z - rest)
            for own in self.contrasts
            for pair, count, z, rest in zip(
                pairs, counts, *(np.bincount(places, v) / counts for v in (own.own, own.rest)), strict=True
            )
        ]
        return pd.DataFrame(
            rows, columns=["cluster", "against", "network_a", "network_b", "n_edges", "z", "z_against", "difference"]
        )

    def edge_table(self, cluster: int) -> pd.DataFrame:
        """Every edge of a cluster."""
        names = self.regions["name"].to_numpy()
        columns = {
            "z": self.static[cluster],
            "z_sd_over_windows": self.edges[cluster].std(axis=0),
            "partial_correlation": self.partial_correlations[cluster],
        }
        return pd.DataFrame(
            {
                "region_a": names[self.first],
                "region_b": names[self.second],
                **{name: own.astype(float).round(5) for name, own in columns.items()},
            }
        )

    @cached_property
    def partial_correlations(self) -> Array:
        """(K, edges), from the precision of the first region mode."""
        precisions = self._precisions
        roots = np.sqrt(np.diagonal(precisions, axis1=1, axis2=2))
        return -precisions[:, self.first, self.second] / (roots[:, self.first] * roots[:, self.second]) + 0.0

    def strongest(self, contrast: Contrast, count: int) -> pd.DataFrame:
        """The edges that differ most."""
        top, names = np.argsort(-np.abs(contrast.difference))[:count], self.regions["name"].to_numpy()
        columns = {"own": contrast.own[top], "rest": contrast.rest[top], "difference": contrast.difference[top]}
        return pd.DataFrame({"first": names[self.first[top]], "second": names[self.second[top]], **columns})
