"""BIDS file names, and which files belong together by them."""

import re
from pathlib import Path

# How many folders are searched upwards. DATASET/sub-01/ses-1/func takes four, which leaves one to spare. The limit ends
# the search where no dataset_description.json marks the top.
_MAX_LEVELS = 5


def stem(path: Path) -> str:
    """A file's name without its extension, .nii.gz and .ptseries.nii counting as one."""
    return re.sub(r"(\.[dp](tseries|conn|label))?\.[^.]+(\.gz)?$", "", path.name, flags=re.IGNORECASE) or path.name


def entities(path: Path) -> dict[str, str]:
    """The BIDS key-value pairs in a file's name."""
    return dict(re.findall(r"(?:^|_)([a-zA-Z]+)-([^_]+)", stem(path)))


def inherited_files(path: Path, ending: str) -> list[Path]:
    """The files with this ending that apply to `path` by the inheritance principle, the most specific first."""
    scan_entities = entities(path).items()

    def applies(candidate: Path) -> bool:
        candidate_entities = entities(candidate)
        if not candidate_entities:
            return candidate.name == ending
        return candidate_entities.items() <= scan_entities

    files = []
    for folder in path.absolute().parents[:_MAX_LEVELS]:
        applicable = filter(applies, folder.glob(f"*{ending}"))
        files += sorted(applicable, key=lambda file: (-len(entities(file)), file.name))
        if (folder / "dataset_description.json").exists():
            break
    return files


def dataset_root(path: Path) -> Path | None:
    """The nearest folder above a file that has a dataset_description.json, as an absolute path."""
    folders = path.absolute().parents[:_MAX_LEVELS]
    return next((folder for folder in folders if (folder / "dataset_description.json").exists()), None)
