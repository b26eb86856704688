"""What every format gives: a scan's numbers as they stand, and what the file says of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.tensor import edges_of

_MIN_SYMMETRIC_SIZE = 3  # A smaller matrix has one pair of entries, too little to show symmetry.
_MIN_TRIANGULAR_SIZE = 5  # The empty triangle then has ten zeros, which series are unlikely to have by chance.
# The two triangles may differ by the rounding of a text file: in the fourth digit, or in the fourth decimal.
_RELATIVE_TOLERANCE = 1e-3
_ABSOLUTE_TOLERANCE = 1e-4
_FINITE_INFINITY = 1e9  # Stands for the infinite Fisher z of a correlation of 1, so that it can be compared.


@dataclass(frozen=True)
class Matrix:
    """Series, with their regions in the rows or in the columns, or a symmetric matrix of connectivity."""

    path: Path
    values: Array
    column_names: list[str] | None = None
    row_names: list[str] | None = None
    time_in_rows: bool = False  # Set where the format itself says so.
    member: str | None = None  # In a file of many subjects: this one's name, or "" if it has only a position.
    details: pd.DataFrame | None = None  # A row for each region: any of hemisphere, x, y, z, and the atlas it is of.
    t_r: float | None = None  # The repetition time in seconds.
    joined_runs: int = 1  # How many runs the file has put end to end.
    holds: str | None = None  # "r" or "z", where the format says which a matrix of connectivity has.
    passed_over: Mapping[str, str] = field(default_factory=dict)  # Why each of the file's other signals is no region.
    later_windows: tuple["Matrix", ...] = ()  # Where a subject's file has a matrix of connectivity for each window.

    def transposed(self) -> "Matrix":
        return replace(
            self, values=self.values.T, column_names=self.row_names, row_names=self.column_names, time_in_rows=False
        )

    def without_columns(self, reasons: Mapping[int, str]) -> "Matrix":
        """Without the columns at these positions, and with a record of why. Connectivity loses those rows too."""
        if not reasons:
            return self
        kept = np.delete(np.arange(self.values.shape[1]), list(reasons))
        names = self.column_names and [self.column_names[position] for position in kept]
        matrix = replace(
            self,
            values=self.values[:, kept],
            column_names=names,
            details=None if self.details is None else self.details.iloc[kept].reset_index(drop=True),
            passed_over={**self.passed_over, **{self.column_name(position): why for position, why in reasons.items()}},
        )
        return replace(matrix, values=matrix.values[kept], row_names=names) if self.is_connectivity else matrix

    def column_name(self, position: int) -> str:
        """Its title, or else its number from 1."""
        return (self.column_names and self.column_names[position]) or f"signal {position + 1}"

    @cached_property
    def is_connectivity(self) -> bool:
        return as_symmetric(self.values) is not None


def as_symmetric(values: Array) -> Array | None:
    """The whole matrix, if it is symmetric or has one triangle filled. Else None."""
    if values.shape[0] != values.shape[1] or len(values) < _MIN_SYMMETRIC_SIZE:
        return None
    if values[0, 1] != values[0, 2] and np.isfinite(values[0, 1:3]).all() and (values == values.T).all():
        return values  # The usual case, which is quick to tell.
    if np.isnan(values).all():  # As CONN writes a subject whom it did not process.
        return values
    finite = values
    if not np.isfinite(values).all():
        finite = np.nan_to_num(values, posinf=_FINITE_INFINITY, neginf=-_FINITE_INFINITY)
    upper, lower = edges_of(finite), edges_of(finite.T)
    if upper.any() == lower.any():
        if upper.max() == upper.min():  # A constant table is symmetric too, but is no connectivity.
            return None
        scale = min(1.0, np.abs(upper).max())  # Tiny values would all be equal within a fixed tolerance.
        is_symmetric = np.all(
            np.abs(upper - lower) <= _ABSOLUTE_TOLERANCE * scale + _RELATIVE_TOLERANCE * np.abs(lower)
        )
        return values if is_symmetric else None
    if len(values) < _MIN_TRIANGULAR_SIZE:
        return None
    in_upper = np.triu(np.ones(values.shape, bool))
    is_filled = in_upper if upper.any() else ~in_upper
    return np.where(is_filled, values, values.T)


def as_floats(path: Path, array: Array) -> Array:
    """A copy as floats: float32 for floats of at most that precision, and otherwise float64."""
    if array.dtype.kind not in "fiu":
        raise InputError(f"{path} holds {array.dtype} values. Give real numbers.")
    is_single = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    with np.errstate(all="ignore"):
        return np.array(array, np.float32 if is_single else np.float64)
