"""The same regions in the same order for every subject."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas, aal, region_key, region_table, schaefer_network
from hecm_neuro.cohort.scans._orientation import are_region_names, describe_shapes
from hecm_neuro.formats import Matrix

_AAL_IN_A_NAME = re.compile(r"(?<![a-z])aal(116)?(?![a-z0-9])")


def _region_keys(matrix: Matrix) -> list[str]:
    """The header's names as they are compared; none if there is no header."""
    keys = [region_key(name) for name in matrix.column_names or ()]
    if repeated := [key or "(empty)" for key, count in Counter(keys).items() if count > 1]:
        raise InputError(
            f"{matrix.path} names the region {abbreviate(repeated)} more than once. Give each region a name of its own."
        )
    return keys


def _part_of(atlas: Atlas, keys: Sequence[str]) -> Atlas:
    rows = sorted({atlas.positions[key] for key in keys})
    name = atlas.name if len(rows) == len(atlas.regions) else f"{len(rows)} regions of {atlas.name}"
    return Atlas(name, atlas.regions.iloc[rows].reset_index(drop=True))


def _numbered_atlas(header: Sequence[str], keys: Sequence[str], n_regions: int) -> Atlas:
    """The header's codes in rising order, named with any leading zeros; without a header, the numbers from 1."""
    codes = sorted(keys, key=int) or [str(number) for number in range(1, n_regions + 1)]
    spellings = {key: name for key, name in zip(keys, header, strict=True) if name.isdecimal()}
    return Atlas("", region_table([spellings.get(code, code) for code in codes], code=codes))


def _infer_atlas(matrices: Sequence[Matrix]) -> Atlas:
    """AAL where the header or the file names say so; else the regions as the files name them, or numbered."""
    n_regions = matrices[0].values.shape[1]
    with_header = [matrix for matrix in matrices if matrix.column_names] or matrices
    example = next((matrix for matrix in with_header if are_region_names(matrix.column_names)), with_header[0])
    header = list(example.column_names or ())
    keys = _region_keys(example)
    if keys and all(key in aal().positions for key in keys):
        return _part_of(aal(), keys)
    files_say_aal = all(_AAL_IN_A_NAME.search(matrix.path.name.lower()) for matrix in matrices)
    if files_say_aal and n_regions == len(aal().regions) and not are_region_names(header):
        return aal()
    if all(key.isdecimal() for key in keys):
        return _numbered_atlas(header, keys, n_regions)
    details = {} if example.details is None else example.details.drop(columns="atlas", errors="ignore")
    return Atlas("", region_table(header, **dict(details.items())))


def _column_order(matrix: Matrix, atlas: Atlas) -> Array | None:
    """The file's column for each of the atlas's regions; None if its header does not refer to the atlas."""
    header = matrix.column_names or []
    rows = [atlas.positions.get(key, -1) for key in _region_keys(matrix)]
    if rows and sorted(rows) == list(range(len(atlas.regions))):
        return np.argsort(rows)
    # Schaefer's sets for 7 and 17 networks have the same parcels in different orders, so position would mislead.
    both_schaefer = any(map(schaefer_network, header)) and any(map(schaefer_network, atlas.regions["name"]))
    matches_in_part = any(row >= 0 for row in rows)
    if are_region_names(header) and (matches_in_part or not atlas.name or both_schaefer):
        extra = [name for name, row in zip(header, rows, strict=True) if row < 0]
        lacking = atlas.regions["name"].drop([row for row in rows if row >= 0])
        raise InputError(
            f"{matrix.path} has the regions {abbreviate(extra)} in place of {abbreviate(lacking)} of "
            f"{atlas.name or 'the other files'}. Give every subject the same regions, and the atlas that names them."
        )
    return None


def _check_region_counts(matrices: Sequence[Matrix], atlas: Atlas | None) -> None:
    if atlas and (misfits := [matrix for matrix in matrices if matrix.values.shape[1] != len(atlas.regions)]):
        raise InputError(
            f"{atlas.name or 'The model'} has {len(atlas.regions)} regions, but the scans' shapes are "
            f"{describe_shapes(misfits)}. Give series of those regions, or the atlas that these were made with."
        )
    if len({matrix.values.shape[1] for matrix in matrices}) > 1:
        raise InputError(
            f"The number of regions differs: it is {describe_shapes(matrices, '{columns}')}. "
            "Give every subject the same regions, with n/a for one that is missing."
        )


def _in_order_of_codes(atlas: Atlas) -> Atlas:
    """Tools write unnamed regions in the order of their codes, however the atlas's table has been sorted since."""
    codes = atlas.regions["code"]
    if not codes.str.isdecimal().all() or codes.map(int).is_monotonic_increasing:
        return atlas
    warn(
        f"The rows of {atlas.name} are not sorted by their codes, and the scans do not name their regions. The scans' "
        "regions were assumed to be in the order of the codes. If they are in the order of the rows, remove the "
        "table's column of codes."
    )
    return replace(atlas, regions=atlas.regions.iloc[codes.map(int).argsort()].reset_index(drop=True))


def align(matrices: Sequence[Matrix], atlas: Atlas | None) -> tuple[list[Array | None], Atlas]:
    """For each oriented matrix, the indices that put its columns in the atlas's order, or None if they are in it.

    Also returns the atlas, which is inferred if none is given.
    """
    _check_region_counts(matrices, atlas)
    if atlas and atlas.provisional and are_region_names(matrices[0].column_names):
        atlas = replace(atlas, regions=_infer_atlas(matrices).regions)
    atlas = atlas or _infer_atlas(matrices)
    if atlas.rows_as_listed and any(_column_order(matrix, atlas) is None for matrix in matrices):
        atlas = _in_order_of_codes(atlas)
    orders = [_column_order(matrix, atlas) for matrix in matrices]
    # Names that the atlas does not know still say how the files relate to each other.
    foreign = [i for i, order in enumerate(orders) if order is None and are_region_names(matrices[i].column_names)]
    if foreign:
        as_files_name_them = Atlas("", _infer_atlas([matrices[i] for i in foreign]).regions)
        for i in foreign:
            orders[i] = _column_order(matrices[i], as_files_name_them)
        warn(
            f"The region names in {matrices[foreign[0]].path} are not those of {atlas.name}, so the regions were "
            "matched by position."
        )
    return [None if order is None or (np.diff(order) == 1).all() else order for order in orders], atlas
