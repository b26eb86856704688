"""From settings to a cohort as it was read, before the quality rules and the windows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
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
    Preview,
    QualityRules,
    ReadOptions,
    Selection,
    Source,
    account_of,
    demo_source,
    extended_account,
    fetch_abide,
    join_runs,
    load_files,
    match_people,
    read_participants,
)
from hecm_neuro.formats import find_column
from hecm_neuro.pipeline._carried import carried_over
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._refusals import (
    finished_tensors_error,
    is_t_r_of,
    kind_of_input,
    refuse_options_for,
)
from hecm_neuro.results import TENSORS, DemoRequest, Settings, TensorsFolder, read_tensors
from hecm_neuro.tensor import thread_count


@dataclass(frozen=True)
class Given:
    """What the user gave: the settings, and any arrays and data frame that stand in for files."""

    settings: Settings
    arrays: Any = None
    frame: pd.DataFrame | None = None


@dataclass(frozen=True)
class Loaded:
    """Scans, or a tensors folder with the participants table joined, and the settings that they were read with.

    Beyond what was `given`, those hold what a tensors folder was built with, or what a saved run added.
    """

    content: Source | TensorsFolder
    settings: Settings
    journal: Journal
    given: Given

    def account(self, selection: Selection | None = None) -> pd.DataFrame | None:
        """The account of the input, after the quality rules if their `selection` is given. Old folders have none."""
        if isinstance(self.content, TensorsFolder):
            return self.content.cohort.account
        return account_of(self.content, selection)


@dataclass(frozen=True)
class SavedReading:
    """How new files are read for a saved model. `settings` are the stated ones, with what the saved run adds."""

    settings: Settings
    atlas: Atlas | None = None
    run_lengths: Sequence[int] | None = None  # In volumes, for each of a person's joined runs.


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
    given = Given(settings, arrays, None if frame is None else frame.copy())
    request = settings.source
    faults = faults or Faults()
    journal = Journal()
    with journal.stage("cohort", "Reading the cohort"):
        if settings.participants.path is None and frame is None:
            refuse_options_for("no table", settings, faults)
        folder = tensors_folder(request)
        if folder:
            stored = _open_tensors(folder, settings, frame)
            return Loaded(stored, _as_built(settings, stored.settings), journal, given)

        if saved:
            settings = saved.settings
        reading = ReadOptions(
            atlas=saved.atlas if saved else None,
            cleaning=settings.cleaning,
            jobs=thread_count(settings.resources.jobs),
            faults=faults,
        )
        if isinstance(request, DemoRequest):
            source = demo_source(request.subjects, request.groups, settings.fitting.seed)
        elif isinstance(request, AbideRequest):
            source = fetch_abide(request, settings.quality.max_motion, reading)
        else:
            source = _read_files(settings, reading, arrays, frame, saved.run_lengths if saved else None)
            # Only what the user stated is refused, and not what a saved model added.
            refuse_options_for(kind_of_input(request, source), given.settings, faults)
    return Loaded(source, settings, journal, given)


def _as_built(settings: Settings, built: Settings) -> Settings:
    """The settings with those by which the tensors' scans were chosen and read, so that results record them too."""
    carried = carried_over(built, settings)
    return replace(
        settings,
        source=carried.source,
        participants=carried.participants,
        quality=built.quality,
        cleaning=built.cleaning,
    )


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


def preview_tensors(stored: TensorsFolder, given: Given) -> Preview:
    """A tensors folder's scans under the names that their files had, and any new participants table."""
    people = stored.people
    entries = [Entry(subject, Path(scan)) for subject, scan in zip(people.table[ID], people.names, strict=True)]
    table_source = given.settings.participants.path if given.frame is None else given.frame
    return Preview(entries, [] if table_source is None else read_participants(table_source))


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

    preview = preview_tensors(stored, Given(settings, frame=frame))
    entries = preview.entries
    sheets = preview.tables
    choices = [Choice.parse(text) for text in request.select]
    for choice in choices:
        names_a_column = choice.key and any(find_column(sheet, choice.key) for sheet in sheets)
        if not names_a_column:
            raise finished_tensors_error(folder)

    people = stored.people
    described = match_people(entries, people, sheets, settings.participants, choices, repeats="scan" in people.table)
    if len(described.kept) < len(entries):
        raise finished_tensors_error(folder)
    label_name = settings.participants.label or stored.cohort.label_name
    remaining = {column.name for column in described.people.columns}
    replaced = [column.name for column in people.columns if column.name not in remaining or preview.has(column.name)]
    items = [*described.found, *chain.from_iterable(described.uses)]
    account = extended_account(stored.cohort.account, items, replaced)
    cohort = replace(stored.cohort, label_name=label_name, columns=described.people.columns, account=account)
    return replace(stored, cohort=cohort, people=described.people)
