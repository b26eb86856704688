"""From settings to a cohort as it was read, before any windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from hecm_neuro._errors import Faults, InputError
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import Atlas, load_atlas
from hecm_neuro.cohort import (
    AbideRequest,
    Choice,
    Cleaning,
    Entry,
    FileRequest,
    QualityRules,
    Reading,
    Source,
    describe,
    fetch_abide,
    join_runs,
    load_files,
    read_participants,
    simulate_cohort,
)
from hecm_neuro.formats import find_column
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.results import TENSORS, DemoRequest, Settings, TensorsFolder, read_tensors
from hecm_neuro.tensor import thread_count


@dataclass(frozen=True)
class Loaded:
    """Scans, or a tensors folder with the participants table joined."""

    content: Source | TensorsFolder
    settings: Settings
    journal: Journal


def tensors_folder(request: object) -> Path | None:
    """The input, if it is a tensors folder or the array in one."""
    if not isinstance(request, FileRequest) or len(request.inputs) != 1:
        return None
    path = Path(request.inputs[0]).expanduser()
    folder = path.parent if path.name in ("tensors.npy", TENSORS.index) else path
    return folder if (folder / TENSORS.index).is_file() else None


def finished(what: object) -> InputError:
    return InputError(
        f"{what} holds finished tensors, so options for reading, cleaning and windows cannot apply. Drop them, or give "
        "the series."
    )


def _stored(folder: Path, settings: Settings, frame: pd.DataFrame | None) -> TensorsFolder:
    stored, request, wanted = read_tensors(folder), cast(FileRequest, settings.source), settings.participants
    plain_request = FileRequest(request.inputs, select=request.select)
    if (settings.quality, settings.cleaning, request) != (
        QualityRules(),
        Cleaning(t_r=settings.cleaning.t_r),
        plain_request,
    ):
        raise finished(folder)
    given, table = wanted.path if frame is None else frame, stored.people.table
    tables, choices = [] if given is None else read_participants(given), [Choice.parse(own) for own in request.select]
    if not all(own.key and any(find_column(sheet, own.key) for sheet in tables) for own in choices):
        raise finished(folder)
    entries = [Entry(name, Path(scan)) for name, scan in zip(table[ID], stored.people.names, strict=True)]
    described = describe(entries, stored.people, tables, wanted, choices, repeats="scan" in table)
    if described.lost:
        raise finished(folder)
    cohort = replace(
        stored.cohort, label_name=wanted.label or stored.cohort.label_name, columns=described.people.columns
    )
    return replace(stored, cohort=cohort, people=described.people)


def _source(settings: Settings, reading: Reading, arrays: Any, frame: pd.DataFrame | None) -> Source:
    request = settings.source
    if isinstance(request, DemoRequest):
        return simulate_cohort(request.subjects, request.groups, settings.fitting.seed)
    if isinstance(request, AbideRequest):
        return fetch_abide(request, settings.quality.max_motion, reading)
    with reading.faults.noted():
        if request.atlas and reading.atlas is None:
            reading = replace(reading, atlas=load_atlas(request.atlas))
    reading = replace(reading, regions_in=request.regions_in, matrices=request.matrices)
    return load_files(request, settings.participants, reading, arrays, frame)


def load(
    settings: Settings,
    arrays: Any = None,
    frame: pd.DataFrame | None = None,
    *,
    faults: Faults | None = None,
    saved: tuple[Atlas, Sequence[int]] | None = None,
) -> Loaded:
    """`saved` has a model's atlas and the lengths of its runs, which the scans must then fit."""
    journal = Journal()
    with journal.stage("cohort", "Reading the cohort"):
        if folder := tensors_folder(settings.source):
            stored = _stored(folder, settings, frame)
            return Loaded(stored, replace(settings, cleaning=stored.settings.cleaning), journal)
        jobs = thread_count(settings.resources.jobs)
        reading = Reading(saved[0] if saved else None, cleaning=settings.cleaning, jobs=jobs, faults=faults or Faults())
        source = _source(settings, reading, arrays, frame)
        if getattr(settings.source, "scans", None) == "join":
            source = join_runs(source, settings.quality.min_volumes, saved[1] if saved else None)
    return Loaded(source, settings, journal)
