"""From what the user typed to one file for each subject."""

import glob
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatch
from pathlib import Path

from hecm_neuro._errors import InputError, some
from hecm_neuro.formats import SUFFIXES, is_image

_NOT_SERIES = re.compile(
    r"^(readme|licen[cs]e|changes|participants|roi_?orderkey|roicorrelation|roi_?center)|phenotyp|confounds"
    r"|[_-](outliers|motion|dseg|events|scans|sessions)\.",
    re.IGNORECASE,
)
_DECORATION = re.compile(
    r"^roisignals_?|[_.-]?(rois_\w+|time_?series.*|func_preproc|bold)$|[_-](ts|aal|aal116)$", re.IGNORECASE
)


def stem(path: Path) -> str:
    """A file's name without its extension, .nii.gz counting as one."""
    return Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem


def entities(path: Path) -> dict[str, str]:
    """The BIDS key-value pairs in a file's name."""
    return dict(re.findall(r"(?:^|_)([a-zA-Z]+)-([^_]+)", stem(path)))


def _in_folder(folder: Path, images: bool, ignored: set[Path]) -> list[Path]:
    walked = (Path(name) for name in glob.iglob(f"{glob.escape(str(folder))}/**/*", recursive=True))  # noqa: PTH207
    files = sorted(p for p in walked if not _NOT_SERIES.search(p.name) and p.is_file() and p.resolve() not in ignored)
    outputs = {path.parent for path in files if path.name in ("model.npz", "tensors.json")}  # Of earlier runs.
    files = [path for path in files if not outputs & {path.parent, path.parent.parent}]
    series = [path for path in files if path.suffix.lower() in SUFFIXES]
    scans = [path for path in files if is_image(path)]
    bids = [path for path in series if "sub" in entities(path) and stem(path).endswith("_timeseries")]
    bold = [path for path in scans if stem(path).endswith("_bold")]
    dpabi = [path for path in series if path.name.startswith("ROISignals") and path.suffix == ".mat"]
    found = bold or scans if images else bids or bold or dpabi or series or scans
    if not found:
        wanted = "NIfTI images" if images else f"time series ({some(SUFFIXES, 9)}) or NIfTI images"
        raise InputError(f"{folder} holds no {wanted}. Check the path.")
    return found


def _selected(path: Path, choice: str) -> bool:
    key, equals, value = choice.partition("=")
    if not equals:
        return fnmatch(path.name, choice) or fnmatch(str(path), choice)
    own = entities(path)
    found = own.get(key) or (own.get("seg") or own.get("atlas") if key in ("seg", "atlas") else None)
    return found is None or found.lstrip("0").lower() == value.lstrip("0").lower()


def find_files(
    inputs: Iterable[str | Path], select: Sequence[str] = (), images: bool = False, ignore: Iterable[Path] = ()
) -> dict[str, Path]:
    """Each subject's id and file, in the order of the ids. `select` holds KEY=VALUE entities and name patterns."""
    ignored = {path.resolve() for path in ignore}
    paths: list[Path] = []
    for given in inputs:
        literal = Path(given).expanduser()
        matches = [literal] if literal.exists() else sorted(map(Path, glob.glob(str(literal), recursive=True)))  # noqa: PTH207
        if not matches:
            raise InputError(f"{given} does not exist. Check the path.")
        for path in matches:
            paths += _in_folder(path, images, ignored) if path.is_dir() else [path] * (path.resolve() not in ignored)
    everything = list({path.absolute(): path for path in paths}.values())
    for key, equals, _ in (choice.partition("=") for choice in select):
        known = {name for path in everything for name in entities(path)}
        if equals and key not in known and not (key in ("seg", "atlas") and known & {"seg", "atlas"}):
            raise InputError(f"No file name has the entity {key}. Give --select one of: {some(sorted(known), 12)}.")
    paths = [path for path in everything if all(_selected(path, choice) for choice in select)]
    if not paths:
        raise InputError(f"No input is left by --select {' '.join(select)}. The files are {some(everything, 3)}.")
    owners = defaultdict(list)
    for name, path in zip(_ids(paths), paths, strict=True):
        owners[name].append(path)
    for name, own in owners.items():
        if len(own) > 1:
            raise InputError(f"{name} has {len(own)} files: {some(own, 3)}. {_how_to_choose(own)}")
    return {name: owners[name][0] for name in sorted(owners, key=natural_order)}


def natural_order(name: str) -> list[object]:
    """A sort key under which sub-2 comes before sub-10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


def _how_to_choose(paths: Sequence[Path]) -> str:
    found = [entities(path) for path in paths]
    keys = dict.fromkeys(key for own in found for key in own)
    choices = [(key, sorted({own[key] for own in found if key in own})) for key in keys]
    flags = [f"--select {key}={values[0]} (or {some(values[1:])})" for key, values in choices if len(values) > 1]
    return (
        f"Choose one with {' and '.join(flags) or f'a pattern, such as --select {chr(39)}*{paths[0].suffix}{chr(39)}'}."
    )


def _ids(paths: Sequence[Path]) -> list[str]:
    """The sub- entity of a file or its folder; else the file's name, or its folder's where the name says nothing."""
    names = [_DECORATION.sub("", stem(path)) for path in paths]
    repeats = Counter(names)
    folders = [path.absolute().parent.parts[::-1] for path in paths]
    telling = next((depth for depth, level in enumerate(zip(*folders, strict=False)) if len(set(level)) > 1), 0)
    ids = []
    for path, name, parents in zip(paths, names, folders, strict=True):
        bids = re.search(r"(?:^|_)(sub-[^_]+)", stem(path)) or next(
            filter(None, (re.fullmatch(r"(sub-[^_]+)", part) for part in parents[:3])), None
        )
        in_folder = not name or repeats[name] == len(paths) > 2 or (repeats[name] > 1 and not re.search(r"\d", name))
        ids.append(bids[1] if bids else parents[telling] if in_folder else name)
    return ids
