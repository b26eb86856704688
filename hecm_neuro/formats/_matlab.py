"""MATLAB files: a lone matrix, a cohort, DPABI's ROISignals, or CONN's ROI files."""

import struct
import warnings
import zlib
from dataclasses import replace
from math import prod
from pathlib import Path

import numpy as np

from hecm_neuro.formats._conn import read_conn
from hecm_neuro.formats._limits import check_declared, refusing_damage
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._stacks import from_array, from_variables

_HEADER_BYTES = 128
_COMPRESSED = 15  # The type of such a variable, whose first eight bytes unpack to its type and size.
_SUBJECT_AXES = (2, 0, 1)  # The likeliest first: in MATLAB, subjects are usually stacked along the last axis.


def _declared_shapes(path: Path) -> list[tuple[int, ...]]:
    """The shape of each variable, from the headers alone."""
    from scipy.io import whosmat

    try:
        return [shape for _, shape, _ in whosmat(path)]
    except NotImplementedError:  # Version 7.3 is HDF5.
        import h5py

        shapes: list[tuple[int, ...]] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: shapes.append(getattr(item, "shape", None) or ()))
        return shapes


def _unpacked_bytes(path: Path) -> int:
    """What the compressed variables of a version 7 file declare, cells and structures included. Else 0."""
    total = 0
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
        while len(tag := file.read(8)) == 8 and (kind := struct.unpack(f"{order}2I", tag))[0] == _COMPRESSED:
            start = file.tell()
            total += struct.unpack(f"{order}2I", zlib.decompressobj().decompress(file.read(1024), 8))[1]
            file.seek(start + kind[1])
    return total


def read_matlab(path: Path) -> list[Matrix]:
    from pymatreader import read_mat

    with refusing_damage(path, "MATLAB file", "Save it again."):
        n_values = sum(prod(map(int, shape)) for shape in _declared_shapes(path))
        check_declared(path, [n_values], itemsize=8)  # As if all were MATLAB's doubles.
        check_declared(path, [_unpacked_bytes(path)], itemsize=1)
        with warnings.catch_warnings(action="ignore"):
            variables = read_mat(str(path))
        if matrices := read_conn(path, variables):
            return matrices
        if "ROISignals" in variables:  # DPABI's, with a row for each volume.
            scans = from_array(path, np.asarray(variables["ROISignals"]), _SUBJECT_AXES)
            return [replace(scan, time_in_rows=True) for scan in scans]
        return from_variables(path, variables, _SUBJECT_AXES)
