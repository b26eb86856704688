"""The rule that assigns subjects: ridge weights over features, cut midway between the groups' held-out scores.

A cluster's density cannot do that. Each member's own share inflates a small cluster's fit, so newcomers avoid it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.search import AVERAGE, ViewFeatures, ViewKernels, scan_features
from hecm_neuro.tensor import BlockResult, SubjectTensors, one_hot

N_AXES = 3
_UNUSUAL_DEVIATIONS = 4.0
_LEAST_USUAL = (1e-6, 0.4, 0.1)
_UNUSUAL_MARGIN = 1.1  # A newcomer lies further out than a subject who had a share in the centre.


@dataclass(frozen=True)
class Readout:
    """Linear scores of one view's features, centred and scaled as in `Scaled`."""

    view: str
    centre: Array  # (features,)
    axes: Array  # (at most 3, features)
    padding: float
    weights: Array  # (scores, features)

    def __call__(self, features: Array) -> Array:
        centred = features - self.centre
        rest = float(centred @ centred) - float(np.sum((self.axes @ centred) ** 2))
        return self.weights @ centred / np.sqrt(max(rest, 0.0) + self.padding)


@dataclass(frozen=True)
class Placement:
    """Where a discriminant puts some subjects."""

    log_odds: Array  # (n, K)
    axes: Array  # (n, 3): along the cohort's main axes, in standard deviations
    remoteness: Array  # (n,): above 1, a subject is unlike all that the discriminant was trained on

    @property
    def labels(self) -> Array:
        return self.log_odds.argmax(axis=1)

    @property
    def probabilities(self) -> Array:
        odds = np.exp(self.log_odds - self.log_odds.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Discriminant:
    """It holds sums over subjects, and no subject's own data."""

    root: Array
    main_axes: Readout  # In the average view.
    usual: Array  # The most that is usual of the features' length, and of each mismatch with the cohort.
    readouts: tuple[Readout, ...]  # Their scores add up to one for each cluster.
    centres: Array  # (K, K): each cluster's mean held-out scores
    variance: float  # Of the held-out scores about those, along the line between two centres.

    def _read(self, block: Array) -> BlockResult:
        views = list(dict.fromkeys(own.view for own in (self.main_axes, *self.readouts)))
        scores, axes, distances = [], [], []
        for tensor in block:
            features, mismatch = scan_features(tensor, self.root, views)
            scores.append(np.sum([own(features[own.view]) for own in self.readouts], axis=0))
            axes.append(self.main_axes(features[self.main_axes.view]))
            distances.append((np.linalg.norm(features[self.main_axes.view] - self.main_axes.centre), *mismatch))
        return BlockResult(rows=(np.array(scores), np.array(axes), np.array(distances)))

    def log_odds(self, scores: Array) -> Array:
        return -np.sum((scores[:, None] - self.centres) ** 2, axis=2) / (2 * self.variance)

    def place(self, subjects: SubjectTensors) -> Placement:
        scores, axes, distances = subjects.map_reduce(self._read).rows
        return Placement(self.log_odds(scores), axes, (distances / self.usual).max(axis=1))

    def scores(self, placement: Placement) -> Array:
        """For two clusters: -1 at cluster 0's centre and 1 at cluster 1's. For more: the lead over the next."""
        odds = placement.log_odds * 2 * self.variance
        if len(self.centres) == 1:
            return np.full(len(odds), np.nan)
        second, first = (0, 1) if len(self.centres) == 2 else np.argsort(odds, axis=1)[:, -2:].T
        everyone, apart = np.arange(len(odds)), np.sum((self.centres[first] - self.centres[second]) ** 2, axis=-1)
        return (odds[everyone, first] - odds[everyone, second]) / np.maximum(apart, 1e-12)

    def reordered(self, order: Array) -> "Discriminant":
        """With cluster `order[k]` as cluster k."""
        return replace(self, centres=self.centres[order])


@dataclass(frozen=True)
class Training:
    """A discriminant with what it says of the subjects that it was trained on."""

    discriminant: Discriminant
    fitted: Placement
    held_out: Placement


def _readout(kernels: ViewKernels, features: ViewFeatures, view: str, weights: Array) -> Readout:
    scaled = kernels.scaled(view)
    axes, own = (features.combine(view, each) for each in (scaled.spared_axes, weights / scaled.lengths[:, None]))
    return Readout(view, features.mean(view), axes, scaled.padding, own)


def _main_axes(kernels: ViewKernels, features: ViewFeatures) -> tuple[Readout, Array]:
    space, gram = kernels.ridge(AVERAGE.name), kernels.scaled(AVERAGE.name).gram
    weights = np.pad(space.eigenvectors[:, :N_AXES], ((0, 0), (0, max(0, N_AXES - len(space.eigenvalues))))).astype(
        float
    )
    weights /= np.maximum((gram @ weights).std(axis=0), 1e-6)
    return _readout(kernels, features, AVERAGE.name, weights), gram @ weights


def train(
    kernels: ViewKernels, features: ViewFeatures, labels: Array, n_clusters: int, views: Sequence[str]
) -> Training:
    """Fit the rule to a partition of the kernels's subjects."""
    space, members = kernels.ridge(*views), one_hot(labels, n_clusters)
    weights = space.inverse_kernel @ members / space.scale
    fitted = np.sum([kernels.scaled(view).gram for view in views], axis=0) @ weights
    # A subject's held-out score from the features alone, as a newcomer's is: their own weight is taken out.
    predicted = members - kernels.design.held_out_residual_operator(space.inverse_kernel) @ members
    held_out = predicted - (members - space.penalty * space.scale * weights - fitted)
    sizes = np.maximum(members.sum(axis=0), 1)[:, None]
    centres, ideal = members.T @ held_out / sizes, members.T @ fitted / sizes
    offsets = held_out - centres[labels]
    variance = max(float(np.sum(offsets**2)) / len(labels) / max(n_clusters - 1, 1), 1e-6)
    distances = np.column_stack([np.sqrt(np.diag(kernels.grams[AVERAGE.name])), features.mismatches()])
    typical = np.median(distances, axis=0)
    far = typical + _UNUSUAL_DEVIATIONS * 1.48 * np.median(np.abs(distances - typical), axis=0)
    usual = np.maximum(_UNUSUAL_MARGIN * np.maximum(distances.max(axis=0), far), _LEAST_USUAL)
    main_axes, axes = _main_axes(kernels, features)
    readouts = tuple(_readout(kernels, features, view, weights) for view in views)
    # Held-out scores of a split that cannot be predicted may lie the wrong way round. The fitted ones never do.
    for trust in (1.0, 0.9, 0.5, 0.0):
        blend = trust * centres + (1 - trust) * ideal
        rule = Discriminant(features.whitener, main_axes, usual, readouts, blend, variance)
        if np.mean(rule.log_odds(fitted).argmax(axis=1) == labels) >= 0.98:
            break
    own, unseen = (Placement(rule.log_odds(s), axes, (distances / usual).max(axis=1)) for s in (fitted, held_out))
    return Training(rule, own, unseen)
