"""What both kinds of folder record of a cohort and its tensors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from hecm_neuro.atlas import COLUMNS
from hecm_neuro.cohort import Column, Exclusion
from hecm_neuro.connectivity import Windows
from hecm_neuro.results._json import decode_as, encode
from hecm_neuro.results._settings import Settings


@dataclass(frozen=True)
class CohortRecord:
    """`regions` is the whole atlas, with the columns `kept` and `missing_in` added."""

    kind: str
    title: str
    label_name: str | None
    atlas: str
    regions: pd.DataFrame
    n_volumes: int
    windows: Windows
    exclusions: list[Exclusion]
    notes: list[str]
    checksums: dict[str, str]  # By participant, of those left out too.
    columns: tuple[Column, ...] = ()
    t_r: float | None = None
    matrices: bool = False  # The input was connectivity matrices, so volumes are unknown and count 0.

    @property
    def kept_regions(self) -> pd.DataFrame:
        """The regions along the tensors' first two modes."""
        return self.regions[self.regions["kept"]].reset_index(drop=True)

    @property
    def shape(self) -> tuple[int, int, int]:
        """Of a subject's tensor."""
        size = int(self.regions["kept"].sum())
        return size, size, len(self.windows.starts)

    @property
    def in_seconds(self) -> float | None:
        """A window's length, where all scans have one known repetition time."""
        return self.t_r and self.windows.length * self.t_r


def cohort_to_json(cohort: CohortRecord) -> dict[str, Any]:
    return {"simulated": cohort.kind == "simulated", **encode(cohort), "regions": cohort.regions.to_dict("records")}


def cohort_from_json(document: Mapping[str, Any]) -> CohortRecord:
    regions = pd.DataFrame(document["regions"])[[*COLUMNS, "kept", "missing_in"]].astype(dict.fromkeys("xyz", float))
    return decode_as(CohortRecord, document, regions=regions)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Provenance:
    """How a folder was made."""

    settings: Settings
    warnings: list[str]
    timings: dict[str, float]
    versions: dict[str, str]
