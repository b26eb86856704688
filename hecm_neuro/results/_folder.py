"""Folders that appear whole or not at all, and their versioned descriptions."""

import json
import math
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, is_dataclass
from fnmatch import fnmatch
from itertools import count
from pathlib import Path
from secrets import token_hex
from typing import Any

import numpy as np

from hecm_neuro._errors import InputError, some

_DESKTOP_LITTER = (".DS_Store", "Thumbs.db")


def _plain(value: Any) -> Any:
    """As strict JSON holds it."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic | Path):
        value = str(value) if isinstance(value, Path) else value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def _turn(folder: Path) -> Iterator[None]:
    """Make runs that finish at once take turns, where the system can lock a folder. That leaves no lock file behind."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield


@dataclass(frozen=True)
class Format:
    """A kind of folder: the file that describes it, the newest version of that, and patterns of all else it holds."""

    name: str
    version: int
    members: tuple[str, ...]

    @property
    def index(self) -> str:
        return f"{self.name}.json"

    def describe(self, folder: Path, content: dict[str, Any]) -> None:
        """Write the description."""
        document = {"format": f"hecm-neuro {self.name}", "format_version": self.version, **_plain(content)}
        (folder / self.index).write_text(json.dumps(document, indent=1, allow_nan=False) + "\n", encoding="utf-8")

    def read(self, folder: Path) -> dict[str, Any]:
        """The description of a folder that this release can open."""
        try:
            document = json.loads((folder / self.index).read_text(encoding="utf-8"))
            version = int(document["format_version"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{folder} has no readable {self.index}. Give a {self.name} folder that hecm-neuro wrote."
            ) from error
        if version > self.version:
            raise InputError(
                f"{folder} has format version {version}, and this release reads up to {self.version}. "
                "Upgrade hecm-neuro to open it."
            )
        return dict(document)

    def _check_content(self, target: Path) -> None:
        names = [path.relative_to(target).as_posix() for path in target.rglob("*") if path.name not in _DESKTOP_LITTER]
        try:
            ours = self.read(target).get("format") == f"hecm-neuro {self.name}"
        except InputError:
            ours = False
        patterns = (self.index, *self.members) if ours else ()
        if foreign := sorted(name for name in names if not any(fnmatch(name, own) for own in patterns)):
            raise InputError(f"{target} holds other files ({some(foreign, 3)}). Give --out a new or empty folder.")

    def check_target(self, target: Path, size: int = 0) -> None:
        """Refuse a target that holds anything but an earlier folder of this kind, or that cannot take `size` bytes."""
        parent = next(folder for folder in target.resolve().parents or [target] if folder.exists())
        if target.resolve() == Path.cwd().resolve() or (target.exists() and not target.is_dir()):
            raise InputError(f"{target} is a file or the working folder. Give --out a new folder.")
        self._check_content(target)
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(f"{parent} is not a folder that can be written to. Give --out another place.")
        if size > (free := shutil.disk_usage(parent).free):
            raise InputError(
                f"{target} needs {size / 1e9:.2f} GB, and its disk has {free / 1e9:.2f} GB free. "
                "Give --out a larger disk, or use fewer --windows."
            )

    def write(self, target: Path, fill: Callable[[Path], None], renumber: bool = False) -> Path:
        """Fill a hidden folder, and put it in the place of `target`; with `renumber`, beside it if that is taken."""
        place = target.absolute() if renumber else target.resolve()
        draft, retired = (place.with_name(f".{place.name}.{token_hex(4)}") for _ in range(2))
        draft.mkdir(parents=True)
        try:
            fill(draft)
            with _turn(place.parent):
                if renumber:
                    target = place = unused(target)
                self._check_content(place)
                try:
                    if place.exists():
                        place.rename(retired)
                    draft.rename(place)
                finally:
                    if retired.exists() and not place.exists():
                        retired.rename(place)
            shutil.rmtree(retired, ignore_errors=True)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        return target


def unused(path: Path) -> Path:
    """`path`, or the first of path-2, path-3, ... that is free."""
    names = (path.with_name(f"{path.name}-{i}") if i > 1 else path for i in count(1))
    return next(name for name in names if not os.path.lexists(name))
