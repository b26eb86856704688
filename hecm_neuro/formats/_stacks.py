"""Arrays that hold one scan or a whole cohort, as NumPy and MATLAB files do."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.formats._limits import check_scan
from hecm_neuro.formats._matrix import Matrix, mirrored, real

_ID_NAMES = re.compile(r"(participant|subject|subj|sub)?_?(ids?|names?)|subjects|participants", re.IGNORECASE)
_NEAR = 0.08


def _neighbour_likeness(array: Array, axis: int) -> float:
    """How alike neighbouring slices are. Moments and regions resemble their neighbours; subjects do not."""
    for other in range(3):
        array = array - array.mean(axis=other, keepdims=True)
    slices = np.moveaxis(array, axis, 0).reshape(array.shape[axis], -1)
    slices = slices / (np.linalg.norm(slices, axis=1, keepdims=True) + 1e-300)
    return float(np.mean(np.sum(slices[1:] * slices[:-1], axis=1))) + 1 / (len(slices) - 1)


def _subject_axis(path: Path, array: Array, usual: Sequence[int]) -> int:
    for axis in usual:
        if mirrored(real(path, np.moveaxis(array, axis, 0)[0])) is not None:
            return axis
    corner = np.nan_to_num(real(path, array[:60, :60, :60]).astype(float), posinf=0, neginf=0)
    likeness = np.nan_to_num([_neighbour_likeness(corner, axis) for axis in range(3)])
    return next(axis for axis in usual if likeness[axis] <= likeness.min() + _NEAR)


def from_array(path: Path, array: Array, usual_axes: Sequence[int]) -> list[Matrix]:
    """One scan, or a scan for each slice along the subjects' axis, which is sought in the order of `usual_axes`."""
    array = np.squeeze(array)
    if array.ndim != 3 or not array.size:
        if array.ndim == 2:
            check_scan(path, array.shape)
        elif array.size > 1000:
            raise InputError(f"{path} holds an array of shape {array.shape}. Give a table of volumes by regions.")
        return [Matrix(path, real(path, array))]
    scans = np.moveaxis(array, _subject_axis(path, array, usual_axes), 0)
    check_scan(path, scans.shape[1:])
    return [Matrix(path, real(path, scan), member="") for scan in scans]


def _is_table(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and np.squeeze(value).ndim in (2, 3)


def from_variables(path: Path, variables: Mapping[str, Any], usual_axes: Sequence[int]) -> list[Matrix]:
    """The one variable that holds scans, with any list of ids beside it; or a variable for each subject."""
    cells = {
        name: value
        for name, value in variables.items()
        if isinstance(value, list) and value and all(_is_table(own) and np.squeeze(own).ndim == 2 for own in value)
    }
    tables = {name: value for name, value in variables.items() if _is_table(value)}
    stacks = cells | {name: value for name, value in tables.items() if np.squeeze(value).ndim == 3}
    if len(chosen := stacks or tables) == 1:
        (value,) = chosen.values()
        found = (
            from_array(path, np.asarray(value), usual_axes)
            if not cells
            else [Matrix(path, real(path, own), member="") for own in value]
        )
        lists = (np.ravel(own) for name, own in variables.items() if _ID_NAMES.fullmatch(name))
        if (ids := next((own for own in lists if len(own) == len(found) > 1), None)) is None:
            return found
        return [replace(own, member=str(name).strip().removesuffix(".0")) for own, name in zip(found, ids, strict=True)]
    if not stacks and len(tables) > 2 and all(re.search(r"\d", name) for name in tables):
        counted = all(re.fullmatch(r"arr_\d+", name) for name in tables)
        return [Matrix(path, real(path, own), member="" if counted else name) for name, own in tables.items()]
    raise InputError(
        f"{path} holds {len(chosen)} arrays that could be scans ({abbreviate(chosen)}). Save the series alone, or in a "
        "MATLAB file name them ROISignals."
    )
