"""A user's files or arrays, with their participants table, as a source of subjects."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, InputError, abbreviate, printable, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._account import NOT_CHOSEN, path_item, unused
from hecm_neuro.cohort._choices import Choice
from hecm_neuro.cohort._entry import Entry, entity_names
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort._versions import refuse_versions
from hecm_neuro.cohort.people import MatchedPeople, Participants, People, match_people, read_participants, read_sessions
from hecm_neuro.cohort.scans import (
    Discovery,
    ReadOptions,
    are_images,
    atlas_files,
    extract,
    find_files,
    is_dense_atlas,
    mean_motion,
    member_items,
    open_arrays,
    open_files,
    refuse_choices,
    refuse_several,
    to_scans,
)
from hecm_neuro.formats import Matrix, find_column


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


@dataclass(frozen=True)
class Preview:
    """What an input offers to the options, as far as that shows before its scans are read."""

    entries: Sequence[Entry]
    tables: Sequence[pd.DataFrame]
    images: bool = False
    matrices: bool = False

    def has(self, name: str) -> bool:
        """Whether this is a column of the table, or an entity of the files' names."""
        return _has_column(self.tables, name) or name in entity_names(self.entries)


def _has_column(tables: Sequence[pd.DataFrame], name: str) -> bool:
    return any(find_column(table, name) for table in tables)


def _kept_by_rows(
    entries: Sequence[Entry],
    tables: Sequence[pd.DataFrame],
    participants: Participants,
    choices: Sequence[Choice],
    by_position: bool = False,
) -> list[int]:
    """The positions of the scans that these choices among the table's rows leave. It gives no warning."""
    base = People.of(pd.DataFrame({ID: [entry.id for entry in entries]}))
    only_ids = Participants(id_column=participants.id_column)
    with warnings.catch_warnings(action="ignore"):
        return match_people(entries, base, tables, only_ids, choices, by_position=by_position, repeats=True).kept


def _unchosen(
    entries: Sequence[Entry], tables: Sequence[pd.DataFrame], participants: Participants, choices: Sequence[Choice]
) -> set[Entry]:
    """The files that need not be opened, and whose faults are therefore of no concern. One file may be a cohort."""
    if choices and len(entries) > 1:
        with suppress(InputError):  # It comes again when the table is joined.
            return set(entries) - {entries[row] for row in _kept_by_rows(entries, tables, participants, choices)}
    return set()


def _find(
    request: FileRequest,
    participants: Participants,
    reading: ReadOptions,
    arrays: Any,
    frame: pd.DataFrame | None,
    max_opened: int | None = None,
) -> tuple[Discovery, list[pd.DataFrame], list[Choice], list[tuple[Entry, Matrix]]]:
    """The files, the tables, the choices among their rows, and the scans as their files or arrays hold them.

    Images are not opened. A choice that nothing answers to is refused.
    """
    tables = []
    with reading.faults.noted():
        tables = read_participants(participants.paths if frame is None else frame)
    if arrays is None:
        discovery = find_files(
            request.inputs,
            request.select,
            images=request.from_images,
            dense=is_dense_atlas(reading.atlas),
            repeats=request.scans is not None,
            ignore=[*atlas_files(request.atlas), *participants.paths],
        )
    else:
        discovery = Discovery([], deferred=tuple(map(Choice.parse, request.select)))
    with reading.faults.noted():
        tables += read_sessions(discovery.entries, participants.path)

    # A choice that no file name answers to is of the table's rows, or else of a file's atlases.
    row_choices = [choice for choice in discovery.deferred if choice.key and _has_column(tables, choice.key)]
    atlas_choices = [choice for choice in discovery.deferred if choice not in row_choices]
    refuse_choices([choice for choice in atlas_choices if choice.key != "atlas"], discovery.entries)
    to_open = discovery.entries[:max_opened]
    if arrays is not None:
        opened = open_arrays(arrays)
    else:
        unchosen = _unchosen(to_open, tables, participants, row_choices)
        opened = [] if are_images(to_open) else open_files(to_open, reading, atlas_choices, unchosen)
    if all(matrix.details is None for _, matrix in opened):
        refuse_choices(atlas_choices, to_open)
    return discovery, tables, row_choices, opened


def _scan_names(entries: Sequence[Entry], one_file_a_scan: bool) -> list[str]:
    """The files' names, or their paths where names repeat. Scans without a file of their own are numbered."""
    if not one_file_a_scan:
        return [str(number) for number in range(1, len(entries) + 1)]
    names = [printable(entry.path.name) for entry in entries]
    return names if len(set(names)) == len(names) else [printable(str(entry.path)) for entry in entries]


def _people_from_files(entries: Sequence[Entry], one_file_a_scan: bool, name_scans: bool, faults: Faults) -> People:
    """What is known without a table: the ids, and any motion that is recorded beside the files."""
    table = pd.DataFrame({ID: [entry.id for entry in entries]})
    if name_scans:
        table["scan"] = _scan_names(entries, one_file_a_scan)
    if one_file_a_scan:
        motion = np.full(len(entries), np.nan)
        for position, entry in enumerate(entries):
            with faults.noted():
                motion[position] = mean_motion(entry.path)
        if np.isfinite(motion).any():
            table["motion"] = motion
    return People.of(table)


def preview_files(
    request: FileRequest,
    participants: Participants,
    reading: ReadOptions,
    arrays: Any = None,
    frame: pd.DataFrame | None = None,
) -> Preview:
    """Look at what `load_files` would read, with one file opened at most and no warning. A vain --select is refused."""
    with warnings.catch_warnings(action="ignore"):
        discovery, tables, row_choices, opened = _find(request, participants, reading, arrays, frame, max_opened=1)
        member = opened[0][1].member if opened else None
        entries = discovery.entries if member is None else [entry for entry, _ in opened]
        if row_choices:
            _kept_by_rows(entries, tables, participants, row_choices, by_position=member == "")
    return Preview(
        entries, tables, are_images(discovery.entries), matrices=bool(opened) and opened[0][1].is_connectivity
    )


def load_files(
    request: FileRequest,
    participants: Participants,
    reading: ReadOptions,
    arrays: Any = None,
    frame: pd.DataFrame | None = None,
) -> Source:
    """Find the scans, join the table to them, and read them. `arrays` and `frame` stand in for the files and the table.

    The table is joined before any image is extracted, so that its faults show before the long work.
    """
    if request.scans not in (None, "each", "join"):
        raise InputError(f'scans must be "each" or "join"; got {request.scans!r}.')
    repeats = request.scans is not None
    discovery, tables, row_choices, opened = _find(request, participants, reading, arrays, frame)
    images = are_images(discovery.entries)
    entries = discovery.entries if images else [entry for entry, _ in opened]
    if not entries:
        raise InputError("None of the input files could be read.")

    # In a file or a list of many scans, each is a member, with a name or with "".
    member = None if images else opened[0][1].member
    by_position = member == ""
    base = _people_from_files(
        entries, one_file_a_scan=member is None, name_scans=request.scans == "each", faults=reading.faults
    )
    matched = MatchedPeople(base, kept=list(range(len(entries))))  # A check goes on with this after a fault.
    with reading.faults.noted():
        matched = match_people(
            entries,
            base,
            tables,
            participants,
            row_choices,
            by_position=by_position,
            repeats=repeats,
            n_left_out=len(discovery.exclusions),
        )
    kept_entries = [entries[i] for i in matched.kept]
    if discovery.deferred and member is None:
        refuse_several(kept_entries, repeats)
    notes = []
    if by_position and tables:
        notes.append(
            f"The {len(entries)} scans have no ids of their own, and were matched to the table's rows by position."
        )
        if arrays is None:
            warn(f"{notes[-1]} Check that the scans and the rows are in the same order.")
    ids = matched.people.table[ID]
    if not repeats and not ids.is_unique:
        reading.faults.add(
            f"{abbreviate(ids[ids.duplicated()].unique())} have several scans. Give --scans each to cluster every scan "
            "separately, or --scans join to concatenate each person's runs."
        )

    aligned = extract(kept_entries, reading) if images else to_scans([opened[i] for i in matched.kept], reading)
    repetition_times = matched.t_r or [None] * len(aligned.scans)
    table_rows = matched.uses or [()] * len(aligned.scans)
    scans = [
        replace(scan, id=name, t_r=scan.t_r or t_r, uses=(*scan.uses, *rows))
        for scan, name, t_r, rows in zip(aligned.scans, matched.people.names, repetition_times, table_rows, strict=True)
    ]
    unchosen = [entries[position] for position in sorted(set(range(len(entries))) - set(matched.kept))]
    of_unchosen = (
        [path_item(entry.path) for entry in unchosen] if member is None else chain(*map(member_items, unchosen))
    )
    found = [
        *discovery.found,
        *unused(of_unchosen, NOT_CHOSEN),
        *map(path_item, atlas_files(request.atlas)),
        *matched.found,
        *aligned.other_signals,
    ]
    source = Source(
        kind="files",
        title="Your cohort",
        scans=scans,
        atlas=aligned.atlas,
        people=matched.people,
        label_name=participants.label,
        exclusions=discovery.exclusions + matched.exclusions,
        notes=notes + aligned.notes,
        matrices=aligned.matrices,
        matches=matched.matches,
        found=found,
        ids_are_positions=by_position and not matched.has_ids,
    )
    if repeats:
        with reading.faults.noted():
            refuse_versions(source, kept_entries)
    return source
