"""Reading a cohort's NIfTI or dense CIFTI images through an atlas."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._files import checksum
from hecm_neuro._progress import with_bar
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas, aal
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort.scans._cleaning import check_confounds_files, cleaned, read_confounds, repetition_time
from hecm_neuro.cohort.scans._folders import is_dense
from hecm_neuro.cohort.scans._images import Extractor, check_space
from hecm_neuro.cohort.scans._scan import AlignedScans, ReadOptions, Scan
from hecm_neuro.cohort.scans._sidecars import censor_outliers
from hecm_neuro.formats import DENSE_LABELS_ENDING, DenseAtlas, dense_repetition_time, is_image, open_image
from hecm_neuro.tensor import thread_map


def are_images(entries: Sequence[Entry]) -> bool:
    """Whether the files are images, from which series must be extracted."""
    images = [entry.path for entry in entries if is_image(entry.path) or is_dense(entry.path)]
    if images and len(images) < len(entries):
        raise InputError(f"The inputs mix time series with images ({abbreviate(images, 2)}). Give one kind.")
    return bool(images)


def is_dense_atlas(atlas: Atlas | None) -> bool:
    return bool(atlas and atlas.image and atlas.image.name.lower().endswith(DENSE_LABELS_ENDING))


def _dense_extractor(atlas: Atlas, example: Path) -> Callable[[Path, str], Array]:
    if atlas.image is None or not is_dense_atlas(atlas):
        raise InputError(f"{example} is a dense CIFTI file. Give --atlas a .dlabel.nii file to average it by.")
    parcels = DenseAtlas.read(atlas.image)
    return lambda path, _digest: parcels.average(path)


def _check_headers(paths: Sequence[Path], atlas: Atlas, reading: ReadOptions) -> dict[Path, int]:
    """Find what faults show without reading the voxels. Returns the number of volumes of each image that opens."""
    n_volumes = {}
    for path in paths:
        with reading.faults.noted():
            check_space(path, atlas)
            n_volumes[path] = open_image(path, 4).shape[3]
            read_confounds(path, n_volumes[path], reading.cleaning)
    return n_volumes


def _without_regions(entries: Sequence[Entry], n_volumes: dict[Path, int]) -> list[Scan]:
    """Scans that have only their length. An image that was refused gets the longest."""
    longest = max(n_volumes.values(), default=1)
    return [
        Scan(entry.id, np.empty((n_volumes.get(entry.path, longest), 0)), entry.path, reading="an image")
        for entry in entries
    ]


def extract(entries: Sequence[Entry], reading: ReadOptions) -> AlignedScans:
    """Images' cleaned region means. Of NIfTI images, --check reads only the headers and the confounds."""
    atlas = reading.atlas or aal()
    paths = [entry.path for entry in entries]
    dense = is_dense(paths[0])
    with reading.faults.noted():
        check_confounds_files(paths, reading.cleaning)
    if not dense:
        n_volumes = _check_headers(paths, atlas, reading)
        if reading.faults.keep_going:
            return AlignedScans(_without_regions(entries, n_volumes), atlas)
    region_means = _dense_extractor(atlas, paths[0]) if dense else Extractor(atlas)

    def read(entry: Entry) -> Scan:
        digest = checksum(entry.path)
        t_r = repetition_time(entry.path) or (dense_repetition_time(entry.path) if dense else None)
        values = censor_outliers(entry.path, region_means(entry.path, digest))  # So that no outlier reaches a filter.
        values = cleaned(entry.path, values, replace(reading.cleaning, t_r=reading.cleaning.t_r or t_r))
        return Scan(entry.id, values, entry.path, digest, t_r, reading="an image")

    scans = with_bar(thread_map(read, entries, reading.jobs), len(entries), "Extracting")
    return AlignedScans(list(scans), atlas)
