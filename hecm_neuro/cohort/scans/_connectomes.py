"""Connectivity matrices in place of series, as correlations or as Fisher z."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import comb
from typing import cast

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro.cohort.scans._orientation import are_region_names
from hecm_neuro.formats import Matrix, as_symmetric, regions_of_triangle, triangle_error
from hecm_neuro.tensor import edges_of

MAX_CORRELATION = 0.999999  # The largest size of a correlation, which keeps its Fisher z finite (7.25).
_REMEDY = "Say which with --matrices r or --matrices z."
_DIAGONAL_TOLERANCE = 0.01  # Allows for a diagonal that was written with two decimals.
_LARGEST_VALID_CORRELATION = 1.0001  # Allows for rounding.
_MAX_FISHER_Z = 20  # The largest float64 below 1 has a z of 18.7.
_MIN_DIAGONAL_Z = 3  # The z of a correlation of 0.995. A diagonal of rounded ones has such values, and they may vary.
_ROUNDED_ONES = 8  # They take at most so many values, where variances all differ.
_ROUNDING = 1e-6  # A diagonal below this share of the edges is what subtracting the identity leaves.
_NEARLY_ONE = 0.8  # Fisher z that comes this close to 1 somewhere in a cohort would pass it somewhere too.
# Hardly any real edge reaches a correlation of 0.99, whose z this is. Where many do, the values are statistics.
_LARGEST_USUAL_Z = 2.65
_MAX_UNUSUAL_SHARE = 0.01
_MIN_MIRROR_CORRELATION = 0.9  # Between a square table's two triangles. Those of series have nothing in common.
_MIN_MEAN_OF_EDGES = 0.1  # In standard deviations. Edges are mostly positive, while series this small are demeaned.
_MAX_BORDER = 2  # Extra rows or columns that are looked past, such as sums and means.
_MIN_BORDERED_SIZE = 5  # A smaller corner can look symmetric or triangular by chance.


def _evident_kind(matrix: Matrix, values: Array) -> str | None:
    """What one matrix shows itself to be: "r", "z" or None. `values` has both of its triangles filled."""
    diagonal = np.diag(values)
    edges = np.abs(edges_of(values))
    filled = diagonal[
        np.isfinite(diagonal) & (np.abs(diagonal) > _ROUNDING * edges.max(initial=0, where=np.isfinite(edges)))
    ]
    varies = len(filled) and np.ptp(filled) > _DIAGONAL_TOLERANCE * np.abs(filled).max()
    many_differ = len(set(filled)) > min(_ROUNDED_ONES, len(values) - 1)
    if varies and (filled.min() < _MIN_DIAGONAL_Z or filled.max() > _MAX_FISHER_Z or many_differ):
        raise InputError(
            f"{matrix.path} is a symmetric matrix whose diagonal varies, so it looks like a covariance or precision "
            "matrix. If these are covariances, add --matrices covariance. Otherwise give correlations or the series."
        )
    if np.any(edges > _MAX_FISHER_Z) and not np.isinf(edges).any():
        raise InputError(
            f"{matrix.path} is a symmetric matrix of values up to {np.nanmax(edges):g}, so it looks like counts or "
            "test statistics. Give correlations or their Fisher z."
        )
    if matrix.holds:
        return matrix.holds
    diagonal_exceeds_one = filled.min() > 1 + _DIAGONAL_TOLERANCE if len(filled) else np.isinf(diagonal).any()
    if diagonal_exceeds_one or np.any(edges > _LARGEST_VALID_CORRELATION):
        return "z"
    return "r" if len(filled) and np.abs(filled - 1).max() <= _DIAGONAL_TOLERANCE + _ROUNDING else None


def _cohort_kind(matrices: Sequence[Matrix], arrays: Sequence[Array], stated: str | None) -> tuple[str, str]:
    """Whether all matrices are "r" or "z", with the reason."""
    kinds = [_evident_kind(matrix, values) for matrix, values in zip(matrices, arrays, strict=True)]
    if "z" in kinds and (stated == "r" or ("r" in kinds and not stated)):
        raise InputError(
            f"{matrices[kinds.index('z')].path} cannot hold correlations, although --matrices r or the other files "
            f"suggest that it should. Give only correlations or only Fisher z. {_REMEDY}"
        )
    if stated:
        return stated, "as stated"
    if evident := next(filter(None, kinds), None):
        return evident, "as the format says" if matrices[0].holds else "as their diagonal or range shows"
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


def _check_scale(matrices: Sequence[Matrix], arrays: Sequence[Array], is_stated: bool) -> None:
    """Refuse z statistics that pass for Fisher z, unless the user vouches for them. Nothing is clipped unsaid."""
    n_unusual = sum(np.count_nonzero(np.abs(edges_of(values)) > _LARGEST_USUAL_Z) for values in arrays)
    share = n_unusual / sum(comb(len(values), 2) for values in arrays)
    if n_unusual > len(arrays) and share > _MAX_UNUSUAL_SHARE:
        message = (
            f"As Fisher z, {share:.0%} of the matrices' edges would be correlations beyond 0.99. They may be z "
            "statistics, such as FSLNets writes, which are Fisher z times a factor. Divide them by that factor, or "
            "give correlations."
        )
        if not is_stated:
            raise InputError(f"{message} If they are Fisher z, say so with --matrices z.")
        warn(message)
    limit = np.arctanh(MAX_CORRELATION)
    sizes = (np.abs(edges_of(values)) for values in arrays)
    clipped = [matrix.path.name for matrix, edges in zip(matrices, sizes, strict=True) if np.any(edges > limit)]
    if clipped:
        warn(
            f"Fisher z values beyond {limit:.2f}, which would mean that two regions have the same signal, were clipped "
            f"to that limit in {abbreviate(dict.fromkeys(clipped), 3)}."
        )


def _correlations(matrix: Matrix, covariances: Array) -> Array:
    """C_ij / sqrt(C_ii C_jj). A region without variance is NaN."""
    variances = np.diag(covariances).astype(float)
    deviations = np.sqrt(np.where(variances > 0, variances, np.nan))
    correlations = covariances / np.outer(deviations, deviations)
    has_no_diagonal = np.isnan(deviations).all() and np.nan_to_num(covariances).any()
    if has_no_diagonal or (np.abs(correlations) > 1 + _DIAGONAL_TOLERANCE).any():
        raise InputError(
            f"{matrix.path} holds no covariances, since its diagonal is too small for its other entries. Drop "
            "--matrices."
        )
    return np.asarray(correlations)


def _tidied(values: Array, are_correlations: bool) -> Array:
    limit = MAX_CORRELATION if are_correlations else np.arctanh(MAX_CORRELATION)
    values = values.astype(float)
    np.fill_diagonal(values, 0)
    values = np.clip((values + values.T) / 2, -limit, limit)
    empty = ~(np.abs(values) > 0).any(axis=0)
    values[empty] = values[:, empty] = np.nan
    return np.arctanh(values) if are_correlations else values


def fisher_z(matrices: Sequence[Matrix], stated: str | None) -> tuple[Iterator[Array], str]:
    """Each (n_regions, n_regions) matrix as Fisher's z = arctanh(r), and in words how it was read.

    The results are symmetric, clipped at the z of `MAX_CORRELATION`, and zero on the diagonal. A region without values
    is NaN. All are checked at once, and each is made only when it is asked for.
    """
    if stated not in (None, "r", "z", "covariance"):
        raise InputError(f'matrices must be "r", "z" or "covariance"; got {stated!r}.')
    arrays = [cast(Array, as_symmetric(matrix.values)) for matrix in matrices]
    if stated == "covariance":
        arrays = list(map(_correlations, matrices, arrays))
        kind, reason = "r", "scaled from covariances"
    else:
        kind, reason = _cohort_kind(matrices, arrays, stated)
    if kind == "z":
        _check_scale(matrices, arrays, is_stated=bool(stated))
    what = "correlations" if kind == "r" else "Fisher z"
    return map(partial(_tidied, are_correlations=kind == "r"), arrays), f"a matrix of {what}, {reason}"


def lacking_regions(matrix: Array) -> Array:
    """A mask of regions whose removal leaves no NaN in a matrix or its windows. Those with the most go first."""
    gaps = np.isnan(np.atleast_3d(matrix)).any(axis=2)
    lacking = np.zeros(len(matrix), bool)
    while gaps.any():
        lacking[gaps.sum(axis=0).argmax()] = True
        gaps[np.logical_or.outer(lacking, lacking)] = False
    return lacking


def _is_bordered(values: Array) -> bool:
    """Whether it is a symmetric matrix with a row of totals or a column of numbers beside it."""
    size = min(values.shape)
    is_nearly_square = size >= _MIN_BORDERED_SIZE and max(values.shape) <= size + _MAX_BORDER
    return is_nearly_square and any(
        as_symmetric(corner) is not None for corner in (values[:size, :size], values[-size:, -size:])
    )


def _is_directed(matrix: Matrix, is_stated: bool) -> bool:
    """Whether a table that is not symmetric has regions along both axes."""
    values = matrix.values
    if values.shape[0] != values.shape[1] or len(values) < _MIN_BORDERED_SIZE:
        return False
    if is_stated or (are_region_names(matrix.column_names) and matrix.column_names == matrix.row_names):
        return True
    finite = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
    with np.errstate(all="ignore"):
        mirror_correlation = np.corrcoef(edges_of(finite), edges_of(finite.T))[0, 1]
    has_one_diagonal_value = np.ptp(np.diag(finite)) == 0 and np.ptp(finite) > 0
    return bool(has_one_diagonal_value or mirror_correlation > _MIN_MIRROR_CORRELATION)


def _length_of_triangles(values: Array, is_stated: bool) -> int | None:
    """The length of a table's longer axis, if its lines along that are flattened triangles."""
    lines = np.nan_to_num(values if values.shape[1] >= len(values) else values.T).astype(float)
    if not regions_of_triangle(lines.shape[1]):
        return None
    are_small = np.abs(lines).max() <= _MAX_FISHER_Z
    are_like_edges = are_small and np.median(np.abs(lines.mean(axis=1)) - _MIN_MEAN_OF_EDGES * lines.std(axis=1)) > 0
    return lines.shape[1] if is_stated or are_like_edges else None


def refuse_other_connectivity(matrices: Sequence[Matrix], is_stated: bool, layout_is_stated: bool) -> None:
    """Refuse connectivity that is no symmetric matrix, and would pass for series.

    `is_stated` says that the user gave --matrices, and `layout_is_stated` --regions-in.
    """
    for matrix in matrices:
        if _is_bordered(matrix.values):
            raise InputError(
                f"{matrix.path} is a symmetric matrix with a row or column too many, such as totals. Remove that row "
                "or column."
            )
        if _is_directed(matrix, is_stated):
            raise InputError(
                f"{matrix.path} is a matrix of regions by regions that is not symmetric, so it looks like directed "
                "connectivity. Give correlations or their Fisher z, or average each matrix with its transpose."
            )
    # A single table may be a whole cohort, with a line for each subject.
    if is_stated or (len(matrices) == 1 and not layout_is_stated and not matrices[0].time_in_rows):
        n_values = _length_of_triangles(matrices[0].values, is_stated)
        if n_values and all(n_values in matrix.values.shape for matrix in matrices):
            raise triangle_error(matrices[0].path, n_values)
