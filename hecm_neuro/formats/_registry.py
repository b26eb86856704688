"""The formats of scans. Any module of this folder that has `ENDINGS` and `read(path) -> list[Matrix]` is one."""

import pkgutil
import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.formats._flattened import unflattened
from hecm_neuro.formats._limits import check_scan, file_size
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._nifti import is_time_courses, read_time_courses

# The names of files that always have a row for each volume: BIDS', DPABI's and those of FSL's dual regression.
_TIME_IN_ROWS = re.compile(r"sub-.*_timeseries\.(tsv|npy)|ROISignals.*|dr_stage1_subject\d+\.txt")


@cache
def _readers() -> dict[str, Callable[[Path], list[Matrix]]]:
    """The reader for each ending. Longer endings come first, so that a file gets the most specific one."""
    readers = {}
    for module_info in pkgutil.iter_modules([str(Path(__file__).parent)]):
        module = import_module(f"{__package__}.{module_info.name}")
        for ending in getattr(module, "ENDINGS", ()):
            readers[ending] = module.read
    return {ending: readers[ending] for ending in sorted(readers, key=len, reverse=True)}


def endings() -> list[str]:
    """The endings of the files that can be read, in lower case."""
    return sorted(_readers())


def ending_of(path: Path) -> str | None:
    """Which of the `endings` a file has, if any."""
    if is_time_courses(path):
        return path.suffix.lower()
    return next(filter(path.name.lower().endswith, _readers()), None)


def read_matrices(path: Path) -> list[Matrix]:
    """The scan in a file, or all scans of a file that holds a cohort."""
    ending = ending_of(path)
    if ending is None:
        raise InputError(
            f"{path} is not a kind of file that can be read. Give {abbreviate(endings(), 20)} or NIfTI files."
        )
    file_size(path)  # Refuses what is not a file.
    read = read_time_courses if is_time_courses(path) else _readers()[ending]
    with np.errstate(all="ignore"):
        matrices = [matrix for as_stored in read(path) for matrix in unflattened(as_stored)]
    for matrix in matrices:
        if matrix.values.ndim != 2 or min(matrix.values.shape) < 2:
            raise InputError(
                f"{path} holds an array of shape {matrix.values.shape}. Give a table of volumes by regions."
            )
        check_scan(path, matrix.values.shape)
    if _TIME_IN_ROWS.fullmatch(path.name):
        return [matrix if matrix.row_names else replace(matrix, time_in_rows=True) for matrix in matrices]
    return matrices
