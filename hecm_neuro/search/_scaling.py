"""Bringing every scan's feature vector to about unit length, from the Gram matrix alone."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import Design

# Principal axes that are spared from the scaling. Each costs the scaling some of its effect, and the test's null takes
# as many to be gradients.
_MAX_SPARED_AXES = 3
# An axis is spared for every this many scans. In a tiny cohort three axes would hold most of a scan's own noise.
_SCANS_PER_SPARED_AXIS = 8
# A floor for squared lengths and eigenvalues, relative to their typical size: float32 features resolve nothing smaller.
_RELATIVE_FLOOR = 1e-6


@dataclass(frozen=True)
class ScaledGram:
    """The Gram matrix of features that are centred and divided by their lengths, and how the lengths were taken.

    Unit length keeps noisy scans from dominating. But dividing by the whole length would squash a strong gradient
    towards its extremes, which then look like two groups. So a scan's extent along the leading principal axes is
    replaced by the cohort's median one. For centred features f and those axes A:

        length(f)^2 = |f|^2 - |Af|^2 + padding,   where padding is the median of |Af|^2.
    """

    gram: Array  # (n_scans, n_scans)
    lengths: Array  # (n_scans,)
    spared_axes: Array  # (n_scans, at most 3): the axes A, as weights on the scans' centred features
    padding: float

    @classmethod
    def from_gram(cls, raw_gram: Array) -> "ScaledGram":
        """`raw_gram` (n_scans, n_scans) may be of features with any centre."""
        centred = raw_gram - raw_gram.mean(axis=0)
        centred = centred - centred.mean(axis=1, keepdims=True)
        squared_norms = np.maximum(np.diag(centred), _RELATIVE_FLOOR * np.diag(centred).mean() + 1e-30)
        axes = _leading_axes(centred, squared_norms)
        along_axes = np.sum((centred @ axes) ** 2, axis=1)
        padding = float(np.median(along_axes)) + 1e-30
        lengths = np.sqrt(np.maximum(squared_norms - along_axes, 0) + padding)
        return cls(centred / np.outer(lengths, lengths), lengths, axes, padding)


def _leading_axes(centred_gram: Array, squared_norms: Array) -> Array:
    """The leading principal axes of the features at unit length, so that no single noisy scan makes an axis.

    The result (n_scans, n_axes) holds weights on the centred features. They combine them into vectors of squared length
    1 - m / v, for an axis with the eigenvalue v where the other axes have a mean of m. That much of the axis is shared,
    and the rest is each scan's own noise. Sparing the noise too makes cohorts without groups split better than the
    null.
    """
    n_scans = len(centred_gram)
    n_axes = min(_MAX_SPARED_AXES, n_scans // _SCANS_PER_SPARED_AXIS)
    cosines = centred_gram / np.sqrt(np.outer(squared_norms, squared_norms))
    eigenvalues, eigenvectors = np.linalg.eigh(cosines)
    leading = slice(n_scans - n_axes, None)
    mean_of_others = eigenvalues[: n_scans - n_axes].sum() / max(n_scans - 1 - n_axes, 1)
    eigenvalues = np.maximum(eigenvalues[leading], _RELATIVE_FLOOR)
    shared_shares = np.maximum(1 - mean_of_others / eigenvalues, 0)
    return eigenvectors[:, leading] * np.sqrt(shared_shares / np.outer(squared_norms, eigenvalues))


def scaled_changes(raw_gram: Array, design: Design) -> Array:
    """The Gram matrix (n_scans, n_scans) of the scans' changes from their person's mean, each person's at one size.

    A person's squared size is the mean over their scans of |change|^2 * s / (s - 1), for s scans, which does not
    depend on s for noise. As in `ScaledGram`, the shared part of what lies along the leading axis counts the
    same for everyone.
    """
    half_centred = raw_gram - design.person_means(raw_gram)
    changes = half_centred - design.person_means(half_centred.T).T
    scan_counts = design.scan_counts
    repeated = scan_counts > 1
    if not repeated.any():
        return np.zeros_like(changes)

    def person_sizes(squares: Array) -> Array:
        return design.person_means(squares) * scan_counts / np.maximum(scan_counts - 1, 1)

    sizes = person_sizes(np.diag(changes))
    sizes = np.maximum(sizes, _RELATIVE_FLOOR * sizes.mean() + 1e-30)
    eigenvalues, eigenvectors = np.linalg.eigh(changes / np.sqrt(np.outer(sizes, sizes)))
    n_changes = design.n_scans - design.n_persons
    mean_of_others = eigenvalues[:-1].sum() / max(n_changes - 1, 1)
    along_axis = sizes * person_sizes((eigenvalues[-1] - mean_of_others) * eigenvectors[:, -1] ** 2)
    lengths = np.sqrt(np.maximum(sizes - along_axis, 0) + np.median(along_axis[repeated]) + _RELATIVE_FLOOR * sizes)
    return changes / np.outer(lengths, lengths)
