"""How scans are to be read, and what they are once they have been."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import cast

from hecm_neuro._errors import Faults
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas
from hecm_neuro.cohort._account import Item
from hecm_neuro.cohort.scans._cleaning import Cleaning, cleaned


@dataclass(frozen=True)
class ReadOptions:
    """How to read a cohort's files."""

    atlas: Atlas | None = None
    regions_in: str | None = None  # "rows" or "columns", if the user says so.
    matrices: str | None = None  # "r" or "z", if the user says so.
    cleaning: Cleaning = field(default_factory=Cleaning)
    jobs: int = 1
    faults: Faults = field(default_factory=Faults)


@dataclass(frozen=True)
class Scan:
    """One (volumes, regions) series in the atlas's order, with NaN where there is no value; or Fisher z.

    That is a (regions, regions) matrix, or (regions, regions, windows) where the user computed the windows.
    """

    id: str
    values: Array
    path: Path | None = None
    checksum: str = ""
    t_r: float | None = None
    reading: str = ""  # Which way the file lies, and what tells.
    uses: tuple[Item, ...] = ()  # Its file, those beside it, and its row of the table.
    n_runs: int = 1  # Those that its file holds end to end, or that its person had when runs were joined.
    degrees_of_freedom: int | None = None  # What our cleaning left, if it took any.

    def after(self, cleaning: Cleaning, with_confounds: bool) -> "Scan":
        """The scan once it is `cleaned`, at its own repetition time unless one is stated."""
        cleaning = replace(cleaning, t_r=cleaning.t_r or self.t_r)
        values, n_left = cleaned(cast(Path, self.path), self.values, cleaning, with_confounds)
        return replace(self, values=values, degrees_of_freedom=n_left)


@dataclass(frozen=True)
class AlignedScans:
    """Scans with the atlas that they all share."""

    scans: list[Scan]
    atlas: Atlas
    notes: list[str] = field(default_factory=list)
    matrices: bool = False  # The scans are connectivity matrices.
    other_signals: list[Item] = field(default_factory=list)  # What the files hold beside the regions.
