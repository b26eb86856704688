"""A cohort whose tensors are ready to be computed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import LEAST_MOTION_MM
from hecm_neuro.cohort import ROLES, Column, People
from hecm_neuro.connectivity import Windows
from hecm_neuro.study._cohort import CohortRecord
from hecm_neuro.study._workspace import Workspace
from hecm_neuro.tensor import SubjectTensors, from_triangles, packed_shape, unpack_symmetric

_MIN_VOLUMES_PER_HALF = 20  # A half must be as long as a default window.
_MIN_WINDOWS_PER_HALF = 2  # Without the series a half is an average of windows, and one alone is too little of it.


class Pairs:
    """Each person's two scans of `data`, whose positions are the rows of `pairs`, side by side along a last axis."""

    def __init__(self, data: Any, pairs: Array) -> None:
        self._data = data
        self._pairs = pairs
        self.dtype = data.dtype
        self.shape = (len(pairs), *data.shape[1:], 2)

    def __len__(self) -> int:
        return len(self._pairs)

    def __getitem__(self, rows: int | slice) -> Array:
        if isinstance(rows, slice):
            return np.stack([self[row] for row in range(len(self))[rows]])
        return np.stack([self._data[int(position)] for position in self._pairs[rows]], axis=-1)


@dataclass(frozen=True)
class Prepared:
    """The kept subjects with their series or finished tensors, and the windows that are laid over them.

    `data` is an array, a memory map or a `ScanStack`. Its shape is (subjects, volumes, regions) for series, and
    (subjects, regions, regions, windows) for tensors. In a study of change it is `Pairs`. The table of `people` also
    has the scans' own facts.
    """

    cohort: CohortRecord
    people: People
    data: Any
    # Each set of positions whose series are copies of one scan, under different persons. Without series there are none.
    copies: tuple[tuple[int, ...], ...] = ()

    @property
    def n(self) -> int:
        return len(self.people.table)

    @property
    def has_series(self) -> bool:
        return len(self.data.shape) - bool(self.cohort.change) == 3

    def scans_of(self, row: int) -> list[Array]:
        """A row's series or tensor. In a study of change there are two, the earlier first."""
        return list(np.moveaxis(self.data[row], -1, 0)) if self.cohort.change else [self.data[row]]

    def _built(
        self, subjects: SubjectTensors, build: Callable[[Array], Array], shape: tuple[int, ...]
    ) -> SubjectTensors:
        """What `build` makes of each scan, which has this `shape`. A pair of scans gives a pair."""
        if self.cohort.change:
            return subjects.apply(partial(_for_each_session, build=build), shape=(*shape, 2))
        return subjects.apply(build, shape=shape)

    def tensors(self, workspace: Workspace) -> SubjectTensors:
        """Each subject's (regions, regions, windows) tensor of Fisher z. Nothing is computed until a pass reads it."""
        shape = self.cohort.shape
        subjects = workspace.subjects(self.data, shape)
        if not self.has_series:
            return subjects
        triangles = self._built(subjects, self.cohort.windows, packed_shape(shape))
        return from_triangles(triangles, (*shape[:2], *triangles.shape[1:]))

    @property
    def has_halves(self) -> bool:
        """Whether the scans are long enough for each half to be analysed by itself."""
        enough_windows = self.has_series or self.cohort.shape[2] >= 2 * _MIN_WINDOWS_PER_HALF
        return enough_windows and self.cohort.n_volumes >= 2 * _MIN_VOLUMES_PER_HALF

    def one_window(self, workspace: Workspace, half: int | None = None) -> SubjectTensors:
        """Each subject's (regions, regions, 1) tensor over the whole scan, or over half 0 or 1 of each run.

        Without the series, the average over all windows, or over that half of them, stands in.
        """
        n_regions, _, n_windows = self.cohort.shape
        if self.has_series:
            build = partial(
                _correlate_volumes,
                volumes=self._volumes(half),
                global_signal_regression=self.cohort.windows.global_signal_regression,
            )
        else:
            halves = (slice(0, n_windows // 2), slice(n_windows // 2, n_windows))
            build = partial(_average_windows, windows=slice(None) if half is None else halves[half])
        subjects = workspace.subjects(self.data, self.cohort.shape)
        return self._built(subjects, build, (n_regions, n_regions, 1))

    def _volumes(self, half: int | None) -> Array:
        """The positions of all volumes, or of those in one half of each run."""
        runs = np.split(np.arange(self.cohort.n_volumes), self.cohort.windows.joins)
        if half is not None:
            runs = [np.array_split(run, 2)[half] for run in runs]
        return np.concatenate(runs)

    def column(self, name: str, flag: str) -> Column:
        """The usable column that the option `flag` names."""
        column = self.people.find(name)
        if column is None:
            usable = abbreviate((other.name for other in self.people.columns if other.kind != "unused"), 30)
            if name.lower() in ROLES or not usable:
                raise InputError(
                    f"{flag} needs {name} for each subject, and there is no such column. Give --participants a table "
                    "that has it."
                )
            raise InputError(f"The participants table has no column {name!r}. Give {flag} one of: {usable}.")
        if column.kind == "unused":
            raise InputError(f"{flag} cannot take {name}: {column.problem}")
        return column

    def covariates(self, keys: Sequence[str], names: Mapping[str, str] | None = None) -> pd.DataFrame:
        """The columns to adjust for, under these keys. Motion is skewed, and enters as its logarithm.

        A key means something in one table only. So for the keys of a saved run, `names` has the user's names for those
        columns, by which they are looked up in this cohort's table.
        """
        names = names or {}
        columns = {key: self.people.find(names[key]) if key in names else self.people.with_key(key) for key in keys}
        absent = [names.get(key, key) for key, column in columns.items() if column is None]
        if len(absent) > 1:  # For a single one, `column` has a more helpful message.
            raise InputError(
                f"The adjustment needs {abbreviate(absent)} for each subject, and there are no such columns. Give "
                "--participants a table that has them."
            )
        table = pd.DataFrame(index=self.people.table.index)
        for key, column in columns.items():
            if column is None or column.kind == "unused":
                column = self.column(names.get(key, key), "--adjust")
            if column.problem:
                raise InputError(column.problem)
            values = self.people.table[column.key]
            table[key] = _log_motion(values, column.name) if key == "motion" else values
        return table


def _log_motion(values: pd.Series, name: str) -> pd.Series:
    if values.min() < 0:
        raise InputError(
            f"{name} has negative values, so it is no displacement in mm, and its logarithm cannot be adjusted for. "
            "Give it in mm. Or if it was standardised, rename it to motion_z, which is adjusted for as it is."
        )
    n_raised = int((values < LEAST_MOTION_MM).sum())
    if n_raised:
        warn(
            f"{name} is below {LEAST_MOTION_MM} mm in {n_raised} of {len(values)} scans, and counts as that in the "
            "adjustment, which takes its logarithm. Check its unit, and leave unknown values empty."
        )
    return np.log(values.clip(lower=LEAST_MOTION_MM))


def _for_each_session(block: Array, build: Callable[[Array], Array]) -> Array:
    return np.stack([build(block[..., session]) for session in (0, 1)], axis=-1)


def _average_windows(tensors: Array, windows: slice) -> Array:
    return tensors[..., windows].mean(axis=-1, keepdims=True)


def _correlate_volumes(series: Array, volumes: Array, global_signal_regression: bool) -> Array:
    """Fisher z over the chosen volumes, from (subjects, volumes, regions) to (subjects, regions, regions, 1).

    A region that is flat in those volumes correlates with nothing.
    """
    window = Windows(starts=(0,), length=len(volumes), global_signal_regression=global_signal_regression)
    return unpack_symmetric(window(series[:, volumes]))
