"""ABIDE I, as the Preprocessed Connectomes Project serves it, as a source of subjects."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._vocabulary import ID, PIPELINES, STRATEGIES
from hecm_neuro.atlas import Atlas, aal, load_atlas
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort._exclusion import FILE_IS_ABSENT, Exclusion
from hecm_neuro.cohort._quality import too_much_motion
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.abide._download import Unavailable
from hecm_neuro.cohort.abide._store import IMAGES, Cache, Folder, Release
from hecm_neuro.cohort.people import (
    Participants,
    People,
    merged,
    repetition_times,
    row_items,
    table_items,
    typed_people,
)
from hecm_neuro.cohort.scans import ReadOptions, extract, label_image, open_files, to_scans
from hecm_neuro.formats import require_column

_PARCELLATIONS = ("aal", "cc200", "cc400", "dosenbach160", "ez", "ho", "tt")
_PASSING_RATINGS = {  # PCP's quality check, as nilearn applies it.
    "qc_rater_1": ["OK"],
    "qc_anat_rater_2": ["OK", "maybe"],
    "qc_func_rater_2": ["OK", "maybe"],
    "qc_anat_rater_3": ["OK"],
    "qc_func_rater_3": ["OK"],
}
_NOTE_ON_MOTION = (
    "Head motion is PCP's func_mean_fd. That is Jenkinson's framewise displacement, which is about half of Power's, as "
    "fMRIPrep and XCP-D give it."
)
_MAX_SITES_IN_TITLE = 4  # More are counted instead, to keep the title short.


@dataclass(frozen=True)
class AbideRequest:
    """Which part of ABIDE, and where from."""

    sites: tuple[str, ...]
    data_dir: Path | None = None
    mirror: str | None = None
    pipeline: str = "cpac"
    strategy: str = "nofilt_noglobal"
    atlas: str = "aal"
    quality_check: bool = True
    skip_missing: bool = False
    from_images: bool = False

    def __post_init__(self) -> None:
        for name, allowed in (("pipeline", PIPELINES), ("strategy", STRATEGIES)):
            if getattr(self, name) not in allowed:
                raise InputError(f"PCP has no {name} {getattr(self, name)!r}. Give one of {abbreviate(allowed)}.")


def _resolve_sites(requested: Sequence[str], all_sites: Sequence[str]) -> list[str]:
    """Site names in any case; UM stands for UM_1 and UM_2."""
    chosen = set()
    for name in (part.strip().upper() for argument in requested for part in argument.split(",")):
        matches = [site for site in all_sites if name in ("ALL", site.upper(), re.sub(r"_\d$", "", site.upper()))]
        if not matches:
            raise InputError(f"ABIDE has no site {name!r}. Give --site one of {abbreviate(all_sites, 30)}, or all.")
        chosen.update(matches)
    return sorted(chosen)


def _eligible(table: pd.DataFrame, request: AbideRequest) -> tuple[pd.DataFrame, list[Exclusion]]:
    """The rows of the subjects who have a file and pass any quality check, and why the others do not."""
    reasons = pd.Series("", index=table.index)
    if request.quality_check:
        for column, passing in _PASSING_RATINGS.items():
            ratings = table[require_column(table, column, "Give --no-quality-check, or use PCP's own table.")]
            reasons[~ratings.isin(passing)] = "failed PCP's quality check"
    reasons[~table["FILE_ID"].str.fullmatch(r"\w+_\d+")] = "PCP has no preprocessed file"
    exclusions = [Exclusion(name, reason) for name, reason in zip(table["SUB_ID"], reasons, strict=True) if reason]
    return table[reasons == ""], exclusions


def _atlas_and_derivative(request: AbideRequest) -> tuple[Atlas | None, str]:
    name = request.atlas.lower().removeprefix("rois_")
    if request.from_images:
        atlas = load_atlas(request.atlas)
        label_image(atlas)  # Before gigabytes of scans are fetched.
        return atlas, IMAGES
    if name not in _PARCELLATIONS:
        raise InputError(
            f"PCP has time series only for --atlas {abbreviate(_PARCELLATIONS, 9)}. For another atlas, add "
            "--from-images."
        )
    return aal() if name == "aal" else None, f"rois_{name}"


def _obtain_files(
    store: Cache | Folder, file_ids: dict[str, str], skip_missing: bool
) -> tuple[list[Entry], list[Exclusion]]:
    """Find or download each subject's file. `file_ids` maps SUB_ID to FILE_ID."""
    by_file_id = store.files(file_ids.values())
    files = {subject: by_file_id[file_id] for subject, file_id in file_ids.items()}
    entries = [Entry(subject, path) for subject, path in files.items() if isinstance(path, Path)]
    failures = {subject: failure for subject, failure in files.items() if isinstance(failure, Unavailable)}
    if failed := {subject: failure for subject, failure in failures.items() if not failure.is_absent}:
        raise InputError(
            f"{len(failed)} of {len(files)} files could not be downloaded ({next(iter(failed.values())).reason}): "
            f"{abbreviate(file_ids[subject] for subject in failed)}. A rerun fetches only what is missing; --data-dir "
            "or --mirror names another source, and `hecm-neuro demo` needs no download."
        )
    if failures:
        message = (
            f"{len(failures)} of {len(files)} files are missing ({next(iter(failures.values())).reason}): "
            f"{abbreviate(file_ids[subject] for subject in failures)}."
        )
        if not (skip_missing and entries):
            skip = "Add --skip-missing to go on without them. " if entries else ""
            raise InputError(f"{message} {skip}--data-dir or --mirror names another source.")
        warn(f"{message} Those subjects were left out.")
    return entries, [Exclusion(subject, FILE_IS_ABSENT, failure.reason) for subject, failure in failures.items()]


def _choose_subjects(
    table: pd.DataFrame, request: AbideRequest, max_motion: float | None
) -> tuple[People, dict[str, str], list[Exclusion]]:
    """The eligible people of the sites, the FILE_ID of each one whose file is needed, and who is left out."""
    for column in ("SUB_ID", "SITE_ID", "FILE_ID"):
        table[column] = table[require_column(table, column, "Give --data-dir a folder with PCP's own table.")]
    sites = _resolve_sites(request.sites, sorted(set(table["SITE_ID"]) - {""}))
    # The ids are text, and sort as numbers once they are padded to one width.
    table = table[table["SITE_ID"].isin(sites)].sort_values("SUB_ID", key=lambda ids: ids.str.zfill(9))
    table, exclusions = _eligible(table, request)
    base = People(pd.DataFrame({ID: table["SUB_ID"].tolist()}))
    people = merged(base, typed_people(table, list(table.index), Participants(label="DX_GROUP"), abide=True))
    file_ids = dict(zip(table["SUB_ID"], table["FILE_ID"], strict=True))
    if max_motion is not None and "motion" in people.table:  # Here already, so that those files are not downloaded.
        for exclusion in too_much_motion(list(file_ids), people.table["motion"].to_numpy(), max_motion).values():
            exclusions.append(exclusion)
            del file_ids[exclusion.participant_id]
    if not file_ids:
        raise InputError(
            f"No subject at {abbreviate(sites)} passes the quality rules. Raise --max-motion, or add "
            "--no-quality-check."
        )
    return people, file_ids, exclusions


def fetch_abide(request: AbideRequest, max_motion: float | None, reading: ReadOptions) -> Source:
    """Select, fetch and read the subjects, in the order of their ids."""
    atlas, derivative = _atlas_and_derivative(request)
    release = Release(f"{request.pipeline}/{request.strategy}", derivative)
    store = Folder(request.data_dir, release) if request.data_dir else Cache(request.mirror, release)
    table = store.table()
    people, file_ids, exclusions = _choose_subjects(table, request, max_motion)
    entries, unavailable = _obtain_files(store, file_ids, request.skip_missing)

    reading = replace(reading, atlas=atlas, regions_in="columns")
    aligned = extract(entries, reading) if request.from_images else to_scans(open_files(entries, reading), reading)
    if request.pipeline == "niak":
        warn(
            "NIAK removes high-motion volumes without saying where, so a window may span volumes that were recorded "
            "far apart."
        )
    moved_too_much = people.table.loc[~people.table[ID].isin(file_ids), "label"]
    has_scan = people.table[ID].isin([scan.id for scan in aligned.scans])
    people = people.take(np.flatnonzero(has_scan).tolist())
    line_of = dict(zip(table["SUB_ID"], table.index, strict=True))
    lines = [line_of[scan.id] for scan in aligned.scans]
    scans = [
        replace(
            scan,
            t_r=t_r,
            reading=scan.reading.replace("as stated", "as PCP writes them"),
            uses=(*scan.uses, *row_items(table, [line])),
        )
        for scan, line, t_r in zip(aligned.scans, lines, repetition_times(table, lines), strict=True)
    ]
    exclusions += unavailable
    found = [
        *table_items([table], {}, people, ["SUB_ID", "FILE_ID"]),
        *row_items(table, table.index, "it is of another site"),
        *(item for one in exclusions for item in row_items(table, [line_of[one.participant_id]], one.reason)),
        *aligned.other_signals,
    ]
    sites = sorted(set(people.table["site"]))
    place = abbreviate(sites) if len(sites) <= _MAX_SITES_IN_TITLE else f"{len(sites)} sites"
    note = f"Preprocessed by PCP with the {request.pipeline} pipeline ({request.strategy}, {derivative})."
    return Source(
        kind="abide",
        title=f"ABIDE I, {place}",
        scans=scans,
        atlas=aligned.atlas,
        people=people,
        label_name="diagnosis",
        exclusions=exclusions,
        notes=[*aligned.notes, note, _NOTE_ON_MOTION],
        matches=tuple(f"SUB_ID {scan.id}" for scan in scans),
        found=found,
        lost_labels=tuple(moved_too_much.dropna()),
    )
