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

REGION_COLUMNS = ["code", "name", "hemisphere", "lobe", "x", "y", "z"]
# A centre this near to x = 0 shows no side. Those of AAL's vermis are up to 3.1 mm from it.
_MIDLINE_MM = 4
_SCHAEFER_NAME = re.compile(r"(?:1?7Networks_)?[LR]H_([A-Za-z]+)_(?:\w+_)?\d+")
_SIDE_BY_WORD = {"left": "left", "lh": "left", "right": "right", "rh": "right"}
_SIDE_BY_LETTER = {"l": "left", "r": "right"}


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
    table["hemisphere"] = _hemispheres(table["hemisphere"].tolist(), names, table["x"].to_numpy(dtype=float))
    if not any(table["lobe"]):
        networks = [schaefer_network(name) for name in names]
        if sum(map(bool, networks)) > len(names) / 2:
            table["lobe"] = [network or "other" for network in networks]
    return table[REGION_COLUMNS]


def _hemispheres(stated: Sequence[str], names: Sequence[str], x: Array) -> list[str]:
    """Each region's hemisphere, from what a table `stated` of it, its name, and its x coordinate in mm."""
    spelled_sides = [_side_by_word(name) for name in names]
    lettered_sides = [_side_by_letter(name) for name in names]
    if {"left", "right"} <= set(lettered_sides):  # Otherwise an L or an R may stand for something else.
        named_sides = [word or letter for word, letter in zip(spelled_sides, lettered_sides, strict=True)]
    else:
        named_sides = spelled_sides
    return [_hemisphere(text, side, mm) for text, side, mm in zip(stated, named_sides, x, strict=True)]


def _hemisphere(stated: str, named_side: str, x: float) -> str:
    """A stated hemisphere outranks the coordinate, and that outranks the name. "" if there is none of the three."""
    if stated == "midline":
        return "midline"
    stated_sides = (_side_by_word(stated), _side_by_letter(stated)) if stated else ()
    if "right" in stated_sides:
        return "right"
    if "left" in stated_sides:
        return "left"
    if x < -_MIDLINE_MM:
        return "left"
    if x > _MIDLINE_MM:
        return "right"
    if stated:  # It says something other than a side, such as "both".
        return "midline"
    if named_side:
        return named_side
    return "midline" if np.isfinite(x) else ""


def _words(name: str) -> list[str]:
    return [word for word in re.split(r"[\W_]+", name.casefold()) if word]


def _side_by_word(name: str) -> str:
    """The side that a word such as "left" or "rh" gives; "" if the name has neither side, or both."""
    sides = {_SIDE_BY_WORD[word] for word in _words(name) if word in _SIDE_BY_WORD}
    return sides.pop() if len(sides) == 1 else ""


def _side_by_letter(name: str) -> str:
    """The side that a lone L or R gives: in parentheses, or else as the last word or the first."""
    words = _words(name)
    candidates = re.findall(r"\(([lr])\)", name.casefold()) + words[-1:] + words[:1]
    return next((_SIDE_BY_LETTER[word] for word in candidates if word in _SIDE_BY_LETTER), "")
