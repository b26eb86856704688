"""Eigendecompositions in single precision, which can run on several threads at once.

NumPy computes in double precision whatever it is given, which takes 1.6 times as long. SciPy's wrapper of the single
precision routine holds the GIL. So LAPACK is called through SciPy's interface for compiled code.
"""

import ctypes
from collections.abc import Callable
from functools import cache

import numpy as np

from hecm_neuro._types import Array

_N_ARGUMENTS = 11  # Of ssyevd. Fortran takes each by its address.


@cache
def _ssyevd() -> Callable[..., None]:
    from numba.extending import get_cython_function_address

    address = get_cython_function_address("scipy.linalg.cython_lapack", "ssyevd")
    return ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * _N_ARGUMENTS)(address)


def eigh(matrices: Array) -> tuple[Array, Array]:
    """`numpy.linalg.eigh` of symmetric (..., size, size) matrices, computed in float32 if that is their type."""
    if matrices.dtype != np.float32 or not np.isfinite(matrices).all():
        return np.linalg.eigh(matrices)
    size = matrices.shape[-1]
    vectors = np.array(matrices, order="C").reshape(-1, size, size)  # LAPACK overwrites each with its eigenvectors.
    values = np.empty((len(vectors), size), np.float32)
    # The work arrays have the sizes that LAPACK documents, and room for its blocked reduction.
    work = np.empty(1 + 70 * size + 2 * size**2, np.float32)
    integer_work = np.empty(3 + 5 * size, np.intc)
    n, n_work, n_integer_work = (ctypes.byref(ctypes.c_int(count)) for count in (size, len(work), len(integer_work)))
    status = ctypes.c_int()
    for matrix, eigenvalues in zip(vectors, values, strict=True):
        # Fortran's upper triangle is the lower one here, which NumPy reads too.
        _ssyevd()(
            b"V",
            b"U",
            n,
            matrix.ctypes.data,
            n,
            eigenvalues.ctypes.data,
            work.ctypes.data,
            n_work,
            integer_work.ctypes.data,
            n_integer_work,
            ctypes.byref(status),
        )
        if status.value:  # It did not converge.
            return np.linalg.eigh(matrices)
    return values.reshape(matrices.shape[:-1]), vectors.reshape(matrices.shape).swapaxes(-1, -2)
