"""From a source of subjects to tensors that are ready to be computed."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro._types import Array
from hecm_neuro.atlas import load_atlas
from hecm_neuro.cohort import (
    AbideRequest,
    Cleaning,
    FileRequest,
    QualityRules,
    Selection,
    Source,
    load_abide,
    load_files,
    select,
    simulate_cohort,
    stack,
    warn_of_costs,
)
from hecm_neuro.connectivity import Windows, warn_of_oddities
from hecm_neuro.pipeline._settings import DemoRequest, Settings
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import TENSORS, CohortRecord, read_tensors
from hecm_neuro.tensor import Subjects

_LEAST_MOTION = 1e-3  # mm; keeps the logarithm finite.


@dataclass(frozen=True)
class Prepared:
    """A cohort with its stacked series, or with the stored tensors of a tensors folder."""

    cohort: CohortRecord
    people: pd.DataFrame
    data: Array
    cleaning: Cleaning

    @property
    def has_series(self) -> bool:
        return self.data.ndim == 3

    @property
    def shape(self) -> tuple[int, ...]:
        return (*[len(self.cohort.kept_regions)] * 2, len(self.cohort.windows.starts))

    def tensors(self, space: Workspace) -> Subjects:
        stored = space.subjects(self.data, self.shape)
        return stored.apply(self.cohort.windows, shape=self.shape) if self.has_series else stored

    def one_window(self, space: Workspace) -> Subjects:
        """The whole scan as one window; without the series, the average over windows."""
        whole = Windows((0,), self.cohort.n_volumes, None, self.cohort.windows.global_signal_regression)
        build = whole if self.has_series else _window_average
        return space.subjects(self.data, self.shape).apply(build, shape=(*self.shape[:2], 1))

    def covariates(self, names: Sequence[str]) -> pd.DataFrame:
        """The columns to adjust for. Motion is skewed, and enters as its logarithm."""
        if absent := [name for name in names if name not in self.people]:
            raise InputError(
                f"The adjustment needs {some(absent)} for each subject, and there is no such column. "
                "Give --participants a table that has it."
            )
        table = self.people[list(names)]
        return table.assign(motion=np.log(table["motion"].clip(lower=_LEAST_MOTION))) if "motion" in names else table


def _window_average(block: Array) -> Array:
    return block.mean(axis=-1, keepdims=True)


def tensors_folder(settings: Settings) -> Path | None:
    """The input, if it is a tensors folder or the array in one."""
    if not isinstance(settings.source, FileRequest) or len(settings.source.inputs) != 1:
        return None
    path = Path(settings.source.inputs[0]).expanduser()
    folder = path.parent if path.name in ("tensors.npy", TENSORS.index) else path
    return folder if (folder / TENSORS.index).is_file() else None


def open_stored(folder: Path, settings: Settings) -> Prepared:
    """A tensors folder, with the participants table joined if one is given."""
    stored = read_tensors(folder)
    built, asked = stored.settings["windows"], settings.windows
    if (
        any(getattr(asked, name) != built[name] for name in settings.stated_windows)
        or (settings.quality, settings.cleaning) != (QualityRules(), Cleaning(t_r=asked.t_r))
        or settings.source != FileRequest(getattr(settings.source, "inputs", ()))
    ):
        raise InputError(
            f"{folder} holds finished tensors, so options for reading, cleaning and windows cannot apply. "
            "Drop them, or give the series."
        )
    people = settings.participants.describe(stored.people, settings.fitting.adjust)
    cohort = replace(stored.cohort, label_name=settings.participants.label or stored.cohort.label_name)
    return Prepared(cohort, people, stored.tensors, restore_cleaning(stored.settings["cleaning"]))


def restore_cleaning(document: dict[str, object]) -> Cleaning:
    """`Cleaning` from its JSON."""
    return Cleaning(**{name: tuple(v) if isinstance(v, list) else v for name, v in document.items()})  # type: ignore[arg-type]


def _load(settings: Settings, jobs: int) -> Source:
    request, adjust = settings.source, settings.fitting.adjust
    if isinstance(request, DemoRequest):
        return simulate_cohort(request.subjects, request.groups, settings.fitting.seed)
    if isinstance(request, AbideRequest):
        return load_abide(request, settings.quality.max_motion, adjust, settings.cleaning, jobs)
    atlas = load_atlas(request.atlas) if request.atlas else None
    return load_files(request, atlas, settings.participants, adjust, settings.cleaning, jobs)


def prepare(settings: Settings, jobs: int) -> Prepared:
    """Load the source and apply the quality rules."""
    if folder := tensors_folder(settings):
        return open_stored(folder, settings)
    source = _load(settings, jobs)

    def windows_over(n_volumes: int) -> Windows:
        try:
            return settings.windows.over(n_volumes)
        except InputError as error:
            short = [scan.path or scan.id for scan in source.scans if len(scan.values) == n_volumes]
            if not 0 < len(short) < len(source.scans):
                raise
            raise InputError(f"{error} Or leave out the shortest ({some(short, 3)}) with --min-volumes.") from error

    selection = select(source, settings.quality, lambda censored: windows_over(len(censored)).shortfall(censored))
    warn_of_costs(source, selection)
    return assemble(source, selection, windows_over(selection.n_volumes), settings.cleaning)


def assemble(source: Source, selection: Selection, windows: Windows, cleaning: Cleaning) -> Prepared:
    """Stack the selected series, and record what was done."""
    series, scans = stack(source, selection), [source.scans[i] for i in selection.subjects]
    people = source.people.iloc[selection.subjects].reset_index(drop=True)
    people = people.assign(volumes=[len(scan.values) for scan in scans], censored=np.isnan(series[:, :, 0]).sum(axis=1))
    cohort = CohortRecord(
        kind=source.kind,
        title=source.title,
        label_name=source.label_name,
        atlas=source.atlas.name,
        regions=source.atlas.regions.assign(kept=selection.regions, missing_in=selection.missing_counts),
        n_volumes=selection.n_volumes,
        windows=windows,
        exclusions=source.exclusions + selection.exclusions,
        notes=source.notes,
        checksums={scan.id: scan.checksum for scan in source.scans if scan.checksum},
    )
    warn_of_oddities(
        [windows.oddities(own) for own in series], [s.id for s in scans], cohort.kept_regions["name"].tolist()
    )
    if selection.exclusions:
        listed = some(f"{exclusion.participant_id} ({exclusion.reason})" for exclusion in selection.exclusions)
        warnings.warn(f"Left out: {listed}.", InputWarning, stacklevel=2)
    return Prepared(cohort, people, series, cleaning)
