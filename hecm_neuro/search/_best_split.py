"""Kernel ridge regression of labels with subjects held out, and the search for the split that it predicts best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array

_RIDGE = 0.01  # Of the mean eigenvalue.
_CAPS = (0, 1, 2, 4)  # The search is repeated with the eigenvalues capped at each of these, counted from the largest.
_MIXED = 12  # Starts are cuts along mixes of this many leading components.
_SINGLE = 8  # ... and along each of this many, both ways.
_FEWEST_IN_GROUP = 3


@compiled("void(f4[:, ::1], f4[:, ::1], f4[:, ::1], i8)")
def climb(form: Array, signs: Array, images: Array, smallest: int) -> None:
    """Raise ``y' form y / (n var y)`` for each row y of `signs`, by the best single flip until none helps.

    `images` enters as ``signs @ form``. Neither side falls below `smallest`.
    """
    n = len(form)
    diagonal, gains = np.diag(form).copy(), np.empty(n, np.float32)
    for start in range(len(signs)):
        y, image, value, total = signs[start], images[start], 0.0, 0.0
        for i in range(n):
            value += y[i] * image[i]
            total += y[i]
        for _ in range(2 * n):
            down = np.float32(1 / (n - (total - 2) ** 2 / n) if n - abs(total - 2) >= 2 * smallest else 0)
            up = np.float32(1 / (n - (total + 2) ** 2 / n) if n - abs(total + 2) >= 2 * smallest else 0)
            for i in range(n):
                weight = down if y[i] > 0 else up
                gain = (np.float32(value) + np.float32(4) * (diagonal[i] - y[i] * image[i])) * weight
                gains[i] = gain if weight > 0 else np.float32(-1e30)
            best, pick = np.float32(value / (n - total * total / n) + 1e-5), -1
            for i in range(n):
                if gains[i] > best:
                    best, pick = gains[i], i
            if pick < 0:
                break
            step = np.float32(2) * y[pick]
            value += 4 * (diagonal[pick] - y[pick] * image[pick])
            total -= step
            y[pick] = -y[pick]
            for i in range(n):
                image[i] -= step * form[pick, i]


def complement(columns: Array) -> Array:
    """An orthonormal basis of what the columns do not span."""
    if not columns.shape[1]:
        return np.eye(len(columns))
    left, values, _ = np.linalg.svd(columns)
    return left[:, np.sum(values > 1e-6 * max(values[0], 1.0)) :]


@dataclass(frozen=True)
class Design:
    """What is known of the subjects beforehand: covariates, which go unpenalised, and who is the same person."""

    covariates: Array  # (n, q), without the intercept
    persons: Array  # (n,) whole numbers

    def take(self, rows: Array) -> "Design":
        return Design(self.covariates[rows], self.persons[rows])

    @property
    def n_persons(self) -> int:
        return len(np.unique(self.persons))

    @property
    def repeated(self) -> bool:
        return self.n_persons < len(self.persons)

    @cached_property
    def basis(self) -> Array:
        """(n, m): the directions that the intercept and the covariates leave."""
        return complement(np.column_stack([np.ones(len(self.persons)), self.covariates]))

    @cached_property
    def strata(self) -> list[Array]:
        """For each number of scans, the rows of the persons who have that many: (persons, scans)."""
        order = np.argsort(self.persons, kind="stable")
        _, firsts, counts = np.unique(self.persons[order], return_index=True, return_counts=True)
        return [order[firsts[counts == count, None] + np.arange(count)] for count in np.unique(counts)]

    def held_out(self, inverse: Array) -> Array:
        """From a fit's (..., n, n) inverse kernel, the matrix that takes labels to their leave-person-out residuals.

        Someone whom the covariates single out, as the only subject of a site, has no residual.
        """
        diagonal = np.einsum("...ii->...i", inverse)
        tiny = 1e-5 * float(diagonal.mean())
        if not self.repeated:
            return inverse / (diagonal + tiny)[..., None]
        out = np.empty_like(inverse)
        for rows in self.strata:
            blocks = inverse[..., rows[:, :, None], rows[:, None, :]] + tiny * np.eye(rows.shape[1])
            out[..., rows, :] = np.linalg.inv(blocks).astype(inverse.dtype) @ inverse[..., rows, :]
        return out

    @cached_property
    def baseline(self) -> Array:
        """`held_out` for the covariates alone."""
        return self.held_out(self.basis @ self.basis.T).astype("f4")

    @cached_property
    def baseline_form(self) -> Array:
        return self.baseline.T @ self.baseline

    def shuffles(self, count: int, rng: np.random.Generator) -> Array:
        """(count, n) orders of the rows that keep each person's scans together, in any order among themselves."""
        out = np.empty((count, len(self.persons)), np.int64)
        for rows in self.strata:
            moved = rows[rng.permuted(np.tile(np.arange(len(rows)), (count, 1)), axis=1)]
            out[:, rows] = rng.permuted(moved, axis=2) if rows.shape[1] > 1 else moved
        return out

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        """The rising rows of randomly chosen persons, who have at most `size` scans between them."""
        _, codes, counts = np.unique(self.persons, return_inverse=True, return_counts=True)
        order = rng.permutation(len(counts))
        return np.flatnonzero(np.isin(codes, order[: max(1, np.sum(np.cumsum(counts[order]) <= size))]))


@dataclass(frozen=True)
class Split:
    """Two groups. `distinctness` is the squared correlation of their labels with the held-out scores."""

    sides: Array
    distinctness: float


@dataclass(frozen=True)
class KernelRidge:
    """A Gram matrix beyond the covariates, as falling eigenvalues of mean 1 and their vectors."""

    values: Array
    vectors: Array
    design: Design
    ridge: float
    scale: float  # The mean eigenvalue as it was.

    @classmethod
    def of(cls, gram: Array, design: Design, n_features: int) -> "KernelRidge":
        """With few features for the subjects, the ridge grows: a fit that can just interpolate predicts nothing."""
        values, vectors = np.linalg.eigh(design.basis.T @ gram @ design.basis)
        values, vectors = np.maximum(values[::-1], 0), design.basis @ vectors[:, ::-1]
        vectors *= np.where(np.sum(vectors**3, axis=0) < 0, -1, 1)  # LAPACK's signs would depend on rounding.
        scale = float(values.mean()) or 1.0
        return cls(values / scale, vectors.astype("f4"), design, _RIDGE + len(gram) / n_features, scale)

    @cached_property
    def inverse(self) -> Array:
        """Takes labels to the weights on the subjects of their ridge regression."""
        return self.vectors / (self.values + self.ridge).astype("f4") @ self.vectors.T

    @cached_property
    def predictor(self) -> Array:
        """Takes labels to their held-out predictions, less those of the covariates alone."""
        return self.design.baseline - self.design.held_out(self.inverse)

    def distinctness(self, signs: Array) -> Array:
        """For each row of labels, the share of its variance that held-out scores explain beyond the covariates."""
        unexplained, scores = signs @ self.design.baseline.T, signs @ self.predictor.T
        scores -= scores.mean(axis=1, keepdims=True)

        def inner(first: Array, second: Array) -> Array:
            return np.einsum("ij,ij->i", first, second)

        fit = np.maximum(inner(unexplained, scores), 0) ** 2
        fit /= inner(unexplained, unexplained) * inner(scores, scores) + 1e-20
        left = signs @ self.vectors
        return fit * inner(left, left) / (signs.shape[1] * signs.var(axis=1) + 1e-20)

    def _forms(self) -> Array:
        """For each cap, the quadratic form that gives the held-out error saved. Caps let weak directions compete."""
        leading = self.values[: _CAPS[-1] + 1]
        capped = np.minimum(leading, leading[np.minimum(_CAPS, len(leading) - 1), None])
        changes, top = 1 / (capped + self.ridge) - 1 / (leading + self.ridge), self.vectors[:, : len(leading)]
        residuals = self.design.held_out(self.inverse + (top * changes[:, None].astype("f4")) @ top.T)
        return self.design.baseline_form - residuals.swapaxes(1, 2) @ residuals

    def search(self, restarts: int, rng: np.random.Generator) -> Split:
        """The most distinct split that any climb ends at. Each side has a tenth of the subjects, and at least 3."""
        n, width = len(self.vectors), min(_MIXED, len(self.values))
        smallest, single = min(max(_FEWEST_IN_GROUP, n // 10), n // 2), np.eye(width)[:_SINGLE]
        mixes = rng.standard_normal((len(_CAPS), restarts, width)) * (rng.random((len(_CAPS), restarts, width)) < 0.5)
        mixes = np.concatenate([np.tile(np.vstack([single, -single]), (len(_CAPS), 1, 1)), mixes], axis=1)
        order = (mixes.astype("f4") @ self.vectors[:, :width].T).argsort(axis=2)
        inside = np.arange(n) < rng.integers(smallest, n // 2 + 1, (*order.shape[:2], 1))
        signs = np.empty(order.shape, "f4")
        np.put_along_axis(signs, order, np.where(inside, 1, -1), axis=2)
        for form, own in zip(self._forms(), signs, strict=True):
            climb(form, own, own @ form, smallest)
        signs = signs.reshape(-1, n)
        scores = self.distinctness(signs)
        best = int(scores.argmax())
        return Split((signs[best] != signs[best, 0]).astype(np.int64), float(scores[best]))
