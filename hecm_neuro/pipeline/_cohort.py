"""The cohort that Python users hold, and the functions that load one."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from html import escape
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, printable
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import COLUMNS
from hecm_neuro.cohort import AbideRequest, Exclusion, FileRequest, People, Selection, Source, as_frame
from hecm_neuro.pipeline._loading import Loaded, load
from hecm_neuro.pipeline._options import as_call, loading_settings
from hecm_neuro.pipeline._prepare import choose_scans
from hecm_neuro.results import CohortRecord, DemoRequest, FitSettings, TensorsFolder

PathLike = str | os.PathLike[str]


@dataclass(frozen=True, repr=False, eq=False)
class Cohort:
    """Scans that have been read and checked, with what is known of their subjects.

    Attributes
    ----------
    participants : pandas.DataFrame
        A row for each kept scan: ``participant_id``, any ``label``, and the table's usable columns.
    regions : pandas.DataFrame
        A row for each kept region: its code, name, hemisphere, lobe or network, and coordinates.
    excluded : pandas.DataFrame
        Who was left out, and why.
    series : list of pandas.DataFrame
        The kept scans, cropped to one length, as `SlidingWindowConnectivity` takes them.
    """

    internal: tuple[Loaded, Selection | None]  # Not part of the interface.

    @cached_property
    def _parts(self) -> tuple[People, pd.DataFrame, list[Exclusion], CohortRecord | Source]:
        content, selection = self.internal[0].content, self.internal[1]
        if isinstance(content, TensorsFolder) or selection is None:
            record = cast(TensorsFolder, content).cohort
            return content.people, record.kept_regions[COLUMNS], record.exclusions, record
        regions = content.atlas.regions[selection.regions].reset_index(drop=True)
        return content.people.take(selection.subjects), regions, content.exclusions + selection.exclusions, content

    @property
    def participants(self) -> pd.DataFrame:
        people = self._parts[0]
        aliases = {
            own.name: people.table[own.key]
            for own in people.columns
            if own.key in people.table and own.name not in people.table
        }
        return pd.concat([people.table, pd.DataFrame(aliases, people.table.index)], axis=1)

    @property
    def regions(self) -> pd.DataFrame:
        return self._parts[1].copy()

    @property
    def excluded(self) -> pd.DataFrame:
        return pd.DataFrame([vars(own) for own in self._parts[2]], columns=[own.name for own in fields(Exclusion)])

    @property
    def series(self) -> list[pd.DataFrame]:
        source, selection = self.internal[0].content, self.internal[1]
        if isinstance(source, TensorsFolder) or source.matrices or selection is None:
            raise InputError("This cohort holds connectivity, and no series. Give it to cluster_cohort as it is.")
        scans = (source.scans[i] for i in selection.subjects)
        return [
            as_frame(own.id, own.values[: selection.n_volumes, selection.regions], self._parts[1]["name"])
            for own in scans
        ]

    def __len__(self) -> int:
        return len(self._parts[0].table)

    def _summary(self) -> list[str]:
        (people, regions, exclusions, record), selection = self._parts, self.internal[1]
        n_volumes = selection.n_volumes if selection else cast(CohortRecord, record).n_volumes
        persons = f" of {people.table[ID].nunique()} persons" if "scan" in people.table else ""
        lines = [
            f"{record.title}: {len(self)} {'scans' if persons else 'subjects'}{persons}, {len(regions)} "
            f"regions{f', {n_volumes} volumes' * bool(n_volumes)}."
        ]
        if "label" in people.table:
            counts = people.table["label"].value_counts()
            lines.append(
                f"Labels ({record.label_name}): {abbreviate((f'{count} {name}' for name, count in counts.items()), 8)}."
            )
        if reasons := Counter(own.reason for own in exclusions):
            lines.append(f"Left out: {abbreviate(f'{count} ({reason})' for reason, count in reasons.most_common())}.")
        return lines

    def __repr__(self) -> str:
        return "\n".join(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())


def as_html(lines: Iterable[str]) -> str:
    """A summary for a notebook."""
    return "".join(f"<p>{escape(printable(line))}</p>" for line in lines)


def checked_cohort(loaded: Loaded, calls: Sequence[str] = ("", "")) -> Cohort:
    """Apply the quality rules that need no windows."""
    loaded = replace(loaded, settings=replace(loaded.settings, command=calls[0], anonymous_command=calls[1]))
    with loaded.journal.stage("cohort"):
        source = loaded.content
        return Cohort((loaded, choose_scans(source, loaded.settings.quality) if isinstance(source, Source) else None))


def _calls(function: Callable[..., Cohort], arguments: Mapping[str, Any]) -> list[str]:
    return [f"cohort = {as_call(function.__name__, arguments, function, hidden)}" for hidden in (False, True)]


def load_abide(
    site: str | Sequence[str],
    *,
    data_dir: PathLike | None = None,
    mirror: str | None = None,
    pipeline: str = "cpac",
    strategy: str = "nofilt_noglobal",
    atlas: PathLike = "aal",
    quality_check: bool = True,
    skip_missing: bool = False,
    from_images: bool = False,
    max_motion: float | None = None,
    min_volumes: int | None = None,
    missing: Literal["regions", "subjects"] = "regions",
    confounds: str | Sequence[str] | None = None,
    detrend: bool = False,
    band_pass: tuple[float, float] | None = None,
    censor_fd: float | None = None,
    t_r: float | None = None,
    jobs: int | None = None,
) -> Cohort:
    """Load sites of ABIDE I, as `hecm-neuro abide` does. Only the download cache is written.

    Parameters
    ----------
    site : str or sequence of str
        Such as "USM", "UM" for UM_1 and UM_2, or "all".
    data_dir : path, optional
        Read the files here, with no network.
    mirror : str, optional
        Download from this base URL in place of PCP's.
    pipeline, strategy : str
        Which of PCP's preprocessings.
    atlas : str or path, default="aal"
        One of PCP's parcellations; with `from_images`, any atlas that has an image.
    quality_check : bool, default=True
        Leave out subjects who failed PCP's quality check.
    skip_missing : bool, default=False
        Go on without files that cannot be had.
    from_images : bool, default=False
        Extract the series from the 4D images.
    max_motion, min_volumes, missing, confounds, detrend, band_pass, censor_fd, t_r, jobs
        As in `load_cohort`.

    Returns
    -------
    Cohort
        With the diagnosis as its label.
    """
    arguments = dict(locals())
    return checked_cohort(load(loading_settings(AbideRequest, arguments)), _calls(load_abide, arguments))


def load_cohort(
    inputs: Any,
    *,
    participants: PathLike | pd.DataFrame | None = None,
    label: str | None = None,
    id_column: str | None = None,
    person: str | None = None,
    atlas: PathLike | None = None,
    regions_in: Literal["rows", "columns"] | None = None,
    matrices: Literal["r", "z"] | None = None,
    select: str | Sequence[str] = (),
    scans: Literal["each", "join"] | None = None,
    from_images: bool = False,
    max_motion: float | None = None,
    min_volumes: int | None = None,
    missing: Literal["regions", "subjects"] = "regions",
    confounds: str | Sequence[str] | None = None,
    detrend: bool = False,
    band_pass: tuple[float, float] | None = None,
    censor_fd: float | None = None,
    t_r: float | None = None,
    jobs: int | None = None,
) -> Cohort:
    """Load your own cohort, as `hecm-neuro run` does.

    Parameters
    ----------
    inputs : path, list of path, or list or dict of array
        Files, folders, patterns or a tensors folder; or (volumes, regions) arrays or data frames, or connectivity
        matrices. A list takes the table's rows in order, unless it is from `read_series`; a dict's keys are ids.
    participants : path or pandas.DataFrame, optional
        The participants table.
    label : str, optional
        Its column of groups to compare the clusters with, or a BIDS entity such as "task".
    id_column : str, optional
        Its column of ids, where that cannot be found.
    person : str, optional
        Its column that says who is the same person, or of one family.
    atlas : str or path, optional
        A known atlas's name, a table of regions, or a label image.
    regions_in : {"rows", "columns"}, optional
        How the scans lie, where nothing else tells.
    matrices : {"r", "z"}, optional
        Whether connectivity matrices hold correlations or Fisher z, where they do not show it.
    select : str or sequence of str, optional
        Such as "task=rest,math": BIDS entities, columns of the table, or patterns of file names.
    scans : {"each", "join"}, optional
        For several scans a person: make each a row, or join them into one series.
    from_images : bool, default=False
        Take the images in a folder that has series too.
    max_motion : float, optional
        Leave out subjects above this mean framewise displacement, in mm.
    min_volumes : int, optional
        Leave out shorter scans.
    missing : {"regions", "subjects"}, default="regions"
        What to drop first where a region has no signal.
    confounds : str or sequence of str, optional
        For images: fMRIPrep's columns or patterns, or "none".
    detrend : bool, default=False
        For images: remove linear trends.
    band_pass : (float, float), optional
        For images: the band to keep, in Hz.
    censor_fd : float, optional
        For images: censor volumes above this framewise displacement.
    t_r : float, optional
        The repetition time in seconds.
    jobs : int, optional
        Threads; by default one for each core.

    Returns
    -------
    Cohort
        With ``participants``, ``regions``, ``excluded`` and ``series``.
    """
    arguments = dict(locals())
    given = [inputs] if isinstance(inputs, str | os.PathLike | pd.DataFrame) else inputs
    if not np.iterable(given) or not isinstance(participants, str | os.PathLike | pd.DataFrame | None):
        raise InputError("inputs must be paths or a list of arrays, and participants a path or a data frame.")
    given = given if isinstance(given, Mapping) else list(given)
    in_files = (
        bool(given) and not isinstance(given, Mapping) and all(isinstance(own, str | os.PathLike) for own in given)
    )
    settings = loading_settings(FileRequest, arguments | {"inputs": tuple(map(os.fspath, given)) if in_files else ()})
    loaded = load(
        settings, None if in_files else given, participants if isinstance(participants, pd.DataFrame) else None
    )
    return checked_cohort(loaded, _calls(load_cohort, arguments))


def demo_cohort(
    subjects: int | None = None, groups: int | None = None, random_state: int = 0, jobs: int | None = None
) -> Cohort:
    """The simulated cohort."""
    return checked_cohort(
        load(replace(loading_settings(DemoRequest, locals()), fitting=FitSettings(seed=random_state)))
    )
