"""Two things that make any split look distinct, and that show in the Gram matrix.

A scan's side is easy to predict from another scan of the same person, unless the two are held out together. And after
a covariate is regressed out of the tensors, each scan is minus a weighted sum of the others, which a regression can
learn unless it has that covariate too.
"""

from collections.abc import Iterable

import numpy as np

from hecm_neuro._types import MAD_TO_SD, Array
from hecm_neuro.inference import KernelRidge

# The robust z-score from which a pair's partial correlation counts as a close match. In five of ABIDE's sites the
# closest strangers reached 2.8 to 6.8. One person's two task scans had a median of 13 to 17 on 157 regions, but on 55
# and 90 regions the medians were 2 and 5, so repeats on a coarse atlas are often missed.
_CLOSE_MATCH_Z = 7.0
# Once close matches have shown that the cohort has repeats, this lower z-score is enough to link two scans.
_LINK_Z = 5.0
# In a large cohort the partial correlations are so tightly spread that a negligible one can have a high z-score. The
# median for one person's scans was 0.1 or more in each of those cohorts.
_MIN_PARTIAL_CORRELATION = 0.04
# From this partial correlation a close match counts even if it is the only one, as with one duplicated file. No
# strangers of those sites exceeded 0.16.
_UNMISTAKABLE_PARTIAL_CORRELATION = 0.25
# Strangers match closely now and then, but a study that repeats scans does so for many. So weaker matches count only
# when this share of the scans have one, and at least this many scans (three pairs).
_MIN_MATCHED_SHARE = 0.2
_MIN_MATCHED_SCANS = 6
# A scan that the covariates fit exactly has a precision of zero. Each is raised to this share of their mean.
_PRECISION_FLOOR = 1e-3

# The ratio of two neighbouring eigenvalues from which the lower ones count as emptied by an adjustment. In five of
# ABIDE's sites the largest ratio was at most 1.04 as they are, and at least 3.3 after `CovariateAdjuster`.
_MIN_GAP_RATIO = 1.45
# The same where scans repeat. It is higher because nearly identical repeats make a gap of their own. That errs towards
# missing an adjustment: four real cohorts with repeats had ratios of up to 1.08 as they are, and 2.6 to 3.3 adjusted.
_MIN_GAP_RATIO_WITH_REPEATS = 4.0
# Added to eigenvalues of mean 1 before their ratios are taken, so that two that are both about zero make no gap.
_GAP_OFFSET = 0.02
# A gap is sought in the lowest third of the spectrum only. Higher up, gaps are the cohort's real structure.
_SPECTRUM_PARTS = 3
# With r scans a feature, noise alone has eigenvalues down to (1 - sqrt(r))^2 (Marchenko and Pastur). At five features a
# scan that is 0.3, and with fewer there is no room for a gap below the noise.
_MIN_FEATURES_PER_SCAN = 5


def partial_correlations(ridge: KernelRidge) -> tuple[Array, Array]:
    """The partial correlation of every two scans given all others, and its robust z-score; both (n_scans, n_scans).

    With G the inverse kernel, it is -G_ij / sqrt(G_ii G_jj), less the median over pairs. Groups and gradients are
    shared by many scans and leave little of it, while nobody else has what one person's scans share. The z-score
    divides by the larger of the two scans' robust standard deviations, and by no less than a typical scan's.
    """
    precisions = np.diag(ridge.inverse_kernel)
    roots = np.sqrt(np.maximum(precisions, _PRECISION_FLOOR * precisions.mean()))
    correlations = -ridge.inverse_kernel / np.outer(roots, roots)
    correlations -= np.median(correlations)
    scan_sds = MAD_TO_SD * np.median(np.abs(correlations), axis=1)
    scan_sds = np.maximum(scan_sds, np.median(scan_sds)) + 1e-6
    return correlations, correlations / np.maximum.outer(scan_sds, scan_sds)


def merge_undeclared_repeats(ridge: KernelRidge) -> Array | None:
    """New persons (n_scans,), in which scans that are as alike as one person's are merged. None if there are none."""
    correlations, z_scores = partial_correlations(ridge)
    persons = ridge.design.persons
    declared = persons[:, None] == persons
    candidates = ~declared & (correlations > _MIN_PARTIAL_CORRELATION)
    close_matches = candidates & (z_scores > _CLOSE_MATCH_Z)
    n_matched_scans = close_matches.any(axis=1).sum()
    if n_matched_scans >= max(_MIN_MATCHED_SCANS, _MIN_MATCHED_SHARE * len(persons)):
        links = candidates & (z_scores > _LINK_Z)
    else:
        links = close_matches & (correlations > _UNMISTAKABLE_PARTIAL_CORRELATION)
    if not links.any():
        return None
    from scipy.sparse.csgraph import connected_components

    _, merged_persons = connected_components(links | declared, directed=False)
    return np.asarray(merged_persons)


def emptied_directions(ridges: Iterable[KernelRidge], n_features: int) -> Array | None:
    """The covariates (n_scans, q) that an earlier adjustment took out of the tensors. None if there is no sign of any.

    They are the eigenvectors whose eigenvalues are cut off below all the rest, in the view with the widest such gap.
    """
    directions = None
    widest_gap = 0.0
    for ridge in ridges:
        n_lowest = len(ridge.eigenvalues) // _SPECTRUM_PARTS + 1
        if n_lowest < 3 or n_features < _MIN_FEATURES_PER_SCAN * ridge.design.n_scans:
            continue
        lowest = ridge.eigenvalues[::-1][:n_lowest] + _GAP_OFFSET
        gaps = lowest[1:] / lowest[:-1]
        min_gap = _MIN_GAP_RATIO_WITH_REPEATS if ridge.design.has_repeats else _MIN_GAP_RATIO
        if gaps.max() > max(widest_gap, min_gap):
            n_emptied = int(gaps.argmax()) + 1
            directions = ridge.eigenvectors[:, -n_emptied:]
            widest_gap = gaps.max()
    return directions
