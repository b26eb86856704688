"""Each scan's connectivity averaged over windows: by edge, by pair of networks, and over the whole brain."""

from collections.abc import Iterator
from functools import cached_property, partial
from math import ceil

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import Design, Draws, Estimates, LinearModel, column_space
from hecm_neuro.study._networks import Networks
from hecm_neuro.tensor import BlockResult, SubjectTensors, spread_rows, thread_map

# The edges of all scans are read this many values at a time, which is 100 MB. One pass then serves 3,700 scans of 116
# regions, or 280 of 419.
_VALUES_PER_PASS = 25_000_000
_MOST_LISTED_EDGES = 20_000  # For each comparison or score. It is every edge of 200 regions.
_EDGES_PER_PRODUCT = 1000  # Their statistics in all draws then take 8 MB.
_N_SAMPLED_EDGES = 1000  # They give a scan's standard deviation to about 2%.
# Patterns that scans share, such as a group's or the global signal's, are no noise. As many principal axes are taken
# out, but at most one for every four scans and edges, since a tiny cohort shows no more.
_MOST_SHARED_AXES = 5
_SCANS_PER_SHARED_AXIS = 4
_MOST_SCANS_FOR_AXES = 300  # It bounds the cost, and is plenty for so few axes.
_N_FOLDS = 5  # Each fold's axes then rest on four fifths of the persons.
_LEAST_NOISE = 1e-6  # The rounding of Fisher z in float32. It keeps the logarithm finite.


def _block_averages(block: Array, networks: Networks, kept: slice) -> BlockResult:
    n_windows = block.shape[-1]
    matrices = block @ np.full(n_windows, 1 / n_windows, block.dtype)
    edges = matrices[:, networks.first, networks.second]
    by_network = np.array([networks.means(of_scan) for of_scan in edges])
    sample = edges[:, :: ceil(edges.shape[1] / _N_SAMPLED_EDGES)]
    return BlockResult(rows=(by_network, sample.astype(np.float32), edges[:, kept].astype(np.float32)))


class ScanAverages:
    """Reads the tensors once, and again for each further part of the edges if they do not all fit in memory.

    Attributes
    ----------
    by_network : (n_scans, pairs)
        The mean Fisher z of each of the `networks`' pairs.
    sampled_edges : (n_scans, at most 1,000)
        Evenly spaced edges.
    """

    def __init__(self, tensors: SubjectTensors, networks: Networks, persons: Array) -> None:
        self.networks = networks
        self._persons = persons
        self.jobs = tensors.jobs
        self._tensors = tensors
        self._edges_per_pass = max(1, _VALUES_PER_PASS // tensors.n)
        self.by_network, self.sampled_edges, self._first_edges = self._read(0)

    def _read(self, first_edge: int) -> tuple[Array, ...]:
        kept = slice(first_edge, first_edge + self._edges_per_pass)
        return self._tensors.map_reduce(partial(_block_averages, networks=self.networks, kept=kept)).rows

    def edges(self) -> Iterator[Array]:
        """All edges in their order, in parts of shape (n_scans, some edges)."""
        yield self._first_edges
        for first_edge in range(self._edges_per_pass, len(self.networks.first), self._edges_per_pass):
            yield self._read(first_edge)[-1]

    def in_order_of_content(self, design: Design) -> tuple[Array, Design]:
        """The scans' positions in an order that no renaming changes, for random numbers to meet, and their design."""
        keys = self.by_network.sum(axis=1)
        design = design.numbered_by(keys)
        rows = np.lexsort((keys, design.persons))
        return rows, design.take(rows)

    def estimate_edges(self, rows: Array, model: LinearModel, draws: Draws) -> Estimates:
        """Fit a model of the scans at these positions to every edge."""
        parts: list[Estimates] = []
        for edges in self.edges():
            chunks = np.split(edges, range(_EDGES_PER_PRODUCT, edges.shape[1], _EDGES_PER_PRODUCT), axis=1)
            parts += thread_map(lambda chunk: model.estimate(chunk[rows], draws), chunks, self.jobs)
        return Estimates.joined(parts)

    @cached_property
    def noise(self) -> Array:
        """(n_scans,): how far each scan's edges lie from the cohort's mean, in ways that other scans do not share.

        It is the root mean square of what the cohort's leading principal axes leave, in Fisher z. For sampling noise
        alone that is about 1 / sqrt(independent volumes). A person's own pattern counts too. The mean and the axes come
        from the persons of the other folds, since otherwise those with many scans would seem to lie closer.
        """
        keys = self.by_network.sum(axis=1)
        folds = Design.without_covariates(self._persons).numbered_by(keys).persons % _N_FOLDS
        noise = np.empty(len(keys))
        for fold in np.unique(folds):
            others = np.flatnonzero(folds != fold) if folds.any() else np.arange(len(keys))
            training = self.sampled_edges[others[spread_rows(keys[others], _MOST_SCANS_FOR_AXES)]]
            noise[folds == fold] = _unshared_size(self.sampled_edges[folds == fold], training.astype(float))
        return noise + _LEAST_NOISE


def listed_edges(estimates: Estimates) -> Array:
    """The rising positions of the edges that a table lists: all of them, or on a fine atlas the strongest."""
    return np.sort(np.argsort(-estimates.statistics, kind="stable")[:_MOST_LISTED_EDGES])


def _unshared_size(edges: Array, training: Array) -> Array:
    """The root mean square (n,) of `edges` (n, n_edges), beyond the mean and the leading axes of `training`.

    The axes are those of the deviations at unit length, so that no single noisy scan makes one.
    """
    mean = training.mean(axis=0)
    directions = (training - mean) / (np.linalg.norm(training - mean, axis=1, keepdims=True) + _LEAST_NOISE)
    n_axes = min(_MOST_SHARED_AXES, min(directions.shape) // _SCANS_PER_SHARED_AXIS)
    weights = np.linalg.eigh(directions @ directions.T).eigenvectors[:, ::-1][:, :n_axes]
    axes = column_space(directions.T @ weights)
    deviations = edges - mean
    return np.sqrt(np.mean((deviations - deviations @ axes @ axes.T) ** 2, axis=1))


def _edge_means(block: Array) -> BlockResult:
    _, n_regions, _, n_windows = block.shape
    totals = block.sum(axis=1).sum(axis=(1, 2), dtype=np.float64)
    diagonal_totals = np.trace(block, axis1=1, axis2=2).sum(axis=1)  # An adjustment leaves a little there.
    return BlockResult(rows=((totals - diagonal_totals) / (n_regions * (n_regions - 1) * n_windows),))


def mean_connectivity(tensors: SubjectTensors) -> Array:
    """Each scan's mean Fisher z over edges and windows, of shape (n_scans,)."""
    return tensors.map_reduce(_edge_means).rows[0]
