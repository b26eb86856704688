"""A parsed command line, with a type for each flag."""

from pathlib import Path
from typing import Literal


class Arguments:
    """Each attribute is the flag of that name: `max_motion` is --max-motion.

    The parser sets only what the user typed, so `vars` gives just that, in the order in which it was typed. Any other
    flag, even one that the command does not have, reads as None or False from the class.
    """

    command: str
    inputs: list[str]  # Of run, tensors, predict and replicate.
    results: Path  # Of predict, replicate and report.

    # The demo.
    subjects: int | None = None
    groups: int | None = None

    # ABIDE.
    site: list[str]
    data_dir: Path | None = None
    mirror: str | None = None
    pipeline: str | None = None
    strategy: str | None = None
    no_quality_check: bool = False
    skip_missing: bool = False

    # Reading.
    participants: Path | None = None
    label: str | None = None
    person: str | None = None
    id_column: str | None = None
    atlas: str | None = None
    regions_in: str | None = None
    matrices: str | None = None
    scans: str | None = None
    select: list[str] | None = None
    from_images: bool = False
    skip_incompatible: bool = False

    # Who and what is kept.
    max_motion: float | None = None
    min_volumes: int | None = None
    missing: str | None = None

    # Cleaning.
    confounds: str | None = None
    detrend: bool = False
    band_pass: list[float] | None = None
    censor_fd: float | None = None

    # Windows.
    windows: int | None = None
    step: int | None = None
    window_length: int | None = None
    window_seconds: float | None = None
    t_r: float | None = None
    taper: str | None = None
    global_signal_regression: bool = False

    # Clustering.
    clusters: int | Literal["auto"] | None = None
    rank: int | Literal["auto"] | None = None
    recipe: str | None = None
    adjust: list[str] | None = None
    init: str | None = None
    within_persons: str | None = None
    outcome: list[str] | None = None
    reference: str | None = None
    compare: bool = False
    seed: int | None = None

    # Output and resources.
    check: bool = False
    out: Path | None = None
    anonymous: bool = False
    figures: list[str] | None = None
    threshold: float | None = None
    memory: float | None = None
    scheduler: str | None = None
    jobs: int | None = None
    quiet: bool = False
