"""ABIDE I, as the Preprocessed Connectomes Project serves it, as a source of subjects."""

import re
import shutil
import sys
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro._progress import with_bar
from hecm_neuro._vocabulary import ID, PIPELINES, STRATEGIES
from hecm_neuro.atlas import Atlas, aal, load_atlas
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._quality import too_much_motion
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.abide._store import Cache, Folder, Release, Unavailable, Unreachable
from hecm_neuro.cohort.people import REPETITION_TIMES, Participants, People, describe_people, merged
from hecm_neuro.cohort.scans import Reading, extract, label_image, open_files, to_scans
from hecm_neuro.formats import require_column
from hecm_neuro.tensor import thread_map

_PARCELLATIONS = ("aal", "cc200", "cc400", "dosenbach160", "ez", "ho", "tt")
_PASSING = {  # PCP's quality check, as nilearn applies it.
    "qc_rater_1": ["OK"],
    "qc_anat_rater_2": ["OK", "maybe"],
    "qc_func_rater_2": ["OK", "maybe"],
    "qc_anat_rater_3": ["OK"],
    "qc_func_rater_3": ["OK"],
}
_IMAGE_GB = (0.03, 0.2)
_CONNECTIONS = 4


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
        for name, known in (("pipeline", PIPELINES), ("strategy", STRATEGIES)):
            if getattr(self, name) not in known:
                raise InputError(f"PCP has no {name} {getattr(self, name)!r}. Give one of {abbreviate(known)}.")


def _sites(wanted: Sequence[str], known: Sequence[str]) -> list[str]:
    """Site names in any case; UM stands for UM_1 and UM_2."""
    chosen = set()
    for name in (part.strip().upper() for given in wanted for part in given.split(",")):
        found = [site for site in known if name in ("ALL", site.upper(), re.sub(r"_\d$", "", site.upper()))]
        if not found:
            raise InputError(f"ABIDE has no site {name!r}. Give --site one of {abbreviate(known, 30)}, or all.")
        chosen.update(found)
    return sorted(chosen)


def _eligible(table: pd.DataFrame, request: AbideRequest) -> tuple[pd.DataFrame, list[Exclusion]]:
    reasons = pd.Series("", index=table.index)
    if request.quality_check:
        for column, passing in _PASSING.items():
            reasons[~table[require_column(table, column, "--no-quality-check, or")].isin(passing)] = (
                "failed PCP's quality check"
            )
    reasons[~table["FILE_ID"].str.fullmatch(r"\w+_\d+")] = "PCP has no preprocessed file"
    left_out = zip(table["SUB_ID"], reasons, strict=True)
    return table[reasons == ""], [Exclusion(name, reason) for name, reason in left_out if reason]


def _atlas_and_derivative(request: AbideRequest) -> tuple[Atlas | None, str]:
    name = request.atlas.lower().removeprefix("rois_")
    if request.from_images:
        atlas = load_atlas(request.atlas)
        label_image(atlas)  # Before gigabytes of scans are fetched.
        return atlas, "func_preproc"
    if name not in _PARCELLATIONS:
        raise InputError(
            f"PCP has series for --atlas {abbreviate(_PARCELLATIONS, 9)}. For another atlas, add --from-images."
        )
    return aal() if name == "aal" else None, f"rois_{name}"


def _announce(count: int, store: Cache) -> None:
    least, most = (count * size for size in _IMAGE_GB)
    store.home.mkdir(parents=True, exist_ok=True)
    if (free := shutil.disk_usage(store.home).free / 1e9) < least:
        raise InputError(
            f"{count} images need at least {least:.1f} GB, but {store.home} has {free:.1f} GB free. "
            "Set NILEARN_DATA to a larger disk."
        )
    print(f"Downloading {count} images, {least:.1f} to {most:.1f} GB, into {store.home}.", file=sys.stderr)


def _files(
    store: Cache | Folder, file_ids: dict[str, str], request: AbideRequest
) -> tuple[dict[str, Path], list[Exclusion]]:
    found = {name: store.find(file_id) for name, file_id in file_ids.items()}
    wanted = [name for name, path in found.items() if path is None]
    failures: dict[str, Unavailable] = {}

    def fetch(name: str) -> None:
        try:
            found[name] = store.fetch(file_ids[name])
        except Unavailable as error:
            failures[name] = error

    fetching = thread_map(fetch, wanted, _CONNECTIONS)
    if wanted and isinstance(store, Cache):
        if request.from_images:
            _announce(len(wanted), store)
        fetching = iter(with_bar(fetching, len(wanted), "Downloading"))
    try:
        list(fetching)
    finally:
        store.tidy()
    absent = [name for name in wanted if name in failures]
    if absent and (not request.skip_missing or len(absent) == len(found)):
        offline = isinstance(failures[absent[0]], Unreachable)
        raise InputError(
            f"{len(absent)} of {len(found)} files are missing ({failures[absent[0]]}): "
            f"{abbreviate(file_ids[name] for name in absent)}. "
            + ("Add --skip-missing to go on without them. " if len(absent) < len(found) else "")
            + "A rerun fetches only what is missing; --data-dir or --mirror names another source"
            + (", and `hecm-neuro demo` needs none." if offline else ".")
        )
    exclusions = [Exclusion(name, "file not available", str(failures[name])) for name in absent]
    return {name: path for name, path in found.items() if path}, exclusions


def fetch_abide(request: AbideRequest, max_motion: float | None, reading: Reading) -> Source:
    """Select, fetch and read the subjects, in the order of their ids."""
    atlas, derivative = _atlas_and_derivative(request)
    release = Release(request.pipeline, request.strategy, derivative)
    store = Folder(request.data_dir, release) if request.data_dir else Cache(request.mirror, release)
    table = store.table()
    for column in ("SUB_ID", "SITE_ID", "FILE_ID"):
        table[column] = table[require_column(table, column, "--data-dir PCP's table, with")]
    sites = _sites(request.sites, sorted(set(table["SITE_ID"]) - {""}))
    table, exclusions = _eligible(
        table[table["SITE_ID"].isin(sites)].sort_values("SUB_ID", key=lambda ids: ids.str.zfill(9)), request
    )
    known = People(pd.DataFrame({ID: table["SUB_ID"].tolist()}))
    people = merged(known, describe_people(table, list(table.index), Participants(label="DX_GROUP"), abide=True))
    file_ids = dict(zip(table["SUB_ID"], table["FILE_ID"], strict=True))
    if max_motion is not None and "motion" in people.table:
        for exclusion in too_much_motion(list(file_ids), people.table["motion"].to_numpy(), max_motion).values():
            exclusions.append(exclusion)
            del file_ids[exclusion.participant_id]
    if not file_ids:
        raise InputError(f"No subject at {abbreviate(sites)} passes. Raise --max-motion, or add --no-quality-check.")

    files, unavailable = _files(store, file_ids, request)
    entries, reading = (
        [Entry(name, path) for name, path in files.items()],
        replace(reading, atlas=atlas, regions_in="columns"),
    )
    read = extract(entries, reading) if request.from_images else to_scans(open_files(entries, reading), reading)
    if request.pipeline == "niak":
        message = "NIAK removes high-motion volumes without saying where, so windows may join distant moments."
        warnings.warn(message, InputWarning, stacklevel=2)
    people = people.take(np.flatnonzero(people.table[ID].isin([scan.id for scan in read.scans])).tolist())
    present = sorted(set(people.table["site"]))
    title = f"ABIDE I, {abbreviate(present) if len(present) < 5 else f'{len(present)} sites'}"
    notes = [
        *read.notes,
        f"Preprocessed by PCP with the {request.pipeline} pipeline ({request.strategy}, {derivative}).",
    ]
    pairs = zip(read.scans, people.table["site"], strict=True)
    scans = [
        replace(scan, t_r=REPETITION_TIMES.get(site), reading=scan.reading.replace("as stated", "as PCP writes them"))
        for scan, site in pairs
    ]
    matches = tuple(f"SUB_ID {scan.id}" for scan in scans)
    return Source(
        "abide", title, scans, read.atlas, people, "diagnosis", exclusions + unavailable, notes, matches=matches
    )
