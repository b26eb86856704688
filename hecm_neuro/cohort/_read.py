"""Reading a cohort's files: series as they are, images through an atlas."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from hecm_neuro._errors import InputError, some
from hecm_neuro._files import checksum
from hecm_neuro._progress import with_bar
from hecm_neuro.atlas import Atlas, aal, load_atlas
from hecm_neuro.cohort._alignment import align
from hecm_neuro.cohort._discovery import find_files
from hecm_neuro.cohort._images import Cleaning, Extractor, cleaned
from hecm_neuro.cohort._orientation import orient
from hecm_neuro.cohort._scans import ID, Scan
from hecm_neuro.cohort._sidecars import censored
from hecm_neuro.formats import is_image, read_matrix
from hecm_neuro.tensor import thread_count, threaded


def read_scans(
    files: Mapping[str, Path], atlas: Atlas | None, regions_in: str | None, cleaning: Cleaning, jobs: int
) -> tuple[list[Scan], Atlas, list[str]]:
    """Each subject's scan, the atlas that they share, and notes on what was inferred."""
    images = [path for path in files.values() if is_image(path)]
    if images and len(images) < len(files):
        raise InputError(f"The inputs mix time series with images ({some(images, 2)}). Give one kind.")
    if images:
        atlas = atlas or aal()
        extract = Extractor(atlas)

        def read(item: tuple[str, Path]) -> Scan:
            name, path = item
            digest = checksum(path)
            return Scan(name, censored(path, cleaned(path, extract(path, digest), cleaning)), path, digest)

        return list(with_bar(threaded(read, list(files.items()), jobs), len(files), "Extracting")), atlas, []
    if cleaning != Cleaning(t_r=cleaning.t_r):
        raise InputError("--confounds, --detrend, --band-pass and --censor-fd apply to images only. Drop them.")
    matrices, notes = orient([read_matrix(path) for path in files.values()], atlas, regions_in)
    series, atlas = align(matrices, atlas)
    pairs = zip(files.items(), series, strict=True)
    return [Scan(name, censored(path, values), path, checksum(path)) for (name, path), values in pairs], atlas, notes


def read_series(
    inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    atlas: str | os.PathLike[str] | None = None,
    regions_in: Literal["rows", "columns"] | None = None,
    select: str | Sequence[str] = (),
    crop: bool = False,
) -> list[pd.DataFrame]:
    """Read a cohort's region time series, as the command line does.

    Parameters
    ----------
    inputs : path or list of path
        Files, folders, BIDS derivative trees or patterns: ``.1D``, ``.tsv``, ``.csv``, ``.txt``, ``.npy``, ``.mat``,
        or 4D NIfTI images.
    atlas : str or path, optional
        "aal", a table of regions, or a label image. It names and orders the regions.
    regions_in : {"rows", "columns"}, optional
        How the files lie, where the header, the atlas and the shapes do not tell.
    select : str or sequence of str, optional
        BIDS entities such as "run=1", or patterns of file names, that leave one file for each subject.
    crop : bool, default=False
        Cut every scan to the length of the shortest.

    Returns
    -------
    list of pandas.DataFrame
        One (volumes, regions) frame for each subject, in the order of their ids, with the id in
        ``frame.attrs["participant_id"]``. Censored volumes are rows of NaN. No subject or region is dropped.

    Raises
    ------
    InputError
        If a file cannot be read beyond doubt.
    """
    paths = [Path(inputs)] if isinstance(inputs, str | os.PathLike) else [Path(path) for path in inputs]
    files = find_files(paths, [select] if isinstance(select, str) else select, ignore=[Path(atlas)] if atlas else [])
    given = load_atlas(Path(atlas)) if atlas else None
    scans, found, _ = read_scans(files, given, regions_in, Cleaning(), thread_count(None))
    length = min(len(scan.values) for scan in scans) if crop else None
    frames = [pd.DataFrame(scan.values[:length], columns=found.regions["name"].tolist()) for scan in scans]
    for frame, scan in zip(frames, scans, strict=True):
        frame.attrs[ID] = scan.id
    return frames
