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
from hecm_neuro.formats._limits import check_scan, file_size
from hecm_neuro.formats._matrix import Matrix

# Tools whose files always have a row for each volume.
_TIME_IN_ROWS = re.compile(r"sub-.*_timeseries\.(tsv|npy)|ROISignals.*|dr_stage1_subject\d+\.txt")


@cache
def _readers() -> dict[str, Callable[[Path], list[Matrix]]]:
    names = (own.name for own in pkgutil.iter_modules([str(Path(__file__).parent)]))
    modules = [import_module(f"{__package__}.{name}") for name in names]
    found = {ending: module.read for module in modules for ending in getattr(module, "ENDINGS", ())}
    return dict(sorted(found.items(), key=lambda item: -len(item[0])))


def endings() -> list[str]:
    """The endings of the files that can be read, in lower case."""
    return sorted(_readers())


def ending_of(path: Path) -> str | None:
    """Which of them a file has."""
    return next((ending for ending in _readers() if path.name.lower().endswith(ending)), None)


def read_matrices(path: Path) -> list[Matrix]:
    """The scan in a file, or all scans of a file that holds a cohort."""
    if (ending := ending_of(path)) is None:
        raise InputError(
            f"{path} is not a kind of file that can be read. Give {abbreviate(endings(), 20)} or NIfTI files."
        )
    file_size(path)
    with np.errstate(all="ignore"):
        found = _readers()[ending](path)
    for matrix in found:
        if matrix.values.ndim != 2 or min(matrix.values.shape) < 2:
            raise InputError(
                f"{path} holds an array of shape {matrix.values.shape}. Give a table of volumes by regions."
            )
        check_scan(path, matrix.values.shape)
    by_name = _TIME_IN_ROWS.fullmatch(path.name)
    return [replace(own, time_in_rows=True) if by_name and not own.row_names else own for own in found]
