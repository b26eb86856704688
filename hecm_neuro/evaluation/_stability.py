"""Whether the clusters survive other subjects, other restarts and other windows."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from hecm_neuro._types import Array
from hecm_neuro.evaluation._agreement import adjusted_rand, confusion
from hecm_neuro.mixture import HECM, Starts
from hecm_neuro.search import View, all_pairs_separated, same_partition
from hecm_neuro.tensor import Subjects, one_hot

_SUBSAMPLES = 100
_LARGEST_SUBSAMPLE = 500
_RESTARTS = 10


@dataclass(frozen=True)
class Stability:
    """The search for a start, repeated on subsamples in the view that the fit came from."""

    overall: float  # The mean adjusted Rand index with the fit.
    clusters: list[float]  # Each cluster's mean Jaccard index with its match.
    subsamples: int
    subsample_size: int
    separated: bool  # Whether every two clusters have a gap between them.
    restarts: int
    restarts_at_best: int
    restart_agreement: float  # The restarts' mean adjusted Rand index with the fit.


def _repeat(view: View, n_clusters: int, size: int, rng: np.random.Generator) -> Array:
    """Cluster a subsample, and give everyone else the nearest centre."""
    rows = rng.choice(len(view.points), size, replace=False)
    own = view.search(n_clusters, _RESTARTS, rng, rows)[0]
    members = one_hot(own, n_clusters)
    centres = members.T @ view.points[rows] / members.sum(axis=0)[:, None]
    labels = (view.points @ centres.T - np.sum(centres**2, axis=1) / 2).argmax(axis=1)
    labels[rows] = own
    return labels


def stability(model: HECM, rng: np.random.Generator) -> tuple[Stability, Array]:
    """The summary, and the share of repeats in which each subject stays in their cluster."""
    labels, start, n_clusters = model.labels_, model._start, model.n_clusters_
    size = min(len(labels), max(len(labels) // 2, 3 * n_clusters), _LARGEST_SUBSAMPLE)
    stays, jaccards, rands = np.zeros(len(labels)), [], []
    for _ in range(_SUBSAMPLES):
        repeat = _repeat(start.view, n_clusters, size, rng)
        table = one_hot(labels, n_clusters).T @ one_hot(repeat, n_clusters)
        own, partners = linear_sum_assignment(table, maximize=True)
        shared = table[own, partners]
        stays += partners[labels] == repeat
        jaccards.append(shared / (table.sum(axis=1) + table.sum(axis=0)[partners] - shared))
        rands.append(adjusted_rand(table))
    summary = Stability(
        overall=float(np.mean(rands)),
        clusters=np.mean(jaccards, axis=0).tolist(),
        subsamples=_SUBSAMPLES,
        subsample_size=size,
        separated=all_pairs_separated([start.view], labels, rng),
        restarts=len(start.restarts),
        restarts_at_best=sum(same_partition(start.restarts[0], other) for other in start.restarts),
        restart_agreement=float(np.mean([adjusted_rand(confusion(labels, other)) for other in start.restarts])),
    )
    return summary, stays / _SUBSAMPLES


def agreement_on(tensors: Subjects, model: HECM, rng: np.random.Generator) -> float:
    """The adjusted Rand index between the fit and the partition that its search finds in other tensors."""
    starts = Starts(tensors, model.init, model.n_clusters_, model.n_init, rng)
    if model._start.view.kind == "covariance":  # Like is compared with like, at half the cost of the whole search.
        labels = starts.view("covariance").search(model.n_clusters_, model.n_init, rng)[0]
    else:
        labels = starts.candidates(model.n_clusters_)[0].labels
    return adjusted_rand(confusion(model.labels_, labels))


def _reordered(block: Array, orders: Array) -> Array:
    return np.stack([tensor.take(order, axis=-1) for tensor, order in zip(block, orders, strict=True)])


def shuffled_windows(tensors: Subjects, rng: np.random.Generator) -> Subjects:
    """The tensors with each subject's windows in an order of their own."""
    return tensors.apply(_reordered, rng.random((tensors.n, tensors.shape[-1])).argsort(axis=1))
