"""Scans that are as alike as one person's, though nobody declared them so.

A scan's side of any split is easy to predict from a copy of it, a repeat or a twin. So such scans must be held out
together, or every split would look distinct.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hecm_neuro._types import MAD_TO_SD, Array
from hecm_neuro.inference import KernelRidge
from hecm_neuro.search._views import AVERAGE, COURSE

# The robust z-score from which a pair's partial correlation counts as a close match. In five of ABIDE's sites the
# closest strangers reached 2.8 to 6.8. One person's two task scans had a median of 13 to 17 on 157 regions, but on 55
# and 90 regions the medians were 2 and 5.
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
# On a coarse atlas, repeats show only in how many scans have a faint match: one whose z-score is this much above the
# highest that chance gives among n scans, sqrt(2 ln n). In cohorts of 12 or more strangers at most a third had one. In
# seven cohorts of real repeats on 55 and 90 regions, 41% to 85% did.
_FAINT_MATCH_MARGIN = 1.0
# With look-alikes for over this share of its scans, a cohort is a study of repeats that were not declared. Some of
# those are then likely to have been missed, and missed pairs can make a split look distinct.
UNDECLARED_STUDY_SHARE = 0.5
# A scan that the covariates fit exactly has a precision of zero. Each is raised to this share of their mean.
_PRECISION_FLOOR = 1e-3

# The two outermost strangers on a skewed trait share its curve, which nobody else shows. So two scans that both lie
# this many standard deviations out along a main axis count only if they are copies. In simulated cohorts, all 24
# such pairs of strangers lay beyond 2.3.
_FAR_OUT = 2.2
_N_MAIN_AXES = 3
# Two equal scans make an axis of their own, with an eigenvalue of 2 where the mean is 1. Main axes are well above that.
_MOST_VARIANCE_OF_A_PAIR = 4.0

# Two scans' courses over the windows are mostly their own noise, which only a copy shares. Their cosine was at most
# 0.06 for real repeats, and at least 0.65 for two denoisings of one scan.
_MIN_COURSE_COSINE_OF_COPIES = 0.4
# Without windows only a copy that is nearly exact can be told, since one person's long scans may be very much alike.
_MIN_AVERAGE_COSINE_OF_COPIES = 0.99

# "copies" are of one recording. "relatives" are different recordings, of one person or of kin. "either" is the answer
# where the data cannot tell.
Likeness = Literal["copies", "relatives", "either"]


@dataclass(frozen=True)
class LookAlikes:
    """Scans that were declared as of different persons, and are held out as one's."""

    scans: tuple[int, ...]  # Their rising positions.
    likeness: Likeness


def _from_precision(precision: Array) -> Array:
    """The partial correlations -P_ij / sqrt(P_ii P_jj) of an (n_scans, n_scans) precision matrix P."""
    diagonal = np.diag(precision)
    roots = np.sqrt(np.maximum(diagonal, _PRECISION_FLOOR * diagonal.mean()))
    return -precision / np.outer(roots, roots)


def partial_correlations(ridge: KernelRidge) -> tuple[Array, Array]:
    """The partial correlation of every two scans given all others, and its robust z-score; both (n_scans, n_scans).

    With G the inverse kernel, it is -G_ij / sqrt(G_ii G_jj). Groups and gradients are shared by many scans and leave
    little of it, while nobody else has what one person's scans share. What the covariates alone give a pair is taken
    off, since the k scans of one batch would have 1 / (k - 1), and so is the median over pairs. The z-score divides by
    the larger of the two scans' robust standard deviations, and by no less than a typical scan's.
    """
    basis = ridge.design.residual_basis
    correlations = _from_precision(ridge.inverse_kernel) - _from_precision(basis @ basis.T)
    correlations -= np.median(correlations)
    scan_sds = MAD_TO_SD * np.median(np.abs(correlations), axis=1)
    scan_sds = np.maximum(scan_sds, np.median(scan_sds)) + 1e-6
    return correlations, correlations / np.maximum.outer(scan_sds, scan_sds)


def find_look_alikes(ridge: KernelRidge, grams: Mapping[str, Array]) -> list[LookAlikes]:
    """The sets of scans that match across declared persons. `ridge` is the average view's, and `grams` are unscaled."""
    correlations, z_scores = partial_correlations(ridge)
    persons = ridge.design.persons
    candidates = (persons[:, None] != persons) & (correlations > _MIN_PARTIAL_CORRELATION)
    close_matches = candidates & (z_scores > _CLOSE_MATCH_Z)
    n_matched_scans = close_matches.any(axis=1).sum()
    faint_matches = candidates & (z_scores > np.sqrt(2 * np.log(len(persons))) + _FAINT_MATCH_MARGIN)
    enough_for_a_study = max(_MIN_MATCHED_SCANS, UNDECLARED_STUDY_SHARE * len(persons))
    if n_matched_scans <= enough_for_a_study < faint_matches.any(axis=1).sum():
        links = faint_matches
    elif n_matched_scans >= max(_MIN_MATCHED_SCANS, _MIN_MATCHED_SHARE * len(persons)):
        links = candidates & (z_scores > _LINK_Z)
    else:
        links = close_matches & (correlations > _UNMISTAKABLE_PARTIAL_CORRELATION)
        for pair in np.argwhere(links):
            links[tuple(pair)] = _likeness(pair, grams) == "copies" or not _are_far_out_together(pair, ridge)
    if not links.any():
        return []
    from scipy.sparse.csgraph import connected_components

    _, components = connected_components(links, directed=False)
    sets = [np.flatnonzero(components == number) for number in np.flatnonzero(np.bincount(components) > 1)]
    return [LookAlikes(tuple(scans.tolist()), _likeness(scans, grams)) for scans in sets]


def _are_far_out_together(pair: Array, ridge: KernelRidge) -> bool:
    """Whether both scans lie far out on one side of a main axis that is not just the pair's own."""
    axes = ridge.eigenvectors[:, :_N_MAIN_AXES]
    first, second = axes[pair] * np.sqrt(len(axes))
    is_shared = ridge.eigenvalues[:_N_MAIN_AXES] > _MOST_VARIANCE_OF_A_PAIR
    return bool(np.any(is_shared & (first * second > 0) & (np.minimum(abs(first), abs(second)) > _FAR_OUT)))


def _likeness(scans: Array, grams: Mapping[str, Array]) -> Likeness:
    if COURSE.name in grams:
        return "copies" if _least_cosine(grams[COURSE.name], scans) >= _MIN_COURSE_COSINE_OF_COPIES else "relatives"
    return "copies" if _least_cosine(grams[AVERAGE.name], scans) >= _MIN_AVERAGE_COSINE_OF_COPIES else "either"


def _least_cosine(gram: Array, scans: Array) -> float:
    """The smallest cosine between the centred features of any two of these scans."""
    block = gram[np.ix_(scans, scans)]
    lengths = np.sqrt(np.diag(block)) + 1e-20
    return float(np.min(block / np.outer(lengths, lengths)))
