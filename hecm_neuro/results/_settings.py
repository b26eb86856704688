"""Everything that a run is told, as its folder records it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from hecm_neuro.cohort import AbideRequest, Cleaning, FileRequest, Participants, QualityRules
from hecm_neuro.connectivity import WindowRule


@dataclass(frozen=True)
class DemoRequest:
    """The simulated cohort."""

    subjects: int = 60
    groups: int = 2


@dataclass(frozen=True)
class FitSettings:
    """What is done with the tensors."""

    clusters: int | Literal["auto"] = 2
    rank: int | Literal["auto"] = "auto"
    recipe: str = "default"
    adjust: tuple[str, ...] = ()
    compare: bool = False
    seed: int = 0
    init: str = "likelihood"  # What a folder that does not say was made with.
    outcome: tuple[str, ...] = ()
    reference: str | None = None


@dataclass(frozen=True)
class Resources:
    """Where the work runs. None of it changes the result."""

    jobs: int | None = None
    memory: float | None = None  # GB
    scheduler: str | None = None


@dataclass(frozen=True)
class Settings:
    """`command` repeats the run; `anonymous_command` is the same without paths, which may name subjects."""

    source: DemoRequest | AbideRequest | FileRequest
    participants: Participants = field(default_factory=Participants)
    cleaning: Cleaning = field(default_factory=Cleaning)
    quality: QualityRules = field(default_factory=QualityRules)
    windows: WindowRule = field(default_factory=WindowRule)
    fitting: FitSettings = field(default_factory=FitSettings)
    resources: Resources = field(default_factory=Resources)
    out: Path | None = None
    anonymous: bool = False
    command: str = ""
    anonymous_command: str = ""
    stated_windows: tuple[str, ...] = ()  # The fields of `windows` that the user set.
