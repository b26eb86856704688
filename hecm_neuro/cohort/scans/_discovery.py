"""From what the user typed to each subject's files."""

import glob
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate, printable
from hecm_neuro.cohort._choices import Choice, natural_order, offer
from hecm_neuro.cohort._entry import Entry
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.formats import DENSE, ending_of, endings, entities, is_image, plain, stem

_NOT_SERIES = re.compile(
    r"^(readme|licen[cs]e|changes|participants|roi_?orderkey|roi_?center)|phenotyp|confounds"
    r"|(^|(?<=[_-]))(outliers|motion|dseg|events|scans|sessions)(?=\.)|\.dlabel(?=\.)",
    re.IGNORECASE,
)
_DECORATION = re.compile(
    r"^roi(signals|correlation(_fisherz)?)_?|[_.-]?(rois_\w+|time_?series.*|func_preproc|bold)$|[_-](ts|aal|aal116)$",
    re.IGNORECASE,
)
_RUN_ENTITIES = ("ses", "task", "acq", "ce", "dir", "run")  # Files that differ in another are the same scan twice.
# The first kind that a folder has is read, and the others are passed over.
_KINDS: dict[str, Callable[[Path], object]] = {
    "BIDS time series": lambda path: (
        ending_of(path) and "sub" in entities(path) and stem(path).endswith("_timeseries") and path.suffix != ".nii"
    ),
    "parcellated CIFTI series": lambda path: ending_of(path) == ".ptseries.nii",
    "BOLD images": lambda path: is_image(path) and re.search(r"_bold$|_bold_.*_preproc$", stem(path)),
    "dense CIFTI series": lambda path: is_dense(path),
    "DPABI's ROISignals": lambda path: path.name.startswith("ROISignals") and path.suffix == ".mat",
    "DPABI's text ROISignals": lambda path: path.name.startswith("ROISignals") and ending_of(path),
    "CONN's ROI files": lambda path: re.fullmatch(r"ROI_Subject\d+_Condition\d+\.mat", path.name),
    "AFNI's .netts": lambda path: ending_of(path) == ".netts",
    "BIDS connectivity matrices": lambda path: ending_of(path) and stem(path).endswith(("_relmat", "_conmat")),
    "tables of numbers": ending_of,
    "images": is_image,
}


@dataclass(frozen=True)
class Found:
    """`deferred` are the choices that no file name answers to."""

    entries: list[Entry]
    lost: list[Exclusion] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    deferred: tuple[Choice, ...] = ()


def is_dense(path: Path) -> bool:
    return path.name.lower().endswith(DENSE)


def _in_folder(folder: Path, prefer: Sequence[str], ignored: set[Path]) -> tuple[list[Path], dict[Path, str]]:
    """The scans in a folder, and why each other file that could be read was passed over."""
    walked = (Path(name) for name in glob.iglob(f"{glob.escape(str(folder))}/**/*", recursive=True))  # noqa: PTH207
    files = sorted(path for path in walked if path.is_file() and path.resolve() not in ignored)
    outputs = {path.parent for path in files if path.name in ("model.npz", "tensors.json", "replication.json")}
    files = [path for path in files if not outputs & {path.parent, path.parent.parent}]
    readable = [path for path in files if ending_of(path) or is_image(path) or is_dense(path)]
    passed = {
        path: f'"{word[0]}" in a name marks another kind of file'
        for path in readable
        if (word := _NOT_SERIES.search(path.name))
    }
    for kind in prefer or _KINDS:
        if found := [path for path in readable if path not in passed and _KINDS[kind](path)]:
            return found, dict.fromkeys(set(readable) - set(found), f"the folder has {kind}") | passed
    wanted = abbreviate(prefer) if prefer else f"time series ({abbreviate(endings(), 20)}) or NIfTI images"
    if passed:
        path, why = next(iter(passed.items()))
        raise InputError(
            f"{folder} holds no {wanted}, apart from files that were passed over: "
            f"{abbreviate((own.name for own in passed), 3)}, "
            f"as {why}. If they are scans, name them directly, as {shlex.quote(str(path.parent / f'*{path.suffix}'))}."
        )
    raise InputError(
        f"{folder} holds no {wanted}{f', only {abbreviate((own.name for own in files), 3)}' * bool(files)}. Check "
        "the path."
    )


def _gather(
    inputs: Iterable[str | Path], prefer: Sequence[str], ignore: Iterable[Path]
) -> tuple[list[Path], dict[Path, str]]:
    ignored = {path.resolve() for path in ignore}
    paths: list[Path] = []
    passed: dict[Path, str] = {}
    for given in inputs:
        literal = Path(given).expanduser()
        matches = [literal] if literal.exists() else sorted(map(Path, glob.glob(str(literal), recursive=True)))  # noqa: PTH207
        if not matches:
            raise InputError(f"{given} does not exist. Check the path.")
        for path in matches:
            own, others = (
                _in_folder(path, prefer, ignored) if path.is_dir() else ([path] * (path.resolve() not in ignored), {})
            )
            paths, passed = paths + own, passed | others
    return list({path.absolute(): path for path in paths}.values()), passed


def _bids_id(path: Path) -> str | None:
    in_folders = (part for part in path.absolute().parent.parts[:-4:-1] if re.fullmatch(r"sub-[^_]+", part))
    return found[1] if (found := re.search(r"(?:^|_)(sub-[^_]+)", stem(path))) else next(in_folders, None)


def _entries(paths: Sequence[Path]) -> list[Entry]:
    """The sub- entity of a file or its folder; else the file's name, or its folder's where the name says nothing."""
    names = [_DECORATION.sub("", stem(path)).removesuffix("_000" * path.suffix.startswith(".net")) for path in paths]
    repeats = Counter(names)
    folders = [path.absolute().parent.parts[::-1] for path in paths]
    telling = next((depth for depth, level in enumerate(zip(*folders, strict=False)) if len(set(level)) > 1), 0)
    entries = []
    for path, name, parents in zip(paths, names, folders, strict=True):
        counted = re.fullmatch(r"(?:ROI_|dr_stage1_)(subject\d+)(_Condition\d+)?", name, re.IGNORECASE)
        in_folder = not name or repeats[name] == len(paths) > 2 or (repeats[name] > 1 and not re.search(r"\d", name))
        own = _bids_id(path) or (counted[1] if counted else parents[telling] if in_folder else name)
        entries.append(Entry(printable(own), path, bool(counted) and not _bids_id(path)))
    return entries


def _chosen(own: list[Entry], choices: Sequence[Choice], repeats: bool) -> list[Entry]:
    for choice in choices:
        if choice.key == "condition":
            own = [entry for entry in own if choice.allows(entry.entities.get("condition", "none"))]
        else:
            kept = choice.among([entry.path for entry in own])
            own = [entry for entry in own if entry.path in kept]
    if repeats:  # A file of all runs together would count them twice.
        runs = [{**entry.entities, "run": "", "dir": ""} for entry in own if "run" in entry.entities]
        own = [
            entry for entry in own if "run" in entry.entities or {**entry.entities, "run": "", "dir": ""} not in runs
        ]
    return sorted(own, key=lambda entry: natural_order(str(entry.path)))


def _refuse_several(own: Sequence[Entry], repeats: bool) -> None:
    keys = dict.fromkeys(key for entry in own for key in entry.entities)
    options = {key: [entry.entities.get(key, "none") for entry in own] for key in keys}
    of_runs = {key: values for key, values in options.items() if key in (*_RUN_ENTITIES, "condition")}
    versions = offer({key: values for key, values in options.items() if key not in of_runs})
    if repeats and not versions and len({entry.path.suffix for entry in own}) == 1:
        return
    flags = (versions if repeats else offer(options)) or f"a pattern, such as --select '*{own[0].path.suffix}'"
    several = ", or take them all with --scans each or --scans join" * bool(offer(of_runs) and not repeats)
    raise InputError(
        f"{own[0].id} has {len(own)} files: {abbreviate((entry.path for entry in own), 3)}. Choose one with "
        f"{flags}{several}."
    )


def find_files(
    inputs: Iterable[str | Path],
    select: Sequence[str] = (),
    *,
    images: bool = False,
    dense: bool = False,
    repeats: bool = False,
    ignore: Iterable[Path] = (),
    columns: Iterable[str] = (),
) -> Found:
    """The scans in the order of their ids: one for each subject, or with `repeats` all of a subject's runs."""
    prefer = ["dense CIFTI series"] if dense else ["BOLD images", "images"] if images else []
    paths, passed = _gather(inputs, prefer, ignore)
    everything, choices = _entries(paths), [Choice.parse(text) for text in select]
    known = {name for entry in everything for name in entry.entities}
    deferred = tuple(own for own in choices if own.key and own.key not in known and not any(map(own.entity_of, paths)))
    others = {
        "atlas",
        *map(plain, columns),
    }  # What a choice may be of besides: a file's atlases, or the table's `columns`.
    refuse_choices([own for own in deferred if plain(str(own.key)) not in others], everything)
    owners = defaultdict(list)
    for entry in everything:
        owners[entry.id].append(entry)
    entries, lost = [], []
    for name in sorted(owners, key=natural_order):
        own = _chosen(owners[name], [choice for choice in choices if choice not in deferred], repeats)
        if len(own) > 1:
            _refuse_several(own, repeats)
        entries += own
        lost += (
            []
            if own or any(choice.key == "sub" for choice in choices)
            else [Exclusion(name, "no file is left by --select", owners[name][0].path.name)]
        )
    if not entries:
        raise InputError(f"No input is left by --select {' '.join(select)}. The files are {abbreviate(paths, 3)}.")
    unread = {who: path for path in passed if (who := _bids_id(path)) and who not in owners}
    lost += [Exclusion(name, "no file of the kind that was read", path.name) for name, path in sorted(unread.items())]
    notes = [f"{count} files were passed over, as {why}." for why, count in sorted(Counter(passed.values()).items())]
    return Found(entries, lost, notes, deferred)


def refuse_choices(choices: Sequence[Choice], entries: Sequence[Entry]) -> None:
    """For choices that nothing answers to."""
    if choices:
        known = (
            abbreviate(sorted({name for entry in entries for name in entry.entities}), 12) or "a pattern of file names"
        )
        raise InputError(
            f"No file name has the entity {choices[0].key}, and no table has that column. Give --select one of: "
            f"{known}."
        )
