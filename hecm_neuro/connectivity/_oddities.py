"""Faults of a scan that leave its correlations finite but misleading, and the warnings about them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hecm_neuro._errors import abbreviate, warn
from hecm_neuro._types import Array


@dataclass(frozen=True)
class Oddities:
    """What in a scan makes its correlations misleading."""

    flat: Array  # Regions that are flat within some window.
    copies: Array  # Pairs of regions with one signal.
    spikes: Array  # Volumes that dominate their windows.


def warn_of_oddities(found: Sequence[Oddities], subjects: Sequence[str], regions: Sequence[Any]) -> None:
    """Warn once of each kind."""
    pairs = list(zip(subjects, found, strict=True))
    if flat := [f"{who}, region {regions[j]}" for who, own in pairs for j in own.flat]:
        warn(f"Regions are flat within a window, where their correlations are set to 0: {abbreviate(flat, 3)}.")
    if same := [f"{who}, {regions[a]} and {regions[b]}" for who, own in pairs for a, b in own.copies[:4]]:
        warn(f"Regions have identical signals, so their correlation is clipped: {abbreviate(same, 3)}.")
    if jolts := [f"{who} (volume {abbreviate(own.spikes + 1, 4)})" for who, own in pairs if len(own.spikes)]:
        warn(
            f"Single volumes lie so far out that they rule their windows' correlations: {abbreviate(jolts, 20)}, "
            "counted "
            "from 1. Censor them by writing n/a in their place, or leave those scans out."
        )
