"""Candidate partitions to start EM from. On large tensors EM moves almost nobody, so this decides the result."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._maximisation import cluster_jobs
from hecm_neuro.mixture._means import add_components, fit_mean
from hecm_neuro.mixture._model import LowRank
from hecm_neuro.mixture._tuning import highest_rank
from hecm_neuro.mixture.start._coordinates import (
    Coordinates,
    Scatters,
    dominant_coordinates,
    pca_scores,
    scatter_coordinates,
)
from hecm_neuro.mixture.start._kmeans import kmeans_coordinates, lloyd_iterations
from hecm_neuro.mixture.start._relocation import same_partition
from hecm_neuro.mixture.start._separation import all_pairs_separated
from hecm_neuro.tensor import (
    SubjectTensors,
    Whitening,
    average_and_variance,
    block_weighted_sums,
    log_determinant,
    one_hot,
    principal_scores,
    refined_whitening,
    rough_whitening,
    thread_map,
    weighted_averages,
)

WHITENING_SAMPLE = 256  # Subjects behind the whitening and the covariance view's axes.
_SCORING_RANK = 4
_ASTRAY = 0.02
_GLANCE = 10  # Restarts enough to find a plain gap.


@dataclass(frozen=True)
class Candidate:
    """A partition, the view it was found in, and what every restart there ended with."""

    coordinates: Coordinates
    labels: Array
    restarts: list[Array]
    gain: float = 0.0
    hidden_by_whitening: bool = False  # Whitening hides it, so only a fit can say what it gains.


class LikelihoodStart:
    """Everything about a cohort that the search needs for any number of clusters up to `most`."""

    def __init__(self, subjects: SubjectTensors, kind: str, most: int, restarts: int, rng: np.random.Generator) -> None:
        self.subjects, self.kind, self.cluster_limit, self.restarts, self.rng = subjects, kind, most, restarts, rng
        self.average, self.variance = average_and_variance(subjects)
        self._index, self._sample = subjects.sample(WHITENING_SAMPLE, rng)
        self._views: dict[str, Coordinates] = {}

    @cached_property
    def whitening(self) -> Whitening:
        return refined_whitening(self._sample, self.rough_whitening)

    @cached_property
    def rough_whitening(self) -> Whitening:
        return rough_whitening(self._sample, self.average, self.variance)

    @cached_property
    def _pooled(self) -> tuple[Array, ...]:
        return tuple(root @ root for root in self.whitening.roots)

    @cached_property
    def _scatter_views(self) -> tuple[Coordinates, Coordinates, Scatters]:
        return scatter_coordinates(self.subjects, self.whitening, self._index)

    def view(self, kind: str) -> Coordinates:
        """Each view is computed once, when it is first needed."""
        if kind not in self._views:
            wanted = max(1, self.cluster_limit - 1)
            if kind == "k-means":
                self._views[kind] = kmeans_coordinates(self.subjects, self.average, self.cluster_limit, self.rng)
            elif kind == "mean":
                scores = principal_scores(self.subjects, self.average, self._pooled, wanted, wanted + 8, self.rng)
                self._views[kind] = Coordinates(kind, scores)
            elif kind == "dominant":
                self._views[kind] = dominant_coordinates(self.subjects, self.whitening, wanted + 8)
            else:
                self._views |= {view.kind: view for view in self._scatter_views[:2]}
        return self._views[kind]

    @property
    def computed_coordinates(self) -> list[Coordinates]:
        """Those computed so far."""
        return list(self._views.values())

    def candidates(self, n_clusters: int) -> list[Candidate]:
        """Distinct partitions, the most promising first."""
        if n_clusters == 1:
            labels = np.zeros(self.subjects.n, dtype=np.int64)
            return [Candidate(Coordinates("mean", np.zeros((len(labels), 1))), labels, [labels])]
        if self.kind == "kmeans":
            best = self._best_in(self.view("k-means"), n_clusters)
            return [replace(best, labels=lloyd_iterations(self.subjects, self.average, best.labels, n_clusters))]
        found = [self._best_in(self.view(kind), n_clusters) for kind in ("covariance", "mean")]
        if n_clusters > 2:  # Some clusters may differ in mean and others in covariance.
            found.append(self._best_in(self._joint("mean", n_clusters), n_clusters))
        # Subjects' overall variability is a continuum in real cohorts, and splitting it always pays in likelihood.
        # It counts only where it falls into distinct levels.
        levels = self._best_in(self.view("scale"), n_clusters)
        by_scale = all_pairs_separated([levels.coordinates], levels.labels, self.rng, level=0.002)
        found = _distinct(found + [levels] * by_scale)
        if len(found) > 1:
            found = [replace(own, gain=self._gain(own.labels, n_clusters, by_scale)) for own in found]
        found.sort(key=lambda own: -own.gain)
        return _distinct(found[:1] + self._hidden(n_clusters, found[0]) + found[1:])

    def by_covariance(self, n_clusters: int) -> Candidate:
        """The best partition of the subjects' scatters."""
        return self._best_in(self.view("covariance"), n_clusters)

    def cluster_scatters(self, labels: Array) -> list[tuple[Array, ...]] | None:
        """Each cluster's scatters about the cohort's average, from the sampled subjects; None if one has too few."""
        _, scales, kept = self._scatter_views
        weights = one_hot(labels[kept.index], labels.max() + 1)
        if weights.sum(axis=0).min() < 2 or not self.whitening.symmetric:
            return None
        weights *= np.exp(scales.points[kept.index]) * kept.scale / weights.sum(axis=0)
        colours = [np.linalg.inv(self.whitening.roots[mode]) for mode in self.whitening.modes]
        each = (c @ block_weighted_sums(stack, weights) @ c for c, stack in zip(colours, kept.shapes, strict=True))
        return list(zip(*each, strict=True))

    def _hidden(self, n_clusters: int, leader: Candidate) -> list[Candidate]:
        """Partitions along a plain gap in the unwhitened tensors that the leader cuts across."""
        view = self.view("dominant")

        def missed(parts: Array) -> bool:
            astray = sum(
                np.sum(own) - own.max() for own in one_hot(leader.labels, n_clusters).T @ one_hot(parts, n_clusters)
            )
            return astray > _ASTRAY * len(parts) and all_pairs_separated([view], parts, self.rng)

        if not any(missed(view.search(count, _GLANCE, self.rng)[0]) for count in sorted({2, n_clusters})):
            return []
        views = [view, self._joint("dominant", n_clusters)] if n_clusters > 2 else [view]
        return [replace(self._best_in(own, n_clusters), hidden_by_whitening=True) for own in views]

    def _joint(self, means: str, n_clusters: int) -> Coordinates:
        parts = [pca_scores(self.view(kind).points, n_clusters - 1) for kind in ("covariance", means)]
        return Coordinates("joint", np.hstack([part / (part[:, 0].std() or 1.0) for part in parts]))

    def first_precisions(self, candidate: Candidate) -> tuple[Array, ...]:
        """The precisions under which a candidate's first means are fitted."""
        if self.kind == "kmeans" or candidate.hidden_by_whitening:
            return tuple(np.eye(size) / self.variance ** (1 / self.average.ndim) for size in self.average.shape)
        return self._pooled

    def _best_in(self, view: Coordinates, n_clusters: int) -> Candidate:
        restarts = view.search(n_clusters, self.restarts, self.rng)
        return Candidate(view, restarts[0], restarts)

    def _gain(self, labels: Array, n_clusters: int, by_scale: bool) -> float:
        """Twice the classification log-likelihood over that of one cluster, less what chance would gain."""
        return self._mean_gain(labels, n_clusters) + self._covariance_gain(labels, n_clusters, by_scale)

    def _mean_gain(self, labels: Array, n_clusters: int) -> float:
        weights = one_hot(labels, n_clusters)
        rank = min(_SCORING_RANK, highest_rank(self.average.shape))
        deviations = (weighted_averages(self.subjects, weights) - self.average).astype(self.subjects.dtype)

        def gain(k: int) -> float:
            start = add_components(deviations[k], self.whitening.roots, LowRank.empty(self.average.shape), rank)
            mean, each = fit_mean(deviations[k], self._pooled, start, max_sweeps=2)
            return float(weights[:, k].sum() * each - mean.n_parameters)

        return sum(thread_map(gain, range(n_clusters), cluster_jobs(self.subjects)))

    def _covariance_gain(self, labels: Array, n_clusters: int, by_scale: bool) -> float:
        _, scale_view, kept = self._scatter_views
        own, entries = labels[kept.index], self.average.size
        scales = np.exp(scale_view.points[kept.index, 0])

        def cost(members: Array) -> float:
            total = np.log(scales[members].mean()) if by_scale else 0.0
            for stack, multiplicity in zip(kept.shapes, kept.multiplicities, strict=True):
                size = stack.shape[1]
                floor = 1e-4 + min(1.0, (size * size / (entries * members.sum())) ** 2)
                scatter = (stack[members].mean(axis=0, dtype=np.float64) + floor * np.eye(size)) / (1 + floor)
                total += multiplicity * log_determinant(scatter) / size
            return float(total * members.sum() * entries)

        gain = cost(own >= 0) - sum(cost(own == k) for k in np.unique(own))
        chance = (n_clusters - 1) * sum(size * (size + 1) / 2 for size in self.average.shape)
        return (gain - chance) * len(labels) / len(own)


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    return [c for i, c in enumerate(candidates) if not any(same_partition(c.labels, o.labels) for o in candidates[:i])]
