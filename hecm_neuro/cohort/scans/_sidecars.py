"""What pipelines write beside a scan: outliers, motion, confounds and metadata."""

import json
import os
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import LONGEST_T_R, SHORTEST_T_R
from hecm_neuro.cohort._account import Item, path_item
from hecm_neuro.formats import (
    entities,
    files_of_subject,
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
_ACQUISITION_ENTITIES = ("sub", "ses", "task", "acq", "ce", "rec", "dir", "run", "echo", "hash")
_JOINED_ENTITIES = {"run", "dir"}  # XCP-D's --combine-runs joins the scans that differ only in these.
_COMPANIONS = {".netts": ".netcc", ".img": ".hdr"}  # The second has the first's names or its header.
_MAX_JSON_NUMBER = 1e9  # No time, motion or count is this large, and a far larger integer would overflow a float.


def _likeness(sidecar: Path, of_ending: dict[str, str], of_scan: dict[str, str]) -> tuple[int, int]:
    """A sort key: the fewer entities contradict the scan's the better, and then the more agree."""
    of_sidecar = {key: value for key, value in entities(sidecar).items() if key not in of_ending}
    n_contradicting = sum(of_scan.get(key, value) != value for key, value in of_sidecar.items())
    return -n_contradicting, len(of_sidecar.items() & of_scan.items())


def _is_of_same_run(sidecar: Path, of_scan: dict[str, str]) -> bool:
    return all(of_scan.get(key) == value for key, value in entities(sidecar).items() if key in _ACQUISITION_ENTITIES)


def _find_sidecar(path: Path, ending: str) -> Path | None:
    """The file beside `path` that belongs to the same run and has this ending: the one most like it.

    An entity in the ending, such as desc-confounds, may stand anywhere in the name.
    """
    same_stem = f"{str(path).removesuffix(path.name)}{stem(path)}_{ending}"  # As text, since paths are slow.
    if os.path.lexists(same_stem):
        return Path(same_stem)
    of_scan = entities(path)
    of_subject = files_of_subject(path.parent, of_scan["sub"], ending.rpartition("_")[2]) if "sub" in of_scan else []
    if not of_subject:
        return None
    of_ending = entities(Path(ending))
    likeness = {
        other: _likeness(other, of_ending, of_scan)
        for other in of_subject
        if of_ending.items() <= entities(other).items() and _is_of_same_run(other, of_scan)
    }
    best = [other for other in likeness if likeness[other] == max(likeness.values())]
    if len(best) > 1:
        raise InputError(
            f"Several sidecar files could belong to {path}: {abbreviate(best)}. Move all but the right one away."
        )
    return best[0] if best else None


@lru_cache(maxsize=64)  # Every scan of a BIDS tree reads the few files at its top.
def _numbers_in_json(sidecar: Path, _modified: int) -> dict[str, float]:
    """`_modified` only keeps the cache from answering for a file that has changed."""
    text = read_text(sidecar)
    try:
        content = dict(json.loads(text))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{sidecar} is not a JSON object ({error}). Correct or remove it.") from error
    return {
        key: float(value)
        for key, value in content.items()
        if isinstance(value, int | float) and 0 <= value < _MAX_JSON_NUMBER
    }


@cache
def _json_files(path: Path) -> list[Path]:
    """The scan's own JSON sidecar, and then those higher up the tree that it inherits from by BIDS' rules."""
    same_stem = path.with_name(f"{stem(path)}.json")
    nearest = same_stem if os.path.lexists(same_stem) else _find_sidecar(path, "timeseries.json")
    sidecars = [nearest] if nearest else []
    if "sub" in entities(path):
        # XCP-D states the repetition time only beside the denoised image, in whichever space.
        denoised = files_of_subject(path.parent, entities(path)["sub"], "_desc-denoised_bold.json")
        sidecars += [other for other in denoised if other != nearest and _is_of_same_run(other, entities(path))][:1]
        bids_suffix = stem(path).rpartition("_")[2]
        sidecars += inherited_files(path, f"{bids_suffix}.json", "bold.json")
    return sidecars


def _metadata(path: Path) -> dict[str, float]:
    """The numbers in the JSON files of a scan, the nearest file counting most."""
    return {
        key: number
        for sidecar in reversed(_json_files(path))
        for key, number in _numbers_in_json(sidecar.absolute(), sidecar.exists() and sidecar.stat().st_mtime_ns).items()
    }


def t_r_in_sidecars(path: Path) -> float | None:
    """A scan's repetition time in seconds, if its JSON files have it."""
    stated = _metadata(path)
    t_r = stated.get("RepetitionTime")
    if not t_r and (frequency := stated.get("SamplingFrequency")):
        # giga_connectome gives a frequency. HALFpipe, which alone has FDMean, gives the repetition time by that name.
        return frequency if "FDMean" in stated or "feature" in entities(path) else 1 / frequency
    return t_r


def plausible_t_r(in_files: float | None, stated: float | None) -> float | None:
    """The repetition time that a scan's files give, unless no scanner has it. `stated` is the user's."""
    if in_files is None or SHORTEST_T_R <= in_files <= LONGEST_T_R:
        return in_files
    if stated is None:
        warn(
            f"Some scans state a repetition time of {in_files:g} s, which is implausible for fMRI; milliseconds and "
            "seconds may be mixed up. It counts as unknown. Give --t-r SECONDS."
        )
    return None


def joins_others(path: Path, others: Iterable[Path]) -> bool:
    """Whether this is a file of several runs end to end: some `others` are named as it is, but with a run or a dir.

    A file without a run may itself be the first run, so runs count only if the first is among them. Likewise,
    directions count only if there are two. But XCP-D, whose files have a stat, drops runs that are too short, and
    gives a run to every single one.
    """
    of_scan = entities(path).items()
    extras = [dict(of_other.items() - of_scan) for of_other in map(entities, others) if of_scan < of_other.items()]
    parts = [extra for extra in extras if extra.keys() <= _JOINED_ENTITIES]
    has_first_run = any(part["run"].lstrip("0") in ("", "1") for part in parts if "run" in part)
    is_of_xcpd = bool(parts) and "stat" in entities(path)
    return has_first_run or is_of_xcpd or len({part["dir"] for part in parts if "dir" in part}) > 1


def combines_runs(path: Path) -> bool:
    """Whether this is XCP-D's file of all runs together, by the files beside it."""
    subject = entities(path).get("sub")
    return subject is not None and joins_others(path, files_of_subject(path.parent, subject))


def confounds_file(path: Path) -> Path | None:
    """fMRIPrep's confounds for a scan."""
    endings = ("desc-confounds_timeseries.tsv", "desc-confounds_regressors.tsv", "confounds.tsv")
    return next((found for ending in endings if (found := _find_sidecar(path, ending))), None)


def brain_mask(path: Path) -> Path | None:
    """fMRIPrep's mask of the same run in the same space. Since 25.1, only that shows what was in view."""
    mask = _find_sidecar(path, "desc-brain_mask.nii.gz") or _find_sidecar(path, "desc-brain_mask.nii")
    is_on_same_grid = mask and all(entities(mask).get(key) == entities(path).get(key) for key in ("space", "res"))
    return mask if is_on_same_grid else None


def is_in_millimetres(confounds: Path) -> bool:
    """HALFpipe's confounds, whose names have a setting, are filtered and scaled as the scan is."""
    return "setting" not in entities(confounds)


@cache
def _motion_file(path: Path) -> Path | None:
    confounds = confounds_file(path)
    return confounds if confounds and is_in_millimetres(confounds) else _find_sidecar(path, "motion.tsv")


def forget_sidecars() -> None:
    """Each search for scans starts with this. Until the next, a scan's files are looked for only once."""
    _json_files.cache_clear()
    _motion_file.cache_clear()


def mean_motion(path: Path) -> float:
    """A scan's mean framewise displacement, from its confounds, its motion file or its metadata; else NaN."""
    if source := _motion_file(path):
        table = read_table(source)
        if column := find_column(table, "framewise_displacement", "FramewiseDisplacement"):
            displacement = numeric_column(table, column)
            # No distance is negative. If one is, the column was filtered or demeaned.
            if np.isfinite(displacement).any() and not (displacement < 0).any():
                return float(np.nanmean(displacement))
    stated = _metadata(path)
    return stated.get("MeanFramewiseDisplacement", stated.get("FDMean", np.nan))


def files_of_scan(path: Path, is_cleaned: bool = False) -> tuple[Item, ...]:
    """A scan's file, and those beside it that are read with it. `is_cleaned` says that its confounds and mask are."""
    paths = [
        path,
        *_json_files(path),
        _motion_file(path),
        _find_sidecar(path, "outliers.tsv"),
        *([confounds_file(path), brain_mask(path)] if is_cleaned else ()),
    ]
    companion = _COMPANIONS.get(path.suffix)
    if companion and path.with_suffix(companion).is_file():
        paths.append(path.with_suffix(companion))
    return tuple(path_item(path) for path in paths if path)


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
        if n_scrubbed := _metadata(path).get("NumberOfVolumesDiscardedByMotionScrubbing"):
            warn(
                f"{path.name}: {n_scrubbed:g} volumes were scrubbed and no outliers file says where, so sliding "
                "windows may span volumes that were recorded far apart. Give series that were not scrubbed. With "
                "--windows 1, the gaps do no harm."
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
