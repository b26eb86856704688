"""Arrays and data frames that are given in Python, in place of files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.formats import Matrix, as_floats, check_scan


def _as_floats(path: Path, array: Any) -> Array:
    """Floats are not copied. Masked values become NaN."""
    try:
        values = np.ma.filled(array.astype(float), np.nan) if np.ma.isMA(array) else np.asarray(array)
        if values.dtype in (np.float32, np.float64):
            return values
        return as_floats(path, values.astype(float) if values.dtype == object else values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{path} holds values that are not real numbers ({error}). Correct them.") from error


def _open_array(array: Any, key: object, number: int) -> tuple[Entry, Matrix]:
    name = getattr(array, "attrs", {}).get(ID) if key is None else key
    subject = str(number if name is None else name)
    path = Path(f"scan {subject}")  # What messages call it.
    values = _as_floats(path, array)
    if values.ndim != 2 or min(values.shape) < 2:
        raise InputError(f"{path} has shape {values.shape}. Give a list of (volumes, regions) arrays.")
    check_scan(path, values.shape)
    columns = getattr(array, "columns", None)
    region_names = None if columns is None or isinstance(columns, pd.RangeIndex) else list(map(str, columns))
    matrix = Matrix(path, values, region_names, time_in_rows=True, member="" if name is None else subject)
    return Entry(subject, path, positional=name is None), matrix


def open_arrays(arrays: Any) -> list[tuple[Entry, Matrix]]:
    """Arrays are volumes by regions, unless `regions_in` says otherwise. Keys and `read_series`' ids name them."""
    keyed = arrays.items() if isinstance(arrays, Mapping) else ((None, array) for array in arrays)
    opened = [_open_array(array, key, number) for number, (key, array) in enumerate(keyed, 1)]
    if not opened:
        raise InputError("No scans were given. Give paths, or a list of (volumes, regions) arrays.")
    return opened
