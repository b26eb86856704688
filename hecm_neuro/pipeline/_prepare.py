"""From a cohort as it was read to tensors that are ready to be computed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, printable, warn
from hecm_neuro._types import Array
from hecm_neuro.cohort import (
    ROLES,
    Column,
    Exclusion,
    People,
    QualityRules,
    Selection,
    Source,
    Stack,
    select,
    warn_of_costs,
)
from hecm_neuro.connectivity import Windows, warn_of_oddities
from hecm_neuro.pipeline._loading import Loaded, finished
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import CohortRecord, Settings, TensorsFolder
from hecm_neuro.tensor import SubjectTensors, unpack_symmetric

_LEAST_MOTION = 1e-3  # mm; keeps the logarithm finite.
_NO_WINDOWS = Windows((0,), 0)


def _window_average(block: Array, windows: slice) -> Array:
    return block[..., windows].mean(axis=-1, keepdims=True)


def _of_volumes(block: Array, volumes: Array, regress_global: bool) -> Array:
    """One window over some volumes. A region that is flat there correlates with nothing."""
    return unpack_symmetric(Windows((0,), len(volumes), None, regress_global)(block[:, volumes]))


@dataclass(frozen=True)
class Prepared:
    """A cohort with its series, or with finished tensors. `people` has `volumes` and `censored` too."""

    cohort: CohortRecord
    people: People
    data: Any  # An array, a memory map or a `Stack`.

    @property
    def n(self) -> int:
        return len(self.people.table)

    @property
    def has_series(self) -> bool:
        return len(self.data.shape) == 3

    def tensors(self, space: Workspace) -> SubjectTensors:
        stored, (size, _, count) = space.subjects(self.data, self.cohort.shape), self.cohort.shape
        if not self.has_series:
            return stored
        return stored.apply(self.cohort.windows, shape=(size * (size + 1) // 2, count)).apply(
            unpack_symmetric, shape=self.cohort.shape
        )

    def one_window(self, space: Workspace, half: int | None = None) -> SubjectTensors:
        """The whole scan, or a half of each run, as one window; without the series, the average over windows."""
        windows, count = self.cohort.windows, self.cohort.shape[2]
        if self.has_series:
            runs = [np.arange(*ends) for ends in pairwise((0, *windows.joins, self.cohort.n_volumes))]
            volumes = np.concatenate([run if half is None else np.array_split(run, 2)[half] for run in runs])
            build = partial(_of_volumes, volumes=volumes, regress_global=windows.global_signal_regression)
        else:
            ends = [None] if half is None else [(0, count // 2), (count // 2, count)][half]
            build = partial(_window_average, windows=slice(*ends))
        return space.subjects(self.data, self.cohort.shape).apply(build, shape=(*self.cohort.shape[:2], 1))

    def column(self, name: str, flag: str) -> Column:
        """The usable column that an option names."""
        if (found := self.people.find(name)) is None:
            usable = abbreviate((own.name for own in self.people.columns if own.kind != "unused"), 30)
            if name.lower() in ROLES or not usable:
                raise InputError(
                    f"{flag} needs {name} for each subject, and there is no such column. Give --participants a table "
                    "that has it."
                )
            raise InputError(f"The participants table has no column {name!r}. Give {flag} one of: {usable}.")
        if found.kind == "unused":
            raise InputError(f"{flag} cannot take {name}: {found.problem}")
        return found

    def covariates(self, names: Sequence[str]) -> pd.DataFrame:
        """The columns to adjust for, under these names. Motion is skewed, and enters as its logarithm."""
        if len(absent := [name for name in names if self.people.find(name) is None]) > 1:
            raise InputError(
                f"The adjustment needs {abbreviate(absent)} for each subject, and there are no such columns. Give "
                "--participants a table that has them."
            )
        table = pd.DataFrame(index=self.people.table.index)
        for name in names:
            if (own := self.column(name, "--adjust")).problem:
                raise InputError(own.problem)
            values = self.people.table[own.key]
            table[name] = np.log(values.clip(lower=_LEAST_MOTION)) if name == "motion" else values
        return table


def known_t_r(source: Source, subjects: Iterable[int]) -> float | None:
    """The scans' repetition time, if all state the same."""
    times = {source.scans[i].t_r and round(source.scans[i].t_r or 0, 3) for i in subjects}
    return times.pop() if len(times) == 1 else None


def choose_scans(
    source: Source, rules: QualityRules, shortfall: Callable[[Array], str | None] = lambda _: None
) -> Selection:
    """Apply the quality rules, and say what they cost."""
    selection = select(source, replace(rules, min_volumes=1) if source.joins else rules, shortfall)
    warn_of_costs(source, selection)
    warn_of_exclusions([*source.exclusions * (source.kind == "files"), *selection.exclusions])
    return selection


def warn_of_exclusions(exclusions: Sequence[Exclusion]) -> None:
    if exclusions:
        warn(f"Left out: {abbreviate((f'{own.participant_id} ({own.reason})' for own in exclusions), 20)}.")


def prepare(loaded: Loaded, settings: Settings, selection: Selection | None = None) -> Prepared:
    """Lay the windows over the scans. `selection` is that without windows, which only censoring can change."""
    source, rule = loaded.content, settings.windows
    if isinstance(source, TensorsFolder):
        if any(getattr(rule, name) != getattr(source.settings.windows, name) for name in settings.stated_windows):
            raise finished(source.tensors.filename)
        return Prepared(source.cohort, source.people, source.tensors)
    if source.matrices:
        if set(settings.stated_windows) - {"t_r", "n_windows"} or (
            "n_windows" in settings.stated_windows and rule.n_windows != 1
        ):
            raise InputError(
                "The inputs are connectivity matrices, which make one window. Drop the options for windows, or give "
                "the series."
            )
        return assemble(source, selection or choose_scans(source, settings.quality), _NO_WINDOWS, None)
    rule = replace(rule, t_r=rule.t_r or known_t_r(source, range(len(source.scans))))

    @cache
    def windows_over(n_volumes: int) -> Windows:
        try:
            return rule.over(n_volumes, source.joins)
        except InputError as error:
            short = [scan.path or scan.id for scan in source.scans if len(scan.values) == n_volumes]
            if not 0 < len(short) < len(source.scans):
                raise
            raise InputError(
                f"{error} Or leave out the shortest ({abbreviate(short, 3)}) with --min-volumes."
            ) from error

    if selection is None or any(mask.any() for mask in selection.censored):
        selection = choose_scans(source, settings.quality, lambda mask: windows_over(len(mask)).shortfall(mask))
    return assemble(
        source, selection, windows_over(selection.n_volumes), rule.t_r or known_t_r(source, selection.subjects)
    )


def assemble(source: Source, selection: Selection, windows: Windows, t_r: float | None) -> Prepared:
    """Record what was done with the selected scans."""
    data, scans, people = (
        Stack(source, selection),
        [source.scans[i] for i in selection.subjects],
        source.people.take(selection.subjects),
    )
    counts = {
        "volumes": [len(scan.values) * (not source.matrices) for scan in scans],
        "censored": [int(own.sum()) for own in selection.censored],
    }
    cohort = CohortRecord(
        kind=source.kind,
        title=source.title,
        label_name=source.label_name,
        atlas=printable(source.atlas.name),
        regions=source.atlas.regions.assign(kept=selection.regions, missing_in=selection.missing_counts),
        n_volumes=selection.n_volumes,
        windows=windows,
        exclusions=source.exclusions + selection.exclusions,
        notes=source.notes,
        checksums={scan.id: scan.checksum for scan in source.scans if scan.checksum},
        columns=people.columns,
        t_r=t_r,
        matrices=source.matrices,
    )
    if not source.matrices:
        found = [windows.oddities(data[i]) for i in range(len(data))]
        warn_of_oddities(found, [scan.id for scan in scans], cohort.kept_regions["name"].tolist())
    return Prepared(cohort, replace(people, table=people.table.assign(**counts)), data)
