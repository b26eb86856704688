"""The clusters' connectivity as edges, their differences, and those by network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.study import Networks

_DENSEST = 0.5  # A threshold keeps at most this share of the edges, or a small atlas would be drawn complete.
_NETWORK_COLUMNS = ["cluster", "against", "network_a", "network_b", "n_edges", "z", "z_against", "difference"]


def threshold_for_count(values: Array, count: float) -> float:
    """The absolute value that `count` edges of a graph reach, on average over the graphs of (..., edges)."""
    share = min(count / values.shape[-1], _DENSEST)
    return float(np.quantile(np.abs(values), 1 - share))


def partial_correlations(precisions: Array) -> Array:
    """-P_ij / sqrt(P_ii P_jj), for each P of (clusters, d, d). Only the entries off the diagonal mean anything."""
    roots = np.sqrt(np.diagonal(precisions, axis1=1, axis2=2))
    return np.asarray(-precisions / (roots[:, :, None] * roots[:, None]) + 0.0)  # Adding turns -0.0 into 0.0.


@dataclass(frozen=True)
class Contrast:
    """One cluster's edges beside those of the reference group, or else of all other subjects, over all windows."""

    cluster: int
    other_cluster: int | None  # When there are just two.
    against: str
    z: Array  # (edges,)
    z_against: Array  # (edges,)

    @property
    def title(self) -> str:
        return f"Cluster {self.cluster} less {self.against}"

    @property
    def difference(self) -> Array:
        return self.z - self.z_against


@dataclass(frozen=True, eq=False)
class ClusterConnectivity:
    """The clusters' edges: the upper triangle of their responsibility-weighted average tensors.

    What takes time is computed when it is first asked for, since the summary needs none of it.
    """

    networks: Networks
    averages: Array  # (clusters, regions, regions, windows)
    sizes: tuple[int, ...]
    precisions: Array  # (clusters, regions, regions), of the first mode.
    reference: tuple[str, Array] | None  # That group's label, and its average.

    @property
    def clusters(self) -> list[int]:
        """Those that have subjects. No other is drawn."""
        return np.flatnonzero(self.sizes).tolist()

    @cached_property
    def edges(self) -> Array:
        """(clusters, windows, edges): Fisher z."""
        return self.averages[:, self.networks.first, self.networks.second].transpose(0, 2, 1)

    @cached_property
    def static(self) -> Array:
        """(clusters, edges): its mean over the windows."""
        return self.edges.mean(axis=1)

    def _mean_without(self, cluster: int) -> Array:
        weights = np.array(self.sizes)
        weights[cluster] = 0
        return np.asarray(np.average(self.static, axis=0, weights=weights))

    @cached_property
    def contrasts(self) -> list[Contrast]:
        """Each cluster against the reference group, or else against all others. Two clusters make one contrast."""
        if self.reference:
            label, average = self.reference
            z_reference = average[self.networks.first, self.networks.second].mean(axis=1)
            return [Contrast(k, None, label, self.static[k], z_reference) for k in self.clusters]
        if len(self.clusters) == 1:
            return []
        if len(self.clusters) == 2:
            other, cluster = self.clusters
            return [Contrast(cluster, other, f"cluster {other}", self.static[cluster], self._mean_without(cluster))]
        return [Contrast(k, None, "the rest", self.static[k], self._mean_without(k)) for k in self.clusters]

    @cached_property
    def by_network(self) -> pd.DataFrame:
        """For each contrast, the mean Fisher z within each network and between every two."""
        tables = []
        for contrast in self.contrasts:
            z = self.networks.means(contrast.z)
            z_against = self.networks.means(contrast.z_against)
            table = self.networks.pairs.assign(
                cluster=contrast.cluster,
                against=contrast.against,
                n_edges=self.networks.n_edges,
                z=z,
                z_against=z_against,
                difference=z - z_against,
            )
            tables.append(table[_NETWORK_COLUMNS])
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_NETWORK_COLUMNS)

    def edge_table(self, cluster: int) -> pd.DataFrame:
        """Every edge of a cluster."""
        statistics = {
            "z": self.static[cluster],
            "z_sd_over_windows": self.edges[cluster].std(axis=0),
            "partial_correlation": self.partial_correlations[cluster],
        }
        rounded = {name: values.astype(float).round(5) for name, values in statistics.items()}
        return self.networks.edge_names().assign(**rounded)

    @cached_property
    def partial_correlations(self) -> Array:
        """(clusters, edges), from the precision of the first region mode."""
        return partial_correlations(self.precisions)[:, self.networks.first, self.networks.second]

    def strongest(self, contrast: Contrast, count: int) -> pd.DataFrame:
        """The edges that differ most."""
        edges = np.argsort(-np.abs(contrast.difference))[:count]
        return self.networks.edge_names(edges).assign(
            z=contrast.z[edges], z_against=contrast.z_against[edges], difference=contrast.difference[edges]
        )
