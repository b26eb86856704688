"""The E-step. Its one pass also gathers what the first conditional updates need."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.mixture._model import Mixture
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    block_weighted_sums,
    cache_slices,
    mode_products,
    scatter_sum,
    squared_norms,
)

_NEGLIGIBLE = 1e-12  # A smaller responsibility counts as zero, and its subject is skipped.


@dataclass(frozen=True)
class Posterior:
    """What the mixture says of each subject."""

    log_joint: Array  # (n, K): log weight plus log-density
    distances: Array  # (n, K): squared Mahalanobis distances

    @property
    def labels(self) -> Array:
        return self.log_joint.argmax(axis=1)

    @property
    def log_densities(self) -> Array:
        return np.logaddexp.reduce(self.log_joint, axis=1)

    @property
    def responsibilities(self) -> Array:
        return _responsibilities(self.log_joint)

    def margins(self, labels: Array) -> Array:
        """By how much log-likelihood each subject's cluster leads the best of the others."""
        own = np.arange(self.log_joint.shape[1]) == labels[:, None]
        lead = self.log_joint[own] - np.where(own, -np.inf, self.log_joint).max(axis=1)
        return np.where(np.isfinite(lead), lead, np.nan)

    def mean_log_likelihood(self, members: Array | None) -> float:
        """Under the mixture, or each subject under the one cluster that `members` marks."""
        return float((self.log_densities if members is None else self.log_joint[members > 0]).mean())


@dataclass(frozen=True)
class Statistics:
    """What the M-step starts from."""

    responsibilities: Array  # (n, K)
    averages: Array  # (K, d_1, ..., d_M)
    first_scatters: Array | None = None  # (K, d_1, d_1): about the old means, the other modes whitened


def _responsibilities(log_joint: Array) -> Array:
    odds = np.exp(log_joint - log_joint.max(axis=1, keepdims=True))
    odds[odds < _NEGLIGIBLE] = 0
    return odds / odds.sum(axis=1, keepdims=True)


def _visit(
    block: Array,
    fixed: Array | None = None,
    *,
    means: Array,
    whiteners: list[list[Array]],
    constants: Array,
    gather: bool,
) -> BlockResult:
    distances = np.empty((len(block), len(means)))
    weights = np.empty_like(distances)
    first = np.zeros((len(means), block.shape[1], block.shape[1]))
    for part in cache_slices(block):
        whitened = [mode_products(block[part] - mean, own) for mean, own in zip(means, whiteners, strict=True)]
        distances[part] = np.column_stack([squared_norms(white) for white in whitened])
        if not gather:
            continue
        weights[part] = _responsibilities(constants - distances[part] / 2) if fixed is None else fixed[part]
        for k, (white, own) in enumerate(zip(whitened, weights[part].T, strict=True)):
            members = np.flatnonzero(own)
            if len(members):
                first[k] += scatter_sum(white if len(members) == len(white) else white[members], 0, own[members])
    return BlockResult((block_weighted_sums(block, weights), first) if gather else (), (distances,))


def _run(
    subjects: SubjectTensors, mixture: Mixture, gather: bool, fixed: Array | None = None
) -> tuple[Posterior, tuple[Array, ...]]:
    constants = mixture.log_constants
    whiteners = [[matrix.astype(subjects.dtype) for matrix in cluster.whiteners] for cluster in mixture.clusters]
    means = mixture.means(subjects.dtype)
    visit = partial(_visit, means=means, whiteners=whiteners, constants=constants, gather=gather)
    tally = subjects.map_reduce(visit) if fixed is None else subjects.map_reduce(visit, fixed)
    return Posterior(constants - tally.rows[0] / 2, tally.rows[0]), tally.sums


def classify(subjects: SubjectTensors, mixture: Mixture) -> Posterior:
    """The E-step alone."""
    return _run(subjects, mixture, gather=False)[0]


def expect(subjects: SubjectTensors, mixture: Mixture, fixed: Array | None = None) -> tuple[Posterior, Statistics]:
    """The E-step, with the clusters' averages and their scatters of the first mode, under any `fixed` members."""
    posterior, (totals, first) = _run(subjects, mixture, gather=True, fixed=fixed)
    responsibilities = posterior.responsibilities if fixed is None else fixed
    counts = np.maximum(responsibilities.sum(axis=0), _NEGLIGIBLE)
    for k, cluster in enumerate(mixture.clusters):
        colour = np.linalg.inv(cluster.whiteners[0])
        totals[k] /= counts[k]
        first[k] = colour @ first[k] @ colour.T / counts[k]
    return posterior, Statistics(responsibilities, totals, first)
