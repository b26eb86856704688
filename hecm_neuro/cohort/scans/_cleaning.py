"""Filters for any series, and confounds and censoring for those that were extracted from images."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, quoted, warn
from hecm_neuro._series import censored_volumes, long_flat_regions, missing_regions
from hecm_neuro._types import Array
from hecm_neuro.cohort.scans._sidecars import confounds_file, is_in_millimetres, t_r_in_sidecars
from hecm_neuro.formats import entities, is_image, numeric_column, open_image, read_table, require_column

_MOTION_AND_TISSUES = ("trans_[xyz]", "rot_[xyz]", "csf", "white_matter")  # Regressed out by default.
_COSINES = "cosine*"  # fMRIPrep's high-pass filter, which is a default too.
# fMRIPrep writes as many of these as a scan needs, which may be none.
_AS_MANY_AS_NEEDED = ("cosine00", "motion_outlier00", "non_steady_state_outlier00", "aroma_motion_01")
_SECONDS_PER_UNIT = {"sec": 1.0, "msec": 1e-3}
_LATER_NAMES = {"X": "trans_x", "Y": "trans_y", "Z": "trans_z", "stdDVARS": "std_dvars"}


@dataclass(frozen=True)
class Cleaning:
    """What is done to the series. `confounds` are column patterns; None means the defaults, if any apply."""

    confounds: tuple[str, ...] | None = None
    detrend: bool = False
    band_pass: tuple[float, float] | None = None
    censor_fd: float | None = None
    t_r: float | None = None

    @property
    def filters(self) -> bool:
        return self.detrend or self.band_pass is not None


def repetition_time(path: Path) -> float | None:
    """From an image's JSON files, or else its header."""
    t_r = t_r_in_sidecars(path)
    if t_r or not is_image(path):
        return t_r
    header = open_image(path, 4).header
    _, time_unit = header.get_xyzt_units()
    return float(header.get_zooms()[3]) * _SECONDS_PER_UNIT.get(time_unit, 0.0) or None


def _confounds_table(source: Path) -> pd.DataFrame:
    """With the columns of fMRIPrep before 1.2, such as RotX and WhiteMatter, under their later names too."""
    table = read_table(source, keep_empty=True)
    for name in list(table.columns):
        later_name = _LATER_NAMES.get(name, re.sub(r"(?<=[a-z])(?=[A-Z])| ", "_", name).lower())
        if later_name not in table:
            table[later_name] = table[name]
    return table


def _confound_columns(table: pd.DataFrame, source: Path, cleaning: Cleaning) -> list[str]:
    """The columns to regress out. One that the user asked for must be there, while a default one may be absent."""
    has_high_pass = cleaning.band_pass and cleaning.band_pass[0]  # It takes the place of the cosines.
    defaults = _MOTION_AND_TISSUES if has_high_pass else (*_MOTION_AND_TISSUES, _COSINES)
    patterns = defaults if cleaning.confounds is None else cleaning.confounds
    absent = [pattern for pattern in patterns if not fnmatch.filter([*table.columns, *_AS_MANY_AS_NEEDED], pattern)]
    if absent and cleaning.confounds:
        raise InputError(
            f"{source} has no column {abbreviate(absent)}. Give --confounds some of: {abbreviate(table.columns, 20)}."
        )
    if absent:
        warn(
            f"Some confounds files lack {abbreviate(absent)}, which were not regressed out. Use --confounds to choose "
            "other columns."
        )
    return list(dict.fromkeys(column for pattern in patterns for column in fnmatch.filter(table.columns, pattern)))


def read_confounds(path: Path, n_volumes: int, cleaning: Cleaning) -> tuple[Array, Array]:
    """A scan's regressors, of shape (n_volumes, n_confounds), and a mask of the volumes to keep."""
    source = confounds_file(path)
    keep = np.ones(n_volumes, dtype=bool)
    if source is None:
        if cleaning.confounds or cleaning.censor_fd is not None:
            raise InputError(
                f"{path} has no *_desc-confounds_timeseries.tsv beside it. Add that file, or drop --confounds and "
                "--censor-fd, which need it."
            )
        return np.empty((n_volumes, 0)), keep
    table = _confounds_table(source)
    if len(table) != n_volumes:
        raise InputError(f"{source} has {len(table)} rows for {n_volumes} volumes. Give the confounds of that run.")
    for column in fnmatch.filter(table.columns, "non_steady_state_outlier*"):
        keep &= numeric_column(table, column) != 1
    if cleaning.censor_fd is not None:
        if not is_in_millimetres(source):
            raise InputError(f"{source} is filtered and scaled, so its motion is not in mm. Drop --censor-fd.")
        remedy = "Give confounds files that have it, or drop --censor-fd."
        displacement = numeric_column(table, require_column(table, "framewise_displacement", remedy))
        keep &= ~(displacement > cleaning.censor_fd)  # The first volume has NaN, and is kept.
    columns = _confound_columns(table, source, cleaning)
    if not columns:
        return np.empty((n_volumes, 0)), keep
    regressors = np.column_stack([numeric_column(table, column) for column in columns])
    regressors[0] = np.where(np.isnan(regressors[0]), regressors[1], regressors[0])  # A difference has no first value.
    is_whole = np.isfinite(regressors).all(axis=0)
    if not is_whole.all():
        names = np.array(columns)
        others = quoted(",".join(names[is_whole]) or "none")
        raise InputError(
            f"{source} lacks values in {abbreviate(names[~is_whole])}. Leave that scan out, or regress out only the "
            f"other columns with --confounds {others}."
        )
    return regressors, keep


def check_confounds_files(paths: Sequence[Path], cleaning: Cleaning) -> None:
    """Scans that are cleaned beside scans that are not would form two clusters."""
    lacking = [path for path in paths if confounds_file(path) is None]
    if cleaning.confounds is not None or not lacking:
        return
    if len(lacking) < len(paths):
        raise InputError(
            "Some scans have no confounds file beside them, so they would not be denoised as the others are: "
            f"{abbreviate(lacking, 3)}. Add the files, leave those scans out, or give --confounds none."
        )
    if "preproc" in paths[0].name and "sub" in entities(paths[0]):
        warn(
            "The scans have no confounds files beside them, so nothing was regressed out. If you intend that, give "
            "--confounds none."
        )


def _filter_options(path: Path, cleaning: Cleaning) -> dict[str, object]:
    """The band-pass filter, as nilearn's `clean` takes it."""
    if cleaning.band_pass is None:
        return {"filter": False}
    if not cleaning.t_r:
        raise InputError(
            f"{path} states no repetition time that can be used, which --band-pass needs. Give --t-r SECONDS."
        )
    low, high = cleaning.band_pass
    nyquist = 0.5 / cleaning.t_r
    if not 0 <= low < high < nyquist:
        raise InputError(
            f"--band-pass needs a low and then a higher frequency, both below {nyquist:g} Hz, the Nyquist frequency at "
            f"a TR of {cleaning.t_r:g} s."
        )
    return {"filter": "butterworth", "high_pass": low or None, "low_pass": high, "t_r": cleaning.t_r}


def _degrees_of_freedom(n_kept: int, n_regressors: int, cleaning: Cleaning) -> int:
    """The kept volumes times the share of the frequencies that is kept, less the mean, any trend and the regressors."""
    share = 2 * (cleaning.t_r or 0) * np.ptp(cleaning.band_pass) if cleaning.band_pass else 1
    return max(round(n_kept * share) - 1 - cleaning.detrend - n_regressors, 0)


def _bridged(values: Array, kept: Array) -> Array:
    """From the first kept volume to the last, with straight lines across the gaps. No censored value is read."""
    times = np.arange(kept[0], kept[-1] + 1)
    return np.column_stack([np.interp(times, kept, column) for column in values[kept].T])


def cleaned(path: Path, values: Array, cleaning: Cleaning, with_confounds: bool = True) -> tuple[Array, int | None]:
    """Filter and detrend the signals and the confounds alike, then take the least-squares residuals of the signals.

    `values` and the result have the shape (n_volumes, n_regions). What is censored or missing is NaN in the result.
    nilearn's own censoring lets censored volumes into its filter, so it is given series that have none. Also
    returns the degrees of freedom that are left, if a filter or a regressor took any.
    """
    from nilearn.signal import clean

    regressors, keep = np.empty((len(values), 0)), np.ones(len(values), dtype=bool)
    if with_confounds:
        regressors, keep = read_confounds(path, len(values), cleaning)
    filter_options = _filter_options(path, cleaning)
    keep &= ~censored_volumes(values)
    kept_volumes = np.flatnonzero(keep)
    usable_regions = ~(missing_regions(values, ~keep) | long_flat_regions(values[keep]))
    result = np.full(values.shape, np.nan)
    takes_degrees = cleaning.band_pass or regressors.size
    varying_regressors = regressors[:, (regressors[kept_volumes] != regressors[kept_volumes[:1]]).any(axis=0)]
    n_left = _degrees_of_freedom(len(kept_volumes), varying_regressors.shape[1], cleaning) if takes_degrees else None
    if not usable_regions.any() or len(kept_volumes) <= 2 + regressors.shape[1]:
        return result, n_left
    stacked = _bridged(np.hstack([values[:, usable_regions], varying_regressors]), kept_volumes)
    try:
        stacked = clean(stacked, detrend=cleaning.detrend, standardize=None, **filter_options)
        signals, nuisance = np.split(stacked[kept_volumes - kept_volumes[0]], [usable_regions.sum()], axis=1)
        if nuisance.size:
            signals = clean(signals, detrend=False, standardize=None, filter=False, confounds=nuisance)
    except ValueError as error:
        raise InputError(f"{path} cannot be cleaned ({error}). Drop --band-pass, or leave the scan out.") from error
    result[np.ix_(keep, usable_regions)] = signals
    return result, n_left
