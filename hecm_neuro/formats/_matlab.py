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
from hecm_neuro.formats._matrix import Matrix, real
from hecm_neuro.formats._stacks import from_array, from_variables

ENDINGS = (".mat",)
_AXES = (2, 0, 1)
_NO_REGION = re.compile(r"gr[ae]y ?matter|white ?matter|csf|effect of .*|realignment|scrubbing|qc_.*", re.IGNORECASE)


def _declared(path: Path) -> list[tuple[int, ...]]:
    from scipy.io import whosmat

    try:
        return [shape for _, shape, _ in whosmat(path)]
    except NotImplementedError:  # Version 7.3 is HDF5.
        import h5py

        shapes: list[tuple[int, ...]] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
        return shapes


def _conn(path: Path, content: Mapping[str, Any]) -> Matrix:
    """CONN keeps tissue signals and the design's effects among the regions, and names each region ATLAS.REGION."""
    names, places = [str(name).strip() for name in content["names"]], content.get("xyz", [])
    located = [own if np.shape(own) == (3,) else np.full(3, np.nan) for own in places]
    located = located if len(located) == len(names) else [np.full(3, np.nan)] * len(names)
    dotted = any("." in name for name in names)
    kept = [
        i
        for i, name in enumerate(names)
        if not _NO_REGION.fullmatch(name)
        and np.size(content["data"][i])
        and (not dotted or "." in name or np.isfinite(located[i]).all())
    ]
    # Of a region with several components, the first is its mean.
    signals = [np.reshape(own, (len(own), -1))[:, 0] for own in (content["data"][i] for i in kept)]
    details = pd.DataFrame([located[i] for i in kept], columns=list("xyz"))
    details["atlas"] = [names[i].partition(".")[0] if "." in names[i] else "other" for i in kept]
    runs = len(np.unique(content.get("data_sessions", 1)))
    values = real(path, np.column_stack(signals))
    return Matrix(path, values, [names[i] for i in kept], time_in_rows=True, details=details, joined_runs=runs)


def read(path: Path) -> list[Matrix]:
    from pymatreader import read_mat

    try:
        check_declared(path, [sum(prod(map(int, shape)) for shape in _declared(path))], 8)
        with warnings.catch_warnings(action="ignore"):
            content = read_mat(str(path))
        if (
            "names" in content
            and "data" in content
            and len(content["names"]) == len(content["data"])
            and np.ndim(content["data"][0]) >= 1
            and ("xyz" in content or path.name.startswith("ROI_Subject"))
        ):
            return [_conn(path, content)]
        if "ROISignals" in content:
            return [
                replace(own, time_in_rows=True) for own in from_array(path, np.asarray(content["ROISignals"]), _AXES)
            ]
        return from_variables(path, content, _AXES)
    except InputError:
        raise
    except Exception as error:  # SciPy's and h5py's readers raise many kinds.
        raise InputError(f"{path} is not a readable MATLAB file ({error}). Save it again.") from error
