"""What pipelines write beside a scan: outliers, motion, confounds and metadata."""

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro._types import Array
from hecm_neuro.cohort._discovery import entities, stem
from hecm_neuro.formats import decode, find_column, is_number, numbers, read_rows, read_table, to_numbers

_RUN_ENTITIES = ("sub", "ses", "task", "acq", "ce", "rec", "dir", "run", "echo")


def companion(path: Path, *endings: str) -> Path | None:
    """The file beside `path` that belongs to the same run and has one of these endings."""
    own = entities(path)
    for ending in endings:
        if (direct := path.with_name(f"{stem(path)}_{ending}")).is_file():
            return direct
        others = sorted(path.parent.glob(f"sub-*{ending}")) if "sub" in own else []
        found = [p for p in others if all(own.get(k) == v for k, v in entities(p).items() if k in _RUN_ENTITIES)]
        if len(found) > 1:
            raise InputError(f"Several files could belong to {path}: {some(found)}. Move all but one away.")
        if found:
            return found[0]
    return None


def metadata(path: Path) -> dict[str, Any]:
    """The content of a scan's JSON sidecar; empty if it has none."""
    sidecar = path.with_name(f"{stem(path)}.json")
    if not sidecar.is_file() and not (sidecar := companion(path, "timeseries.json") or sidecar).is_file():
        return {}
    try:
        return dict(json.loads(decode(sidecar)))
    except (TypeError, ValueError) as error:
        raise InputError(f"{sidecar} is not a JSON object ({error}). Correct or remove it.") from error


def confounds_file(path: Path) -> Path | None:
    """fMRIPrep's confounds for a scan."""
    return companion(path, "desc-confounds_timeseries.tsv", "desc-confounds_regressors.tsv", "confounds.tsv")


def mean_motion(path: Path) -> float:
    """A scan's mean framewise displacement, from its confounds, its motion file or its metadata; else NaN."""
    if source := confounds_file(path) or companion(path, "motion.tsv"):
        table = read_table(source)
        if column := find_column(table, "framewise_displacement"):
            known = numbers(table, column)
            return float(np.nanmean(known)) if np.isfinite(known).any() else np.nan
    stated = metadata(path).get("MeanFramewiseDisplacement")
    return float(stated) if isinstance(stated, int | float) else np.nan


def _outliers(source: Path) -> Array:
    rows = [row.cells for row in read_rows(source) if not row.comment]
    titles = [] if not rows or is_number(rows[0][0]) else rows.pop(0)
    column = next((titles.index(name) for name in ("denoising", "framewise_displacement") if name in titles), 0)
    flags = [{"true": "1", "false": "0"}.get(cell.lower(), cell) for row in rows for cell in row[column : column + 1]]
    mask = to_numbers(flags, str(source))
    if not np.isin(mask, (0, 1)).all():
        raise InputError(f"{source} must hold 1 for each censored volume and 0 for the others. Correct it.")
    return mask.astype(bool)


def censored(path: Path, values: Array) -> Array:
    """The scan with a row of NaN at each outlier, put back in its place if the pipeline removed it."""
    source = companion(path, "outliers.tsv")
    if source is None:
        if removed := metadata(path).get("NumberOfVolumesDiscardedByMotionScrubbing"):
            warnings.warn(
                f"{path.name}: {removed} volumes were scrubbed and no outliers file says where, so windows may join "
                "distant moments. Use --windows 1, or series that were not scrubbed.",
                InputWarning,
                stacklevel=2,
            )
        return values
    mask = _outliers(source)
    if len(values) not in (len(mask), np.sum(~mask)):
        raise InputError(
            f"{source} marks {mask.sum()} of {len(mask)} volumes, but {path.name} has {len(values)}. "
            "Give the outliers file of that run."
        )
    spread = np.full((len(mask), values.shape[1]), np.nan)
    spread[~mask] = values[~mask] if len(values) == len(mask) else values
    return spread
