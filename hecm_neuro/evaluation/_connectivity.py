"""The clusters' connectivity as edges, their differences, and those by network."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

_MOST_NETWORKS = 20  # With more, an atlas's lobes or networks would no longer sum its regions up, nor fit one chart.
_MOST_MODULES = 8  # About as many as the usual resting-state networks.
_REGIONS_PER_MODULE = 4  # A small atlas gets fewer modules, so that each has several edges to average.
_DENSEST = 0.5  # A threshold keeps at most this share of the edges, or a small atlas would be drawn complete.
_NETWORK_COLUMNS = ["cluster", "against", "network_a", "network_b", "n_edges", "z", "z_against", "difference"]


def threshold_for_count(values: Array, count: float) -> float:
    """The absolute value that `count` edges of a graph reach, on average over the graphs of (..., edges)."""
    share = min(count / values.shape[-1], _DENSEST)
    return float(np.quantile(np.abs(values), 1 - share))


@dataclass(frozen=True)
class Contrast:
    """One cluster's edges beside those of the reference group, or else of all other subjects, over all windows."""

    cluster: int
    other_cluster: int | None  # When there are just two.
    against: str
    z: Array  # (edges,)
    z_against: Array  # (edges,)

    @property
    def difference(self) -> Array:
        return self.z - self.z_against


class ClusterConnectivity:
    """The clusters' edges: the upper triangle of their responsibility-weighted average tensors.

    It is made from `averages` of shape (clusters, regions, regions, windows), each cluster's (regions, regions)
    precision of the first mode, and any reference group's label and average tensor.

    Attributes
    ----------
    first, second : (edges,)
        The two regions of each edge.
    edges : (clusters, windows, edges)
        Fisher z.
    static : (clusters, edges)
        Its mean over windows.
    sizes, clusters
        The number of subjects in each cluster, and the clusters that have any.
    regions : pandas.DataFrame
        With each region's `network`, and its `place` in an order that keeps networks together.
    has_networks : bool
        Whether those networks are the atlas's. Otherwise they are modules found in the data.
    """

    def __init__(
        self,
        regions: pd.DataFrame,
        averages: Array,
        sizes: Sequence[int],
        precisions: Sequence[Array],
        reference: tuple[str, Array] | None,
    ) -> None:
        self.first, self.second = np.triu_indices(len(regions), 1)
        self.edges = averages[:, self.first, self.second].transpose(0, 2, 1)
        self.static = self.edges.mean(axis=1)
        self.sizes = np.array(sizes)
        self.clusters: list[int] = np.flatnonzero(sizes).tolist()
        self._precisions = precisions
        self._reference = reference
        self.has_networks = 1 < regions["lobe"].nunique() <= _MOST_NETWORKS
        networks, order = self._atlas_networks(regions) if self.has_networks else self._modules()
        self.regions = regions.assign(network=networks, place=np.argsort(order))

    @staticmethod
    def _atlas_networks(regions: pd.DataFrame) -> tuple[list[str], Array]:
        """Each region's lobe or network, and the regions in the order of that and the hemisphere."""
        order = np.lexsort((regions["hemisphere"].to_numpy(dtype=str), pd.factorize(regions["lobe"])[0]))
        return [name or "other" for name in regions["lobe"]], order

    def _modules(self) -> tuple[list[str], Array]:
        """Each region's module, and the regions in the order of the dendrogram.

        A region's profile is its row of the whole cohort's mean connectivity, so the clusters play no part. Modules
        are Ward's clusters of the profiles, at the distance sqrt(2 - 2r) for a correlation r between two.
        """
        from scipy.cluster.hierarchy import fcluster, leaves_list, linkage

        profiles = self.matrix(np.average(self.static, axis=0, weights=self.sizes))
        np.fill_diagonal(profiles, profiles.max(axis=0))  # A region is as close to itself as to its closest.
        profiles -= profiles.mean(axis=1, keepdims=True)
        profiles /= np.linalg.norm(profiles, axis=1, keepdims=True) + 1e-12
        distances = np.sqrt(np.maximum(2 - 2 * profiles @ profiles.T, 0))
        tree = linkage(distances[self.first, self.second], "ward")
        n_modules = min(_MOST_MODULES, max(2, len(profiles) // _REGIONS_PER_MODULE))
        modules = fcluster(tree, n_modules, "maxclust")
        return [f"module {number}" for number in modules], leaves_list(tree)

    def matrix(self, values: Array) -> Array:
        """(edges,) values as a symmetric (regions, regions) matrix with a zero diagonal."""
        n_regions = self.second[-1] + 1
        upper = np.zeros((n_regions, n_regions))
        upper[self.first, self.second] = values
        return upper + upper.T

    def _mean_without(self, cluster: int) -> Array:
        weights = self.sizes.copy()
        weights[cluster] = 0
        return np.asarray(np.average(self.static, axis=0, weights=weights))

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """Each cluster against the reference group, or else against all others. Two clusters make one contrast."""
        if self._reference:
            label, average = self._reference
            z_reference = average[self.first, self.second].mean(axis=1)
            return [Contrast(k, None, label, self.static[k], z_reference) for k in self.clusters]
        if len(self.clusters) == 1:
            return []
        if len(self.clusters) == 2:
            other, cluster = self.clusters
            return [Contrast(cluster, other, f"cluster {other}", self.static[cluster], self._mean_without(cluster))]
        return [Contrast(k, None, "the rest", self.static[k], self._mean_without(k)) for k in self.clusters]

    @cached_property
    def networks(self) -> pd.DataFrame:
        """For each contrast, the mean Fisher z within each network and between every two."""
        names = list(dict.fromkeys(self.regions.sort_values("place")["network"]))
        network_of_region = pd.Index(names).get_indexer(self.regions["network"])
        lower, higher = np.sort([network_of_region[self.first], network_of_region[self.second]], axis=0)
        pairs, pair_of_edge, n_edges = np.unique(lower * len(names) + higher, return_inverse=True, return_counts=True)
        rows = []
        for contrast in self.contrasts:
            means = np.bincount(pair_of_edge, contrast.z) / n_edges
            means_against = np.bincount(pair_of_edge, contrast.z_against) / n_edges
            for pair, count, z, z_against in zip(pairs, n_edges, means, means_against, strict=True):
                a, b = divmod(pair, len(names))
                rows.append(
                    (contrast.cluster, contrast.against, names[a], names[b], count, z, z_against, z - z_against)
                )
        return pd.DataFrame(rows, columns=_NETWORK_COLUMNS)

    def edge_table(self, cluster: int) -> pd.DataFrame:
        """Every edge of a cluster."""
        names = self.regions["name"].to_numpy()
        statistics = {
            "z": self.static[cluster],
            "z_sd_over_windows": self.edges[cluster].std(axis=0),
            "partial_correlation": self.partial_correlations[cluster],
        }
        rounded = {name: values.astype(float).round(5) for name, values in statistics.items()}
        return pd.DataFrame({"region_a": names[self.first], "region_b": names[self.second], **rounded})

    @cached_property
    def partial_correlations(self) -> Array:
        """(clusters, edges): -P_ij / sqrt(P_ii P_jj), for the precision P of the first region mode."""
        precisions = np.stack(self._precisions)
        roots = np.sqrt(np.diagonal(precisions, axis1=1, axis2=2))
        correlations = -precisions[:, self.first, self.second] / (roots[:, self.first] * roots[:, self.second])
        return correlations + 0.0  # Turns -0.0 into 0.0.

    def strongest(self, contrast: Contrast, count: int) -> pd.DataFrame:
        """The edges that differ most."""
        edges = np.argsort(-np.abs(contrast.difference))[:count]
        names = self.regions["name"].to_numpy()
        return pd.DataFrame(
            {
                "region_a": names[self.first[edges]],
                "region_b": names[self.second[edges]],
                "z": contrast.z[edges],
                "z_against": contrast.z_against[edges],
                "difference": contrast.difference[edges],
            }
        )
