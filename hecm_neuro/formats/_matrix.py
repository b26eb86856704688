"""What every format gives: a scan's numbers as they stand, and what the file says of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array


@dataclass(frozen=True)
class Matrix:
    """Series, lying either way, or a symmetric matrix of connectivity."""

    path: Path
    values: Array
    column_names: list[str] | None = None
    row_names: list[str] | None = None
    time_in_rows: bool = False  # Set where the format itself says so.
    member: str | None = None  # In a file of many subjects: this one's name, or "" if it has only a position.
    details: pd.DataFrame | None = None  # A row for each region: any of hemisphere, x, y, z, and the atlas it is of.
    t_r: float | None = None
    joined_runs: int = 1

    def transposed(self) -> "Matrix":
        return replace(
            self, values=self.values.T, column_names=self.row_names, row_names=self.column_names, time_in_rows=False
        )

    def with_columns(self, kept: Array) -> "Matrix":
        """Only the regions that a mask marks."""
        names = self.column_names and [name for name, keep in zip(self.column_names, kept, strict=True) if keep]
        details = None if self.details is None else self.details[kept].reset_index(drop=True)
        return replace(self, values=self.values[:, kept], column_names=names, details=details)

    @cached_property
    def is_connectivity(self) -> bool:
        return mirrored(self.values) is not None


def mirrored(values: Array) -> Array | None:
    """The whole matrix, if it is symmetric or has one triangle filled. Else None."""
    if values.shape[0] != values.shape[1] or len(values) < 3:
        return None
    rows, columns = np.triu_indices(len(values), 1)
    upper, lower = (
        np.nan_to_num(half, posinf=1e9, neginf=-1e9) for half in (values[rows, columns], values[columns, rows])
    )
    if upper.any() == lower.any():
        return (
            values
            if upper.max() > upper.min()
            and np.allclose(upper, lower, rtol=1e-3, atol=1e-4 * min(1.0, np.abs(upper).max()))
            else None
        )
    above = np.triu(np.ones(values.shape, bool))
    return np.where(above == upper.any(), values, values.T) if len(values) > 4 else None


def real(path: Path, array: Array) -> Array:
    """As floats: float32 if that holds the values exactly."""
    if array.dtype.kind not in "fiu":
        raise InputError(f"{path} holds {array.dtype} values. Give real numbers.")
    with np.errstate(all="ignore"):
        return np.array(array, np.float32 if array.dtype.kind == "f" and array.dtype.itemsize <= 4 else np.float64)
