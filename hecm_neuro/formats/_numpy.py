"""NumPy's .npy and .npz files."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.formats._limits import check_declared
from hecm_neuro.formats._matrix import Matrix
from hecm_neuro.formats._stacks import from_array, from_variables

_SUBJECT_AXES = (0, 2, 1)  # The likeliest first: in NumPy, subjects are usually stacked along the first axis.


def _read_header(stream: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    """The shape and type that a .npy file declares."""
    version = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    return shape, dtype


def read_archive(path: Path) -> dict[str, Array]:
    """The arrays of a .npz file, less those of Python objects, which only a pickle could give."""
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        check_declared(path, [unpacked_bytes // 8], itemsize=8)  # All arrays together, as if they were float64.
        for name in archive.namelist():
            with archive.open(name) as stream:
                shape, dtype = _read_header(stream)
                check_declared(path, shape, dtype.itemsize)
                if not dtype.hasobject:
                    stream.seek(0)
                    arrays[name.removesuffix(".npy")] = npy.read_array(stream)
    return arrays


def read_numpy(path: Path) -> list[Matrix]:
    try:
        if path.suffix.lower() == ".npz":
            return from_variables(path, read_archive(path), _SUBJECT_AXES)
        with path.open("rb") as stream:
            shape, dtype = _read_header(stream)
        check_declared(path, shape, dtype.itemsize, max_compression=1)
        is_stack = len(shape) > 2  # It may be large, and its scans are copied one by one.
        return from_array(path, np.load(path, mmap_mode="r" if is_stack else None), _SUBJECT_AXES)
    except InputError:
        raise
    except Exception as error:  # The zip, header and literal parsers each raise their own.
        raise InputError(f"{path} is not a readable array of numbers. Save it again with numpy.save.") from error
