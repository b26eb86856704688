"""Reading files of series or of connectivity matrices."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import islice
from pathlib import Path

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, printable, warn
from hecm_neuro._files import checksum
from hecm_neuro._progress import with_progress
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas, region_key
from hecm_neuro.cohort._account import Item, path_item
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort.scans._alignment import align
from hecm_neuro.cohort.scans._connectomes import fisher_z, refuse_other_connectivity
from hecm_neuro.cohort.scans._orientation import are_region_names, describe_shapes, orient
from hecm_neuro.cohort.scans._other_signals import only_regions
from hecm_neuro.cohort.scans._scan import AlignedScans, ReadOptions, Scan
from hecm_neuro.cohort.scans._sidecars import (
    censor_outliers,
    combines_runs,
    files_of_scan,
    plausible_t_r,
    t_r_in_sidecars,
)
from hecm_neuro.cohort.scans._signals import warn_of_order
from hecm_neuro.cohort.scans._windowed import count_windows, holds_windows
from hecm_neuro.formats import MAX_REGIONS, Matrix, read_matrices, stem

_STRAY_CODES = {"rois_dosenbach160": "223", "rois_ho": "3455"}  # In PCP's files, but in neither atlas.
_MOST_IN_FLOAT64 = 10_000  # More files of matrices are held as their tensors will be, in half the memory.
_OF_ANOTHER_ATLAS = "it is a region of another atlas"


def _only(matrix: Matrix, kept: Iterable[bool], reason: str) -> Matrix:
    return matrix.without_columns({position: reason for position, is_kept in enumerate(kept) if not is_kept})


def _regions_of_one_atlas(matrix: Matrix, atlas: Atlas | None, atlas_choices: Sequence[Choice]) -> Matrix:
    """Without the columns that are no regions of the atlas that is meant. CONN's files hold several atlases."""
    names = matrix.column_names or []
    stray = next((code for ending, code in _STRAY_CODES.items() if stem(matrix.path).endswith(ending)), None)
    if stray and stray in names and not (atlas and stray in atlas.positions):
        return _only(
            matrix, (name != stray for name in names), "PCP's files have this code, but it is not a region of the atlas"
        )
    if matrix.details is None or "atlas" not in matrix.details:
        return matrix
    atlas_names = matrix.details["atlas"]
    if atlas_choices:
        chosen = atlas_names.map(atlas_choices[0].allows).tolist()
        if any(chosen):
            return _only(matrix, chosen, _OF_ANOTHER_ATLAS)
    elif atlas_names.nunique() == 1:
        return matrix
    elif atlas:
        in_atlas = [region_key(name) in atlas.positions for name in names]
        if sum(in_atlas) == len(atlas.regions):
            return _only(matrix, in_atlas, _OF_ANOTHER_ATLAS)
    counts = abbreviate(f"{name} ({count} regions)" for name, count in atlas_names.value_counts(sort=False).items())
    raise InputError(
        f"{matrix.path} holds the atlases {counts}. Choose with --select atlas={atlas_names.iloc[0]}, or another."
    )


def open_files(
    entries: Sequence[Entry],
    reading: ReadOptions,
    atlas_choices: Sequence[Choice] = (),
    unchosen: Collection[Entry] = (),
) -> list[tuple[Entry, Matrix]]:
    """Each scan as its file holds it. A file of a whole cohort gives an entry for each of its subjects.

    The `unchosen` keep their places, without values.
    """
    opened = []
    for entry in with_progress(entries, len(entries), "Reading the files"):
        if entry in unchosen:
            opened.append((entry, Matrix(entry.path, np.empty((0, 0)))))
            continue
        with reading.faults.noted():
            matrices = [
                _regions_of_one_atlas(matrix, reading.atlas, atlas_choices) for matrix in read_matrices(entry.path)
            ]
            if holds_windows(entry, matrices, len(entries)):
                matrices = [replace(matrices[0], member=None, later_windows=tuple(matrices[1:]))]
            if len(entries) > _MOST_IN_FLOAT64 and matrices[0].values.itemsize > 4 and matrices[0].is_connectivity:
                matrices[0] = replace(matrices[0], values=matrices[0].values.astype(np.float32))
            if len(matrices) > 1 and len(entries) > 1:
                raise InputError(
                    f"{entry.path} holds {len(matrices)} scans. Give it alone, or give a file for each scan. If they "
                    "are one subject's windowed matrices, name each file as in sub-01.npy."
                )
            for number, matrix in enumerate(matrices, 1):
                as_member = Entry(printable(matrix.member or str(number)), entry.path, positional=not matrix.member)
                opened.append((entry if matrix.member is None else as_member, matrix))
    return opened


def _warn_of_joins(matrices: Sequence[Matrix]) -> None:
    joined = [
        matrix.path.name
        for matrix in matrices
        if matrix.joined_runs > 1 or (matrix.member is None and combines_runs(matrix.path))
    ]
    if joined:
        warn(
            f"Some files hold several runs end to end, so sliding windows span their joins: {abbreviate(joined, 3)}. "
            "Give the single runs with --scans join. With --windows 1, the joins do no harm."
        )


def _are_connectivity(matrices: Sequence[Matrix]) -> bool:
    symmetric = [matrix.path for matrix in matrices if matrix.is_connectivity]
    if symmetric and len(symmetric) < len(matrices):
        raise InputError(
            f"The inputs mix time series with symmetric matrices ({abbreviate(symmetric, 2)}). Give only time series "
            "or only matrices."
        )
    return bool(symmetric)


def _with_sidecars(scan: Scan, path: Path, is_series: bool, reading: ReadOptions) -> Scan:
    """With the outliers and the repetition time that lie beside the file. After a fault, a check goes on without."""
    with reading.faults.noted():
        values = censor_outliers(path, scan.values) if is_series else scan.values
        t_r = plausible_t_r(scan.t_r or t_r_in_sidecars(path), reading.cleaning.t_r)
        return replace(scan, values=values, t_r=t_r, uses=files_of_scan(path))
    return scan


def filtered(scans: Sequence[Scan], reading: ReadOptions) -> list[Scan]:
    """Series that were read from files or arrays, under --detrend and --band-pass. No confound is regressed out."""
    with reading.faults.noted():
        return [
            scan.after(reading.cleaning, with_confounds=False) for scan in with_progress(scans, len(scans), "Filtering")
        ]
    return list(scans)  # The fault was noted, and is reported with any others.


def member_items(entry: Entry) -> tuple[Item, ...]:
    """For the account: one of the scans of a file or of a list, with that file."""
    if not entry.path.is_file():
        return (Item("scan", entry.id),)
    return Item("scan", entry.id, str(entry.path)), path_item(entry.path)


def _oriented(matrices: Sequence[Matrix], reading: ReadOptions) -> tuple[list[Matrix], list[str], list[str]]:
    """What `orient` gives, once the tables have proved to be series and have lost what is no region."""
    refuse_other_connectivity(matrices, bool(reading.matrices), bool(reading.regions_in))
    try:
        return orient(only_regions(matrices, reading.atlas, are_series=True), reading.atlas, reading.regions_in)
    except InputError as error:
        if not reading.matrices:
            raise
        raise InputError(
            "--matrices applies only to connectivity matrices, and these files are not such matrices: their shapes are "
            f"{describe_shapes(matrices)}. Drop it, or give the matrices."
        ) from error


def _as_fisher_z(matrices: Sequence[Matrix], stated: str | None) -> tuple[Iterable[Array], str]:
    """As `fisher_z`. A scan of several windows has the shape (n_regions, n_regions, n_windows)."""
    n_windows = count_windows(matrices)
    arrays, explanation = fisher_z([each for first in matrices for each in (first, *first.later_windows)], stated)
    if n_windows == 1:
        return arrays, explanation
    tensors = (np.dstack(list(islice(arrays, n_windows))) for _ in matrices)
    return tensors, f"{n_windows} windows, each {explanation}"


def to_scans(opened: Sequence[tuple[Entry, Matrix]], reading: ReadOptions) -> AlignedScans:
    """Orient the scans, and put their regions in one order. A file's only matrix is overwritten by its Fisher z."""
    matrices = [matrix for _, matrix in opened]
    if reading.cleaning.confounds is not None or reading.cleaning.censor_fd is not None:
        reading.faults.add("--confounds and --censor-fd apply to images only. Drop them.")
    are_series = not _are_connectivity(matrices)
    if reading.cleaning.filters and not are_series:
        reading.faults.add("--detrend and --band-pass need time series, and these are matrices. Drop them.")
    if are_series:
        matrices, explanations, notes = _oriented(matrices, reading)
        arrays: Iterable[Array] = [matrix.values for matrix in matrices]
        _warn_of_joins(matrices)
    else:
        matrices = [matrix if matrix.column_names else matrix.transposed() for matrix in matrices]
        matrices = only_regions(matrices, reading.atlas, are_series=False)
        arrays, explanation = _as_fisher_z(matrices, reading.matrices)
        explanations = [explanation] * len(matrices)
        notes = [f"Each file was read as {explanation}."]
    orders, atlas = align(matrices, reading.atlas)
    if len(atlas.regions) > MAX_REGIONS:
        raise InputError(
            f"{matrices[0].path} has {len(atlas.regions):,} regions, and the limit is {MAX_REGIONS:,}. Check "
            "--regions-in."
        )
    scans = []
    each_scan = zip(opened, matrices, arrays, orders, explanations, strict=True)
    for (entry, _), matrix, values, order, explanation in with_progress(each_scan, len(opened), "Checking the scans"):
        if order is not None:
            values = values[:, order] if are_series else values[np.ix_(order, order)]
        # A scan without a file of its own is identified by its values.
        digest = checksum(entry.path) if matrix.member is None else sha256(values.tobytes()).hexdigest()
        is_ours = matrix.member is None and matrix.values.flags.writeable  # A member may be the caller's own array.
        if is_ours and not are_series and values.shape == matrix.values.shape:  # So a large cohort is held once.
            np.copyto(matrix.values, values)
            values = matrix.values
        if matrix.member is None:
            scan = Scan(entry.id, values, entry.path, digest, matrix.t_r, explanation, n_runs=matrix.joined_runs)
            scans.append(_with_sidecars(scan, entry.path, are_series, reading))
        else:
            scans.append(Scan(entry.id, values, entry.path, digest, reading=explanation, uses=member_items(entry)))
    if reading.atlas and are_series and not are_region_names(matrices[0].column_names):
        warn_of_order([scan.values for scan in scans], atlas)
    reasons = {name: reason for matrix in matrices for name, reason in matrix.passed_over.items()}
    other_signals = [Item("signal", name, "beside the regions", reason) for name, reason in reasons.items()]
    return AlignedScans(scans, atlas, notes, matrices=not are_series, other_signals=other_signals)
