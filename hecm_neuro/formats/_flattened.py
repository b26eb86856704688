"""Connectivity matrices that were flattened to a line each, as HCP's netmats and UK Biobank's are.

A whole matrix is the same by rows and by columns, so it is read. One triangle is not: NumPy lists it by rows and MATLAB
by columns, and the wrong guess would give every edge other regions.
"""

from math import isqrt
from pathlib import Path

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._matrix import Matrix, as_symmetric

_MIN_REGIONS = 5  # A smaller square can be symmetric or triangular by chance.


def regions_of_triangle(n_values: int) -> int | None:
    """The n for which n (n - 1) / 2 is this many values, if there is one."""
    n_regions = (1 + isqrt(1 + 8 * n_values)) // 2
    return n_regions if n_regions * (n_regions - 1) == 2 * n_values and n_regions >= _MIN_REGIONS else None


def triangle_error(path: Path, n_values: int) -> InputError:
    """For vectors whose length is that of a triangle."""
    return InputError(
        f"{path} seems to hold edges: {n_values:,} values are one triangle of a matrix of "
        f"{regions_of_triangle(n_values)} regions, flattened to a vector. Tools list a triangle by rows or by columns, "
        "and the file does not say which. Save each subject's whole square matrix."
    )


def _as_squares(lines: Array) -> Array | None:
    """(n_lines, n, n), if every one of the (n_lines, n * n) lines is a symmetric matrix."""
    size = isqrt(lines.shape[1])
    if size < _MIN_REGIONS or size * size != lines.shape[1]:
        return None
    if any(as_symmetric(line.reshape(size, size)) is None for line in lines):
        return None
    return lines.reshape(-1, size, size)


def _ids(names: list[str] | None) -> list[str] | None:
    """The lines' names, unless they only count the lines from 0, as pandas does."""
    return None if names == [str(number) for number in range(len(names or ()))] else names


def unflattened(matrix: Matrix) -> list[Matrix]:
    """The square matrices that a file has a line or a column for. Any other table is given back as it is."""
    values = matrix.values
    if values.ndim == 1 or (values.ndim == 2 and min(values.shape) == 1):
        squares = _as_squares(values.reshape(1, -1))
        if squares is not None:
            return [Matrix(matrix.path, squares[0], member=matrix.member)]
        if regions_of_triangle(values.size):
            raise triangle_error(matrix.path, values.size)
    elif values.ndim == 2 and values.size and matrix.member is None and not matrix.is_connectivity:
        for lying in (matrix, matrix.transposed()):
            squares = _as_squares(lying.values)
            if squares is not None:
                members = _ids(lying.row_names) or [""] * len(squares)
                return [Matrix(matrix.path, square, member=name) for square, name in zip(squares, members, strict=True)]
    return [matrix]
