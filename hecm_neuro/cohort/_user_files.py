"""A user's own files or arrays as a source of subjects."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, abbreviate, printable, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.people import Described, Participants, People, describe, read_participants
from hecm_neuro.cohort.scans import (
    Found,
    Reading,
    atlas_files,
    extract,
    find_files,
    is_dense_atlas,
    mean_motion,
    need_extraction,
    open_files,
    refuse_choices,
    to_scans,
)
from hecm_neuro.formats import Matrix, check_scan, find_column, real


@dataclass(frozen=True)
class FileRequest:
    """Which files to read, and how. `scans` is None for one scan a person, "each" or "join"."""

    inputs: tuple[str, ...]
    atlas: str | None = None
    regions_in: str | None = None
    select: tuple[str, ...] = ()
    from_images: bool = False
    scans: str | None = None
    matrices: str | None = None


def _known(entries: Sequence[Entry], in_files: bool, each: bool, faults: Faults) -> People:
    table, motion = pd.DataFrame({ID: [entry.id for entry in entries]}), np.full(len(entries), np.nan)
    if each:
        names = [printable(entry.path.name) if in_files else str(i) for i, entry in enumerate(entries, 1)]
        table["scan"] = names if len(set(names)) == len(names) else [printable(str(entry.path)) for entry in entries]
    for i, entry in enumerate(entries if in_files else ()):
        with faults.noted():
            motion[i] = mean_motion(entry.path)
    return People.of(table.assign(motion=motion) if np.isfinite(motion).any() else table)


def _open_arrays(arrays: Any) -> list[tuple[Entry, Matrix]]:
    """Arrays are volumes by regions, unless `regions_in` says otherwise. Keys and `read_series`' ids name them."""
    opened = []
    for i, (key, array) in enumerate(
        arrays.items() if isinstance(arrays, Mapping) else ((None, own) for own in arrays), 1
    ):
        name = key if key is not None else getattr(array, "attrs", {}).get(ID)
        path, labels = Path(f"scan {i if name is None else name}"), getattr(array, "columns", None)
        try:
            values = np.ma.filled(array.astype(float), np.nan) if np.ma.isMA(array) else np.asarray(array)
            values = (
                values
                if values.dtype in (np.float32, np.float64)
                else real(path, values.astype(float) if values.dtype == object else values)
            )
        except (TypeError, ValueError) as error:
            raise InputError(f"{path} holds values that are not real numbers ({error}). Correct them.") from error
        if values.ndim != 2 or min(values.shape) < 2:
            raise InputError(f"{path} has shape {values.shape}. Give a list of (volumes, regions) arrays.")
        check_scan(path, values.shape)
        names = None if labels is None or isinstance(labels, pd.RangeIndex) else [str(label) for label in labels]
        entry = Entry(str(i if name is None else name), path, positional=name is None)
        opened.append((entry, Matrix(path, values, names, time_in_rows=True, member="" if name is None else entry.id)))
    if not opened:
        raise InputError("No scans were given. Give paths, or a list of (volumes, regions) arrays.")
    return opened


def load_files(
    request: FileRequest, wanted: Participants, reading: Reading, arrays: Any = None, frame: pd.DataFrame | None = None
) -> Source:
    """Find, describe and read the subjects. `arrays` and `frame` stand in for the inputs and the table."""
    if request.scans not in (None, "each", "join"):
        raise InputError(f'scans must be "each" or "join"; got {request.scans!r}.')
    faults, repeats, tables = reading.faults, request.scans is not None, []
    with faults.noted():
        tables = read_participants(given) if (given := wanted.path if frame is None else frame) is not None else []
    if arrays is None:
        ignore = [*filter(None, [wanted.path]), *atlas_files(request.atlas)]
        found = find_files(
            request.inputs,
            request.select,
            images=request.from_images,
            dense=is_dense_atlas(reading.atlas),
            repeats=repeats,
            ignore=ignore,
            columns=[name for table in tables for name in table],
        )
    else:
        found = Found([], deferred=tuple(map(Choice.parse, request.select)))
    of_rows = [own for own in found.deferred if own.key and any(find_column(table, own.key) for table in tables)]
    of_atlas = [own for own in found.deferred if own not in of_rows and own.key == "atlas"]
    refuse_choices([own for own in found.deferred if own not in (*of_rows, *of_atlas)], found.entries)
    images = need_extraction(found.entries)
    opened = (
        [] if images else open_files(found.entries, reading, *of_atlas[:1]) if arrays is None else _open_arrays(arrays)
    )
    if not any(matrix.details is not None for _, matrix in opened):
        refuse_choices(of_atlas, found.entries)
    if not (entries := found.entries if images else [entry for entry, _ in opened]):
        raise InputError("No file can be read.")
    unnamed, notes = bool(opened) and opened[0][1].member == "", list(found.notes)
    known = _known(entries, images or opened[0][1].member is None, request.scans == "each", faults)
    described = Described(known, list(range(len(entries))), ())
    with faults.noted():  # Before any image is extracted, so that the table's faults show before the long work.
        described = describe(
            entries, known, tables, wanted, of_rows, by_position=unnamed, repeats=repeats, lost=len(found.lost)
        )
    if unnamed and tables:
        notes.append(f"The {len(entries)} scans have no ids of their own, and were given the table's rows by position.")
        if arrays is None:
            warn(f"{notes[-1]} Check that their order is the same.")
    if not repeats and (twice := described.people.table[ID].duplicated()).any():
        faults.add(
            f"{abbreviate(described.people.table[ID][twice].unique())} have several scans. Say how they count, "
            "with --scans "
            "each or --scans join."
        )
    read = (
        extract([entries[i] for i in described.kept], reading)
        if images
        else to_scans([opened[i] for i in described.kept], reading)
    )
    seconds = described.t_r or [None] * len(read.scans)
    scans = [
        replace(scan, id=name, t_r=scan.t_r or t_r)
        for scan, name, t_r in zip(read.scans, described.people.names, seconds, strict=True)
    ]
    lost = found.lost + described.lost
    return Source(
        "files",
        "Your cohort",
        scans,
        read.atlas,
        described.people,
        wanted.label,
        lost,
        notes + read.notes,
        read.matrices,
        matches=described.matches,
    )
