"""Connectivity matrices in place of series, as correlations or as Fisher z."""

from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import InputError, warn
from hecm_neuro._types import Array
from hecm_neuro.formats import Matrix, mirrored

CLIP = 0.999999
_FLAG = "Say which with --matrices r or --matrices z (matrices= in Python)."
_NEARLY_ONE = 0.8  # Fisher z that comes this close to 1 somewhere in a cohort would pass it somewhere too.


def _kind(matrix: Matrix, values: Array) -> str | None:
    """What one matrix shows itself to be, if anything."""
    diagonal, edges = np.diag(values), np.abs(values[np.triu_indices(len(values), 1)])
    filled = diagonal[np.isfinite(diagonal) & (diagonal != 0)]
    if len(filled) and np.ptp(filled) > 0.01 * np.abs(filled).max() and filled.min() < 3:
        raise InputError(
            f"{matrix.path} is a symmetric matrix whose diagonal varies, as that of a covariance or a precision does. "
            "Give correlations, their Fisher z, or the series."
        )
    if np.any(edges > 20) and not np.isinf(edges).any():
        raise InputError(
            f"{matrix.path} is a symmetric matrix of values up to {np.nanmax(edges):g}. Give correlations or their "
            "Fisher z."
        )
    if np.any(edges > 1.0001) or (filled.min() > 1.01 if len(filled) else np.isinf(diagonal).any()):
        return "z"
    return "r" if len(filled) and np.allclose(filled, 1, atol=0.01) else None


def fisher_z(matrices: Sequence[Matrix], stated: str | None) -> tuple[list[Array], str]:
    """Each matrix as Fisher z with a zero diagonal, and how that was decided. A region without values is NaN."""
    if stated not in (None, "r", "z"):
        raise InputError(f'matrices must be "r" or "z"; got {stated!r}.')
    whole = [np.array(mirrored(matrix.values), dtype=float) for matrix in matrices]
    kinds = [_kind(matrix, values) for matrix, values in zip(matrices, whole, strict=True)]
    if "z" in kinds and (stated == "r" or ("r" in kinds and not stated)):
        raise InputError(
            f"{matrices[kinds.index('z')].path} cannot hold correlations, unlike what is stated or the other files. "
            f"Give one kind. {_FLAG}"
        )
    kind, why = stated or next(filter(None, kinds), None), "as stated" if stated else "as their diagonal or range shows"
    if kind is None:
        if max(np.nan_to_num(np.abs(values)).max() for values in whole) < _NEARLY_ONE:
            raise InputError(
                "The matrices have an empty diagonal and no value near 1, so they could be correlations or Fisher z. "
                f"{_FLAG}"
            )
        kind, why = "r", "as no value is above 1"
        warn(
            f"The matrices have an empty diagonal, and were read as correlations {why}. If they are Fisher z, add "
            "--matrices z."
        )
    for values in whole:
        np.fill_diagonal(values, 0)
        limit = CLIP if kind == "r" else np.arctanh(CLIP)
        np.clip((values + values.T) / 2, -limit, limit, out=values)
        empty = ~np.nan_to_num(values).any(axis=0)
        values[empty], values[:, empty] = np.nan, np.nan
    return [
        np.arctanh(values) if kind == "r" else values for values in whole
    ], f"a matrix of {'correlations' if kind == 'r' else 'Fisher z'}, {why}"


def lacking_regions(matrix: Array) -> Array:
    """A mask of regions whose removal leaves no gap: those with the most gaps go first."""
    gaps, lacking = np.isnan(matrix), np.zeros(len(matrix), bool)
    while gaps.any():
        worst = gaps.sum(axis=0).argmax()
        lacking[worst], gaps[worst], gaps[:, worst] = True, False, False
    return lacking


def refuse_bordered(matrices: Sequence[Matrix]) -> None:
    """A matrix with a row of totals or a column of numbers beside it would pass for a series."""
    for matrix in matrices:
        size = min(matrix.values.shape)
        corners = (matrix.values[:size, :size], matrix.values[-size:, -size:])
        if size >= 5 and max(matrix.values.shape) <= size + 2 and any(mirrored(own) is not None for own in corners):
            raise InputError(
                f"{matrix.path} is a symmetric matrix with a row or column too many, such as totals. Remove that one."
            )
