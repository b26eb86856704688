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
    entities,
    find_column,
    inherited_files,
    is_number,
    numeric_column,
    read_rows,
    read_table,
    read_text,
    stem,
    to_numbers,
)

# Where a sidecar has one of these entities, the scan must have the same value.
_ACQUISITION_ENTITIES = (
    "sub",
    "ses",
    "task",
    "acq",
    "ce",
    "rec",
    "dir",
    "run",
    "echo",
)
_MAX_JSON_NUMBER = 1e9  # No time, motion or count is this large, and a far larger integer would overflow a float.


def _likeness(sidecar: Path, ending: str, of_scan: dict[str, str]) -> tuple[int, int]:
    """A sort key: the fewer entities contradict the scan's the better, and then the more agree."""
    of_sidecar = entities(sidecar.with_name(sidecar.name.removesuffix(ending) + "x.x"))  # The ending may hold a desc-.
    n_contradicting = sum(of_scan.get(key, value) != value for key, value in of_sidecar.items())
    return -n_contradicting, len(of_sidecar.items() & of_scan.items())


def _is_of_same_run(sidecar: Path, of_scan: dict[str, str]) -> bool:
    return all(of_scan.get(key) == value for key, value in entities(sidecar).items() if key in _ACQUISITION_ENTITIES)


def _find_sidecar(path: Path, *endings: str) -> Path | None:
    """The file beside `path` that belongs to the same run and has one of these endings: the one most like it."""
    of_scan = entities(path)
    for ending in endings:
        same_stem = path.with_name(f"{stem(path)}_{ending}")
        if same_stem.is_file():
            return same_stem
        if "sub" not in of_scan:
            continue
        of_subject = sorted(path.parent.glob(f"sub-{glob.escape(of_scan['sub'])}_*{ending}"))
        likeness = {other: _likeness(other, ending, of_scan) for other in of_subject if _is_of_same_run(other, of_scan)}
        best = [other for other in likeness if likeness[other] == max(likeness.values())]
        if len(best) > 1:
            raise InputError(f"Several files could belong to {path}: {abbreviate(best)}. Move all but one away.")
        if best:
            return best[0]
    return None


@dataclass(frozen=True)
class Metadata:
    """What a scan's JSON files say."""

    t_r: float | None = None
    mean_motion: float | None = None
    n_scrubbed: float | None = None


@lru_cache(maxsize=64)  # Every scan of a BIDS tree reads the few files at its top.
def _numbers_in_json(sidecar: Path, _modified: int) -> dict[str, float]:
    """`_modified` only keeps the cache from answering for a file that has changed."""
    try:
        content = dict(json.loads(read_text(sidecar)))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{sidecar} is not a JSON object ({error}). Correct or remove it.") from error
    return {
        key: float(value)
        for key, value in content.items()
        if isinstance(value, int | float) and 0 <= value < _MAX_JSON_NUMBER
    }


def metadata(path: Path) -> Metadata:
    """From the scan's own JSON sidecar, and by BIDS' inheritance from those higher up the tree."""
    same_stem = path.with_name(f"{stem(path)}.json")
    nearest = same_stem if same_stem.is_file() else _find_sidecar(path, "timeseries.json")
    sidecars = [nearest] if nearest else []
    if "sub" in entities(path):
        bids_suffix = stem(path).rpartition("_")[2]
        sidecars += [*inherited_files(path, f"{bids_suffix}.json"), *inherited_files(path, "bold.json")]
    stated: dict[str, float] = {}
    for sidecar in reversed(sidecars):
        stated |= _numbers_in_json(sidecar.absolute(), sidecar.stat().st_mtime_ns)
    return Metadata(
        t_r=stated.get("RepetitionTime"),
        mean_motion=stated.get("MeanFramewiseDisplacement"),
        n_scrubbed=stated.get("NumberOfVolumesDiscardedByMotionScrubbing"),
    )


def combines_runs(path: Path) -> bool:
    """Whether this is XCP-D's file of all runs together, which has no run entity while its neighbours do."""
    of_scan = entities(path)
    if "sub" not in of_scan or "run" in of_scan:
        return False
    of_runs = map(entities, path.parent.glob(f"sub-{glob.escape(of_scan['sub'])}_*run-*"))
    return any(all(of_run.get(key) == of_scan.get(key) for key in ("ses", "task", "acq")) for of_run in of_runs)


def confounds_file(path: Path) -> Path | None:
    """fMRIPrep's confounds for a scan."""
    return _find_sidecar(path, "desc-confounds_timeseries.tsv", "desc-confounds_regressors.tsv", "confounds.tsv")


def mean_motion(path: Path) -> float:
    """A scan's mean framewise displacement, from its confounds, its motion file or its metadata; else NaN."""
    if source := confounds_file(path) or _find_sidecar(path, "motion.tsv"):
        table = read_table(source)
        if column := find_column(table, "framewise_displacement", "FramewiseDisplacement"):
            displacement = numeric_column(table, column)
            return float(np.nanmean(displacement)) if np.isfinite(displacement).any() else np.nan
    stated = metadata(path).mean_motion
    return np.nan if stated is None else stated


def _read_outliers(source: Path) -> Array:
    """A mask of the censored volumes. Of several columns, the one that XCP-D censors by is read, or else the first."""
    rows = [row.cells for row in read_rows(source) if not row.comment]
    titles = rows.pop(0) if rows and not is_number(rows[0][0]) else []
    column = next((titles.index(name) for name in ("denoising", "framewise_displacement") if name in titles), 0)
    cells = [row[column] for row in rows if column < len(row)]
    mask = to_numbers([{"true": "1", "false": "0"}.get(cell.lower(), cell) for cell in cells], str(source))
    if not np.isin(mask, (0, 1)).all():
        raise InputError(f"{source} must hold 1 for each censored volume and 0 for the others. Correct it.")
    return mask.astype(bool)


def censor_outliers(path: Path, values: Array) -> Array:
    """The scan with a row of NaN at each outlier, put back in its place if the pipeline removed it."""
    source = _find_sidecar(path, "outliers.tsv")
    if source is None:
        if n_scrubbed := metadata(path).n_scrubbed:
            warnings.warn(
                f"{path.name}: {n_scrubbed:g} volumes were scrubbed and no outliers file says where, so windows may "
                "join distant moments. Use --windows 1, or series that were not scrubbed.",
                InputWarning,
                stacklevel=2,
            )
        return values
    is_outlier = _read_outliers(source)
    if len(values) not in (len(is_outlier), np.sum(~is_outlier)):
        raise InputError(
            f"{source} marks {is_outlier.sum()} of {len(is_outlier)} volumes, but {path.name} has {len(values)}. "
            "Give the outliers file of that run."
        )
    censored = np.full((len(is_outlier), values.shape[1]), np.nan)
    censored[~is_outlier] = values[~is_outlier] if len(values) == len(is_outlier) else values
    return censored
