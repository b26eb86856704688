"""A cohort as it was read, before the quality rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from hecm_neuro._series import censored_volumes
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas
from hecm_neuro.cohort._account import Item, unused
from hecm_neuro.cohort._change import Change
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort.people import People
from hecm_neuro.cohort.scans import Scan

_MIN_PADDING = 10  # Empty volumes at a scan's end that count as padding. Fewer are taken for censored ones.


def _unpadded_length(scan: Scan) -> int:
    """Without a long run of empty volumes at the end, which only pads the scan to the others' length."""
    end = np.nan_to_num(scan.values[-_MIN_PADDING:], posinf=0, neginf=0)
    if len(scan.values) <= _MIN_PADDING or np.ptp(end, axis=0).any():
        return len(scan.values)
    uncensored = np.flatnonzero(~censored_volumes(scan.values))
    return int(uncensored[-1]) + 1 if len(uncensored) else len(scan.values)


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
    found: Sequence[Item] = ()  # For the account. What a scan uses counts as used only if that scan is kept.
    ids_are_positions: bool = False  # The scans have no ids, and neither has the table, so they were numbered.
    lost_labels: tuple[str, ...] = ()  # Those of any scans that a quality rule left out before they were read.
    change: Change | None = None  # With one, only persons who have both its sessions are kept.

    @property
    def n_matrices(self) -> int:
        """How many windows each scan of connectivity matrices has."""
        return np.atleast_3d(self.scans[0].values).shape[2]

    @cached_property
    def lengths(self) -> Array:
        """Each scan's number of volumes, without any padding. Matrices have none."""
        if self.matrices:
            return np.zeros(len(self.scans), int)
        return np.array([len(scan.values) if self.joins else _unpadded_length(scan) for scan in self.scans])

    def found_without(self, reasons: Mapping[int, str]) -> list[Item]:
        """What was found, with why the scans at these positions were left out."""
        lost = (unused(self.scans[position].uses, f"its scan was left out: {why}") for position, why in reasons.items())
        return [*self.found, *(item for items in lost for item in items)]

    def keeping(self, positions: Sequence[int], reason: str) -> "Source":
        """With only the scans at these positions. `reason` is that of the others."""
        others = set(range(len(self.scans))) - set(positions)
        return replace(
            self,
            scans=[self.scans[position] for position in positions],
            people=self.people.take(positions),
            found=self.found_without(dict.fromkeys(sorted(others), reason)),
        )
