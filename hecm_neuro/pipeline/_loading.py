"""From settings to a cohort as it was read, before the quality rules and the windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import pandas as pd

from hecm_neuro._errors import Faults
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import Atlas, load_atlas
from hecm_neuro.cohort import (
    AbideRequest,
    Choice,
    Cleaning,
    Entry,
    FileRequest,
    QualityRules,
    ReadOptions,
    Source,
    fetch_abide,
    join_runs,
    load_files,
    match_people,
    read_participants,
    simulate_cohort,
)
from hecm_neuro.formats import find_column
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._refusals import (
    finished_tensors_error,
    is_t_r_of,
    refuse_id_column_without_table,
    refuse_options_for_other_files,
)
from hecm_neuro.results import TENSORS, DemoRequest, Settings, TensorsFolder, read_tensors
from hecm_neuro.tensor import thread_count


@dataclass(frozen=True)
class Loaded:
    """Scans, or a tensors folder with the participants table joined, and the settings that they were read with."""

    content: Source | TensorsFolder
    settings: Settings
    journal: Journal


@dataclass(frozen=True)
class SavedReading:
    """How a saved model's files were read, so that new files can be read alike."""

    atlas: Atlas
    run_lengths: Sequence[int]  # In volumes, for each of a person's joined runs.
    cleaning: Cleaning
    scans: str | None
    matrices: str | None

    def applied_to(self, settings: Settings) -> Settings:
        """The settings with the saved cleaning, and with the saved --scans and --matrices unless they state others."""
        request = cast(FileRequest, settings.source)
        request = replace(request, scans=request.scans or self.scans, matrices=request.matrices or self.matrices)
        return replace(settings, source=request, cleaning=self.cleaning)


def load(
    settings: Settings,
    arrays: Any = None,
    frame: pd.DataFrame | None = None,
    *,
    faults: Faults | None = None,
    saved: SavedReading | None = None,
) -> Loaded:
    """Read the cohort that `settings.source` names.

    `arrays` and `frame` stand in for the input files and the participants table's file. With `faults`, a check can go
    on after a fault. With `saved`, the files are read for a saved model.
    """
    request = settings.source
    faults = faults or Faults()
    journal = Journal()
    with journal.stage("cohort", "Reading the cohort"):
        refuse_id_column_without_table(settings.participants, frame is not None, faults)
        folder = tensors_folder(request)
        if folder:
            stored = _open_tensors(folder, settings, frame)
            return Loaded(stored, replace(settings, cleaning=stored.settings.cleaning), journal)

        if saved:
            settings = saved.applied_to(settings)
        reading = ReadOptions(
            atlas=saved.atlas if saved else None,
            cleaning=settings.cleaning,
            jobs=thread_count(settings.resources.jobs),
            faults=faults,
        )
        if isinstance(request, DemoRequest):
            source = simulate_cohort(request.subjects, request.groups, settings.fitting.seed)
        elif isinstance(request, AbideRequest):
            source = fetch_abide(request, settings.quality.max_motion, reading)
        else:
            source = _read_files(settings, reading, arrays, frame, saved.run_lengths if saved else None)
            # `request` is as the user stated it, without what a saved model added.
            refuse_options_for_other_files(request, settings.quality, source, faults)
    return Loaded(source, settings, journal)


def _read_files(
    settings: Settings, reading: ReadOptions, arrays: Any, frame: pd.DataFrame | None, run_lengths: Sequence[int] | None
) -> Source:
    request = cast(FileRequest, settings.source)
    if request.atlas and reading.atlas is None:
        with reading.faults.noted():
            reading = replace(reading, atlas=load_atlas(request.atlas))
    reading = replace(reading, regions_in=request.regions_in, matrices=request.matrices)
    source = load_files(request, settings.participants, reading, arrays, frame)
    if request.scans == "join":
        return join_runs(source, settings.quality.min_volumes, run_lengths)
    return source


def tensors_folder(request: DemoRequest | AbideRequest | FileRequest) -> Path | None:
    """The tensors folder, if the input is one or is one of its two files."""
    if not isinstance(request, FileRequest) or len(request.inputs) != 1:
        return None
    path = Path(request.inputs[0]).expanduser()
    folder = path.parent if path.name in ("tensors.npy", TENSORS.index) else path
    return folder if (folder / TENSORS.index).is_file() else None


def _open_tensors(folder: Path, settings: Settings, frame: pd.DataFrame | None) -> TensorsFolder:
    """Open a tensors folder, and join any new participants table to its subjects.

    --select may choose among that table's rows, but may not leave a subject out.
    """
    request = cast(FileRequest, settings.source)
    stored = read_tensors(folder)
    asks_for_reading = request != FileRequest(request.inputs, select=request.select)
    t_r = settings.cleaning.t_r
    asks_for_cleaning = settings.cleaning != Cleaning(t_r=t_r)
    if asks_for_reading or asks_for_cleaning or settings.quality != QualityRules():
        raise finished_tensors_error(folder)
    if t_r is not None and not is_t_r_of(stored, t_r):
        raise finished_tensors_error(folder)

    table_source = settings.participants.path if frame is None else frame
    sheets = [] if table_source is None else read_participants(table_source)
    choices = [Choice.parse(text) for text in request.select]
    for choice in choices:
        names_a_column = choice.key and any(find_column(sheet, choice.key) for sheet in sheets)
        if not names_a_column:
            raise finished_tensors_error(folder)

    people = stored.people
    entries = [Entry(subject, Path(scan)) for subject, scan in zip(people.table[ID], people.names, strict=True)]
    described = match_people(entries, people, sheets, settings.participants, choices, repeats="scan" in people.table)
    if len(described.kept) < len(entries):
        raise finished_tensors_error(folder)
    label_name = settings.participants.label or stored.cohort.label_name
    cohort = replace(stored.cohort, label_name=label_name, columns=described.people.columns)
    return replace(stored, cohort=cohort, people=described.people)
