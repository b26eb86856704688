"""A user's table of regions."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.atlas._atlas import region_key, region_table
from hecm_neuro.formats import (
    REGIONS,
    Row,
    find_column,
    is_number,
    label_list,
    numbers,
    plain,
    read_table,
    read_tables,
    require_column,
    stray_text,
)

_CODES = ("code", "index", "id", "value", "number", "roi_label", "label_id", "roi_id", "roi_number", "key")
_NAMES = ("name", "region", "region_name", "roi_name", "label_name", "label", "labels", "roi")
_LISTS = ("name", "label", "labels", "region", "roi")  # Titles that a bare list of names may have.
BACKGROUND = ("background", "unknown", "???", "clear label", "unclassified", "none")
_NOT_MNI = re.compile(r"vox|index|tal|native")
_LIKE_COORDINATES = re.compile(r"coord|mni|centroid|cent(er|re)|^cog|^[xyzijk]$|^[xyz](?![a-z])|(?<![a-z])[xyz]$")


def _with_header(rows: list[Row]) -> list[Row]:
    """Give titles to a list of codes and names, as FreeSurfer's and MRIcron's are, or to one of names alone."""
    rows = [row for row in rows if any(row.cells)]
    listed = [row for row in rows if not row.comment]
    if all(len(row.cells) >= 2 and is_number(row.cells[0]) and not is_number(row.cells[1]) for row in listed):
        return [Row(0, ["code", "name"]), *(Row(row.line, row.cells[:2]) for row in listed)]
    if all(len(row.cells) == 1 for row in listed) and plain(listed[0].cells[0]) not in _LISTS:
        return [Row(0, ["name"]), *listed]
    return rows


def _triples(columns: Sequence[str]) -> list[list[str]]:
    """Sets of three columns whose names differ only in x, y and z, or in R, A and S. Those that say MNI come first."""
    known, found = {plain(name): name for name in columns}, []
    for name in known:
        for axes in ("xyz", "ras"):
            for at in (i for i, letter in enumerate(name) if letter == axes[0]):
                keys = [name[:at] + axis + name[at + 1 :] for axis in axes]
                if all(key in known for key in keys):
                    found.append([known[key] for key in keys])
    return sorted(found, key=lambda triple: "mni" not in triple[0].lower())


def _coordinates(table: pd.DataFrame, used: Sequence[str | None]) -> dict[str, Array]:
    for triple in _triples(list(table.columns)):
        if not _NOT_MNI.search(triple[0].lower()):
            values = np.array([numbers(table, require_column(table, column, "--atlas")) for column in triple])
            if (values < 0).any() or np.nanmax(values, initial=0) < 80:  # Else they count voxels.
                return dict(zip("xyz", values, strict=True))
    for name, cells in table.items():
        parts = [re.findall(r"[-+]?\d+(?:\.\d+)?", cell.replace("\u2212", "-")) for cell in cells]
        if re.search(r"coord|mni|xyz", str(name).lower()) and all(len(own) == 3 for own in parts):
            return dict(zip("xyz", np.array(parts, dtype=float).T, strict=True))
    signed = [name for name, cells in table.items() if any(cell.startswith("-") and is_number(cell) for cell in cells)]
    alike = [name for name in table if name not in used and (_LIKE_COORDINATES.search(name.lower()) or name in signed)]
    if alike:
        warnings.warn(
            f"{table.attrs['path']} has columns that look like coordinates and were not used: {abbreviate(alike, 9)}. "
            "For a glass brain, give MNI millimetres in columns named x, y and z.",
            InputWarning,
            stacklevel=2,
        )
    return {}


def read_regions(path: Path) -> pd.DataFrame:
    """A table with a name or a code for each region, and optionally hemisphere, lobe or network, and coordinates."""
    listed = label_list(path)
    tables = [read_table(path, listed)] if listed else read_tables(path, _with_header)
    table = next((own for own in tables if find_column(own, *_NAMES, *_CODES)), tables[0])
    code = find_column(table, *_CODES)
    if (name := find_column(table, *_NAMES) or code) is None:
        raise InputError(
            f"{path} has no column of regions among {abbreviate(table.columns, 12)}. Title one name or code."
        )
    if code and stray_text(table, code):  # Ids such as ROI007 name regions, but code for nothing in an image.
        code = None if len(stray_text(table, code)) == len(table) else code
    background = table[name].str.casefold().isin(BACKGROUND)
    table = table[~(background & ((table[code] == "0") if code else table.index == table.index[0]))]
    if not 1 < len(table) <= 10 * REGIONS:
        raise InputError(f"{path} lists {len(table)} regions. Give a table with a row for each region of the atlas.")
    names = [" ".join(cell.split()) for cell in table[name]]
    for values in (names, table[code] if code else names):
        keys = pd.Series([region_key(value) for value in values])
        if len(faulty := table.index[(keys.duplicated() | (keys == "")).to_numpy()]):
            raise InputError(f"{path} has an empty or repeated region on line {abbreviate(faulty)}. Name each once.")
    columns: dict[str, Any] = {"code": [region_key(cell) for cell in table[code]]} if code else {}
    for role, *others in (("hemisphere", "hemi"), ("lobe", "network", "network_label", "network_name")):
        if found := find_column(table, role, *others):
            columns[role] = table[found].tolist()
    return region_table(names, **columns, **_coordinates(table, [code, name]))
