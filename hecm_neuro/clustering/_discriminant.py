"""The rule that assigns scans of connectivity: the search's ridge classifier, kept as weights on the features.

The clusters' densities cannot do that job. Each member's own share inflates the fit of a small cluster, so new scans
would avoid it.

Pickled estimators and model.npz hold the fields of `Readout` and `Discriminant` under these names.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import softmax

from hecm_neuro._types import Array
from hecm_neuro.clustering._scans import Scans
from hecm_neuro.inference import Design, squared_distances, without_person_offsets
from hecm_neuro.search import ViewFeatures, ViewKernels, scan_features
from hecm_neuro.tensor import BlockResult, SubjectTensors, cache_slices

_DWARFING_LENGTH = 2.0**20  # With this as padding, every scan has the same length to float32's precision.


@dataclass(frozen=True)
class Readout:
    """Linear scores of one view's features, after the centring and scaling that `search.ScaledGram` describes."""

    view: str
    centre: Array  # (n_features,): the training scans' mean
    axes: Array  # (at most 3, n_features): the principal axes that the scaling spares
    padding: float
    weights: Array  # (n_scores, n_features)

    @classmethod
    def from_scan_weights(
        cls, kernels: ViewKernels, features: ViewFeatures, view: str, scan_weights: Array
    ) -> "Readout":
        """Turn (n_scans, n_scores) weights on the scaled training scans into weights on a view's features."""
        scaled = kernels.scaled(view)
        return cls(
            view=view,
            centre=features.mean(view),
            axes=features.combine(view, scaled.spared_axes),
            padding=scaled.padding,
            weights=features.combine(view, scan_weights / scaled.lengths[:, None]),
        )

    @classmethod
    def along(cls, view: str, centre: Array, directions: Array) -> "Readout":
        """Plain projections on `directions` (n_scores, n_features), of features that are not scaled."""
        return cls(view, centre, directions[:0], _DWARFING_LENGTH**2, _DWARFING_LENGTH * directions)

    def __call__(self, features: Array) -> Array:
        """The scores (n_scans, n_scores) of features (n_scans, n_features). No scan's rounding depends on another."""
        centred = (features - self.centre)[:, None]
        beyond_axes = np.vecdot(centred, centred) - np.sum(np.vecdot(centred, self.axes) ** 2, axis=1, keepdims=True)
        return np.vecdot(centred, self.weights) / np.sqrt(np.maximum(beyond_axes, 0, dtype=float) + self.padding)


def _read_block(block: Array, root: Array, readouts: Sequence[Readout]) -> BlockResult:
    views = list(dict.fromkeys(readout.view for readout in readouts))
    parts = []
    for part in cache_slices(block):
        features, mismatches = scan_features(block[part], root, views)
        from_centre = np.linalg.norm(features[readouts[0].view] - readouts[0].centre, axis=1)
        scores = (readout(features[readout.view]) for readout in readouts)
        parts.append((np.column_stack([from_centre, mismatches]), *scores))
    return BlockResult(rows=tuple(map(np.concatenate, zip(*parts, strict=True))))


def read_together(tensors: SubjectTensors, root: Array, readouts: Sequence[Readout]) -> tuple[Array, ...]:
    """The distances (n_scans, 3) of unadjusted tensors, and then each readout's (n_scans, n_scores), in one pass.

    `root` is the views' whitener. The distances are from the first readout's centre, and the two mismatches.
    """
    return tensors.map_reduce(partial(_read_block, root=root, readouts=readouts)).rows


def read_scans(tensors: SubjectTensors, root: Array, readout: Readout) -> Array:
    """The scores (n_scans, n_scores) of one readout."""
    return read_together(tensors, root, [readout])[1]


@dataclass(frozen=True)
class Placement:
    """Where a discriminant puts some scans."""

    log_odds: Array  # (n_scans, K), up to a constant for each scan
    axes: Array  # (n_scans, 3): positions along the cohort's main axes, in standard deviations
    remoteness: Array  # (n_scans,): the largest of a scan's distances from the cohort, over what is usual of it

    @property
    def labels(self) -> Array:
        return self.log_odds.argmax(axis=1)

    @property
    def probabilities(self) -> Array:
        return softmax(self.log_odds, axis=1)

    @property
    def unusual(self) -> Array:
        """A mask of the scans that are unlike all that the discriminant was trained on."""
        return self.remoteness > 1


@dataclass(frozen=True)
class Discriminant:
    """Assigns a scan to the cluster whose centre is nearest to its scores. It holds no scan's own data, only sums."""

    root: Array  # (n_regions, n_regions): the whitener that the views need
    main_axes: Readout  # Gives the positions along the main axes, in the average view.
    # (3,): the usual limit of a scan's distance from the mean in the average view, and of its two mismatches.
    usual: Array
    readouts: tuple[Readout, ...]  # One for each view. Their sum is a scan's K scores.
    centres: Array  # (K, K): a row for each cluster, with its members' mean held-out scores
    variance: float  # Of the held-out scores about those centres, in each of the K - 1 directions that they span.
    # (n_covariates, K + 3): what each covariate adds to the scores, and then to the main axes. None for a rule that was
    # trained without covariates, or as in release 1.1.0 on adjusted tensors.
    covariate_effects: Array | None = None
    # For clusters of states: the variance of a person's offset in the scores, over that of one scan's noise. Else 0.
    offset_variance_ratio: float = 0.0

    def place(self, scans: Scans) -> Placement:
        """Place any scans, in one pass. Adjusted scans that come without their covariates count as average in those."""
        takes_covariates = self.covariate_effects is not None and scans.design.covariates.size
        tensors = scans.unadjusted if takes_covariates or scans.are_pairs else scans.tensors
        distances, axes, *of_views = read_together(tensors, self.root, (self.main_axes, *self.readouts))
        return self.placement(np.sum(of_views, axis=0), axes, distances, scans.design)

    def placement(self, ridge_scores: Array, axes: Array, distances: Array, design: Design) -> Placement:
        """Place scans whose scores (n_scans, K), main axes (n_scans, 3) and distances (n_scans, 3) are known.

        The covariates' effects and the persons' offsets are taken out first. The log odds are then those of Gaussians
        of equal weight and `variance` about the centres.
        """
        if self.covariate_effects is not None and design.covariates.size:
            on_scores, on_axes = np.split(design.covariates @ self.covariate_effects, [ridge_scores.shape[1]], axis=1)
            ridge_scores = ridge_scores - on_scores
            axes = axes - on_axes
        ridge_scores = without_person_offsets(ridge_scores, self.centres, design.persons, self.offset_variance_ratio)
        log_odds = -squared_distances(ridge_scores, self.centres) / (2 * self.variance)
        return Placement(log_odds, axes, (distances / self.usual).max(axis=1))

    def decision_scores(self, placement: Placement) -> Array:
        """How clearly each scan belongs to a cluster: (d_b^2 - d_a^2) / |c_a - c_b|^2, of shape (n_scans,).

        Here d is the distance to a centre c. So the score is 1 at c_a, 0 midway and -1 at c_b. With two clusters, a is
        cluster 1 and b is cluster 0. With more, a is the nearest and b the next. With one, the score is NaN.

        The centres of a split that cannot be predicted nearly coincide. They count as one standard deviation apart, or
        the noise would be magnified without bound.
        """
        closeness = placement.log_odds * 2 * self.variance
        if len(self.centres) == 1:
            return np.full(len(closeness), np.nan)
        if len(self.centres) == 2:
            cluster_b, cluster_a = 0, 1
        else:
            cluster_b, cluster_a = np.argsort(closeness, axis=1)[:, -2:].T
        scans = np.arange(len(closeness))
        squared_separation = np.sum((self.centres[cluster_a] - self.centres[cluster_b]) ** 2, axis=-1)
        scale = np.sqrt(squared_separation * np.maximum(squared_separation, self.variance))
        return (closeness[scans, cluster_a] - closeness[scans, cluster_b]) / np.maximum(scale, 1e-12)

    def reordered(self, order: Array) -> "Discriminant":
        """The same rule, with cluster `order[k]` as cluster k."""
        return replace(self, centres=self.centres[order])
