"""A cohort as it was read, before the quality rules."""

from dataclasses import dataclass, field

from hecm_neuro.atlas import Atlas
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort.people import People
from hecm_neuro.cohort.scans import Scan


@dataclass(frozen=True)
class Source:
    """Scans with what is known of their subjects."""

    kind: str  # "abide", "files" or "simulated"
    title: str
    scans: list[Scan]
    atlas: Atlas
    people: People
    label_name: str | None = None
    exclusions: list[Exclusion] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    matrices: bool = False  # The scans are connectivity matrices.
    joins: tuple[int, ...] = ()  # The volumes at which a person's later runs begin.
    matches: tuple[str, ...] = ()  # For each scan, the table's row that it was given.
