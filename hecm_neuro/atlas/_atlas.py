"""An atlas, and how regions are named and compared."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._types import Array

COLUMNS = ["code", "name", "hemisphere", "lobe", "x", "y", "z"]


def region_key(name: str) -> str:
    """A region's name or code as it is compared: #2001, X2001, Mean_2001 and 2001.0 are all 2001."""
    code = re.fullmatch(r"(?:#|x\.?|(?:nz)?mean_)?\s*0*(\d+)(?:\.0*)?", name.strip(), re.IGNORECASE)
    return code[1] if code else " ".join(name.casefold().split()).removeprefix("7networks_")


@dataclass(frozen=True)
class Atlas:
    """Regions in their order. Unknown text is "" and unknown coordinates are NaN."""

    name: str
    regions: pd.DataFrame
    image: Path | None = None
    provisional: bool = False  # Only the number of regions is known, so the files' own names stand.

    @cached_property
    def positions(self) -> dict[str, int]:
        """From a region's key, by code or by name, to its row."""
        return {
            region_key(str(v)): i for column in ("name", "code") for i, v in enumerate(self.regions[column]) if v != ""
        }


_MIDLINE_MM = 4
_SCHAEFER = re.compile(r"(?:1?7Networks_)?[LR]H_([A-Za-z]+)_(?:\w+_)?\d+")
_WORDS = {"left": "left", "lh": "left", "right": "right", "rh": "right"}
_LETTERS = {"l": "left", "r": "right"}


def schaefer_network(name: str) -> str:
    """The network in a name such as 7Networks_LH_Vis_1; else ""."""
    return found[1] if (found := _SCHAEFER.fullmatch(name)) else ""


def _side_in(name: str) -> tuple[str, str]:
    """The hemisphere that a word of the name gives, and the one that a single letter at either end gives."""
    words = [word for word in re.split(r"[\W_]+", name.casefold()) if word]
    spelled = {_WORDS[word] for word in words if word in _WORDS}
    ends = re.findall(r"\(([lr])\)", name.casefold()) or [word for word in words[-1:] + words[:1] if word in _LETTERS]
    return spelled.pop() if len(spelled) == 1 else "", _LETTERS[ends[0]] if ends else ""


def _hemispheres(given: Sequence[str], names: Sequence[str], x: Array) -> list[str]:
    """A stated hemisphere outranks the coordinate, and that the name. Letters count only if both sides have them."""
    named = [_side_in(name) for name in names]
    paired = {letter for _, letter in named} >= {"left", "right"}
    found = []
    for stated, (word, letter), place in zip(given, named, x, strict=True):
        located = "left" if place < -_MIDLINE_MM else "right" if place > _MIDLINE_MM else ""
        unsided = "midline" if stated or np.isfinite(place) else ""
        found.append(
            (max(_side_in(stated)) or located if stated != "midline" else "")
            or ("" if stated else word or letter * paired)
            or unsided
        )
    return found


def region_table(names: Sequence[str], **columns: Any) -> pd.DataFrame:
    """A table with every column. Hemispheres that are not given come from x or the names, and networks from names."""
    blank = {"code": "", "name": list(names), "hemisphere": "", "lobe": "", **dict.fromkeys("xyz", np.nan)}
    table = pd.DataFrame(blank | {name: np.asarray(values) for name, values in columns.items()})
    table["code"] = table["code"].astype(str)
    table[["x", "y", "z"]] = table[["x", "y", "z"]].replace([np.inf, -np.inf], np.nan)
    table["hemisphere"] = _hemispheres(table["hemisphere"].tolist(), names, table["x"].to_numpy(dtype=float))
    if not any(table["lobe"]) and 2 * sum(map(bool, networks := [schaefer_network(name) for name in names])) > len(
        names
    ):
        table["lobe"] = [network or "other" for network in networks]
    return table[COLUMNS]
