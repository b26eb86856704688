"""Which covariates the search's regression needs: fewer than were given, or more.

Each one costs the test power, because it gives null cohorts more ways to split well. So one that has left no trace in
connectivity is left out. And after a covariate is regressed out of the tensors, each scan is minus a weighted sum of
the others, which a regression takes for prediction unless it has that covariate too.
"""

from collections.abc import Iterable

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import Design, KernelRidge, column_space

# A covariate has left a trace if its held-out scores correlate with it by this many of chance's standard errors.
_TRACE_STANDARD_ERRORS = 2.0
# However few the persons, this correlation is a trace. A split needs about 0.9 to pass the test.
_SURE_TRACE_CORRELATION = 0.5
# The same for the best mix of several covariates, which chance alone makes higher.
_JOINT_TRACE_CORRELATION = 0.7

# The ratio of two neighbouring eigenvalues from which the lower ones count as emptied by an adjustment. In five of
# ABIDE's sites the largest ratio was at most 1.04 as they are, and at least 3.3 after `CovariateAdjuster`. Four real
# cohorts with repeats had up to 1.08, and at least 2.6.
_MIN_GAP_RATIO = 1.45
# The differences among a few persons' repeats make a gap of their own. Directions are taken for those if at least this
# share of them lies within persons, where an adjustment for anything but the condition puts half or less.
_MIN_WITHIN_SHARE_OF_REPEATS = 0.9
# Added to eigenvalues of mean 1 before their ratios are taken, so that two that are both about zero make no gap.
_GAP_OFFSET = 0.02
# A gap is sought in the lowest third of the spectrum only. Higher up, gaps are the cohort's real structure.
_SPECTRUM_PARTS = 3
# With r scans a feature, noise alone has eigenvalues down to (1 - sqrt(r))^2 (Marchenko and Pastur). At five features a
# scan that is 0.3, and with fewer there is no room for a gap below the noise.
_MIN_FEATURES_PER_SCAN = 5


def leave_a_trace(covariates: Array, ridges: Iterable[KernelRidge]) -> Array:
    """A mask of the (n_scans, q) covariates that any of these regressions, which have none, predicts beyond chance.

    By chance, the correlation of a column with its held-out scores has a standard error of about sqrt(2 / persons).
    """
    traced = np.zeros(covariates.shape[1], bool)
    for ridge in ridges:
        residuals = ridge.design.baseline_residual_operator @ covariates
        scores = ridge.held_out_score_operator @ covariates
        norms = np.linalg.norm(residuals, axis=0) * np.linalg.norm(scores, axis=0)
        varies = np.linalg.norm(residuals, axis=0) > 1e-4 * np.linalg.norm(covariates, axis=0)
        correlations = np.sum(residuals * scores, axis=0) / (norms + 1e-20)
        by_chance = _TRACE_STANDARD_ERRORS * np.sqrt(2 / ridge.design.n_informative_persons)
        traced |= varies & (correlations > min(by_chance, _SURE_TRACE_CORRELATION))
    return traced


def leave_a_trace_together(covariates: Array, ridges: Iterable[KernelRidge]) -> bool:
    """Whether some mix of the (n_scans, q) covariates is predicted so well that it could come back as groups.

    No one of many small sites leaves a trace, while the half of them that share a vendor do. The best mix is the
    leading eigenvector of the held-out score operator within the covariates' span.
    """
    for ridge in ridges:
        beyond_design = ridge.design.residual_basis
        span = column_space(beyond_design @ (beyond_design.T @ covariates))
        scores = ridge.held_out_score_operator @ span
        mixes = np.linalg.eigh(span.T @ scores + scores.T @ span).eigenvectors[:, -1:]
        if np.sum((span @ mixes) * (scores @ mixes)) > _JOINT_TRACE_CORRELATION * np.linalg.norm(scores @ mixes):
            return True
    return False


def emptied_directions(ridges: Iterable[KernelRidge], n_features: int) -> Array | None:
    """The covariates (n_scans, q) that an earlier adjustment took out of the tensors. None if there is no sign of any.

    They are the eigenvectors whose eigenvalues are cut off below all the rest, in the view with the widest such gap.
    """
    directions = None
    widest_gap = _MIN_GAP_RATIO
    for ridge in ridges:
        n_lowest = len(ridge.eigenvalues) // _SPECTRUM_PARTS + 1
        if n_lowest < 3 or n_features < _MIN_FEATURES_PER_SCAN * ridge.design.n_scans:
            continue
        lowest = ridge.eigenvalues[::-1][:n_lowest] + _GAP_OFFSET
        for n_emptied, gap in enumerate(lowest[1:] / lowest[:-1], start=1):
            below_gap = ridge.eigenvectors[:, -n_emptied:]
            if gap > widest_gap and not _are_differences_of_repeats(below_gap, ridge.design):
                directions = below_gap
                widest_gap = gap
    return directions


def _are_differences_of_repeats(directions: Array, design: Design) -> bool:
    """Whether every mix of the orthonormal (n_scans, q) directions lies within persons, or nearly so."""
    largest_share_between = np.linalg.norm(design.person_means(directions), ord=2) ** 2
    return bool(largest_share_between <= 1 - _MIN_WITHIN_SHARE_OF_REPEATS)
