"""BIDS file names, and which files belong together by them."""

import re
from pathlib import Path

_MOST_LEVELS = 5


def stem(path: Path) -> str:
    """A file's name without its extension, .nii.gz and .ptseries.nii counting as one."""
    return re.sub(r"(\.[dp](tseries|conn|label))?\.[^.]+(\.gz)?$", "", path.name, flags=re.IGNORECASE) or path.name


def entities(path: Path) -> dict[str, str]:
    """The BIDS key-value pairs in a file's name."""
    return dict(re.findall(r"(?:^|_)([a-zA-Z]+)-([^_]+)", stem(path)))


def inherited(path: Path, ending: str) -> list[Path]:
    """The files with this ending that apply to `path` by the inheritance principle, the most specific first."""
    own, found = entities(path).items(), []
    for folder in path.absolute().parents[:_MOST_LEVELS]:
        fitting = [
            other
            for other in folder.glob(f"*{ending}")
            if entities(other).items() <= own and (entities(other) or other.name == ending)
        ]
        found += sorted(fitting, key=lambda other: (-len(entities(other)), other.name))
        if (folder / "dataset_description.json").exists():
            break
    return found
