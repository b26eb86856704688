"""BIDS file names, and which files belong together by them."""

import os
import re
import time
from collections import defaultdict
from functools import lru_cache
from pathlib import Path

# How many folders are searched upwards. DATASET/sub-01/ses-1/func takes four, which leaves one to spare. The limit ends
# the search where no dataset_description.json marks the top.
_MAX_LEVELS = 5
SUBJECT_FOLDER_DEPTH = 3  # A file lies at most this far below its subject's folder: sub-01/ses-1/func.
_RECENT_NAMES = 64  # The search for one scan's sidecars takes its name apart dozens of times.
_CLOCK_STEP_NS = 2e9  # Some file systems stamp times in steps this long, so a folder may change again unseen.


@lru_cache(maxsize=_RECENT_NAMES)
def stem(path: Path) -> str:
    """A file's name without its extension, .nii.gz and .ptseries.nii counting as one."""
    return re.sub(r"(\.[dp](tseries|conn|label))?\.[^.]+(\.gz)?$", "", path.name, flags=re.IGNORECASE) or path.name


@lru_cache(maxsize=_RECENT_NAMES)
def entities(path: Path) -> dict[str, str]:
    """The BIDS key-value pairs in a file's name. Callers share the result, and must not change it."""
    return dict(re.findall(r"(?:^|_)([a-zA-Z]+)-([^_]+)", stem(path)))


@lru_cache(maxsize=256)  # A folder may hold thousands of scans, and each looks for several files beside it.
def _names_by_subject(folder: str, extension: str, _version: int) -> dict[str | None, list[str]]:
    """`_version` only keeps the cache from answering for a folder that has changed."""
    names = defaultdict(list)
    for name in sorted(name for name in os.listdir(folder) if name.endswith(extension)):  # noqa: PTH208  (paths are slow)
        names[entities(Path(name)).get("sub")].append(name)
    return names


def _listing(folder: str, extension: str) -> dict[str | None, list[str]]:
    """The names with this extension under each sub- label. The folder is an absolute path, as text for speed."""
    try:
        modified = os.stat(folder).st_mtime_ns  # noqa: PTH116
        now = time.time_ns()
        return _names_by_subject(folder, extension, modified if abs(now - modified) > _CLOCK_STEP_NS else now)
    except OSError:
        return {}


@lru_cache(maxsize=_RECENT_NAMES)
def _upwards(folder: Path) -> list[str]:
    """An absolute folder and those above it, as far as sidecars are looked for."""
    return [str(each) for each in (folder, *folder.parents)[:_MAX_LEVELS]]


def files_of_subject(folder: Path, subject: str | None, ending: str = "") -> list[Path]:
    """What a folder holds with this ending under this sub- label, or with None under no such label."""
    names = _listing(str(folder.absolute()), ending.rpartition(".")[2]).get(subject, ())
    return [folder / name for name in names if name.endswith(ending)]


def inherited_files(path: Path, *endings: str) -> list[Path]:
    """The files that apply to `path` by the inheritance principle: for each ending in turn, the most specific first.

    The endings have one extension.
    """
    of_scan = entities(path)
    applicable = []
    for folder in _upwards(path.absolute().parent):
        listing = _listing(folder, endings[0].rpartition(".")[2])
        if listing:
            names = (name for subject in {None, of_scan.get("sub")} for name in listing.get(subject, ()))
            files = [Path(folder, name) for name in names if name.endswith(endings)]
            files = [file for file in files if entities(file).items() <= of_scan.items()]
            applicable += sorted(files, key=lambda file: (-len(entities(file)), file.name))
        if os.path.exists(f"{folder}/dataset_description.json"):  # noqa: PTH110  (paths are slow)
            break
    return [
        file
        for ending in endings
        for file in applicable
        if file.name == ending or (file.name.endswith(ending) and entities(file))
    ]


def dataset_root(path: Path) -> Path | None:
    """The nearest folder above a file that has a dataset_description.json, as an absolute path."""
    folders = path.absolute().parents[:_MAX_LEVELS]
    return next((folder for folder in folders if (folder / "dataset_description.json").exists()), None)
