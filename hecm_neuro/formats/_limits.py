"""Sizes beyond anything that a study brings. They are checked before a file is read into memory."""

from collections.abc import Sequence
from math import prod
from pathlib import Path

from hecm_neuro._errors import InputError

TEXT_BYTES = 256_000_000
LINE_BYTES = 2_000_000
LINES = 2_000_000
WORKBOOK_BYTES = 200_000_000  # Unpacked.
ARRAY_VALUES = 5_000_000_000  # In one file, which may be a whole cohort or a 4D image.
REGIONS = 5_000
VOLUMES = 100_000
_PACKING, _SMALL_BYTES = 300, 200_000_000  # No signal packs this tightly, which matters above this size.


def too_large(path: Path, found: str, limit: str) -> InputError:
    return InputError(f"{path} has {found}, and the limit is {limit}. Check that it is the right file, and is whole.")


def file_size(path: Path) -> int:
    """In bytes. A pipe or a device has no end that could be checked."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file. Check the path.")
        return path.stat().st_size
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path and its permissions.") from error


def check_declared(path: Path, shape: Sequence[int], itemsize: int, packing: float = _PACKING) -> None:
    """Refuse an array whose header promises more than is allowed, or than the file can hold."""
    values = prod(int(size) for size in shape)
    if values > ARRAY_VALUES or min(shape, default=0) < 0:
        raise too_large(path, f"an array of shape {tuple(map(int, shape))}", f"{ARRAY_VALUES:,} values")
    if values * itemsize > max(_SMALL_BYTES, packing * file_size(path)):
        raise too_large(path, f"an array of {values * itemsize:,} bytes", f"{packing:g} times the file's own size")


def check_scan(path: Path, shape: Sequence[int]) -> None:
    """Refuse a table that is too large whichever way it lies."""
    if min(shape) > REGIONS or max(shape) > VOLUMES:
        raise too_large(path, f"{shape[0]:,} by {shape[1]:,} values", f"{REGIONS:,} regions by {VOLUMES:,} volumes")
