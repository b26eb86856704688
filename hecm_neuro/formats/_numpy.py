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

ENDINGS = (".npy", ".npz")
_AXES = (0, 2, 1)


def _declared(stream: Any) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    return shape, dtype


def read_archive(path: Path) -> dict[str, Array]:
    """The arrays of a .npz file, less those of Python objects, which only a pickle could give."""
    found = {}
    with zipfile.ZipFile(path) as archive:
        check_declared(path, [sum(member.file_size for member in archive.infolist()) // 8], 8)
        for name in archive.namelist():
            with archive.open(name) as stream:
                shape, dtype = _declared(stream)
                check_declared(path, shape, dtype.itemsize)
                if not dtype.hasobject:
                    stream.seek(0)
                    found[name.removesuffix(".npy")] = npy.read_array(stream)
    return found


def read(path: Path) -> list[Matrix]:
    try:
        if path.suffix.lower() == ".npz":
            return from_variables(path, read_archive(path), _AXES)
        with path.open("rb") as stream:
            shape, dtype = _declared(stream)
        check_declared(path, shape, dtype.itemsize, packing=1)
        return from_array(path, np.load(path, mmap_mode="r"), _AXES)
    except InputError:
        raise
    except Exception as error:  # The zip, header and literal parsers each raise their own.
        raise InputError(f"{path} is not a readable array of numbers. Save it again with numpy.save.") from error
