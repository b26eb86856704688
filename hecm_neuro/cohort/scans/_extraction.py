"""Reading a cohort's NIfTI or dense CIFTI images through an atlas."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._files import checksum
from hecm_neuro._progress import with_progress
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas, aal
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort.scans._cleaning import check_confounds_files, read_confounds, repetition_time
from hecm_neuro.cohort.scans._folders import is_dense
from hecm_neuro.cohort.scans._images import Extractor
from hecm_neuro.cohort.scans._scan import AlignedScans, ReadOptions, Scan
from hecm_neuro.cohort.scans._sidecars import censor_outliers, files_of_scan, plausible_t_r
from hecm_neuro.cohort.scans._spaces import check_spaces
from hecm_neuro.formats import DENSE_LABELS_ENDING, DenseAtlas, dense_repetition_time, is_image, open_image
from hecm_neuro.tensor import thread_map


def are_images(entries: Sequence[Entry]) -> bool:
    """Whether the files are images, from which series must be extracted."""
    images = [entry.path for entry in entries if is_image(entry.path) or is_dense(entry.path)]
    if images and len(images) < len(entries):
        raise InputError(
            f"The inputs mix time series with images ({abbreviate(images, 2)}). Give only time series or only images."
        )
    return bool(images)


def is_dense_atlas(atlas: Atlas | None) -> bool:
    return bool(atlas and atlas.image and atlas.image.name.lower().endswith(DENSE_LABELS_ENDING))


def _dense_extractor(atlas: Atlas, example: Path) -> Callable[[Path, str], Array]:
    if atlas.image is None or not is_dense_atlas(atlas):
        raise InputError(
            f"{example} is a dense CIFTI file. Give --atlas a .dlabel.nii file to average it within parcels."
        )
    parcels = DenseAtlas(atlas.image)
    return lambda path, _digest: parcels.average(path)


def _from_header(entry: Entry, reading: ReadOptions) -> Scan | None:
    """A scan that has only its length, with the faults that show without reading the voxels. None after one."""
    with reading.faults.noted():
        n_volumes = open_image(entry.path, 4).shape[3]
        read_confounds(entry.path, n_volumes, reading.cleaning)
        return _scan(entry, np.empty((n_volumes, 0)), "", repetition_time(entry.path), reading)
    return None


def _scan(entry: Entry, values: Array, digest: str, t_r: float | None, reading: ReadOptions) -> Scan:
    uses = files_of_scan(entry.path, is_cleaned=True)
    return Scan(entry.id, values, entry.path, digest, plausible_t_r(t_r, reading.cleaning.t_r), "an image", uses)


def _with_stand_ins(entries: Sequence[Entry], scans: Sequence[Scan | None]) -> list[Scan]:
    """So that a check can go on, an image that was refused counts as one of the longest."""
    longest = max((len(scan.values) for scan in scans if scan), default=1)
    return [
        scan or Scan(entry.id, np.empty((longest, 0)), entry.path, reading="an image")
        for entry, scan in zip(entries, scans, strict=True)
    ]


def extract(entries: Sequence[Entry], reading: ReadOptions) -> AlignedScans:
    """Images' cleaned region means. Of NIfTI images, --check reads only the headers and the confounds."""
    atlas = reading.atlas or aal()
    paths = [entry.path for entry in entries]
    dense = is_dense(paths[0])
    with reading.faults.noted():
        check_confounds_files(paths, reading.cleaning)
    notes = []
    if not dense:
        notes = check_spaces(paths, atlas, reading.faults)
        from_headers = [_from_header(entry, reading) for entry in entries]
        if reading.faults.keep_going:
            return AlignedScans(_with_stand_ins(entries, from_headers), atlas, notes)
    region_means = _dense_extractor(atlas, paths[0]) if dense else Extractor(atlas)

    def read(entry: Entry) -> Scan:
        digest = checksum(entry.path)
        t_r = repetition_time(entry.path) or (dense_repetition_time(entry.path) if dense else None)
        values = censor_outliers(entry.path, region_means(entry.path, digest))  # So that no outlier reaches a filter.
        return _scan(entry, values, digest, t_r, reading).after(reading.cleaning, with_confounds=True)

    scans = with_progress(thread_map(read, entries, reading.jobs), len(entries), "Extracting")
    return AlignedScans(list(scans), atlas, notes)
