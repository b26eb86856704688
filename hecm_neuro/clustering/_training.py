"""Training the discriminant on a partition of the searched scans, and placing the whole cohort with it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from hecm_neuro._types import MAD_TO_SD, Array
from hecm_neuro.clustering._discriminant import Discriminant, Placement, Readout
from hecm_neuro.clustering._scans import Scans
from hecm_neuro.clustering._searchable import Readings, SearchableScans
from hecm_neuro.inference import RidgeClassifier, covariate_effects, offset_variance_ratio, squared_distances
from hecm_neuro.mixture import size_order
from hecm_neuro.search import AVERAGE, newcomer_mismatches, whitening
from hecm_neuro.tensor import one_hot

# A distance is usual up to the median plus this many robust standard deviations, even if no training scan lay so far.
_USUAL_DEVIATIONS = 4.0
# The limit is then widened by a tenth, since a new scan lies further out than one that had a share in the mean.
_NEWCOMER_MARGIN = 1.1
# The least limits, in the order of `Discriminant.usual`. Where the training scans are very much alike, as simulated
# ones are, these keep a new one from being flagged until the mean eigenvalue of its whitened correlation is 1.5 times
# above or below 1 (a logarithm of 0.4), or its edges correlate with the cohort's at under 0.9.
_MIN_USUAL = (1e-6, 0.4, 0.1)

# The weights of the held-out centres that `_blended_centres` tries, from the unbiased choice to the safe one.
_HELD_OUT_WEIGHTS = (1.0, 0.9, 0.5, 0.0)
# The share of the training scans that the rule must give their own labels. Asking for all would let one scan in a
# large cohort move the centres.
_MIN_SELF_AGREEMENT = 0.98


@dataclass(frozen=True)
class TrainedDiscriminant:
    """A discriminant, and what it says of every scan of the cohort."""

    discriminant: Discriminant
    labels: Array  # (n_scans,): the clusters that `predict` would give
    held_out: Placement  # Each scan's place as if it were new, with its person left out of the training.

    def renumbered_by_size(self) -> "TrainedDiscriminant":
        """The same, with the clusters numbered by falling size. Equal ones are ordered along the first main axis."""
        order = size_order(self.labels, len(self.discriminant.centres), self.held_out.axes[:, 0])
        return TrainedDiscriminant(
            discriminant=self.discriminant.reordered(order),
            labels=np.argsort(order)[self.labels],
            held_out=replace(self.held_out, log_odds=self.held_out.log_odds[:, order]),
        )


def train_discriminant(
    searchable: SearchableScans,
    labels: Array,
    n_clusters: int,
    views: Sequence[str],
    within_persons: bool = False,
) -> TrainedDiscriminant:
    """Fit the rule to the searched scans' `labels` in these views, and place all scans with it.

    The regression is that between persons even for clusters that were found `within_persons`, so that it can place a
    single scan. For those clusters the rule also learns how far a person's scans are shifted together.
    """
    kernels = searchable.kernels
    features = searchable.features
    design = searchable.scans.design.take(kernels.rows)
    gram = kernels.joint_gram(*views)
    classifier = RidgeClassifier(kernels.ridge(*views), labels, n_clusters)
    fitted_scores = classifier.scores(gram)
    held_out_scores = classifier.held_out_feature_scores(gram)

    covariates = searchable.covariates
    on_scores = covariate_effects(held_out_scores, classifier.indicators, covariates)
    plain_fitted_scores = fitted_scores - covariates @ on_scores
    plain_held_out_scores = held_out_scores - covariates @ on_scores
    held_out_centres = classifier.centres(plain_held_out_scores)
    residuals = plain_held_out_scores - held_out_centres[labels]
    variance = max(float(np.sum(residuals**2)) / len(labels) / max(n_clusters - 1, 1), 1e-6)

    distances = np.column_stack([np.sqrt(np.diag(kernels.grams[AVERAGE.name])), features.mismatches()])
    of_newcomers = newcomer_mismatches(searchable.scans.take(kernels.rows).unadjusted, kernels.design.person_of_scan)
    newcomers_excess = np.maximum([0, *of_newcomers] - np.median(distances, axis=0), 0)
    fitted_centres = classifier.centres(plain_fitted_scores)
    discriminant = Discriminant(
        root=searchable.features.whitener,
        main_axes=searchable.main_axes,
        usual=_usual_limits(distances + newcomers_excess),
        readouts=tuple(Readout.from_scan_weights(kernels, features, view, classifier.weights) for view in views),
        centres=_blended_centres(held_out_centres, fitted_centres, plain_fitted_scores, labels),
        variance=variance,
        covariate_effects=np.hstack([on_scores, searchable.axis_effects]) if covariates.size else None,
        offset_variance_ratio=offset_variance_ratio(residuals, design.persons) if within_persons else 0.0,
    )
    searched = TrainedDiscriminant(
        discriminant,
        labels=discriminant.placement(fitted_scores, searchable.axes_of_searched, distances, design).labels,
        held_out=discriminant.placement(held_out_scores, searchable.axes_of_searched, distances, design),
    )
    return _with_unsearched_scans(searched, searchable.scans, kernels.rows)


def train_on_everyone(searchable: SearchableScans, labels: Array, views: Sequence[str]) -> TrainedDiscriminant:
    """Fit Fisher's linear discriminant to every scan's `labels`, among a large cohort's `readings` in these views.

    Its first K - 1 scores span the clusters' centres, with unit variance within clusters. The last is 0 for every scan,
    and sqrt(2 log(n_max / n_k)) for centre k, so that the nearest centre is the likeliest given the clusters' sizes.
    A scan counts for so little in this rule that its place is taken as held out.
    """
    readings = cast(Readings, searchable.readings)
    design = searchable.scans.design
    n_clusters = int(labels.max()) + 1
    indicators = one_hot(labels, n_clusters)
    sizes = np.maximum(indicators.sum(axis=0), 1)
    points = np.hstack([readings.scores[view] for view in views]).astype(float)
    effects = covariate_effects(points, indicators, design.covariates)
    plain = points - design.covariates @ effects
    means = indicators.T @ plain / sizes[:, None]
    to_white = whitening(plain - means[labels])
    span = np.linalg.svd((means - means[0]) @ to_white).Vh[: n_clusters - 1]
    projection = np.pad(to_white @ span.T, [(0, 0), (0, n_clusters - len(span))])
    centres = means @ projection
    centres[:, -1] = np.sqrt(2 * np.log(sizes.max() / sizes))

    readouts = [readings.readouts[view] for view in views]
    parts = np.split(projection, np.cumsum([len(readout.weights) for readout in readouts[:-1]]))
    discriminant = Discriminant(
        root=searchable.features.whitener,
        main_axes=searchable.main_axes,
        usual=_usual_limits(readings.distances[searchable.kernels.rows]),
        readouts=tuple(
            replace(readout, weights=(part.T @ readout.weights).astype(np.float32))
            for readout, part in zip(readouts, parts, strict=True)
        ),
        centres=centres,
        variance=1.0,
        covariate_effects=np.hstack([effects @ projection, searchable.axis_effects]) if effects.size else None,
    )
    placement = discriminant.placement(points @ projection, readings.axes, readings.distances, design)
    return TrainedDiscriminant(discriminant, placement.labels, placement)


def _usual_limits(distances: Array) -> Array:
    """For each column of the training scans' (n_scans, 3) distances, the limit beyond which a new scan is unusual."""
    medians = np.median(distances, axis=0)
    robust_limits = medians + _USUAL_DEVIATIONS * MAD_TO_SD * np.median(np.abs(distances - medians), axis=0)
    return np.maximum(_NEWCOMER_MARGIN * np.maximum(distances.max(axis=0), robust_limits), _MIN_USUAL)


def _blended_centres(held_out_centres: Array, fitted_centres: Array, fitted_scores: Array, labels: Array) -> Array:
    """Centres (K, K) that suit new scans, and that still give the training scans their own labels.

    The held-out centres are where new scans will lie. But for a split that cannot be predicted they may lie the wrong
    way round, and the rule would then contradict the partition that it was trained on. The fitted centres never do. So
    the held-out ones are moved towards them, no further than is needed.
    """
    for weight in _HELD_OUT_WEIGHTS:
        centres = weight * held_out_centres + (1 - weight) * fitted_centres
        nearest = squared_distances(fitted_scores, centres).argmin(axis=1)
        if np.mean(nearest == labels) >= _MIN_SELF_AGREEMENT:
            break
    return centres


def _with_unsearched_scans(searched: TrainedDiscriminant, scans: Scans, searched_rows: Array) -> TrainedDiscriminant:
    """Add the scans of a large cohort that were not searched. They are new to the discriminant, and so held out."""
    other_rows = np.setdiff1d(np.arange(scans.design.n_scans), searched_rows)
    if not len(other_rows):
        return searched
    others = searched.discriminant.place(scans.take(other_rows))
    cohort_order = np.argsort(np.concatenate([searched_rows, other_rows]))

    def merged(of_searched: Array, of_others: Array) -> Array:
        return np.concatenate([of_searched, of_others])[cohort_order]

    held_out = Placement(
        log_odds=merged(searched.held_out.log_odds, others.log_odds),
        axes=merged(searched.held_out.axes, others.axes),
        remoteness=merged(searched.held_out.remoteness, others.remoteness),
    )
    return TrainedDiscriminant(searched.discriminant, merged(searched.labels, others.labels), held_out)
