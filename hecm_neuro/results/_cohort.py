"""What both kinds of folder record of a cohort and its tensors."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from hecm_neuro.atlas import REGION_COLUMNS
from hecm_neuro.cohort import Column, Exclusion
from hecm_neuro.connectivity import Windows
from hecm_neuro.results._json import decode_as, encode
from hecm_neuro.results._settings import Settings
from hecm_neuro.results._tsv import read_tsv, write_tsv

ACCOUNT = "account.tsv"


@dataclass(frozen=True)
class CohortRecord:
    """A cohort without its scans. `regions` is the whole atlas, with the columns `kept` and `missing_in` added."""

    kind: str  # "abide", "files" or "simulated"
    title: str
    label_name: str | None
    atlas: str
    regions: pd.DataFrame
    n_volumes: int
    windows: Windows
    exclusions: list[Exclusion]
    notes: list[str]
    checksums: dict[str, str]  # Of each subject's file, whether or not the subject was left out.
    columns: tuple[Column, ...] = ()
    t_r: float | None = None  # The repetition time in seconds, if one is known for all scans.
    matrices: bool = False  # The input was connectivity matrices, so volumes are unknown and count 0.
    # Of each kept scan, by its name: a few of its edges as text, by which `replicate` knows it again.
    fingerprints: dict[str, str] = field(default_factory=dict)
    account: pd.DataFrame | None = None  # account.tsv, which folders before format version 3 lack.

    @property
    def kept_regions(self) -> pd.DataFrame:
        """The regions along the tensors' first two modes."""
        return self.regions[self.regions["kept"]].reset_index(drop=True)

    @property
    def shape(self) -> tuple[int, int, int]:
        """The shape of one subject's tensor: (n_regions, n_regions, n_windows)."""
        n_regions = int(self.regions["kept"].sum())
        return n_regions, n_regions, len(self.windows.starts)

    @property
    def window_seconds(self) -> float | None:
        """A window's length in seconds, if the repetition time is known."""
        return self.t_r and self.windows.length * self.t_r


def write_cohort(folder: Path, cohort: CohortRecord) -> dict[str, Any]:
    """Write the account, and return the rest as keys of the folder's description."""
    if cohort.account is not None:
        write_tsv(cohort.account, folder / ACCOUNT)
    described = {key: value for key, value in encode(cohort).items() if key != "account"}
    return {"simulated": cohort.kind == "simulated", **described, "regions": cohort.regions.to_dict("records")}


def read_cohort(folder: Path, document: Mapping[str, Any]) -> CohortRecord:
    regions = pd.DataFrame(document["regions"])[[*REGION_COLUMNS, "kept", "missing_in"]]
    regions = regions.astype(dict.fromkeys("xyz", float))  # Unknown coordinates are null in the JSON.
    account = read_tsv(folder / ACCOUNT, numeric=[]) if ACCOUNT in document.get("files", ()) else None
    return decode_as(CohortRecord, document, regions=regions, account=account)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Provenance:
    """How a folder was made."""

    settings: Settings
    warnings: list[str]
    timings: dict[str, float]
    versions: dict[str, str]
