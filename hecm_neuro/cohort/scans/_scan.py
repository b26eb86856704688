"""One scan, as it was read."""

from dataclasses import dataclass
from pathlib import Path

from hecm_neuro._types import Array


@dataclass(frozen=True)
class Scan:
    """One (volumes, regions) series in the atlas's order, with NaN where there is no value; or a matrix of Fisher z."""

    id: str
    values: Array
    path: Path | None = None
    checksum: str = ""
    t_r: float | None = None
    reading: str = ""  # Which way the file lies, and what tells.
