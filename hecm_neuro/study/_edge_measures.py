"""Measures of each scan's edges over its windows, read in parts that fit in memory."""

from collections.abc import Callable, Iterator
from functools import partial
from math import ceil
from typing import TypeVar

import numpy as np

from hecm_neuro._progress import with_progress
from hecm_neuro._types import Array
from hecm_neuro.study._networks import Networks
from hecm_neuro.tensor import BlockResult, SubjectTensors, later_less_earlier, sessions_in, thread_map

T = TypeVar("T")

# The edges of all scans are read this many values at a time, which is 140 MB. For one measure, a pass then serves 5,200
# scans of 116 regions, or 400 of 419.
_VALUES_PER_PASS = 35_000_000
# Beyond so many passes the parts grow, or the time would grow with the square of the scans. Single matrices are read
# as they lie, while windows may have to be built again.
_MOST_PASSES_OF_MATRICES = 6
_MOST_PASSES_OF_WINDOWS = 2
_EDGES_PER_PRODUCT = 1000  # Their statistics in all draws then take 8 MB.
_VALUES_PER_PRODUCT = 2_000_000  # A large cohort has fewer edges in one, so that its residuals take 16 MB.
_N_SAMPLED_EDGES = 1000  # They give a scan's standard deviation to about 2%.

# From some edges of some scans (n_scans, edges, windows) to an array (n_scans, ..., edges).
Measure = Callable[[Array], Array]


def _measured(block: Array, measure: Measure, networks: Networks, kept: slice) -> Array:
    positions = (networks.first * block.shape[1] + networks.second)[kept]
    sessions = (session.reshape(len(block), -1, session.shape[-1]) for session in sessions_in(block))
    return later_less_earlier([measure(session.take(positions, axis=1)) for session in sessions])


def _first_part(block: Array, measure: Measure, networks: Networks, kept: slice) -> BlockResult:
    edges = _measured(block, measure, networks, slice(None))
    sample = edges[..., :: ceil(edges.shape[-1] / _N_SAMPLED_EDGES)]
    return BlockResult(rows=(networks.means(edges), sample.astype(np.float32), edges[..., kept].astype(np.float32)))


def _later_part(block: Array, measure: Measure, networks: Networks, kept: slice) -> BlockResult:
    return BlockResult(rows=(_measured(block, measure, networks, kept).astype(np.float32),))


class EdgeMeasures:
    """Reads the tensors once, and again for each further part of the edges if they do not all fit in memory.

    Attributes
    ----------
    by_network : (n_scans, ..., pairs)
        The mean over the edges of each of the `networks`' pairs.
    sampled_edges : (n_scans, ..., at most 1,000)
        Evenly spaced edges.
    """

    def __init__(self, tensors: SubjectTensors, networks: Networks, measure: Measure, n_measures: int = 1) -> None:
        self.networks = networks
        self._tensors = tensors
        self._measure = measure
        most_passes = _MOST_PASSES_OF_WINDOWS if tensors.shape[2] > 1 else _MOST_PASSES_OF_MATRICES
        self._edges_per_pass = max(
            _VALUES_PER_PASS // (tensors.n * n_measures), ceil(len(networks.first) / most_passes)
        )
        self.by_network, self.sampled_edges, self._first_edges = self._read(0)

    def _read(self, first_edge: int) -> tuple[Array, ...]:
        kept = slice(first_edge, first_edge + self._edges_per_pass)
        visit = partial(
            _later_part if first_edge else _first_part, measure=self._measure, networks=self.networks, kept=kept
        )
        return self._tensors.map_reduce(visit).rows

    def edges(self) -> Iterator[Array]:
        """All edges in their order, in parts of shape (n_scans, ..., some edges)."""
        yield self._first_edges
        for first_edge in range(self._edges_per_pass, len(self.networks.first), self._edges_per_pass):
            yield self._read(first_edge)[-1]

    def map_edges(self, function: Callable[[Array], T]) -> Iterator[T]:
        """What the function makes of all edges in their order, a few at a time and on threads."""
        width = min(_EDGES_PER_PRODUCT, ceil(_VALUES_PER_PRODUCT / self._tensors.n))
        n_parts = ceil(len(self.networks.first) / self._edges_per_pass)
        for edges in with_progress(self.edges(), n_parts, "Testing edges"):
            chunks = np.split(edges, range(width, edges.shape[-1], width), axis=-1)
            yield from thread_map(function, chunks, self._tensors.jobs)
