"""Connectivity matrices in place of series, as correlations or as Fisher z."""

from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import InputError, warn
from hecm_neuro._types import Array
from hecm_neuro.formats import Matrix, as_symmetric

MAX_CORRELATION = 0.999999  # The largest size of a correlation, which keeps its Fisher z finite (7.25).
_REMEDY = "Say which with --matrices r or --matrices z (matrices= in Python)."
_DIAGONAL_TOLERANCE = 0.01  # Allows for a diagonal that was written with two decimals.
_LARGEST_VALID_CORRELATION = 1.0001  # Allows for rounding.
_MAX_FISHER_Z = 20  # The largest float64 below 1 has a z of 18.7.
_MIN_DIAGONAL_Z = 3  # The z of a correlation of 0.995. A diagonal of rounded ones has such values, and they may vary.
_NEARLY_ONE = 0.8  # Fisher z that comes this close to 1 somewhere in a cohort would pass it somewhere too.
_MAX_BORDER = 2  # Extra rows or columns that are looked past, such as sums and means.
_MIN_BORDERED_SIZE = 5  # A smaller corner can look symmetric or triangular by chance.


def _evident_kind(matrix: Matrix, values: Array) -> str | None:
    """What one matrix shows itself to be: "r", "z" or None. `values` has both of its triangles filled."""
    diagonal = np.diag(values)
    edges = np.abs(values[np.triu_indices(len(values), 1)])
    filled = diagonal[np.isfinite(diagonal) & (diagonal != 0)]
    if len(filled) and np.ptp(filled) > _DIAGONAL_TOLERANCE * np.abs(filled).max() and filled.min() < _MIN_DIAGONAL_Z:
        raise InputError(
            f"{matrix.path} is a symmetric matrix whose diagonal varies, as that of a covariance or a precision does. "
            "Give correlations, their Fisher z, or the series."
        )
    if np.any(edges > _MAX_FISHER_Z) and not np.isinf(edges).any():
        raise InputError(
            f"{matrix.path} is a symmetric matrix of values up to {np.nanmax(edges):g}. Give correlations or their "
            "Fisher z."
        )
    diagonal_exceeds_one = filled.min() > 1 + _DIAGONAL_TOLERANCE if len(filled) else np.isinf(diagonal).any()
    if diagonal_exceeds_one or np.any(edges > _LARGEST_VALID_CORRELATION):
        return "z"
    return "r" if len(filled) and np.allclose(filled, 1, atol=_DIAGONAL_TOLERANCE) else None


def _cohort_kind(matrices: Sequence[Matrix], arrays: Sequence[Array], stated: str | None) -> tuple[str, str]:
    """Whether all matrices are "r" or "z", with the reason."""
    kinds = [_evident_kind(matrix, values) for matrix, values in zip(matrices, arrays, strict=True)]
    if "z" in kinds and (stated == "r" or ("r" in kinds and not stated)):
        raise InputError(
            f"{matrices[kinds.index('z')].path} cannot hold correlations, unlike what is stated or the other files. "
            f"Give one kind. {_REMEDY}"
        )
    if stated:
        return stated, "as stated"
    if evident := next(filter(None, kinds), None):
        return evident, "as their diagonal or range shows"
    if max(np.nan_to_num(np.abs(values)).max() for values in arrays) < _NEARLY_ONE:
        raise InputError(
            "The matrices have an empty diagonal and no value near 1, so they could be correlations or Fisher z. "
            f"{_REMEDY}"
        )
    reason = "as no value is above 1"
    warn(
        f"The matrices have an empty diagonal, and were read as correlations {reason}. If they are Fisher z, add "
        "--matrices z."
    )
    return "r", reason


def fisher_z(matrices: Sequence[Matrix], stated: str | None) -> tuple[list[Array], str]:
    """Each (n_regions, n_regions) matrix as Fisher's z = arctanh(r), and in words how it was read.

    The results are symmetric, clipped at the z of CLIP, and zero on the diagonal. A region without values is NaN.
    """
    if stated not in (None, "r", "z"):
        raise InputError(f'matrices must be "r" or "z"; got {stated!r}.')
    arrays = [np.array(as_symmetric(matrix.values), dtype=float) for matrix in matrices]
    kind, reason = _cohort_kind(matrices, arrays, stated)
    limit = MAX_CORRELATION if kind == "r" else np.arctanh(MAX_CORRELATION)
    for values in arrays:
        np.fill_diagonal(values, 0)
        np.clip((values + values.T) / 2, -limit, limit, out=values)
        empty = ~np.nan_to_num(values).any(axis=0)
        values[empty] = np.nan
        values[:, empty] = np.nan
    if kind == "r":
        return [np.arctanh(values) for values in arrays], f"a matrix of correlations, {reason}"
    return arrays, f"a matrix of Fisher z, {reason}"


def lacking_regions(matrix: Array) -> Array:
    """A mask of regions whose removal leaves no NaN in a matrix: those with the most NaN go first."""
    gaps = np.isnan(matrix)
    lacking = np.zeros(len(matrix), bool)
    while gaps.any():
        worst = gaps.sum(axis=0).argmax()
        lacking[worst] = True
        gaps[worst] = False
        gaps[:, worst] = False
    return lacking


def refuse_bordered(matrices: Sequence[Matrix]) -> None:
    """A matrix with a row of totals or a column of numbers beside it would pass for a series."""
    for matrix in matrices:
        size = min(matrix.values.shape)
        if size < _MIN_BORDERED_SIZE or max(matrix.values.shape) > size + _MAX_BORDER:
            continue
        corners = (matrix.values[:size, :size], matrix.values[-size:, -size:])
        if any(as_symmetric(corner) is not None for corner in corners):
            raise InputError(
                f"{matrix.path} is a symmetric matrix with a row or column too many, such as totals. Remove that one."
            )
