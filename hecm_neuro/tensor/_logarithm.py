"""The logarithm of a well-conditioned matrix by a few matrix products, in a third of an eigendecomposition's time."""

from functools import cache
from math import ceil, log, sqrt

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import lapack

from hecm_neuro._types import Array
from hecm_neuro.tensor._algebra import matrix_function

_SIZES_FOR_PRODUCTS = range(48, 201)  # For smaller and larger matrices, the eigendecomposition is as fast.
_ROUNDING = 1e-5  # Of a singular matrix's zero eigenvalues, as a share of the mean eigenvalue.
_LAST_TERM = 1e-5  # The series ends where its terms have fallen this far, which leaves an error of about 10^-6.
_BLOCK = 6  # Terms for each product of Horner's rule. It is about the root of the usual degree, which is the cheapest.


@cache
def _coefficients(highest: int, shrinkage: float) -> Array:
    """c (n_blocks, 6), such that the sum of c_ji T_i(x) T_6(x)^j is log((1 - shrinkage) v + shrinkage).

    T are Chebyshev's polynomials, and x = 2 v / highest - 1 for v from 0 to `highest`. With k the ratio of the
    logarithm's largest argument to its smallest, the terms fall by the factor (sqrt(k) - 1) / (sqrt(k) + 1).
    """
    root = sqrt(1 + highest * (1 - shrinkage) / shrinkage)
    n_blocks = ceil(log(_LAST_TERM) / log((root - 1) / (root + 1)) / _BLOCK)
    nodes = chebyshev.chebpts1(n_blocks * _BLOCK)
    polynomials = chebyshev.chebvander(nodes, _BLOCK)
    basis = np.hstack([polynomials[:, :-1] * polynomials[:, -1:] ** power for power in range(n_blocks)])
    values = np.log((1 - shrinkage) * highest * (nodes + 1) / 2 + shrinkage)
    return np.linalg.solve(basis, values).reshape(n_blocks, _BLOCK).astype(np.float32)


def _by_products(matrices: Array, squares: Array, highest: int, shrinkage: float) -> Array:
    """For matrices with eigenvalues from 0 to `highest`, by Paterson and Stockmeyer's (1973) scheme."""
    polynomials = np.empty((_BLOCK + 1, *matrices.shape), np.float32)
    polynomials[0] = np.eye(matrices.shape[1], dtype=np.float32)
    np.subtract(2 / highest * matrices, polynomials[0], out=polynomials[1])
    np.add(8 / highest * (squares / highest - matrices), polynomials[0], out=polynomials[2])
    doubled = 2 * polynomials[1]
    for degree in range(3, _BLOCK + 1):
        np.matmul(doubled, polynomials[degree - 1], out=polynomials[degree])
        polynomials[degree] -= polynomials[degree - 2]
    *blocks, result = np.tensordot(_coefficients(highest, shrinkage), polynomials[:-1], 1)
    for block in reversed(blocks):
        result = result @ polynomials[-1]
        result += block
    return result


def shrunk_logarithm(matrices: Array, shrinkage: float) -> Array:
    """logm((1 - shrinkage) S + shrinkage I) for symmetric float32 matrices of shape (n, size, size).

    S is the matrix with any negative eigenvalues set to 0, and then divided by its mean eigenvalue.
    """

    def of_eigenvalues(eigenvalues: Array) -> Array:
        eigenvalues = np.maximum(eigenvalues, 0)
        return np.log((1 - shrinkage) * eigenvalues / (eigenvalues.mean(axis=1, keepdims=True) + 1e-30) + shrinkage)

    size = matrices.shape[1]
    mean_eigenvalues = np.linalg.trace(matrices)[:, None, None] / size
    if size not in _SIZES_FOR_PRODUCTS or not (mean_eigenvalues > 0).all():
        return matrix_function(matrices, of_eigenvalues)
    scaled = matrices / mean_eigenvalues
    squares = scaled @ scaled.swapaxes(1, 2)
    # No eigenvalue exceeds the fourth root of the sum of their fourth powers. A bound of 0 marks a negative eigenvalue.
    bounds = np.ceil(np.einsum("nij,nij->n", squares, squares) ** 0.25).astype(int)
    loaded = scaled + _ROUNDING * np.eye(size, dtype=np.float32)
    bounds *= [lapack.spotrf(matrix.T, clean=False, overwrite_a=True)[1] == 0 for matrix in loaded]
    logarithms = np.empty_like(matrices)
    for highest in set(bounds.tolist()):
        rows = bounds == highest
        if highest:
            logarithms[rows] = _by_products(scaled[rows], squares[rows], highest, shrinkage)
        else:
            logarithms[rows] = matrix_function(matrices[rows], of_eigenvalues)
    return logarithms
