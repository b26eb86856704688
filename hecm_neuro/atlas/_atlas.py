"""An atlas, and how regions are named and compared."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro.atlas._hemispheres import hemispheres
from hecm_neuro.formats import MAX_REGIONS

REGION_COLUMNS = ["code", "name", "hemisphere", "lobe", "x", "y", "z"]
_SCHAEFER_NAME = re.compile(r"(?:Schaefer2018_)?(?:1?7Networks_)?[LR]H_([A-Za-z]+)_(?:\w+_)?\d+")


@lru_cache(maxsize=MAX_REGIONS)  # Every file of a cohort has the same header.
def region_key(name: str) -> str:
    """A region's name or code as it is compared: #2001, X2001, Mean_2001 and 2001.0 are all 2001."""
    code = re.fullmatch(r"(?:#|x\.?|(?:nz)?mean_)?\s*0*(\d+)(?:\.0*)?", name.strip(), re.IGNORECASE)
    return code[1] if code else " ".join(name.casefold().split()).removeprefix("7networks_")


@dataclass(frozen=True)
class Atlas:
    """Regions in their order, with the `REGION_COLUMNS`. Unknown text is "" and unknown coordinates are NaN."""

    name: str
    regions: pd.DataFrame
    image: Path | None = None
    provisional: bool = False  # Only the number of regions is known, so the files' own names stand.
    rows_as_listed: bool = False  # The order is that of a user's table, which may have been sorted by anything.

    @cached_property
    def positions(self) -> dict[str, int]:
        """From a region's key, by code or by name, to its row. A code wins over a name that spells the same."""
        return {
            region_key(str(value)): row
            for column in ("name", "code")
            for row, value in enumerate(self.regions[column])
            if value != ""
        }


def schaefer_network(name: str) -> str:
    """The network in a name such as 7Networks_LH_Vis_1; else ""."""
    match = _SCHAEFER_NAME.fullmatch(name)
    return match[1] if match else ""


def region_table(names: Sequence[str], **columns: Any) -> pd.DataFrame:
    """A table with every column. Hemispheres that are not given come from x or the names, and networks from names."""
    defaults = {"code": "", "name": list(names), "hemisphere": "", "lobe": "", **dict.fromkeys("xyz", np.nan)}
    table = pd.DataFrame(defaults | {name: np.asarray(values) for name, values in columns.items()})
    table["code"] = table["code"].astype(str)
    table[["x", "y", "z"]] = table[["x", "y", "z"]].replace([np.inf, -np.inf], np.nan)
    table["hemisphere"] = hemispheres(table["hemisphere"].tolist(), names, table["x"].to_numpy(dtype=float))
    if not any(table["lobe"]):
        networks = [schaefer_network(name) for name in names]
        if sum(map(bool, networks)) > len(names) / 2:
            table["lobe"] = [network or "other" for network in networks]
    return table[REGION_COLUMNS]
