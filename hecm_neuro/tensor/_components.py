"""The subjects' leading principal components, in passes whose cost is linear in their number."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import cache_slices, mode_products
from hecm_neuro.tensor._averages import weighted_sums
from hecm_neuro.tensor._content import content_keys, key_ranks
from hecm_neuro.tensor._subjects import BlockResult, SubjectTensors

# Each Krylov step costs two passes. The limit bounds that cost where eigenvalues lie close together and settle slowly.
_MAX_KRYLOV_STEPS = 8
# An eigenvalue has settled when a step raises it by at most this share. The scores only start a clustering, so
# further passes would buy precision that is not used.
_EIGENVALUE_TOLERANCE = 0.02
# Random vectors beyond the components asked for. They make it unlikely that the start nearly misses one of those.
_OVERSAMPLING = 3


def _block_inner_products(block: Array, average: Array, directions: Array) -> BlockResult:
    products = [(block[part] - average).reshape(-1, average.size) @ directions.T for part in cache_slices(block)]
    return BlockResult(rows=(np.vstack(products),))


def inner_products(subjects: SubjectTensors, average: Array, directions: Array) -> Array:
    """<X_i - average, D_k> for each subject i and direction k, in one pass.

    `directions` has shape (K, d_1, ..., d_M). The result has shape (n, K), in float64.
    """
    flat_directions = directions.reshape(len(directions), -1).astype(subjects.dtype, copy=False)
    average = average.astype(subjects.dtype, copy=False)
    visit = partial(_block_inner_products, average=average, directions=flat_directions)
    return subjects.map_reduce(visit).rows[0].astype(np.float64)


def _orthonormal_extension(basis: Array, vectors: Array) -> Array:
    """Orthonormal columns for what `vectors` add to the span of `basis` and of the constant vector.

    There are fewer of them than of `vectors`, or none, once the basis nears n - 1 columns.
    """
    orthonormal = np.linalg.qr(np.column_stack([np.ones(len(basis)), basis, vectors]))[0]
    return orthonormal[:, 1 + basis.shape[1] :]


def _gram_times(subjects: SubjectTensors, average: Array, metric: Sequence[Array], vectors: Array) -> Array:
    """G @ vectors for the Gram matrix G of `principal_scores`, in two passes.

    Each column of `vectors` (n, columns) must sum to zero, so that its weighted sum of tensors needs no centring.
    """
    directions = mode_products(weighted_sums(subjects, vectors).astype(subjects.dtype), metric)
    return inner_products(subjects, average, directions)


def principal_scores(
    subjects: SubjectTensors,
    average: Array,
    metric: Sequence[Array],
    n_exact: int,
    n_scores: int,
    rng: np.random.Generator,
) -> Array:
    """The subjects' principal component scores under a separable metric.

    The scores are the leading eigenvectors, each times the root of its eigenvalue, of the Gram matrix

        G[i, j] = <X_i - average, (X_j - average) x metric>.

    `metric` holds a (d_m, d_m) precision for each mode, or nothing for the Euclidean metric. G is never formed.
    Randomised block Krylov iteration (Musco and Musco 2015) builds an orthonormal basis Q of the span of V, GV,
    G^2 V, ... for random V, and the eigenpairs are read from the small matrix Q'GQ (Rayleigh-Ritz). It stops when the
    first `n_exact` eigenvalues have settled, so the later scores are approximate.

    Returns an array of shape (n, at most `n_scores`), the largest component first.
    """
    basis = np.empty((subjects.n, 0))
    gram_times_basis = np.empty((subjects.n, 0))
    ranks = key_ranks(content_keys(subjects, average))
    next_vectors = rng.standard_normal((subjects.n, n_exact + _OVERSAMPLING))[ranks]
    previous: Array = np.zeros(1)
    for _ in range(_MAX_KRYLOV_STEPS):
        extension = _orthonormal_extension(basis, next_vectors)
        if not extension.size:
            break
        next_vectors = _gram_times(subjects, average, metric, extension)
        basis = np.hstack([basis, extension])
        gram_times_basis = np.hstack([gram_times_basis, next_vectors])
        leading = np.linalg.eigvalsh(basis.T @ gram_times_basis)[::-1][:n_exact]
        if previous.shape == leading.shape and np.all(leading - previous <= _EIGENVALUE_TOLERANCE * leading):
            break
        previous = leading
    if not basis.size:  # There is only one subject.
        return np.zeros((subjects.n, 1))
    eigenvalues, eigenvectors = np.linalg.eigh(basis.T @ gram_times_basis)
    scores = basis @ eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
    return scores[:, ::-1][:, :n_scores]
