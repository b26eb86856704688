"""The subjects' leading principal components, in passes whose cost is linear in their number."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import cache_slices, mode_products
from hecm_neuro.tensor._averages import weighted_sums
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

_DEPTH = 8
_TOLERANCE = 0.02


def _inner(block: Array, average: Array, directions: Array) -> BlockResult:
    return BlockResult(
        rows=(
            np.vstack(
                [(block[part] - average).reshape(-1, average.size) @ directions.T for part in cache_slices(block)]
            ),
        )
    )


def inner_products(subjects: SubjectTensors, average: Array, directions: Array) -> Array:
    """The inner product of each centred tensor with each direction: (subjects, directions)."""
    flat = directions.reshape(len(directions), -1).astype(subjects.dtype, copy=False)
    visit = partial(_inner, average=average.astype(subjects.dtype, copy=False), directions=flat)
    return subjects.map_reduce(visit).rows[0].astype(np.float64)


def principal_scores(
    subjects: SubjectTensors,
    average: Array,
    metric: Sequence[Array],
    n_exact: int,
    n_scores: int,
    rng: np.random.Generator,
) -> Array:
    """Principal component scores under a separable metric (a matrix a mode; none for the plain one).

    Block Krylov iteration on the subjects' Gram matrix, which is never formed. It stops when the first `n_exact`
    components have settled; the later ones of the `n_scores` are approximate.
    """
    n = subjects.n
    basis, images = np.empty((n, 0)), np.empty((n, 0))
    fresh = rng.standard_normal((n, n_exact + 3))
    previous: Array = np.zeros(1)
    for _ in range(_DEPTH):
        # The constant vector leads the basis, so that every later column sums to zero and centres the tensors.
        fresh = np.linalg.qr(np.column_stack([np.ones(n), basis, fresh]))[0][:, 1 + basis.shape[1] :]
        if not fresh.size:
            break
        directions = mode_products(weighted_sums(subjects, fresh).astype(subjects.dtype), metric)
        basis, fresh = np.hstack([basis, fresh]), inner_products(subjects, average, directions)
        images = np.hstack([images, fresh])
        leading = np.linalg.eigvalsh(basis.T @ images)[::-1][:n_exact]
        if previous.shape == leading.shape and np.all(leading - previous <= _TOLERANCE * leading):
            break
        previous = leading
    if not basis.size:
        return np.zeros((n, 1))
    values, vectors = np.linalg.eigh(basis.T @ images)
    return (basis @ vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :n_scores]
