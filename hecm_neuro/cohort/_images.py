"""Region time series from 4D images."""

import os
import warnings
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import filter as matching
from hashlib import sha256
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro._files import checksum, replacing
from hecm_neuro._series import missing_regions
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas, aal
from hecm_neuro.cohort._sidecars import confounds_file, metadata
from hecm_neuro.formats import load_image, numbers, read_table, require_column

DEFAULT_CONFOUNDS = ("trans_[xyz]", "rot_[xyz]", "csf", "white_matter", "cosine*")
_LEAST_COVERAGE = 0.5  # Of a region's volume. Less than that in view is a missing region.
_SECONDS = {"sec": 1.0, "msec": 1e-3}


@dataclass(frozen=True)
class Cleaning:
    """What is done to extracted series. `confounds` are column patterns; None means the defaults, if any apply."""

    confounds: tuple[str, ...] | None = None
    detrend: bool = False
    band_pass: tuple[float, float] | None = None
    censor_fd: float | None = None
    t_r: float | None = None


def label_image(atlas: Atlas) -> Path:
    """The atlas's image. AAL's is fetched through nilearn."""
    if atlas.image:
        return atlas.image
    if not atlas.regions.equals(aal().regions):
        raise InputError(
            f"{atlas.name or 'The atlas'} has no image to extract with. Give --atlas a label image, or aal."
        )
    from nilearn.datasets import fetch_atlas_aal

    try:
        return Path(fetch_atlas_aal(version="SPM12", verbose=0).maps)
    except OSError as error:
        raise InputError("The AAL image could not be downloaded. Check the network, or give --atlas IMAGE.") from error


class Extractor:
    """Region means under one atlas, cached by the content of the scan and of the label image."""

    def __init__(self, atlas: Atlas) -> None:
        source = label_image(atlas)
        self._labels, self._key = load_image(source, 3), checksum(source) + ",".join(atlas.regions["code"])
        self._codes = atlas.regions["code"].astype(int).to_numpy()
        self._folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "hecm-neuro" / "series-1"

    def __call__(self, path: Path, digest: str) -> Array:
        """(volumes, regions), with NaN for a region that is out of view."""
        cached = self._folder / f"{sha256((digest + self._key).encode()).hexdigest()}.npy"
        with suppress(OSError, ValueError, EOFError):
            return np.load(cached)
        values = self._extract(path)
        try:
            with replacing(cached) as draft:
                np.save(draft, values)
        except OSError as error:
            message = f"Extracted series cannot be cached in {self._folder} ({error.strerror})."
            warnings.warn(message, InputWarning, stacklevel=2)
        return values

    def _extract(self, path: Path) -> Array:
        from nibabel import Nifti1Image
        from nilearn.image import resample_img
        from nilearn.maskers import NiftiLabelsMasker

        image = load_image(path, 4)
        data = np.asanyarray(image.dataobj)
        whole = Nifti1Image(np.rint(np.nan_to_num(self._labels.get_fdata())).astype(np.int32), self._labels.affine)
        try:
            on_grid = resample_img(whole, image.affine, image.shape[:3], interpolation="nearest").dataobj
        except ValueError:  # The two share no space at all.
            on_grid = 0
        labels = np.asarray(on_grid, dtype=np.int32) * (np.isfinite(data).all(axis=3) & (data != 0).any(axis=3))
        # The masker drops labels that have no voxel, so its columns are matched to the atlas by code.
        full = _volumes(np.asarray(whole.dataobj), whole.affine, self._codes)
        present = self._codes[_volumes(labels, image.affine, self._codes) > _LEAST_COVERAGE * full]
        if len(present) < 2:
            raise InputError(f"{path} does not overlap the atlas. Give scans in the atlas's space, usually MNI.")
        labels[~np.isin(labels, present)] = 0
        masker = NiftiLabelsMasker(
            Nifti1Image(labels, image.affine), resampling_target=None, standardize=None, reports=False
        )
        means = masker.fit_transform(Nifti1Image(np.nan_to_num(data.astype(np.float32), copy=False), image.affine))
        values = np.full((len(means), len(self._codes)), np.nan)
        values[:, np.isin(self._codes, present)] = means[:, np.argsort(np.argsort(present))]
        return values


def _volumes(labels: Array, affine: Array, codes: Array) -> Array:
    """Each code's volume in cubic millimetres."""
    return np.bincount(labels[labels > 0], minlength=codes.max() + 1)[codes] * abs(np.linalg.det(affine[:3, :3]))


def _repetition_time(path: Path, stated: float | None) -> float:
    import nibabel

    if t_r := stated or metadata(path).get("RepetitionTime"):
        return float(t_r)
    header = nibabel.Nifti1Image.from_image(nibabel.load(path)).header
    if t_r := float(header.get_zooms()[3]) * _SECONDS.get(header.get_xyzt_units()[1], 0.0):
        return t_r
    raise InputError(f"{path} does not state its repetition time, which --band-pass needs. Give --t-r SECONDS.")


def _confounds(path: Path, n_volumes: int, cleaning: Cleaning) -> tuple[Array | None, Array]:
    """The regressors, and a mask of the volumes to keep."""
    source, keep = confounds_file(path), np.ones(n_volumes, dtype=bool)
    if source is None:
        if cleaning.confounds or cleaning.censor_fd is not None:
            raise InputError(f"{path} has no *_desc-confounds_timeseries.tsv beside it. Add it, or drop the option.")
        return None, keep
    table = read_table(source, keep_empty=True)
    if len(table) != n_volumes:
        raise InputError(f"{source} has {len(table)} rows for {n_volumes} volumes. Give the confounds of that run.")
    for column in matching(table.columns, "non_steady_state_outlier*"):
        keep &= numbers(table, column) != 1
    if cleaning.censor_fd is not None:
        keep &= ~(numbers(table, require_column(table, "framewise_displacement", "--censor-fd")) > cleaning.censor_fd)
    if absent := [pattern for pattern in cleaning.confounds or () if not matching(table.columns, pattern)]:
        raise InputError(f"{source} has no column {some(absent)}. Give --confounds some of: {some(table.columns, 20)}.")
    patterns = DEFAULT_CONFOUNDS if cleaning.confounds is None else cleaning.confounds
    chosen = dict.fromkeys(column for pattern in patterns for column in matching(table.columns, pattern))
    if not chosen:
        return None, keep
    regressors = np.column_stack([numbers(table, column) for column in chosen])
    regressors[0] = np.where(np.isnan(regressors[0]), regressors[1], regressors[0])  # A difference has no first value.
    if not np.isfinite(regressors).all():
        raise InputError(f"{source} lacks values after its first row. Leave those columns out of --confounds.")
    return regressors, keep


def cleaned(path: Path, values: Array, cleaning: Cleaning) -> Array:
    """Regress, detrend and filter. Censored volumes and missing regions come back as NaN."""
    from nilearn.signal import clean

    regressors, keep = _confounds(path, len(values), cleaning)
    usable = ~missing_regions(values)
    out = np.full(values.shape, np.nan)
    low, high = cleaning.band_pass or (0.0, np.inf)
    t_r = _repetition_time(path, cleaning.t_r) if cleaning.band_pass else None
    if t_r and not 0 <= low < high < 0.5 / t_r:
        raise InputError(f"--band-pass needs two rising frequencies below {0.5 / t_r:g} Hz at a TR of {t_r:g} s.")
    if not usable.any() or keep.sum() <= 2 + (0 if regressors is None else regressors.shape[1]):
        return out
    try:
        out[np.ix_(keep, usable)] = clean(
            values[:, usable],
            detrend=cleaning.detrend,
            standardize=None,
            confounds=regressors,
            sample_mask=None if keep.all() else np.flatnonzero(keep),
            filter="butterworth" if t_r else False,
            high_pass=low or None,
            low_pass=high if t_r else None,
            t_r=t_r,
        )
    except ValueError as error:
        raise InputError(f"{path} cannot be cleaned ({error}). Drop --band-pass, or leave the scan out.") from error
    return out
