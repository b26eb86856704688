"""The candidate partitions that EM may start from, and their order."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._labels import same_partition
from hecm_neuro.mixture.start._coordinates import (
    Coordinates,
    dominant_coordinates,
    joint_coordinates,
    mean_coordinates,
)
from hecm_neuro.mixture.start._gain import covariance_gain, mean_gain
from hecm_neuro.mixture.start._kmeans import kmeans_coordinates, lloyd_iterations
from hecm_neuro.mixture.start._scatters import SubjectScatters, scatter_coordinates
from hecm_neuro.mixture.start._separation import all_pairs_separated
from hecm_neuro.tensor import (
    SubjectTensors,
    Whitening,
    average_and_variance,
    block_weighted_sums,
    content_keys,
    one_hot,
    random_rows,
    refined_whitening,
    rough_whitening,
)

# The most subjects behind the pooled whitening and the axes of the covariance coordinates. Each one's scatters are held
# in memory, and the axes cost the cube of their number.
MAX_WHITENING_SUBJECTS = 256
# The level of the test for gaps in scale. It is stricter than the usual one because a split by scale, once it is let
# in, always gains likelihood.
_SCALE_GAP_LEVEL = 0.002
# Restarts in looking for a gap in the dominant coordinates. A gap so wide that whitening hides it is easy to find.
_GAP_RESTARTS = 10
# The leading candidate has missed such a gap if it puts more than this share of the subjects on the wrong side. For
# fewer, another candidate is not worth its warm-up.
_MISPLACED_SHARE = 0.02


@dataclass(frozen=True)
class Candidate:
    """A partition that EM may start from. Pickles of release 1.0.0 hold one, which nothing reads."""

    coordinates: Coordinates  # Those that it was found in.
    labels: Array  # (n,)
    restarts: list[Array]  # The labels that every restart there ended with, best first.
    gain: float = 0.0  # As `_gain` defines it. It is computed only where there are rivals.
    hidden_by_whitening: bool = False  # If so, only a fit can say what it gains.


class LikelihoodStart:
    """A cohort's whitening and coordinates, from which it proposes partitions into up to `cluster_limit` clusters.

    Each is computed when it is first needed, and then serves every number of clusters. `kind` is "likelihood", or
    "kmeans" for the paper's start. The relocation is run `restarts` times in each kind of coordinates.
    """

    def __init__(
        self, subjects: SubjectTensors, kind: str, cluster_limit: int, restarts: int, rng: np.random.Generator
    ) -> None:
        self.subjects = subjects
        self.kind = kind
        self.cluster_limit = cluster_limit
        self.restarts = restarts
        self.rng = rng
        self.average, self.variance = average_and_variance(subjects)
        self.keys = content_keys(subjects, self.average)
        self._sample_rows = random_rows(self.keys, MAX_WHITENING_SUBJECTS, rng)
        self._sample = subjects.take(self._sample_rows) if len(self._sample_rows) < subjects.n else subjects
        self._n_directions = max(1, cluster_limit - 1)  # Those that the means span.

    def candidates(self, n_clusters: int) -> list[Candidate]:
        """Distinct partitions: that with the highest gain, then any that whitening hides, then the others by gain."""
        if n_clusters == 1:
            labels = np.zeros(self.subjects.n, dtype=np.int64)
            origin = Coordinates("mean", np.zeros((self.subjects.n, 1)))
            return [Candidate(origin, labels, restarts=[labels])]
        if self.kind == "kmeans":
            best = self._best_in(self._plain, n_clusters)
            return [replace(best, labels=lloyd_iterations(self.subjects, self.average, best.labels, n_clusters))]
        leader, *others = self._ranked_candidates(n_clusters)
        return _without_duplicates([leader, *self._candidates_hidden_by_whitening(leader, n_clusters), *others])

    def by_covariance(self, n_clusters: int) -> Candidate:
        """The best partition in the covariance coordinates."""
        return self._best_in(self._scatters.covariance, n_clusters)

    def first_precisions(self, candidate: Candidate | None = None) -> tuple[Array, ...]:
        """The precisions, (d_m, d_m) for each mode, under which a partition's first means are fitted.

        They are the pooled ones. But k-means whitens nothing, and nor may a candidate that whitening hides: those get
        independent entries of the data's variance.
        """
        if self.kind == "kmeans" or (candidate is not None and candidate.hidden_by_whitening):
            variance_per_mode = self.variance ** (1 / self.average.ndim)
            return tuple(np.eye(size) / variance_per_mode for size in self.average.shape)
        return self._pooled_precisions

    def cluster_scatters(self, labels: Array) -> list[tuple[Array, ...]] | None:
        """Each cluster's scatters about the cohort's average, from the sampled subjects' and so without a pass.

        There is one (d_m, d_m) for each mode in `Whitening.modes`, with the other modes whitened by the pooled
        covariance. It is None unless the tensors are symmetric and the sample has two subjects of every cluster.
        """
        scatters = self._scatters
        weights = one_hot(labels[scatters.sample_rows], labels.max() + 1)
        counts = weights.sum(axis=0)
        if counts.min() < 2 or not self.whitening.symmetric:
            return None
        weights *= scatters.sample_scales[:, None] * scatters.typical_scale / counts  # Scatter = scale * shape
        by_mode = []
        for mode, mode_shapes in zip(self.whitening.modes, scatters.shapes, strict=True):
            unwhitener = np.linalg.inv(self.whitening.roots[mode])
            by_mode.append(unwhitener @ block_weighted_sums(mode_shapes, weights) @ unwhitener)
        return list(zip(*by_mode, strict=True))

    @property
    def all_coordinates(self) -> list[Coordinates]:
        """The kinds of coordinates that `candidates` looks in, joint ones aside."""
        if self.kind == "kmeans":
            return [self._plain]
        return [self._scatters.covariance, self._scatters.scale, self._mean, self._dominant]

    @cached_property
    def rough_whitening(self) -> Whitening:
        """The pooled separable covariance of a few subjects. A caller that has one may set it before it is used."""
        return rough_whitening(self._sample, self.average, self.variance, self.keys[self._sample_rows])

    @cached_property
    def whitening(self) -> Whitening:
        """The pooled separable covariance, refined on the whole sample."""
        return refined_whitening(self._sample, self.rough_whitening)

    @cached_property
    def _pooled_precisions(self) -> tuple[Array, ...]:
        return tuple(root @ root for root in self.whitening.roots)

    @cached_property
    def _scatters(self) -> SubjectScatters:
        return scatter_coordinates(self.subjects, self.whitening, self._sample_rows)

    @cached_property
    def _plain(self) -> Coordinates:
        return kmeans_coordinates(self.subjects, self.average, self.cluster_limit, self.rng)

    @cached_property
    def _mean(self) -> Coordinates:
        return mean_coordinates(self.subjects, self.average, self._pooled_precisions, self._n_directions, self.rng)

    @cached_property
    def _dominant(self) -> Coordinates:
        return dominant_coordinates(self.subjects, self.whitening, self._n_directions)

    def _best_in(self, coordinates: Coordinates, n_clusters: int) -> Candidate:
        restarts = coordinates.best_partitions(n_clusters, self.restarts, self.rng)
        return Candidate(coordinates, labels=restarts[0], restarts=restarts)

    def _best_alone_and_jointly(self, of_means: Coordinates, n_clusters: int) -> list[Candidate]:
        """Of three or more clusters, some may differ in mean and others in covariance."""
        kinds = [of_means]
        if n_clusters > 2:
            kinds.append(joint_coordinates(self._scatters.covariance, of_means, n_clusters))
        return [self._best_in(coordinates, n_clusters) for coordinates in kinds]

    def _ranked_candidates(self, n_clusters: int) -> list[Candidate]:
        """The best partition in each kind of coordinates of the whitened tensors, by falling gain."""
        candidates = [self.by_covariance(n_clusters), *self._best_alone_and_jointly(self._mean, n_clusters)]
        # Subjects' overall variability is a continuum in real cohorts, and splitting it always pays in likelihood.
        # It counts only where it falls into distinct levels.
        by_scale = self._best_in(self._scatters.scale, n_clusters)
        scale_has_levels = all_pairs_separated([by_scale.coordinates], by_scale.labels, self.rng, _SCALE_GAP_LEVEL)
        if scale_has_levels:
            candidates.append(by_scale)
        candidates = _without_duplicates(candidates)
        if len(candidates) == 1:
            return candidates
        scored = [self._with_gain(candidate, n_clusters, scale_has_levels) for candidate in candidates]
        return sorted(scored, key=lambda candidate: -candidate.gain)

    def _with_gain(self, candidate: Candidate, n_clusters: int, with_scale: bool) -> Candidate:
        of_means = mean_gain(
            self.subjects,
            candidate.labels,
            n_clusters,
            average=self.average,
            whiteners=self.whitening.roots,
            precisions=self._pooled_precisions,
        )
        of_covariances = covariance_gain(
            self._scatters, candidate.labels, n_clusters, shape=self.average.shape, with_scale=with_scale
        )
        return replace(candidate, gain=of_means + of_covariances)

    def _candidates_hidden_by_whitening(self, leader: Candidate, n_clusters: int) -> list[Candidate]:
        """Partitions in the dominant coordinates, if those have a plain gap that the leader cuts across."""
        if not self._misses_a_gap(leader, self._dominant, n_clusters):
            return []
        candidates = self._best_alone_and_jointly(self._dominant, n_clusters)
        return [replace(candidate, hidden_by_whitening=True) for candidate in candidates]

    def _misses_a_gap(self, leader: Candidate, coordinates: Coordinates, n_clusters: int) -> bool:
        """Whether the coordinates fall into two, or `n_clusters`, separated parts that the leader's clusters mix."""
        for n_parts in sorted({2, n_clusters}):
            parts = coordinates.best_partitions(n_parts, _GAP_RESTARTS, self.rng)[0]
            overlaps = one_hot(leader.labels, n_clusters).T @ one_hot(parts, n_clusters)
            n_misplaced = len(parts) - overlaps.max(axis=1).sum()  # Those outside their cluster's main part.
            if n_misplaced > _MISPLACED_SHARE * len(parts) and all_pairs_separated([coordinates], parts, self.rng):
                return True
        return False


def _without_duplicates(candidates: list[Candidate]) -> list[Candidate]:
    """The first candidate of each distinct partition."""
    distinct: list[Candidate] = []
    for candidate in candidates:
        if not any(same_partition(candidate.labels, earlier.labels) for earlier in distinct):
            distinct.append(candidate)
    return distinct
