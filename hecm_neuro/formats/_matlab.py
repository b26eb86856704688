"""MATLAB files: a lone matrix, a cohort, DPABI's ROISignals, or CONN's ROI files."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro.formats._limits import check_declared
from hecm_neuro.formats._matrix import Matrix, as_floats
from hecm_neuro.formats._stacks import from_array, from_variables

ENDINGS = (".mat",)
_SUBJECT_AXES = (2, 0, 1)  # The likeliest first: in MATLAB, subjects are usually stacked along the last axis.
# What CONN lists among its regions that is none: tissue signals, the design's effects and confounds.
_NOT_A_REGION = re.compile(r"gr[ae]y ?matter|white ?matter|csf|effect of .*|realignment|scrubbing|qc_.*", re.IGNORECASE)


def _declared_shapes(path: Path) -> list[tuple[int, ...]]:
    """The shape of each variable, from the headers alone."""
    from scipy.io import whosmat

    try:
        return [shape for _, shape, _ in whosmat(path)]
    except NotImplementedError:  # Version 7.3 is HDF5.
        import h5py

        shapes: list[tuple[int, ...]] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
        return shapes


def _is_conn_file(path: Path, variables: Mapping[str, Any]) -> bool:
    return (
        "names" in variables
        and "data" in variables
        and len(variables["names"]) == len(variables["data"])
        and np.ndim(variables["data"][0]) >= 1
        and ("xyz" in variables or path.name.startswith("ROI_Subject"))
    )


def _conn_centres(variables: Mapping[str, Any], n_signals: int) -> list[Any]:
    """The x, y and z of each signal, which are NaN where the file has none."""
    unknown = np.full(3, np.nan)
    centres = [centre if np.shape(centre) == (3,) else unknown for centre in variables.get("xyz", [])]
    return centres if len(centres) == n_signals else [unknown] * n_signals


def _read_conn(path: Path, variables: Mapping[str, Any]) -> Matrix:
    """The regions among the signals in one of CONN's ROI files.

    CONN names the regions of an atlas ATLAS.REGION. In a file with such names, a signal that has neither a dot in its
    name nor coordinates is taken for a covariate.
    """
    names = [str(name).strip() for name in variables["names"]]
    signals = variables["data"]
    centres = _conn_centres(variables, len(names))
    has_atlas = any("." in name for name in names)

    def is_region(i: int) -> bool:
        if _NOT_A_REGION.fullmatch(names[i]) or not np.size(signals[i]):
            return False
        return not has_atlas or "." in names[i] or bool(np.isfinite(centres[i]).all())

    kept = [i for i in range(len(names)) if is_region(i)]
    region_names = [names[i] for i in kept]
    # Of a region with several components, the first is its mean.
    series = [np.reshape(signals[i], (len(signals[i]), -1))[:, 0] for i in kept]
    details = pd.DataFrame([centres[i] for i in kept], columns=list("xyz"))
    details["atlas"] = [name.partition(".")[0] if "." in name else "other" for name in region_names]
    n_runs = len(np.unique(variables.get("data_sessions", 1)))
    values = as_floats(path, np.column_stack(series))
    return Matrix(path, values, column_names=region_names, time_in_rows=True, details=details, joined_runs=n_runs)


def read(path: Path) -> list[Matrix]:
    from pymatreader import read_mat

    try:
        n_values = sum(prod(map(int, shape)) for shape in _declared_shapes(path))
        check_declared(path, [n_values], itemsize=8)  # As if all were MATLAB's doubles.
        with warnings.catch_warnings(action="ignore"):
            variables = read_mat(str(path))
        if _is_conn_file(path, variables):
            return [_read_conn(path, variables)]
        if "ROISignals" in variables:  # DPABI's, with a row for each volume.
            scans = from_array(path, np.asarray(variables["ROISignals"]), _SUBJECT_AXES)
            return [replace(scan, time_in_rows=True) for scan in scans]
        return from_variables(path, variables, _SUBJECT_AXES)
    except InputError:
        raise
    except Exception as error:  # SciPy's and h5py's readers raise many kinds.
        raise InputError(f"{path} is not a readable MATLAB file ({error}). Save it again.") from error
