"""Sizes beyond anything that a study brings. They are checked before a file is read into memory.

A damaged or mistaken file then gets a message, where it could have used up the memory. docs/files.md lists the limits.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import prod
from pathlib import Path

from hecm_neuro._errors import InputError

MAX_REGIONS = 5_000  # Five times the finest atlas that is known by name.
MAX_VOLUMES = 100_000  # More than a day of scanning at one volume a second.
MAX_TEXT_BYTES = 256_000_000  # 1,000 regions by 10,000 volumes, at numpy.savetxt's 25 or so bytes a value.
MAX_LINE_BYTES = 2_000_000  # A region's series on one line: MAX_VOLUMES values of 20 bytes.
MAX_LINES = 2_000_000  # Each line becomes Python objects, so very short ones need far more memory than their bytes.
MAX_WORKBOOK_BYTES = 200_000_000  # Unpacked, a workbook is text, and has about the same limit.
MAX_ARRAY_VALUES = 5_000_000_000  # 20 GB of float32, since one file may be a whole cohort or a 4D image.
_MAX_COMPRESSION = 300  # No signal compresses to so small a share of its size.
_HARMLESS_BYTES = 200_000_000  # An array up to this size fits in memory, however small its file.


def too_large(path: Path, size: str, limit: str) -> InputError:
    return InputError(f"{path} has {size}, and the limit is {limit}. Check that it is the right file, and is whole.")


@contextmanager
def refusing_damage(path: Path, kind: str, remedy: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into an `InputError`. Each parser raises kinds of its own."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is not a readable {kind} ({error}). {remedy}") from error


def is_broken_link(path: Path) -> bool:
    return path.is_symlink() and not path.exists()


def file_size(path: Path) -> int:
    """A file's size in bytes. A pipe or a device is refused, since it has no size that could be checked."""
    try:
        if is_broken_link(path):
            raise InputError(f"{path} is a broken link. Fetch its content, as with `datalad get`, or remove it.")
        if not path.is_file():
            raise InputError(f"{path} is not a file. Check the path.")
        return path.stat().st_size
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path and its permissions.") from error


def check_declared(path: Path, shape: Sequence[int], itemsize: int, max_compression: float = _MAX_COMPRESSION) -> None:
    """Refuse an array whose header promises more than is allowed, or than the file can hold.

    `max_compression` is how many times larger than its file the array can be: 1 for a format that does not compress.
    """
    n_values = prod(int(size) for size in shape)
    if n_values > MAX_ARRAY_VALUES or min(shape, default=0) < 0:
        raise too_large(path, f"an array of shape {tuple(map(int, shape))}", f"{MAX_ARRAY_VALUES:,} values")
    n_bytes = n_values * itemsize
    if n_bytes > max(_HARMLESS_BYTES, max_compression * file_size(path)):
        raise too_large(path, f"an array of {n_bytes:,} bytes", f"{max_compression:g} times the file's own size")


def check_scan(path: Path, shape: Sequence[int]) -> None:
    """Refuse a table that is too large, whether its regions are in the rows or in the columns."""
    if min(shape) > MAX_REGIONS or max(shape) > MAX_VOLUMES:
        limit = f"{MAX_REGIONS:,} regions by {MAX_VOLUMES:,} volumes"
        raise too_large(path, f"{shape[0]:,} by {shape[1]:,} values", limit)
