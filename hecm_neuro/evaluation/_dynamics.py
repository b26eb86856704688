"""Where groups differ in dynamics: which regions, and when or how much."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.clustering import ConnectivityClustering, Readout
from hecm_neuro.search import cosine_basis, edges_to_matrix
from hecm_neuro.tensor import BlockResult, SubjectTensors

_MOST_REGIONS = 20
_SHARE = 0.5  # Of the largest loading.


@dataclass(frozen=True)
class Dynamics:
    """The mean Fisher z among the `regions` that carry a difference in this view, for each cluster."""

    view: str
    regions: list[str]
    courses: list[list[float]]  # In each window.
    spreads: list[float]  # The subjects' mean standard deviation of it over windows.


def _centred(matrices: Array) -> Array:
    """Less what whole rows share, which is the global signal's and single regions' doing."""
    matrices = matrices - matrices.mean(axis=0, keepdims=True)
    return matrices - matrices.mean(axis=1, keepdims=True)


def _course_pattern(averages: Array, sizes: Array) -> Array:
    """The strongest pattern of edges in how the clusters' slow changes differ."""
    slow = averages @ cosine_basis(averages.shape[-1]).T
    slow = (slow - np.average(slow, axis=0, weights=sizes)) * np.sqrt(sizes)[:, None, None, None]
    patterns = _centred(np.concatenate(list(slow), axis=2)).reshape(averages.shape[1] ** 2, -1)
    return (patterns @ np.linalg.eigh(patterns.T @ patterns)[1][:, -1]).reshape(averages.shape[1:3])


def _fluctuation_pattern(readout: Readout, size: int) -> Array:
    return _centred(edges_to_matrix(readout.weights[np.linalg.norm(readout.weights, axis=1).argmax()], size))


def _network(pattern: Array) -> Array:
    """The regions of the pattern's leading block, the most involved first."""
    pattern = pattern - np.diag(np.diag(pattern))
    values, vectors = np.linalg.eigh(pattern)
    loadings = vectors[:, np.abs(values).argmax()]
    loadings = loadings * np.sign(np.sum(loadings**3))
    return np.argsort(-loadings)[: np.clip(np.sum(loadings >= _SHARE * loadings.max()), 2, _MOST_REGIONS)]


def _among(block: Array, regions: Array) -> BlockResult:
    first, second = np.triu_indices(len(regions), 1)
    return BlockResult(rows=(block[:, regions[first], regions[second]].mean(axis=1),))


def describe_dynamics(
    tensors: SubjectTensors, found: ConnectivityClustering, averages: Array, names: Sequence[str]
) -> list[Dynamics]:
    """One for each view of dynamics that a split came from."""
    labels, described = found.fit.labels, []
    for readout in found.model.discriminant.readouts if found.views and found.model.discriminant else ():
        if readout.view == "course":
            regions = _network(_course_pattern(averages, np.bincount(labels)))
        elif readout.view == "fluctuation":
            regions = _network(_fluctuation_pattern(readout, len(names)))
        else:
            continue
        (courses,) = tensors.map_reduce(partial(_among, regions=regions)).rows
        groups = [courses[labels == k].astype(float) for k in range(len(averages))]
        means, spreads = (
            [own.mean(axis=0).round(5).tolist() for own in groups],
            [round(float(own.std(axis=1).mean()), 5) for own in groups],
        )
        described.append(Dynamics(readout.view, [names[i] for i in regions], means, spreads))
    return described
