"""A user's own files as a source of subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError
from hecm_neuro.atlas import Atlas
from hecm_neuro.cohort._discovery import find_files
from hecm_neuro.cohort._images import Cleaning
from hecm_neuro.cohort._matching import match_rows
from hecm_neuro.cohort._participants import describe_people
from hecm_neuro.cohort._read import read_scans
from hecm_neuro.cohort._scans import ID, Source
from hecm_neuro.cohort._sidecars import mean_motion
from hecm_neuro.formats import read_table


@dataclass(frozen=True)
class Participants:
    """The participants table and what is wanted from it."""

    path: Path | None = None
    label: str | None = None
    id_column: str | None = None

    def describe(self, known: pd.DataFrame, adjust: Sequence[str]) -> pd.DataFrame:
        """Add the table's columns to `known`, which has the ids and perhaps motion. The table wins."""
        if self.path is None:
            if self.label:
                raise InputError("--label names a column of the participants table. Give --participants TABLE too.")
            return known
        rows, ids = match_rows(read_table(self.path), known[ID].tolist(), self.id_column)
        people = describe_people(rows, self.label, adjust)
        people.insert(0, ID, ids)
        return people.join(known.drop(columns=people.columns, errors="ignore"))


@dataclass(frozen=True)
class FileRequest:
    """Which files to read, and how."""

    inputs: tuple[str, ...]
    atlas: str | None = None
    regions_in: str | None = None
    select: tuple[str, ...] = ()
    from_images: bool = False


def load_files(
    request: FileRequest, atlas: Atlas | None, table: Participants, adjust: Sequence[str], cleaning: Cleaning, jobs: int
) -> Source:
    """Find, describe and read the subjects. The table is read first, so that its faults show before the long work."""
    ignore = [Path(path) for path in (table.path, request.atlas) if path]
    files = find_files(request.inputs, request.select, request.from_images, ignore)
    known = pd.DataFrame({ID: list(files)})
    if np.isfinite(motion := [mean_motion(path) for path in files.values()]).any():
        known["motion"] = motion
    people = table.describe(known, adjust)
    scans, atlas, notes = read_scans(files, atlas, request.regions_in, cleaning, jobs)
    scans = [replace(scan, id=name) for scan, name in zip(scans, people[ID], strict=True)]
    return Source("files", "Your cohort", scans, atlas, people, table.label, notes=notes)
