"""What makes any split look distinct, and shows in the Gram matrix: repeated scans, and an earlier adjustment."""

from collections.abc import Iterable

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.search._best_split import KernelRidge

_ALIKE, _LINKED = 7.0, 5.0  # In robust standard deviations of the two subjects' likeness to all others.
_LEAST_LIKENESS = 0.04
_UNMISTAKABLE = 0.25
_COMMON = 0.2  # The share of the scans that must have a close match, if none is unmistakable.
_GAP, _GAP_IF_REPEATED = 1.45, 4.0
_FEATURES_PER_SUBJECT = 5


def likeness(space: KernelRidge) -> tuple[Array, Array]:
    """Each pair's partial correlation given all other subjects, and the same in standard deviations.

    Groups and gradients are shared by many and leave little of it. What one person's scans share, nobody else has.
    """
    roots = np.sqrt(np.maximum(np.diag(space.inverse), 1e-3 * np.diag(space.inverse).mean()))
    partial = -space.inverse / np.outer(roots, roots)
    partial -= np.median(partial)
    spreads = 1.48 * np.median(np.abs(partial), axis=1)
    spreads = np.maximum(spreads, np.median(spreads)) + 1e-6
    return partial, partial / np.maximum.outer(spreads, spreads)


def undeclared_repeats(space: KernelRidge) -> Array | None:
    """A person for each scan, if scans that are not declared as one person's are as alike as that. Else None.

    Strangers are now and then as alike as one person's scans, so it takes several such pairs or an unmistakable one.
    """
    partial, scores = likeness(space)
    declared = space.design.persons[:, None] == space.design.persons
    candidates = ~declared & (partial > _LEAST_LIKENESS)
    alike = candidates & (scores > _ALIKE)
    if alike.any(axis=1).sum() >= max(6, _COMMON * len(alike)):
        links = candidates & (scores > _LINKED)
    else:
        links = alike & (partial > _UNMISTAKABLE)
    if not links.any():
        return None
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(links | declared, directed=False)[1])


def emptied_directions(spaces: Iterable[KernelRidge], n_features: int) -> Array | None:
    """(n, q): what an earlier adjustment took out, seen as eigenvalues cut off below all the rest. Else None.

    Along such a direction each subject is minus the sum of the others, which the search would take for prediction.
    """
    found, widest = None, 0.0
    for space in spaces:
        rising = space.values[::-1][: len(space.values) // 3 + 1] + 0.02
        if len(rising) < 3 or n_features < _FEATURES_PER_SUBJECT * len(space.vectors):
            continue
        gaps = rising[1:] / rising[:-1]
        if gaps.max() > max(widest, _GAP_IF_REPEATED if space.design.repeated else _GAP):
            found, widest = space.vectors[:, -1 - int(gaps.argmax()) :], gaps.max()
    return found
