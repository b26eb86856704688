"""Confounds, censoring and filters for series that were extracted from images."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import filter as matching
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array
from hecm_neuro.cohort.scans._sidecars import confounds_file, metadata
from hecm_neuro.formats import entities, is_image, numbers, open_image, read_table, require_column

DEFAULT_CONFOUNDS = ("trans_[xyz]", "rot_[xyz]", "csf", "white_matter", "cosine*")
_SECONDS = {"sec": 1.0, "msec": 1e-3}
_OLDER_NAMES = {"X": "trans_x", "Y": "trans_y", "Z": "trans_z", "stdDVARS": "std_dvars"}


@dataclass(frozen=True)
class Cleaning:
    """What is done to extracted series. `confounds` are column patterns; None means the defaults, if any apply."""

    confounds: tuple[str, ...] | None = None
    detrend: bool = False
    band_pass: tuple[float, float] | None = None
    censor_fd: float | None = None
    t_r: float | None = None


def repetition_time(path: Path) -> float | None:
    """From an image's JSON files, or else its header."""
    if (t_r := metadata(path).t_r) or not is_image(path):
        return t_r
    header = open_image(path, 4).header
    return float(header.get_zooms()[3]) * _SECONDS.get(header.get_xyzt_units()[1], 0.0) or None


def _confounds_table(source: Path) -> pd.DataFrame:
    """With the columns of fMRIPrep before 1.2, such as RotX and WhiteMatter, under their later names too."""
    table = read_table(source, keep_empty=True)
    later = {name: _OLDER_NAMES.get(name, re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()) for name in table}
    for name, other in later.items():
        if other not in table:
            table[other] = table[name]
    return table


def read_confounds(path: Path, n_volumes: int, cleaning: Cleaning) -> tuple[Array | None, Array]:
    """The regressors, and a mask of the volumes to keep."""
    source, keep = confounds_file(path), np.ones(n_volumes, dtype=bool)
    if source is None:
        if cleaning.confounds or cleaning.censor_fd is not None:
            raise InputError(f"{path} has no *_desc-confounds_timeseries.tsv beside it. Add it, or drop the option.")
        return None, keep
    table = _confounds_table(source)
    if len(table) != n_volumes:
        raise InputError(f"{source} has {len(table)} rows for {n_volumes} volumes. Give the confounds of that run.")
    for column in matching(table.columns, "non_steady_state_outlier*"):
        keep &= numbers(table, column) != 1
    if cleaning.censor_fd is not None:
        keep &= ~(numbers(table, require_column(table, "framewise_displacement", "--censor-fd")) > cleaning.censor_fd)
    patterns = DEFAULT_CONFOUNDS if cleaning.confounds is None else cleaning.confounds
    if cleaning.confounds is None and cleaning.band_pass and cleaning.band_pass[0]:
        patterns = patterns[:-1]  # The cosines are a high-pass filter of their own.
    if absent := [pattern for pattern in patterns if not matching(table.columns, pattern)]:
        if cleaning.confounds:
            raise InputError(
                f"{source} has no column {abbreviate(absent)}. Give --confounds some of: "
                f"{abbreviate(table.columns, 20)}."
            )
        if absent != ["cosine*"]:  # Short scans have none.
            warn(
                f"Some confounds files lack {abbreviate(absent)}, which were not regressed out. --confounds names "
                "other "
                "columns."
            )
    chosen = dict.fromkeys(column for pattern in patterns for column in matching(table.columns, pattern))
    if not chosen:
        return None, keep
    regressors = np.column_stack([numbers(table, column) for column in chosen])
    regressors[0] = np.where(np.isnan(regressors[0]), regressors[1], regressors[0])  # A difference has no first value.
    if not np.isfinite(regressors).all():
        raise InputError(f"{source} lacks values after its first row. Leave those columns out of --confounds.")
    return regressors, keep


def check_confounds_files(paths: Sequence[Path], cleaning: Cleaning) -> None:
    """Scans that are cleaned beside scans that are not would form two clusters."""
    lacking = [path for path in paths if confounds_file(path) is None]
    if cleaning.confounds is not None or not lacking:
        return
    if len(lacking) < len(paths):
        raise InputError(
            "Some scans have no confounds file beside them, and would go uncleaned among the others: "
            f"{abbreviate(lacking, 3)}. "
            "Add the files, leave those scans out, or give --confounds none."
        )
    if "preproc" in paths[0].name and "sub" in entities(paths[0]):
        warn(
            "The scans have no confounds files beside them, so nothing was regressed out. --confounds none says that "
            "this is meant."
        )


def _band(path: Path, cleaning: Cleaning) -> dict[str, float | None]:
    if cleaning.band_pass is None:
        return {}
    if not (t_r := cleaning.t_r or repetition_time(path)):
        raise InputError(f"{path} does not state its repetition time, which --band-pass needs. Give --t-r SECONDS.")
    low, high = cleaning.band_pass
    if not 0 <= low < high < 0.5 / t_r:
        raise InputError(f"--band-pass needs two rising frequencies below {0.5 / t_r:g} Hz at a TR of {t_r:g} s.")
    return {"high_pass": low or None, "low_pass": high, "t_r": t_r}


def _bridged(values: Array, kept: Array) -> Array:
    """From the first kept volume to the last, with straight lines across the gaps. No censored value is read."""
    times = np.arange(kept[0], kept[-1] + 1)
    return np.column_stack([np.interp(times, kept, column) for column in values[kept].T])


def cleaned(path: Path, values: Array, cleaning: Cleaning) -> Array:
    """Filter and detrend the signals and the confounds alike, then regress. What is censored or missing is NaN.

    nilearn's own censoring lets censored volumes into its filter, so it is given series that have none.
    """
    from nilearn.signal import clean

    regressors, keep = read_confounds(path, len(values), cleaning)
    band, keep = _band(path, cleaning), keep & ~censored_volumes(values)
    usable, kept, out = ~missing_regions(values, ~keep), np.flatnonzero(keep), np.full(values.shape, np.nan)
    regressors = np.empty((len(values), 0)) if regressors is None else regressors
    if not usable.any() or len(kept) <= 2 + regressors.shape[1]:
        return out
    both = np.hstack([values[:, usable], regressors[:, np.ptp(regressors[kept], axis=0) > 0]])
    try:
        options = {"detrend": cleaning.detrend, "filter": "butterworth" if band else False, **band}
        both = clean(_bridged(both, kept), standardize=None, **options)[kept - kept[0]]
        signals, nuisance = np.split(both, [usable.sum()], axis=1)
        if nuisance.size:
            signals = clean(signals, detrend=False, standardize=None, filter=False, confounds=nuisance)
    except ValueError as error:
        raise InputError(f"{path} cannot be cleaned ({error}). Drop --band-pass, or leave the scan out.") from error
    out[np.ix_(keep, usable)] = signals
    return out
