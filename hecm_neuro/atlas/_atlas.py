"""Region tables: the built-in AAL-116, a user's table, or one derived from a label image."""

import re
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, some
from hecm_neuro.formats import Row, find_column, is_image, is_number, load_image, numbers, plain, read_rows, read_table

COLUMNS = ["code", "name", "hemisphere", "lobe", "x", "y", "z"]
_MIDLINE_MM = 4


def region_key(name: str) -> str:
    """A region's name or code as it is compared: #2001, X2001, Mean_2001 and 2001.0 are all 2001."""
    code = re.fullmatch(r"(?:#|x\.?|(?:nz)?mean_)?\s*0*(\d+)(?:\.0*)?", name.strip(), re.IGNORECASE)
    return code[1] if code else " ".join(name.casefold().split())


@dataclass(frozen=True)
class Atlas:
    """Regions in their order. Unknown text is "" and unknown coordinates are NaN."""

    name: str
    regions: pd.DataFrame
    image: Path | None = None

    @cached_property
    def positions(self) -> dict[str, int]:
        """From a region's key, by code or by name, to its row."""
        return {
            region_key(str(v)): i for column in ("name", "code") for i, v in enumerate(self.regions[column]) if v != ""
        }


def region_table(names: list[str], **columns: Any) -> pd.DataFrame:
    """A table with every column. Hemispheres not given are read from the names, or else from x."""
    table = pd.DataFrame(
        {"code": "", "name": names, "hemisphere": "", "lobe": "", **dict.fromkeys("xyz", np.nan), **columns}
    )
    table["code"] = table["code"].astype(str)
    table["hemisphere"] = [_hemisphere(*row) for row in zip(table["hemisphere"], names, table["x"], strict=True)]
    return table[COLUMNS]


def _hemisphere(given: str, name: str, x: float) -> str:
    words = set(re.split(r"[\W_]+", (given or name).casefold()))
    if words & {"l", "lh", "left"} or (not given and x < -_MIDLINE_MM and not words & {"r", "rh", "right"}):
        return "left"
    if words & {"r", "rh", "right"} or (not given and x > _MIDLINE_MM):
        return "right"
    return "midline" if given or np.isfinite(x) else ""


@cache
def aal() -> Atlas:
    """AAL-116 (Tzourio-Mazoyer et al. 2002)."""
    return Atlas("AAL-116", read_regions(Path(str(files("hecm_neuro.atlases") / "aal116.tsv"))))


def load_atlas(source: str | Path) -> Atlas:
    """An atlas by name, region table or label image."""
    path = Path(source).expanduser()
    if plain(str(source)) in ("aal", "aal116"):
        return aal()
    if not path.is_file():
        raise InputError(f"The atlas {source} is no file. Give --atlas aal, a table of regions, or a label image.")
    if not is_image(path):
        return Atlas(path.name, read_regions(path))
    regions = describe_image(path)
    beside = path.with_name(re.sub(r"\.nii(\.gz)?$", ".tsv", path.name, flags=re.IGNORECASE))
    if beside.is_file():
        return Atlas(path.name, _named(regions, read_regions(beside)), path)
    if set(regions["code"]) == set(aal().regions["code"]):
        return Atlas(aal().name, aal().regions, path)
    return Atlas(path.name, regions, path)


def _named(located: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    known = names.drop_duplicates("code").set_index("code").reindex(located["code"])
    text = {column: known[column].fillna("").to_numpy() for column in ("hemisphere", "lobe")}
    filled = [name if isinstance(name, str) else code for code, name in known["name"].items()]
    return region_table(filled, **text, **{column: located[column].to_numpy() for column in ("code", "x", "y", "z")})


def read_regions(path: Path) -> pd.DataFrame:
    """A table with a name or a code for each region, and optionally hemisphere, lobe or network, and x, y, z."""
    rows = [row for row in read_rows(path) if any(row.cells)]
    listed = [row for row in rows if not row.comment]
    titles = {"name", "label", "labels", "region", "roi"}
    if all(len(row.cells) >= 2 and is_number(row.cells[0]) and not is_number(row.cells[1]) for row in listed):
        rows = [Row(0, ["code", "name"]), *(Row(row.line, row.cells[:2]) for row in listed)]
    elif all(len(row.cells) == 1 for row in listed) and plain(listed[0].cells[0]) not in titles:
        rows = [Row(0, ["name"]), *listed]
    table = read_table(path, rows)
    code = find_column(table, "code", "index", "id", "value", "number", "roi_label", "label_id")
    name = find_column(table, "name", "region", "region_name", "roi_name", "label", "labels", "roi") or code
    if name is None:
        raise InputError(f"{path} has no column of regions among {some(table.columns, 12)}. Title one name or code.")
    background = table[name].str.casefold().isin(["background", "unknown"])
    table = table[~(background & ((table[code] == "0") if code else table.index == table.index[0]))]
    names = [" ".join(cell.split()) for cell in table[name]]
    for values in (names, table[code] if code else names):
        keys = pd.Series([region_key(value) for value in values])
        if len(faulty := table.index[(keys.duplicated() | (keys == "")).to_numpy()]):
            raise InputError(f"{path} has an empty or repeated region on line {some(faulty)}. Name each once.")
    columns: dict[str, Any] = {"code": [region_key(cell) for cell in table[code]]} if code else {}
    for role, *others in (("hemisphere", "hemi"), ("lobe", "network", "network_label")):
        if found := find_column(table, role, *others):
            columns[role] = table[found].tolist()
    for axis in "xyz":
        if found := find_column(table, axis, f"mni_{axis}", f"{axis}_mni"):
            columns[axis] = numbers(table, found)
    return region_table(names, **columns)


def describe_image(path: Path) -> pd.DataFrame:
    """The codes of a label image, with their centroids in its world coordinates."""
    from nibabel.affines import apply_affine
    from scipy.ndimage import center_of_mass

    image = load_image(path, 3)
    data = np.nan_to_num(np.asarray(image.dataobj))
    if np.abs(data - np.rint(data)).max() > 1e-3 or len(np.unique(data[data > 0.5])) < 2:
        raise InputError(f"{path} is not a label image. Give one with a whole number for each region and 0 outside.")
    labels = np.rint(data).astype(np.int64)
    codes = np.unique(labels[labels > 0])
    centroids = apply_affine(image.affine, center_of_mass(labels > 0, labels, codes)).round(1)
    return region_table([str(code) for code in codes], code=codes, **dict(zip("xyz", centroids.T, strict=True)))
