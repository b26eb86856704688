"""The passes that take subjects to their views' features. Only sums and Gram matrices come back."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.search._views import VIEWS, SubjectEdges
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    is_symmetric,
    matrix_function,
    weighted_averages,
    weighted_sums,
)

_LARGEST_Z = 20.0
_EIGENVALUE_FLOOR = 0.01  # Regressing out the global signal leaves the mean correlation singular.
_AXES = 3


def _looks_like_z(block: Array) -> BlockResult:
    squares = block.astype(np.float64) ** 2
    diagonal = np.einsum("nii...->n...", squares).mean() / block.shape[1]
    return BlockResult(rows=(np.array([diagonal <= squares.mean() / 4 and 1e-6 < squares.max() < _LARGEST_Z**2]),))


def is_connectivity(subjects: SubjectTensors) -> bool:
    """Whether the tensors are symmetric matrices with a zero diagonal, or the small one that an adjustment leaves."""
    if len(subjects.shape) > 3 or subjects.shape[0] < 3 or not is_symmetric(subjects):
        return False
    return bool(subjects.take(np.arange(min(subjects.n, 4))).map_reduce(_looks_like_z).rows[0].all())


def _correlations(block: Array) -> BlockResult:
    identity = np.eye(block.shape[1], dtype="f4")
    return BlockResult(sums=(np.sum([SubjectEdges.of(tensor, identity).mean_correlation for tensor in block], axis=0),))


def whitening_root(subjects: SubjectTensors) -> Array:
    """The inverse square root of the subjects' mean correlation."""
    mean = subjects.map_reduce(_correlations).sums[0] / subjects.n
    return matrix_function(mean, lambda values: np.maximum(values, _EIGENVALUE_FLOOR) ** -0.5).astype("f4")


def view_features(tensor: Array, root: Array, views: Sequence[str]) -> list[Array]:
    """One subject's feature vector in each view, and last their `mismatch` with the cohort."""
    edges = SubjectEdges.of(tensor, root)
    return [*(VIEWS[name].features(edges) for name in views), edges.mismatch]


def _joined(block: Array, root: Array, views: Sequence[str]) -> Array:
    return np.stack([np.concatenate(view_features(tensor, root, views)) for tensor in block])


def _last(block: Array) -> BlockResult:
    return BlockResult(rows=(block[:, -2:].copy(),))


def _widths(block: Array, root: Array, views: Sequence[str]) -> BlockResult:
    return BlockResult(rows=(np.array([len(own) for own in view_features(block[0], root, views)]),))


@dataclass(frozen=True)
class ScaledGram:
    """A view's Gram matrix with every subject at about unit length, and what was done to get there.

    Unit length keeps noisy subjects from ruling. Dividing by the whole length would also squash a strong gradient
    towards its two ends, which looks like two groups, so the three main axes count the same for everyone.
    """

    gram: Array
    lengths: Array
    axes: Array  # (subjects, 3): the main axes, as weights on the subjects' centred features
    padding: float  # What the main axes add to every squared length.

    @classmethod
    def of(cls, raw: Array) -> "ScaledGram":
        """From a Gram matrix of features with any centre."""
        raw = raw - raw.mean(axis=0)
        raw = raw - raw.mean(axis=1, keepdims=True)
        squares = np.maximum(np.diag(raw), 1e-6 * np.diag(raw).mean() + 1e-30)
        count = min(_AXES, len(raw) // 8)
        values, vectors = np.linalg.eigh(raw / np.sqrt(np.outer(squares, squares)))
        leading = slice(len(raw) - count, None)
        axes = vectors[:, leading] / np.sqrt(np.outer(squares, np.maximum(values[leading], 1e-6)))
        along = np.sum((raw @ axes) ** 2, axis=1)
        lengths = np.sqrt(np.maximum(squares - along, 0) + (padding := float(np.median(along)) + 1e-30))
        return cls(raw / np.outer(lengths, lengths), lengths, axes, padding)


class ViewFeatures:
    """Some subjects' features in several views, held where their tensors are."""

    def __init__(self, subjects: SubjectTensors, views: Sequence[str]) -> None:
        self.root = whitening_root(subjects)
        widths = subjects.take(np.arange(1)).map_reduce(partial(_widths, root=self.root, views=views)).rows[0]
        self.parts = {
            name: slice(*ends) for name, ends in zip(views, pairwise([0, *np.cumsum(widths[:-1])]), strict=True)
        }
        build = partial(_joined, root=self.root, views=views)
        self._held = subjects.apply(build, shape=(int(widths.sum()),), dtype=np.float32).persist()
        self.centre = weighted_averages(self._held, np.ones((subjects.n, 1)))[0].astype("f4")

    @property
    def mismatches(self) -> Array:
        return self._held.map_reduce(_last).rows[0]

    def gram(self, view: str) -> Array:
        """The inner products of the centred features."""
        return self._held.gram(self.centre, self.parts[view])

    def combined(self, view: str, weights: Array) -> Array:
        """For each column of `weights`, that combination of the subjects' centred features."""
        if not weights.size:
            return np.zeros((0, len(self.centre[self.parts[view]])), "f4")
        return weighted_sums(self._held, weights - weights.mean(axis=0))[:, self.parts[view]].astype("f4")
