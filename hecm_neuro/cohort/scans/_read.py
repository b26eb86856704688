"""Reading a cohort's files: series and matrices as they are, images through an atlas."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, abbreviate, printable, warn
from hecm_neuro._files import checksum
from hecm_neuro._progress import with_bar
from hecm_neuro._series import censored_volumes
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import Atlas, aal, load_atlas, region_key, table_beside
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort.scans._alignment import align
from hecm_neuro.cohort.scans._cleaning import Cleaning, check_confounds_files, cleaned, read_confounds, repetition_time
from hecm_neuro.cohort.scans._connectomes import fisher_z, refuse_bordered
from hecm_neuro.cohort.scans._discovery import find_files, is_dense, refuse_choices
from hecm_neuro.cohort.scans._images import Extractor, check_space
from hecm_neuro.cohort.scans._orientation import name_regions, orient
from hecm_neuro.cohort.scans._scan import Scan
from hecm_neuro.cohort.scans._sidecars import censored, combines_runs, metadata
from hecm_neuro.cohort.scans._signals import warn_of_order
from hecm_neuro.formats import (
    LABELS,
    REGIONS,
    DenseAtlas,
    Matrix,
    dense_seconds,
    is_image,
    open_image,
    read_matrices,
    stem,
)
from hecm_neuro.tensor import thread_count, thread_map

_STRAY_CODES = {"rois_dosenbach160": "223", "rois_ho": "3455"}  # In PCP's files, but in neither atlas.


@dataclass(frozen=True)
class Reading:
    """How to read a cohort's files."""

    atlas: Atlas | None = None
    regions_in: str | None = None
    matrices: str | None = None
    cleaning: Cleaning = field(default_factory=Cleaning)
    jobs: int = 1
    faults: Faults = field(default_factory=Faults)


@dataclass(frozen=True)
class Scans:
    """What was read, on the atlas that all share."""

    scans: list[Scan]
    atlas: Atlas
    notes: list[str] = field(default_factory=list)
    matrices: bool = False


def need_extraction(entries: Sequence[Entry]) -> bool:
    """Whether the files are images."""
    images = [entry.path for entry in entries if is_image(entry.path) or is_dense(entry.path)]
    if images and len(images) < len(entries):
        raise InputError(f"The inputs mix time series with images ({abbreviate(images, 2)}). Give one kind.")
    return bool(images)


def _own_regions(matrix: Matrix, atlas: Atlas | None, choice: Choice | None) -> Matrix:
    """Without the columns that are no regions of the atlas that is meant."""
    stray = next((code for part, code in _STRAY_CODES.items() if stem(matrix.path).endswith(part)), None)
    if stray and stray in (matrix.column_names or ()) and not (atlas and stray in atlas.positions):
        return matrix.with_columns(np.array(matrix.column_names) != stray)
    if matrix.details is None or "atlas" not in matrix.details:
        return matrix
    parts = matrix.details["atlas"]
    if choice is None and parts.nunique() == 1:
        return matrix
    if (
        choice is None
        and atlas
        and sum(listed := [region_key(n) in atlas.positions for n in matrix.column_names or ()]) == len(atlas.regions)
    ):
        return matrix.with_columns(np.array(listed))
    if choice is None or not (kept := parts.map(choice.allows).to_numpy(dtype=bool)).any():
        counts = abbreviate(f"{name} ({count} regions)" for name, count in parts.value_counts(sort=False).items())
        raise InputError(
            f"{matrix.path} holds the atlases {counts}. Choose with --select atlas={parts.iloc[0]}, or another."
        )
    return matrix.with_columns(kept)


def open_files(entries: Sequence[Entry], reading: Reading, choice: Choice | None = None) -> list[tuple[Entry, Matrix]]:
    """Each scan as its file holds it. A file of a whole cohort gives an entry for each of its subjects."""
    opened = []
    for entry in entries:
        with reading.faults.noted():
            found = [_own_regions(matrix, reading.atlas, choice) for matrix in read_matrices(entry.path)]
            if len(found) > 1 and len(entries) > 1:
                raise InputError(f"{entry.path} holds {len(found)} scans. Give it alone, or give a file for each scan.")
            for i, matrix in enumerate(found, 1):
                whole = Entry(printable(matrix.member or str(i)), entry.path, positional=not matrix.member)
                opened.append((entry if matrix.member is None else whole, matrix))
    return opened


def _warn_of_joins(matrices: Sequence[Matrix]) -> None:
    if joined := [
        own.path.name for own in matrices if own.joined_runs > 1 or (own.member is None and combines_runs(own.path))
    ]:
        warn(
            f"Some files hold several runs end to end, so windows will span their joins: {abbreviate(joined, 3)}. "
            "Give the single runs with --scans join, or use --windows 1."
        )


def to_scans(opened: Sequence[tuple[Entry, Matrix]], reading: Reading) -> Scans:
    """Orient the scans, and put their regions in one order."""
    entries, matrices = [entry for entry, _ in opened], [matrix for _, matrix in opened]
    if reading.cleaning != Cleaning(t_r=reading.cleaning.t_r):
        reading.faults.add("--confounds, --detrend, --band-pass and --censor-fd apply to images only. Drop them.")
    square = [matrix.path for matrix in matrices if matrix.is_connectivity]
    if square and len(square) < len(matrices):
        raise InputError(
            f"The inputs mix time series with symmetric matrices ({abbreviate(square, 2)}). Give one kind."
        )
    if square:
        values, how = fisher_z(matrices, reading.matrices)
        readings, notes = [how] * len(values), [f"Each file was read as {how}."]
        matrices = [own if own.column_names else own.transposed() for own in matrices]
    else:
        refuse_bordered(matrices)
        matrices, readings, notes = orient(matrices, reading.atlas, reading.regions_in)
        values = [matrix.values for matrix in matrices]
        _warn_of_joins(matrices)
    orders, atlas = align(matrices, reading.atlas)
    if len(atlas.regions) > REGIONS:
        raise InputError(
            f"{matrices[0].path} has {len(atlas.regions):,} regions, and the limit is {REGIONS:,}. Check --regions-in."
        )
    scans = []
    for entry, matrix, own, order, how in zip(entries, matrices, values, orders, readings, strict=True):
        own = own if order is None else own[np.ix_(order, order)] if square else own[:, order]
        if matrix.member is not None:
            scans.append(Scan(entry.id, own, entry.path, sha256(own.tobytes()).hexdigest(), None, how))
            continue
        scans.append(Scan(entry.id, own, entry.path, checksum(entry.path), matrix.t_r, how))
        with reading.faults.noted():
            own = own if square else censored(entry.path, own)
            scans[-1] = replace(scans[-1], values=own, t_r=matrix.t_r or metadata(entry.path).t_r)
    if reading.atlas and not square and not name_regions(matrices[0].column_names):
        warn_of_order([scan.values for scan in scans[:6]], atlas)
    return Scans(scans, atlas, notes, bool(square))


def _dense_extractor(atlas: Atlas, example: Path) -> Callable[[Path, str], Array]:
    if atlas.image is None or not atlas.image.name.lower().endswith(LABELS):
        raise InputError(f"{example} is a dense CIFTI file. Give --atlas a .dlabel.nii file to average it by.")
    parcels = DenseAtlas.read(atlas.image)
    return lambda path, _: parcels.average(path)


def extract(entries: Sequence[Entry], reading: Reading) -> Scans:
    """Images' region means. A check reads only their headers and confounds, and its scans have no regions."""
    atlas, cleaning, paths = reading.atlas or aal(), reading.cleaning, [entry.path for entry in entries]
    dense = is_dense(paths[0])
    with reading.faults.noted():
        check_confounds_files(paths, cleaning)
    lengths = {}
    for path in () if dense else paths:
        with reading.faults.noted():
            check_space(path, atlas)
            lengths[path] = open_image(path, 4).shape[3]
            read_confounds(path, lengths[path], cleaning)
    if reading.faults.keep_going and not dense:
        longest = max(lengths.values(), default=1)  # Stands in where an image was refused.
        return Scans(
            [Scan(e.id, np.empty((lengths.get(e.path, longest), 0)), e.path, reading="an image") for e in entries],
            atlas,
        )
    means = _dense_extractor(atlas, paths[0]) if dense else Extractor(atlas)

    def read(entry: Entry) -> Scan:
        digest, t_r = (
            checksum(entry.path),
            repetition_time(entry.path) or (dense_seconds(entry.path) if dense else None),
        )
        values = censored(entry.path, means(entry.path, digest))  # First, so that no outlier reaches a filter.
        return Scan(
            entry.id,
            cleaned(entry.path, values, replace(cleaning, t_r=cleaning.t_r or t_r)),
            entry.path,
            digest,
            t_r,
            "an image",
        )

    return Scans(list(with_bar(thread_map(read, entries, reading.jobs), len(entries), "Extracting")), atlas)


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
        Files, folders, BIDS derivative trees or patterns: text, NumPy, MATLAB, AFNI or CIFTI files, or 4D images.
    atlas : str or path, optional
        A known atlas's name, a table of regions, or a label image. It names and orders the regions.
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
    reading = Reading(load_atlas(Path(atlas)) if atlas else None, regions_in, jobs=thread_count(None))
    found = find_files(
        paths,
        [select] if isinstance(select, str) else select,
        dense=is_dense_atlas(reading.atlas),
        ignore=atlas_files(atlas),
    )
    if found.lost:
        warn(f"Left out: {abbreviate((f'{own.participant_id} ({own.reason})' for own in found.lost), 20)}.")
    if need_extraction(found.entries):
        refuse_choices(found.deferred, found.entries)
        read = extract(found.entries, reading)
    else:
        read = to_scans(open_files(found.entries, reading, next(iter(found.deferred), None)), reading)
    if read.matrices:
        raise InputError(f"{read.scans[0].path} is a symmetric matrix, not time series. `load_cohort` takes those.")
    length = min(len(scan.values) for scan in read.scans) if crop else None
    return [as_frame(scan.id, scan.values[:length], read.atlas.regions["name"]) for scan in read.scans]


def as_frame(name: str, values: Array, regions: Iterable[str]) -> pd.DataFrame:
    """A scan as users get it."""
    frame = pd.DataFrame(values.astype(np.float64), columns=list(regions))
    frame.loc[censored_volumes(values)] = np.nan
    frame.attrs[ID] = name
    return frame


def is_dense_atlas(atlas: Atlas | None) -> bool:
    return bool(atlas and atlas.image and atlas.image.name.lower().endswith(LABELS))


def atlas_files(atlas: str | os.PathLike[str] | None) -> list[Path]:
    """An atlas's own files, which are no scans."""
    path = Path(atlas or "").expanduser()
    return list(filter(None, [path, table_beside(path) if is_image(path) else None])) if path.is_file() else []
