"""The same regions in the same order for every subject."""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hecm_neuro._errors import InputError, InputWarning, abbreviate
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas, aal, region_key, region_table, schaefer_network
from hecm_neuro.cohort.scans._orientation import describe_shapes, name_regions
from hecm_neuro.formats import Matrix


def _keys(matrix: Matrix) -> list[str]:
    keys = [region_key(name) for name in matrix.column_names or ()]
    if repeated := [key or "(empty)" for key, count in Counter(keys).items() if count > 1]:
        raise InputError(f"{matrix.path} names the region {abbreviate(repeated)} more than once. Name each once.")
    return keys


def _infer_atlas(matrices: Sequence[Matrix]) -> Atlas:
    """AAL where the header or the file names say so; else the regions as the files name them, or numbered."""
    count, built_in = matrices[0].values.shape[1], aal()
    headed = [matrix for matrix in matrices if matrix.column_names]
    first = next((matrix for matrix in headed if name_regions(matrix.column_names)), headed[0] if headed else None)
    keys = _keys(first) if first else []
    if keys and all(key in built_in.positions for key in keys):
        rows = sorted({built_in.positions[key] for key in keys})
        name = built_in.name if len(rows) == len(built_in.regions) else f"{len(rows)} regions of {built_in.name}"
        return Atlas(name, built_in.regions.iloc[rows].reset_index(drop=True))
    in_name = all(re.search(r"(?<![a-z])aal(116)?(?![a-z0-9])", matrix.path.name.lower()) for matrix in matrices)
    if in_name and count == len(built_in.regions) and not (first and name_regions(first.column_names)):
        return built_in
    names = list(first.column_names or ()) if first else []
    if all(key.isdecimal() for key in keys):
        codes, spelled = (
            sorted(keys, key=int) or [str(j + 1) for j in range(count)],
            dict(zip(keys, names, strict=True)),
        )
        return Atlas(
            "",
            region_table([own if (own := spelled.get(code, "")).isdecimal() else code for code in codes], code=codes),
        )
    details = {} if first is None or first.details is None else first.details.drop(columns="atlas", errors="ignore")
    return Atlas("", region_table(names, **dict(details.items())))


def _order(matrix: Matrix, atlas: Atlas) -> Array | None:
    """The file's column for each of the atlas's regions; None if its header does not refer to the atlas."""
    keys = _keys(matrix)
    rows = [atlas.positions.get(key, -1) for key in keys]
    if keys and sorted(rows) == list(range(len(atlas.regions))):
        return np.argsort(rows)
    if not name_regions(matrix.column_names):
        return None
    # Schaefer's sets for 7 and 17 networks have the same parcels in different orders.
    both_schaefer = all(
        any(map(schaefer_network, names)) for names in (matrix.column_names or (), atlas.regions["name"])
    )
    if max(rows) >= 0 or not atlas.name or both_schaefer:
        extra = [name for name, row in zip(matrix.column_names or (), rows, strict=True) if row < 0]
        lacking = atlas.regions["name"].drop([row for row in rows if row >= 0])
        raise InputError(
            f"{matrix.path} has the regions {abbreviate(extra)} in place of {abbreviate(lacking)} of "
            f"{atlas.name or 'the other files'}. Give every subject the same regions, and the atlas that names them."
        )
    return None


def align(matrices: Sequence[Matrix], atlas: Atlas | None) -> tuple[list[Array | None], Atlas]:
    """Each oriented matrix's columns in the atlas's order (None if they are), and the atlas, perhaps inferred."""
    counts = {matrix.values.shape[1] for matrix in matrices}
    if atlas and counts != {len(atlas.regions)}:
        odd = [matrix for matrix in matrices if matrix.values.shape[1] != len(atlas.regions)]
        raise InputError(
            f"{atlas.name or 'The model'} has {len(atlas.regions)} regions, but the shapes are {describe_shapes(odd)}. "
            "Give series of those regions, or the atlas that these were made with."
        )
    if len(counts) > 1:
        raise InputError(
            f"The number of regions differs: it is {describe_shapes(matrices, 1)}. "
            "Give every subject the same regions, with n/a for one that is missing."
        )
    if atlas and atlas.provisional and name_regions(matrices[0].column_names):
        atlas = replace(atlas, regions=_infer_atlas(matrices).regions)
    atlas = atlas or _infer_atlas(matrices)
    orders = [_order(matrix, atlas) for matrix in matrices]
    # Names that the atlas does not know still say how the files relate to each other.
    foreign = [i for i, order in enumerate(orders) if order is None and name_regions(matrices[i].column_names)]
    if foreign:
        own = _infer_atlas([matrices[i] for i in foreign])
        for i in foreign:
            orders[i] = _order(matrices[i], Atlas("", own.regions))
        message = f"The region names in {matrices[foreign[0]].path} are not those of {atlas.name}; matched by position."
        warnings.warn(message, InputWarning, stacklevel=2)
    return [None if own is None or (np.diff(own) == 1).all() else own for own in orders], atlas
