"""Atlases that are label images, with the table that names their regions."""

from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.atlas._atlas import region_table
from hecm_neuro.atlas._hemispheres import MIDLINE_MM
from hecm_neuro.formats import MAX_REGIONS, inherited_files, load_image, stem

_MAX_CODE = 10_000_000  # Far above the codes of AAL and FreeSurfer, and below 2**24, up to which float32 is exact.
_WHOLE_NUMBER_TOLERANCE = 1e-3  # A NIfTI file's scale factor can leave codes slightly off. Interpolation does far more.
# A region with this share of its volume clearly on each side is bilateral. One that only spills over the middle has far
# less there, and homologous areas differ in size by far less than this allows.
_BILATERAL_SHARE = 0.15
_MATCHED_BY_CODE = "The other regions were matched by code."


def describe_image(path: Path) -> pd.DataFrame:
    """A table of regions from a label image: its codes, with their centroids in its world coordinates.

    The further column `bilateral` marks the regions that lie in both hemispheres, whose centroids show no side.
    """
    from nibabel.affines import apply_affine

    image = load_image(path, 3)
    data = np.nan_to_num(np.asarray(image.dataobj, dtype=np.float32), posinf=-1, neginf=-1)
    voxels = np.nonzero(data > 0.5)  # For each axis, the indices of the voxels whose code rounds to 1 or more.
    codes, region_of_voxel, sizes = np.unique(np.rint(data[voxels]), return_inverse=True, return_counts=True)
    has_fractions = np.abs(data - np.rint(data)).max() > _WHOLE_NUMBER_TOLERANCE
    if has_fractions or len(codes) < 2:
        raise InputError(f"{path} is not a label image. Give one with a whole number for each region and 0 outside.")
    if len(codes) > MAX_REGIONS or codes[-1] > _MAX_CODE:
        raise InputError(
            f"{path} has {len(codes):,} codes of up to {codes[-1]:,.0f}, and the limit is {MAX_REGIONS:,} codes "
            f"of up to {_MAX_CODE:,}. If it is a label image, number its regions from 1."
        )
    mean_indices = np.array([np.bincount(region_of_voxel, weights=indices) / sizes for indices in voxels]).T
    x, y, z = apply_affine(image.affine, mean_indices).round(1).T
    names = [str(int(code)) for code in codes]
    x_of_voxel = image.affine[0, :3] @ voxels + image.affine[0, 3]
    on_each_side = [np.bincount(region_of_voxel, weights=sign * x_of_voxel > MIDLINE_MM) for sign in (-1, 1)]
    bilateral = np.minimum(*on_each_side) >= _BILATERAL_SHARE * sizes
    regions = region_table(names, code=names, hemisphere=np.where(bilateral, "midline", ""), x=x, y=y, z=z)
    return regions.assign(bilateral=bilateral)


def table_beside(image: Path) -> Path | None:
    """A list of the same name, or by BIDS' inheritance the nearest dseg.tsv whose entities the image has too."""
    of_same_name = [image.with_name(stem(image) + ending) for ending in (".tsv", ".csv", ".txt", ".nii.txt", ".xml")]
    inherited = inherited_files(image, "dseg.tsv") if stem(image).endswith("dseg") else []
    return next(chain(filter(Path.is_file, of_same_name), inherited), None)


def name_regions(in_image: pd.DataFrame, in_table: pd.DataFrame, image: Path, table: Path) -> pd.DataFrame:
    """The regions of an image, with the names and lobes that a table gives to their codes.

    A table without codes is matched by position. If each has codes that the other lacks, they may be numbered
    differently, which would shift every name, so they are refused.
    """
    if not any(in_table["code"]) and len(in_table) == len(in_image):
        in_table = in_table.assign(code=in_image["code"].to_numpy())
    only_in_image = in_image["code"][~in_image["code"].isin(in_table["code"])].tolist()
    only_in_table = in_table["code"][~in_table["code"].isin(in_image["code"])].tolist()
    if (only_in_image and only_in_table) or "0" in only_in_table:
        raise InputError(
            f"The codes of {table} are not those of {image}: only the table has {abbreviate(only_in_table) or 'none'}, "
            f"and only the image {abbreviate(only_in_image) or 'none'}. "
            "Give each region the image's own code; 0 is the background."
        )
    if only_in_image:
        warn(f"{table} does not name the codes {abbreviate(only_in_image)} of {image}. {_MATCHED_BY_CODE}")
    if only_in_table:
        warn(f"{table} has codes ({abbreviate(only_in_table)}) that are not in {image}. {_MATCHED_BY_CODE}")
    matched = in_table.set_index("code").reindex(in_image["code"])
    names = [name if isinstance(name, str) else code for code, name in matched["name"].items()]
    # A side that the table may only have guessed from a name gives way to the centroid.
    has_no_side = (matched["hemisphere"] == "midline").to_numpy() | in_image["bilateral"].to_numpy()
    midline = np.where(has_no_side, "midline", "")
    from_image = {column: in_image[column] for column in ("code", "x", "y", "z")}
    return region_table(names, hemisphere=midline, lobe=matched["lobe"].fillna(""), **from_image)
