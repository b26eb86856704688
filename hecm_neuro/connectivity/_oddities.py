"""Faults of a scan that leave its correlations finite but misleading, and the warnings about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hecm_neuro._errors import abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro.cohort import MAX_CORRELATION

# A warning is one line, so it names a few cases and counts the others.
_CASES_NAMED = 3
# Spikes are the user's to censor, scan by scan, so that warning names more scans.
_SPIKY_SCANS_NAMED = 20
# One scan contributes only this many pairs or volumes, so that it cannot crowd out the other scans.
_CASES_PER_SCAN = 4


@dataclass(frozen=True)
class Oddities:
    """What in a scan makes its correlations misleading. All are positions, counted from 0."""

    flat: Array  # (count,): regions that are flat within some window.
    copies: Array  # (count, 2): pairs of regions with one signal.
    spikes: Array  # (count,): volumes that dominate their windows.

    @classmethod
    def of_matrix(cls, fisher_z: Array) -> "Oddities":
        """A (regions, regions) matrix shows only the pairs whose correlation was clipped."""
        is_clipped = np.abs(fisher_z) >= np.float32(np.arctanh(MAX_CORRELATION))
        copies = np.argwhere(np.triu(is_clipped, 1)) if is_clipped.any() else np.zeros((0, 2), int)
        return cls(flat=np.zeros(0, int), copies=copies, spikes=np.zeros(0, int))

    @property
    def regions(self) -> Array:
        """Those that are flat or copies."""
        return np.union1d(self.flat, self.copies)


def warn_of_oddities(oddities: Sequence[Oddities], subjects: Sequence[str], regions: Sequence[Any]) -> None:
    """Warn once of each kind of oddity in a cohort. `subjects` and `regions` are the names to use."""
    scans = list(zip(subjects, oddities, strict=True))
    flat = [f"{subject}, region {regions[region]}" for subject, scan in scans for region in scan.flat]
    if flat:
        warn(
            "Some regions have a constant signal within a window, so their correlations there are set to 0: "
            f"{abbreviate(flat, _CASES_NAMED)}."
        )
    copies = [
        f"{subject}, {regions[first]} and {regions[second]}"
        for subject, scan in scans
        for first, second in scan.copies[:_CASES_PER_SCAN]
    ]
    if copies:
        n_more = sum(len(scan.copies) for scan in oddities) - len(copies[:_CASES_NAMED])
        cases = ", ".join(copies[:_CASES_NAMED]) + (f" and {n_more} more" if n_more else "")
        warn(f"Some regions have identical signals, so their correlation is clipped: {cases}.")
    spikes = [
        f"{subject} (volume {abbreviate(scan.spikes + 1, _CASES_PER_SCAN)})"
        for subject, scan in scans
        if len(scan.spikes)
    ]
    if spikes:
        warn(
            "Some volumes are such extreme outliers that they dominate their windows' correlations: "
            f"{abbreviate(spikes, _SPIKY_SCANS_NAMED)}. Volumes are counted from 1. Censor them by writing n/a in "
            "their place, or leave those scans out."
        )
