"""The views of a subject's connectivity. To add one, write its function and list it in `VIEWS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor import matrix_function, upper_indices


def edges_to_matrix(edges: Array, size: int) -> Array:
    """(..., edges) as symmetric matrices with a zero diagonal."""
    out = np.zeros((*edges.shape[:-1], size * size), edges.dtype)
    out[..., upper_indices(size, 1)] = edges
    out = out.reshape(*edges.shape[:-1], size, size)
    return out + out.swapaxes(-1, -2)


def _flat(matrices: Array) -> Array:
    """Symmetric matrices as one vector of half the length, whose inner products are half of theirs."""
    size = matrices.shape[-1]
    rows = matrices.reshape(-1, size * size)
    rows[:, :: size + 1] *= 0.5**0.5
    return rows[:, upper_indices(size, 0)].ravel()


@dataclass(frozen=True)
class SubjectEdges:
    """What a view is given of one subject."""

    z: Array  # (edges, windows)
    root: Array  # (regions, regions): the inverse square root of the cohort's mean correlation

    @classmethod
    def of(cls, tensor: Array, root: Array) -> "SubjectEdges":
        size = len(tensor)
        return cls(tensor.reshape(size * size, -1).take(upper_indices(size, 1), axis=0).astype("f4", copy=False), root)

    @cached_property
    def r(self) -> Array:
        return np.tanh(self.z)

    @cached_property
    def mean_correlation(self) -> Array:
        """(regions, regions), over the windows."""
        windows, size = self.z.shape[1], len(self.root)
        return edges_to_matrix(self.r @ np.full(windows, 1 / windows, "f4"), size) + np.eye(size, dtype="f4")

    @cached_property
    def whitened(self) -> Array:
        return self.root @ self.mean_correlation @ self.root

    @property
    def mismatch(self) -> Array:
        """Two distances from the cohort's networks that the views lose: in strength, and in their pattern."""
        edges = upper_indices(len(self.root), 1)
        own, usual = (matrix.ravel()[edges] for matrix in (self.mean_correlation, np.linalg.inv(self.root @ self.root)))
        own, usual = own - own.mean(), usual - usual.mean()
        likeness = own @ usual / (np.linalg.norm(own) * np.linalg.norm(usual) + 1e-20)
        return np.array([abs(np.log(max(self.whitened.trace() / len(self.root), 1e-6))), 1 - likeness], "f4")


def _average(edges: SubjectEdges) -> Array:
    """The logarithm of the whitened mean correlation, at unit scale and shrunk, since short scans are singular."""

    def logarithm(values: Array) -> Array:
        values = np.maximum(values, 0)
        return np.log(0.7 * values / (values.mean() + 1e-30) + 0.3)

    return _flat(matrix_function(edges.whitened, logarithm))


def cosine_basis(windows: int) -> Array:
    """(at most 3, windows). Slow changes count most."""
    waves = np.arange(1, min(3, windows - 1) + 1)[:, None]
    return (np.cos(np.pi * waves * (np.arange(windows) + 0.5) / windows) / np.sqrt(waves) / windows).astype("f4")


def _course(edges: SubjectEdges) -> Array:
    """The first cosine coefficients, over the windows, of the whitened correlations."""
    return _flat(
        edges.root @ edges_to_matrix((edges.r @ cosine_basis(edges.z.shape[1]).T).T, len(edges.root)) @ edges.root
    )


def _fluctuation(edges: SubjectEdges) -> Array:
    """Each edge's standard deviation over windows, beyond what the whole brain and its two regions share.

    Motion and arousal move all edges at once, and a noisy region moves all of its own. Both would drown a network.
    """
    size, windows = len(edges.root), edges.z.shape[1]
    shared = np.ones(len(edges.z), "f4") @ edges.z
    removed = np.linalg.qr(np.column_stack([np.ones(windows), shared]))[0].astype("f4")
    rest = edges.z - (edges.z @ removed) @ removed.T
    spreads = np.sqrt(np.einsum("et,et->e", rest, rest) / windows)
    regional = edges_to_matrix(spreads, size).sum(axis=1) / (size - 1)
    return spreads - np.add.outer(regional, regional).ravel()[upper_indices(size, 1)] + regional.mean()


@dataclass(frozen=True)
class View:
    """A feature vector for each subject. `meaning` completes "the groups are seen in"."""

    name: str
    meaning: str
    features: Callable[[SubjectEdges], Array]
    fewest_windows: int = 1
    ordered: bool = False  # Whether the order of the windows matters to it.


AVERAGE = View("average", "their connectivity averaged over the scan", _average)
VIEWS = {
    view.name: view
    for view in (
        AVERAGE,
        View("course", "how their connectivity changes over the scan", _course, fewest_windows=2, ordered=True),
        View("fluctuation", "how much their connections fluctuate", _fluctuation, fewest_windows=8),
    )
}
