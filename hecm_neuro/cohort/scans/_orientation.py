"""Which way each file lies: regions in columns, or in rows."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro.atlas import Atlas, aal, region_key
from hecm_neuro.cohort.scans._signals import time_in_rows
from hecm_neuro.formats import Matrix, is_number

_FLAG = "Say which with --regions-in columns or --regions-in rows (regions_in= in Python)."
_BY_HEADER, _BY_FORMAT = "the header names them", "the format says so"
_COUNTER = re.compile(r"(?:v|x|var|col|column|row|unnamed)?[\W_]*\d+")
_MOMENT = re.compile(r"(?:t|tp|tr|time|timepoint|vol|volume|frame|scan)[\W_]*[\d.]+|\d+\[.*\]|[\d:.]+ ?s")


def name_regions(names: Sequence[str] | None) -> bool:
    """Whether the names along an axis are those of regions, and not moments or a mere count."""
    if not names or any(_MOMENT.fullmatch(name.lower()) for name in names[:2]):
        return False
    if all(map(is_number, names)):
        return all(name.isdecimal() for name in names) and len(set(np.diff([int(name) for name in names]))) > 2
    return not all(_COUNTER.fullmatch(name.lower()) for name in names)


def _by_header(matrix: Matrix, atlas: Atlas | None) -> bool | None:
    """True if the regions are the columns, False if the rows, None if the names do not tell."""
    axes = (matrix.column_names, matrix.row_names)
    known = (atlas or aal()).positions
    named = [name_regions(names) for names in axes]
    listed = [
        own and all(region_key(name) in known for name in names or ()) for own, names in zip(named, axes, strict=True)
    ]
    timed = [bool(names and _MOMENT.fullmatch(names[0].lower())) for names in axes]
    for columns, rows in (listed, timed[::-1], named):
        if columns != rows:
            return columns
    return None


def _by_count(matrix: Matrix, count: int) -> bool | None:
    rows, columns = (size == count for size in matrix.values.shape)
    return columns if rows != columns else None


def describe_shapes(matrices: Sequence[Matrix], axis: int | None = None) -> str:
    """Each shape, or each size of one axis, with the files that have it."""
    groups: dict[str, list[str]] = {}
    for matrix in matrices:
        shape = matrix.values.shape
        groups.setdefault(f"{shape[0]} by {shape[1]}" if axis is None else str(shape[axis]), []).append(
            str(matrix.path)
        )
    return abbreviate(
        (f"{size} in {abbreviate(paths, 2)}" for size, paths in sorted(groups.items(), key=lambda g: len(g[1]))), 4
    )


def _for_cohort(matrices: Sequence[Matrix]) -> tuple[bool, str]:
    """The orientation of files that have no telling header and no atlas, with the reason."""
    rows, columns = (Counter(matrix.values.shape[axis] for matrix in matrices) for axis in (0, 1))
    aal_rows, aal_columns = (sizes.most_common(1)[0][0] == len(aal().regions) for sizes in (rows, columns))
    signals = time_in_rows([matrix.values for matrix in matrices])
    if all(matrix.time_in_rows for matrix in matrices) and (signals or not (aal_rows and not aal_columns)):
        return True, _BY_FORMAT
    if (len(rows) == 1) != (len(columns) == 1):
        in_columns = len(columns) == 1
        # The other axis may be the regions after all, with a region missing from some files.
        suspect = aal_rows > aal_columns if in_columns else aal_columns > aal_rows or max(columns) - min(columns) <= 2
        if not suspect or signals == in_columns:
            return in_columns, "that axis is the same size in every file"
    elif len(rows) == 1:
        if aal_rows != aal_columns:
            return aal_columns, "that axis has the size of AAL-116"
        if all(matrix.column_names or matrix.path.suffix.lower() == ".1d" for matrix in matrices):
            return True, "the header or the format suggests it"
        raise InputError(f"Nothing tells regions from volumes: the shapes are {describe_shapes(matrices)}. {_FLAG}")
    elif all(_by_count(matrix, len(aal().regions)) is not None for matrix in matrices) and aal_rows != aal_columns:
        return aal_columns, "that axis has the size of AAL-116"
    raise InputError(
        f"The files differ in their number of regions, or lie different ways: the shapes are "
        f"{describe_shapes(matrices)}. Give every subject the same regions. {_FLAG}"
    )


def _check_against_signals(matrices: Sequence[Matrix], ways: Sequence[tuple[bool | None, str]]) -> None:
    """A rule can fit by coincidence, as when an atlas has as many regions as the scans have volumes."""
    for way, why in dict.fromkeys(ways):
        own = [matrix for matrix, other in zip(matrices, ways, strict=True) if other == (way, why)]
        if time_in_rows([matrix.values for matrix in own]) == (not way):
            raise InputError(
                f"Regions would be read from the {'columns' if way else 'rows'}, because {why}, but the signals "
                f"show those to be the volumes. The shapes are {describe_shapes(own)}. Check the files and any "
                f"--atlas. {_FLAG}"
            )


def orient(
    matrices: Sequence[Matrix], atlas: Atlas | None, regions_in: str | None
) -> tuple[list[Matrix], list[str], list[str]]:
    """Turn every matrix so that regions are columns. Also returns what decided, for each file and as notes."""
    if regions_in not in (None, "rows", "columns"):
        raise InputError(f'regions_in must be "rows" or "columns"; got {regions_in!r}.')
    if regions_in:  # It speaks of the file, and these formats are turned as they are read.
        turned = [
            m if regions_in == "columns" or m.details is not None or m.path.suffix == ".netts" else m.transposed()
            for m in matrices
        ]
        return turned, [f"regions in {regions_in}, as stated"] * len(matrices), []
    ways = [(_by_header(matrix, atlas), _BY_HEADER) for matrix in matrices]
    counts = [m.values.shape[int(way)] for m, (way, _) in zip(matrices, ways, strict=True) if way is not None]
    if atlas or counts:
        count, why = (len(atlas.regions), "the atlas") if atlas else (counts[0], "the other files")
        for i, matrix in enumerate(matrices):
            if ways[i][0] is None and matrix.values.shape != (count, count):
                # A file that fits neither way is left as it is, to be refused for its count.
                fits = _by_count(matrix, count)
                ways[i] = (fits is not False, f"their number is that of {why}" if fits is not None else "")
    if open_ones := [i for i, (way, _) in enumerate(ways) if way is None]:
        settled = {way for way, _ in ways} - {None}
        decision = (settled.pop(), "the other files lie that way") if len(settled) == 1 else None
        decision = decision or _for_cohort([matrices[i] for i in open_ones])
        ways = [decision if way is None else (way, why) for way, why in ways]
    if all(why for _, why in ways):
        _check_against_signals(matrices, ways)
    notes = [
        f"Regions were read from the {'columns' if way else 'rows'} of {count} files, because {why}."
        for (way, why), count in Counter(ways).items()
        if why and not (way and why in (_BY_HEADER, _BY_FORMAT))
    ]
    if notes and not all(way for way, _ in ways):
        warn(" ".join(notes))
        notes = []
    readings = [
        f"regions in {'columns' if way and m.path.suffix != '.netts' else 'rows'}, because {why}"
        for m, (way, why) in zip(matrices, ways, strict=True)
    ]
    return [m if way else m.transposed() for m, (way, _) in zip(matrices, ways, strict=True)], readings, notes
