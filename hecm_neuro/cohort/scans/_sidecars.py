"""What pipelines write beside a scan: outliers, motion, confounds and metadata."""

import glob
import json
import warnings
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.formats import (
    decode,
    entities,
    find_column,
    inherited,
    is_number,
    numbers,
    read_rows,
    read_table,
    stem,
    to_numbers,
)

_RUN_ENTITIES = ("sub", "ses", "task", "acq", "ce", "rec", "dir", "run", "echo")


def companion(path: Path, *endings: str) -> Path | None:
    """The file beside `path` that belongs to the same run and has one of these endings: the one most like it."""
    own = entities(path)

    def fit(other: Path) -> tuple[int, int]:
        theirs = entities(other.with_name(other.name.removesuffix(ending) + "x.x"))
        return -sum(own.get(key, value) != value for key, value in theirs.items()), len(theirs.items() & own.items())

    for ending in endings:
        if (direct := path.with_name(f"{stem(path)}_{ending}")).is_file():
            return direct
        others = sorted(path.parent.glob(f"sub-{glob.escape(own['sub'])}_*{ending}")) if "sub" in own else []
        found = [p for p in others if all(own.get(k) == v for k, v in entities(p).items() if k in _RUN_ENTITIES)]
        if len(found := [other for other in found if fit(other) == max(map(fit, found))]) > 1:
            raise InputError(f"Several files could belong to {path}: {abbreviate(found)}. Move all but one away.")
        if found:
            return found[0]
    return None


@dataclass(frozen=True)
class Metadata:
    """What a scan's JSON files say."""

    t_r: float | None = None
    mean_motion: float | None = None
    scrubbed: float | None = None


@lru_cache(maxsize=64)
def _stated(sidecar: Path, _changed: int) -> dict[str, float]:
    try:
        content = dict(json.loads(decode(sidecar)))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{sidecar} is not a JSON object ({error}). Correct or remove it.") from error
    return {key: float(value) for key, value in content.items() if isinstance(value, int | float) and 0 <= value < 1e9}


def metadata(path: Path) -> Metadata:
    """From the scan's own JSON sidecar, and by BIDS' inheritance from those higher up the tree."""
    own = path.with_name(f"{stem(path)}.json")
    sidecars = [own] if own.is_file() else list(filter(None, [companion(path, "timeseries.json")]))
    stated: dict[str, float] = {}
    if "sub" in entities(path):
        sidecars += [*inherited(path, f"{stem(path).rpartition('_')[2]}.json"), *inherited(path, "bold.json")]
    for sidecar in reversed(sidecars):
        stated |= _stated(sidecar.absolute(), sidecar.stat().st_mtime_ns)
    keys = ("RepetitionTime", "MeanFramewiseDisplacement", "NumberOfVolumesDiscardedByMotionScrubbing")
    return Metadata(*map(stated.get, keys))


def combines_runs(path: Path) -> bool:
    """Whether this is XCP-D's file of all runs together, which has no run entity while its neighbours do."""
    own = entities(path)
    if "sub" not in own or "run" in own:
        return False
    neighbours = map(entities, path.parent.glob(f"sub-{glob.escape(own['sub'])}_*run-*"))
    return any(all(other.get(key) == own.get(key) for key in ("ses", "task", "acq")) for other in neighbours)


def confounds_file(path: Path) -> Path | None:
    """fMRIPrep's confounds for a scan."""
    return companion(path, "desc-confounds_timeseries.tsv", "desc-confounds_regressors.tsv", "confounds.tsv")


def mean_motion(path: Path) -> float:
    """A scan's mean framewise displacement, from its confounds, its motion file or its metadata; else NaN."""
    if source := confounds_file(path) or companion(path, "motion.tsv"):
        table = read_table(source)
        if column := find_column(table, "framewise_displacement", "FramewiseDisplacement"):
            known = numbers(table, column)
            return float(np.nanmean(known)) if np.isfinite(known).any() else np.nan
    return np.nan if (stated := metadata(path).mean_motion) is None else stated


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
        if removed := metadata(path).scrubbed:
            warnings.warn(
                f"{path.name}: {removed:g} volumes were scrubbed and no outliers file says where, so windows may join "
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
