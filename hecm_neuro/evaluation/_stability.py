"""Whether the clusters survive other subjects, other restarts and other windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from hecm_neuro._types import Array
from hecm_neuro.clustering import ConnectivityClustering
from hecm_neuro.evaluation._agreement import adjusted_rand, confusion
from hecm_neuro.inference import Design, KernelRidge, subsample_persons
from hecm_neuro.mixture import Coordinates, LikelihoodStart, MixtureOptions, all_pairs_separated, same_partition
from hecm_neuro.search import AVERAGE, VIEWS, ViewKernels, compute_kernels, divide
from hecm_neuro.tensor import SubjectTensors, one_hot

_SUBSAMPLES = 100
_LARGEST_SUBSAMPLE = 500
_RESTARTS = 10
_SEARCH_SUBSAMPLES, _SEARCH_SHARE, _LARGEST_SEARCHED = 50, 0.75, 300  # A weak group cannot be seen in half a cohort.


@dataclass(frozen=True)
class Stability:
    """The start that led, repeated on subsamples."""

    overall: float  # The mean adjusted Rand index with the fit.
    clusters: list[float]  # Each cluster's mean Jaccard index with its match.
    subsamples: int
    subsample_size: int
    separated: bool  # Whether the clusters are distinct or, where that was not tested, have gaps between them.
    restarts: int
    restarts_at_best: int
    restart_agreement: float  # The restarts' mean adjusted Rand index with the fit.


@dataclass(frozen=True)
class WindowChecks:
    """Adjusted Rand indices with the fit, when its start is repeated on other tensors."""

    one_window: float
    one_window_is_average: bool  # Of the windows, as there were no series.
    shuffled: float | None  # With each subject's windows in an order of their own.


def _repeat(view: Coordinates, n_clusters: int, rows: Array, rng: np.random.Generator) -> Array:
    """Cluster a subsample, and give everyone else the nearest centre."""
    own = view.search(n_clusters, _RESTARTS, rng, rows)[0]
    members = one_hot(own, n_clusters)
    centres = members.T @ view.points[rows] / np.maximum(members.sum(axis=0), 1)[:, None]
    labels = (view.points @ centres.T - np.sum(centres**2, axis=1) / 2).argmax(axis=1)
    labels[rows] = own
    return labels


def _repeat_search(
    kernels: ViewKernels, views: Sequence[str], n_clusters: int, rows: Array, rng: np.random.Generator
) -> Array:
    """Search a subsample, and assign everyone else by its ridge regression."""
    part = kernels.take(rows)
    members = one_hot(own := divide(part, n_clusters, views, rng), n_clusters)
    gram = np.sum([kernels.scaled(view).gram[:, rows] for view in views], axis=0)
    space = KernelRidge.from_gram(gram[rows], part.design, kernels.n_edges)
    sizes = members.sum(axis=0)[:, None]
    centres = np.where(sizes > 0, members.T @ space.held_out_score_operator @ members / np.maximum(sizes, 1), 1e6)
    scores = (gram - gram[rows].mean(axis=0)) @ (space.inverse_kernel @ members) / space.scale
    labels = np.sum((scores[:, None] - centres) ** 2, axis=2).argmin(axis=1)
    labels[rows] = own
    return labels


def stability(found: ConnectivityClustering, design: Design, rng: np.random.Generator) -> tuple[Stability, Array]:
    """The summary, and the share of repeats in which each subject stays in their cluster. Persons are drawn whole."""
    n_clusters, start, kernels = len(found.fit.mixture.clusters), found.fit.candidate, found.kernels
    rows, separated = np.arange(len(found.fit.labels)), found.evidence.n_distinct >= n_clusters
    if start is None and kernels is not None:
        rows, design, count = kernels.rows, kernels.design, _SEARCH_SUBSAMPLES
        size, repeat = (
            min(round(_SEARCH_SHARE * len(rows)), _LARGEST_SEARCHED),
            partial(_repeat_search, kernels, found.views, n_clusters),
        )
        restarts = [divide(kernels, n_clusters, found.views, rng) for _ in range(_RESTARTS)]
        best = found.fit.labels[rows]
    elif start is not None:
        size, count = min(len(rows), max(len(rows) // 2, 3 * n_clusters), _LARGEST_SUBSAMPLE), _SUBSAMPLES
        repeat, restarts, best = partial(_repeat, start.coordinates, n_clusters), start.restarts, start.restarts[0]
        if found.evidence.verdict == "untested":
            separated = (
                not found.kernels.undeclared_repeats and all_pairs_separated([start.coordinates], found.fit.labels, rng)
                if found.kernels
                else False
            )
    labels, stays, jaccards, rands = found.fit.labels[rows], np.zeros(len(rows)), [], []
    for _ in range(count):
        drawn = subsample_persons(design.persons, size, rng)
        again = repeat(drawn if len(drawn) >= 2 * n_clusters else np.arange(len(rows)), rng)
        table = one_hot(labels, n_clusters).T @ one_hot(again, n_clusters)
        own, partners = linear_sum_assignment(table, maximize=True)
        shared = table[own, partners]
        stays += partners[labels] == again
        jaccards.append(shared / np.maximum(table.sum(axis=1) + table.sum(axis=0)[partners] - shared, 1))
        rands.append(adjusted_rand(table))
    summary = Stability(
        overall=float(np.mean(rands)),
        clusters=np.mean(jaccards, axis=0).tolist(),
        subsamples=count,
        subsample_size=size,
        separated=separated,
        restarts=len(restarts),
        restarts_at_best=sum(same_partition(best, other) for other in restarts),
        restart_agreement=float(np.mean([adjusted_rand(confusion(labels, other)) for other in restarts])),
    )
    everyone = np.full(len(found.fit.labels), np.nan)
    everyone[rows] = stays / count
    return summary, everyone


def start_again(
    tensors: SubjectTensors,
    found: ConnectivityClustering,
    design: Design,
    options: MixtureOptions,
    rng: np.random.Generator,
) -> Array:
    """The partition that a fit's start finds in other tensors of its surveyed subjects. No mixture is fitted."""
    n_clusters, start = len(found.fit.mixture.clusters), found.fit.candidate
    if start is None:
        usable = [name for name in found.views if tensors.shape[2] >= VIEWS[name].min_windows] or [AVERAGE.name]
        kernels = compute_kernels(tensors, design, list(dict.fromkeys([AVERAGE.name, *usable])))[0]
        return divide(kernels, n_clusters, [name for name in usable if name in kernels.grams] or [AVERAGE.name], rng)
    starts = LikelihoodStart(tensors, options.start, n_clusters, options.n_init, rng)
    # Like is compared with like, at half the cost of the whole start.
    return (
        starts.by_covariance(n_clusters) if start.coordinates.kind == "covariance" else starts.candidates(n_clusters)[0]
    ).labels


def _reordered(block: Array, orders: Array) -> Array:
    return np.stack([tensor.take(order, axis=-1) for tensor, order in zip(block, orders, strict=True)])


def shuffled_windows(tensors: SubjectTensors, rng: np.random.Generator) -> SubjectTensors:
    """The tensors with each subject's windows in an order of their own."""
    return tensors.apply(_reordered, rng.random((tensors.n, tensors.shape[-1])).argsort(axis=1))
