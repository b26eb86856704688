"""Each scan's connectivity averaged over windows: by edge, by pair of networks, and over the whole brain."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.study._networks import Networks
from hecm_neuro.tensor import BlockResult, SubjectTensors

# The edges of all scans are read this many values at a time, which is 100 MB. One pass then serves 3,700 scans of 116
# regions, or 280 of 419.
_VALUES_PER_PASS = 25_000_000


def _block_averages(block: Array, networks: Networks, kept: slice) -> BlockResult:
    n_windows = block.shape[-1]
    matrices = block @ np.full(n_windows, 1 / n_windows, block.dtype)
    edges = matrices[:, networks.first, networks.second]
    by_network = np.array([networks.means(of_scan) for of_scan in edges])
    return BlockResult(rows=(by_network, edges[:, kept].astype(np.float32)))


class ScanAverages:
    """Reads the tensors once, and again for each further part of the edges if they do not all fit in memory.

    Attributes
    ----------
    by_network : (n_scans, pairs)
        The mean Fisher z of each of the `networks`' pairs.
    """

    def __init__(self, tensors: SubjectTensors, networks: Networks) -> None:
        self.networks = networks
        self.jobs = tensors.jobs
        self._tensors = tensors
        self._edges_per_pass = max(1, _VALUES_PER_PASS // tensors.n)
        self.by_network, self._first_edges = self._read(0)

    def _read(self, first_edge: int) -> tuple[Array, ...]:
        kept = slice(first_edge, first_edge + self._edges_per_pass)
        return self._tensors.map_reduce(partial(_block_averages, networks=self.networks, kept=kept)).rows

    def edges(self) -> Iterator[Array]:
        """All edges in their order, in parts of shape (n_scans, some edges)."""
        yield self._first_edges
        for first_edge in range(self._edges_per_pass, len(self.networks.first), self._edges_per_pass):
            yield self._read(first_edge)[1]


def _edge_means(block: Array) -> BlockResult:
    _, n_regions, _, n_windows = block.shape
    totals = block.sum(axis=1).sum(axis=(1, 2), dtype=np.float64)
    diagonal_totals = np.trace(block, axis1=1, axis2=2).sum(axis=1)  # An adjustment leaves a little there.
    return BlockResult(rows=((totals - diagonal_totals) / (n_regions * (n_regions - 1) * n_windows),))


def mean_connectivity(tensors: SubjectTensors) -> Array:
    """Each scan's mean Fisher z over edges and windows, of shape (n_scans,)."""
    return tensors.map_reduce(_edge_means).rows[0]
