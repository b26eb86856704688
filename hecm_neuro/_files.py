"""File habits that several parts share."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex

from hecm_neuro._errors import InputError


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path and its permissions.") from error


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A hidden file to write, which takes the place of `target` only if the block ends well."""
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{token_hex(4)}.{target.name}")
    try:
        yield draft
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(target)) from error
    finally:
        draft.unlink(missing_ok=True)


def nilearn_folders() -> list[Path]:
    """Where nilearn keeps its downloads, by its documented rule. Importing it only to ask would take a second."""
    named = [os.environ.get(name) for name in ("NILEARN_SHARED_DATA", "NILEARN_DATA")]
    return [
        *(Path(part) for own in named if own for part in own.split(os.pathsep)),
        Path("~/nilearn_data").expanduser(),
    ]
