"""The subjects' scans as read, and the cohort that the quality rules make of them."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas

ID = "participant_id"


@dataclass(frozen=True)
class Scan:
    """One subject's (volumes, regions) series in the atlas's order, with NaN where there is no value."""

    id: str
    values: Array
    path: Path | None = None
    checksum: str = ""


@dataclass(frozen=True)
class Exclusion:
    """A subject left out. `reason` is common to many and never names anybody; `detail` is the subject's own."""

    participant_id: str
    reason: str
    detail: str = ""


@dataclass(frozen=True)
class Source:
    """Scans with what is known of their subjects.

    `people` has a row for each scan: `participant_id`, and any of `label`, `motion`, `age`, `sex`, `site` and others.
    """

    kind: str  # "abide", "files" or "simulated"
    title: str
    scans: list[Scan]
    atlas: Atlas
    people: pd.DataFrame
    label_name: str | None = None
    exclusions: list[Exclusion] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
