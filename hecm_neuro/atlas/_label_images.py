"""Atlases that are label images, with the table that names their regions."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro.atlas._atlas import region_table
from hecm_neuro.formats import REGIONS, inherited, load_image, stem

_LARGEST_CODE = 10_000_000


def describe_image(path: Path) -> pd.DataFrame:
    """The codes of a label image, with their centroids in its world coordinates."""
    from nibabel.affines import apply_affine

    image = load_image(path, 3)
    data = np.nan_to_num(np.asarray(image.dataobj), posinf=-1, neginf=-1)
    voxels = np.nonzero(data > 0.5)
    codes, places, counts = np.unique(np.rint(data[voxels]), return_inverse=True, return_counts=True)
    if np.abs(data - np.rint(data)).max() > 1e-3 or not 2 <= len(codes) <= REGIONS or codes[-1] > _LARGEST_CODE:
        raise InputError(f"{path} is not a label image. Give one with a whole number for each region and 0 outside.")
    centroids = apply_affine(image.affine, np.array([np.bincount(places, axis) / counts for axis in voxels]).T).round(1)
    names = [str(int(code)) for code in codes]
    return region_table(names, code=names, **dict(zip("xyz", centroids.T, strict=True)))


def table_beside(image: Path) -> Path | None:
    """A list of the same name, or by BIDS' inheritance the nearest dseg.tsv whose entities the image has too."""
    same = (image.with_name(stem(image) + ending) for ending in (".tsv", ".csv", ".txt", ".nii.txt", ".xml"))
    if found := next((path for path in same if path.is_file()), None):
        return found
    return next(iter(inherited(image, "dseg.tsv")), None) if stem(image).endswith("dseg") else None


def named(located: pd.DataFrame, names: pd.DataFrame, image: Path, table: Path) -> pd.DataFrame:
    """An image's regions under the names of a table. Codes that do not line up would shift every name."""
    if not any(names["code"]) and len(names) == len(located):
        names = names.assign(code=located["code"].to_numpy())
    unnamed = located["code"][~located["code"].isin(names["code"])].tolist()
    absent = names["code"][~names["code"].isin(located["code"])].tolist()
    if (unnamed and absent) or "0" in absent:
        raise InputError(
            f"The codes of {table} are not those of {image}: only the table has {abbreviate(absent) or 'none'}, "
            "and only "
            f"the image {abbreviate(unnamed) or 'none'}. Give each region the image's own code; 0 is the background."
        )
    if unnamed or absent:
        what = (
            f"does not name the codes {abbreviate(unnamed)} of"
            if unnamed
            else f"has codes ({abbreviate(absent)}) that are not in"
        )
        warnings.warn(f"{table} {what} {image}. The others were matched by code.", InputWarning, stacklevel=2)
    known = names.set_index("code").reindex(located["code"])
    filled = [name if isinstance(name, str) else code for code, name in known["name"].items()]
    # A hemisphere that the table only guessed from a name gives way to the centroid.
    stated = known["hemisphere"].fillna("").where(known["hemisphere"] == "midline", "")
    place = {column: located[column] for column in ("code", "x", "y", "z")}
    return region_table(filled, hemisphere=stated, lobe=known["lobe"].fillna(""), **place)
