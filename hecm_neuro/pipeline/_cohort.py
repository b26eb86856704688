"""The cohort that Python users hold: the scans as they were read, and what the quality rules keep of them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from html import escape
from typing import Any, cast

import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, counted, printable, warn
from hecm_neuro._types import Array
from hecm_neuro._verbatim import fit_for_markup
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import REGION_COLUMNS
from hecm_neuro.cohort import (
    Exclusion,
    FileRequest,
    Participants,
    People,
    QualityRules,
    Selection,
    Source,
    account_of,
    apply_quality_rules,
    as_frame,
    warn_of_costs,
)
from hecm_neuro.connectivity import Windows
from hecm_neuro.options import stated_fields
from hecm_neuro.output.folder import TensorsFolder
from hecm_neuro.pipeline._loading import Given, Loaded, load
from hecm_neuro.study import CohortRecord, Settings


@dataclass(frozen=True, repr=False, eq=False)
class Cohort:
    """Scans that have been read and checked, with what is known of their subjects.

    ``len(cohort)`` is the number of scans that were kept, and printing a cohort sums it up.

    Attributes
    ----------
    participants : pandas.DataFrame
        A row for each kept scan: ``participant_id``, any ``label``, and the table's usable columns.
    regions : pandas.DataFrame
        A row for each kept region: its code, name, hemisphere, lobe or network, and coordinates.
    excluded : pandas.DataFrame
        A row for each subject who was left out, with the reason.
    account : pandas.DataFrame or None
        Every file, sheet, row and column that was found, and whether it is used or why not. It is None for a tensors
        folder from before format version 3.
    series : list of pandas.DataFrame
        The kept scans, cropped to one length, as `SlidingWindowConnectivity` takes them. A cohort of connectivity
        matrices or tensors has none, and raises `InputError`.
    """

    # Neither field is part of the public interface.
    loaded: Loaded
    selection: Selection | None  # What the quality rules kept of the scans; None for a tensors folder.

    @cached_property
    def _people(self) -> People:
        people = self.loaded.content.people
        return people.take(self.selection.subjects) if self.selection else people

    @cached_property
    def _record(self) -> CohortRecord:
        content = self.loaded.content
        if isinstance(content, TensorsFolder):
            return content.cohort
        return record_of(content, cast(Selection, self.selection), self._people)

    @property
    def participants(self) -> pd.DataFrame:
        people = self._people
        # A column with a role, such as motion, also appears under the name that the user's table gave it.
        under_table_names = {
            column.name: people.table[column.key]
            for column in people.columns
            if column.key in people.table and column.name not in people.table
        }
        return pd.concat([people.table, pd.DataFrame(under_table_names, people.table.index)], axis=1)

    @property
    def regions(self) -> pd.DataFrame:
        return self._record.kept_regions[REGION_COLUMNS].copy()

    @property
    def excluded(self) -> pd.DataFrame:
        rows = [vars(exclusion) for exclusion in self._record.exclusions]
        return pd.DataFrame(rows, columns=[field.name for field in fields(Exclusion)])

    @property
    def account(self) -> pd.DataFrame | None:
        return self.loaded.account(self.selection)

    @property
    def series(self) -> list[pd.DataFrame]:
        source = self.loaded.content
        selection = self.selection
        if isinstance(source, TensorsFolder) or source.matrices or selection is None:
            raise InputError(
                "This cohort holds connectivity matrices, and no series. Give it to cluster_cohort as it is."
            )
        region_names = self.regions["name"]
        scans = (source.scans[i] for i in selection.subjects)
        return [
            as_frame(scan.id, scan.values[: selection.n_volumes, selection.regions], region_names) for scan in scans
        ]

    def __len__(self) -> int:
        return len(self._people.table)

    def _summary(self) -> list[str]:
        record = self._record
        table = self._people.table
        subjects = (
            f"{counted(len(table), 'scan')} of {counted(table[ID].nunique(), 'person')}"
            if "scan" in table
            else counted(len(table), "subject")
        )
        volumes = f", {record.n_volumes} volumes" if record.n_volumes else ""
        lines = [f"{record.title}: {subjects}, {len(record.kept_regions)} regions{volumes}."]
        if "label" in table:
            labels = (f"{count} {label}" for label, count in table["label"].value_counts().items())
            lines.append(f"Labels ({record.label_name}): {abbreviate(labels, 8)}.")
        if record.exclusions:
            counts = Counter(exclusion.reason for exclusion in record.exclusions)
            reasons = (f"{count} ({reason})" for reason, count in counts.most_common())
            lines.append(f"Left out: {abbreviate(reasons)}.")
        return lines

    def __repr__(self) -> str:
        return "\n".join(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())


def as_html(lines: Iterable[str]) -> str:
    """A summary for a notebook."""
    return "".join(f"<p>{escape(fit_for_markup(line))}</p>" for line in lines)


def open_cohort(settings: Settings, arrays: Any = None, frame: pd.DataFrame | None = None) -> Cohort:
    """Read a cohort, as `load` does, and apply the quality rules that need no windows."""
    # The cohort may be read again for a replication, by when the user may have changed their data frame.
    loaded = load(Given(settings, arrays, None if frame is None else frame.copy()))
    with loaded.journal.stage("cohort"):
        selection = choose_scans(loaded.content, settings.quality) if isinstance(loaded.content, Source) else None
    return Cohort(loaded=loaded, selection=selection)


def with_change(cohort: Cohort, change: str) -> Cohort:
    """The cohort as it would have been loaded with this --change."""
    given = cohort.loaded.given
    if not isinstance(given.settings.source, FileRequest):
        raise InputError("change needs two sessions of each person, and this cohort has one. Drop it.")
    participants = replace(given.settings.participants, **stated_fields(Participants, {"change": change}))
    return open_cohort(replace(given.settings, participants=participants), given.arrays, given.frame)


def choose_scans(
    source: Source, rules: QualityRules, shortfall: Callable[[Array], str | None] = lambda _: None
) -> Selection:
    """Apply the quality rules, and warn of what they cost.

    Given a scan's mask of censored volumes, `shortfall` says why too few are left, if so.
    """
    selection = apply_quality_rules(source, rules, shortfall)
    warn_of_costs(source, selection)
    warn_of_exclusions([*lost_in_reading(source), *selection.exclusions])
    return selection


def lost_in_reading(source: Source) -> list[Exclusion]:
    """Who was left out as the user's files were read. ABIDE's exclusions are routine, and only the page lists them."""
    return source.exclusions if source.kind == "files" else []


def warn_of_exclusions(exclusions: Sequence[Exclusion]) -> None:
    if exclusions:
        subjects = (f"{exclusion.participant_id} ({exclusion.reason})" for exclusion in exclusions)
        warn(f"Left out: {abbreviate(subjects, 20)}.")


def record_of(source: Source, selection: Selection, people: People) -> CohortRecord:
    """What a folder records of the selected scans, whose rows are `people`, before any windows are laid."""
    labels = source.people.table.get("label", pd.Series(index=source.people.table.index))
    cases = list(zip(source.people.persons, labels, strict=True))
    lost_cases = set(cases) - {cases[row] for row in selection.subjects}
    lost = sorted(str(label) for _, label in lost_cases if pd.notna(label))
    return CohortRecord(
        kind=source.kind,
        title=source.title,
        label_name=source.label_name,
        atlas=printable(source.atlas.name),
        regions=source.atlas.regions.assign(kept=selection.regions, missing_in=selection.missing.sum(axis=0)),
        n_volumes=selection.n_volumes,
        windows=Windows(starts=tuple(range(source.n_matrices)), length=0),  # Of unknown length, until any are laid.
        exclusions=source.exclusions + selection.exclusions,
        notes=source.notes,
        checksums={scan.id: scan.checksum for scan in source.scans if scan.checksum},
        columns=people.columns,
        matrices=source.matrices,
        account=account_of(source, selection),
        ids_are_positions=source.ids_are_positions,
        lost_by_label=dict(Counter(map(str, [*source.lost_labels, *lost]))),
        change=source.change,
    )


def require_cohort(value: object) -> None:
    """Refuse anything else that a user passes for a cohort."""
    if not isinstance(value, Cohort):
        raise InputError(f"Give a cohort from load_cohort or load_abide; got {type(value).__name__}.")
