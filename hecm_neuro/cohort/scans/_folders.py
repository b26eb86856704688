"""From the files, folders and patterns that the user typed to the files that hold scans."""

import glob
import os
import re
import shlex
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.atlas import table_beside
from hecm_neuro.formats import DENSE_SERIES_ENDING, ending_of, endings, entities, is_image, stem

_NOT_SERIES = re.compile(
    r"^(readme|licen[cs]e|changes|participants|roi_?orderkey|roi_?center)|phenotyp|confounds"
    r"|(^|(?<=[_-]))(outliers|motion|dseg|events|scans|sessions)(?=\.)|\.dlabel(?=\.)",
    re.IGNORECASE,
)
_OUR_OUTPUTS = ("model.npz", "tensors.json", "replication.json")  # A folder with one of these was written by us.
# The first kind that a folder has is read, and the others are passed over. `ending_of` is true of what can be read.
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
DENSE_KINDS = ("dense CIFTI series",)
IMAGE_KINDS = ("BOLD images", "images")


def is_dense(path: Path) -> bool:
    return path.name.lower().endswith(DENSE_SERIES_ENDING)


def atlas_files(atlas: str | os.PathLike[str] | None) -> list[Path]:
    """An atlas's own files, which are no scans."""
    path = Path(atlas or "").expanduser()
    if not path.is_file():
        return []
    table = table_beside(path) if is_image(path) else None
    return [path, table] if table else [path]


def _files_under(folder: Path, ignored: set[Path]) -> list[Path]:
    """At any depth, but not those of a results or tensors folder."""
    names = glob.iglob(f"{glob.escape(str(folder))}/**/*", recursive=True)  # noqa: PTH207
    files = sorted(path for path in map(Path, names) if path.is_file() and path.resolve() not in ignored)
    output_folders = {path.parent for path in files if path.name in _OUR_OUTPUTS}
    return [path for path in files if not output_folders & {path.parent, path.parent.parent}]


def _no_scans_error(
    folder: Path, kinds: Sequence[str], files: Sequence[Path], passed_over: dict[Path, str]
) -> InputError:
    sought = abbreviate(kinds) if kinds else f"time series ({abbreviate(endings(), 20)}) or NIfTI images"
    if passed_over:
        example, reason = next(iter(passed_over.items()))
        names = abbreviate((path.name for path in passed_over), 3)
        pattern = shlex.quote(str(example.parent / f"*{example.suffix}"))
        return InputError(
            f"{folder} holds no {sought}, apart from files that were passed over: {names}, as {reason}. "
            f"If they are scans, name them directly, as {pattern}."
        )
    instead = f", only {abbreviate((path.name for path in files), 3)}" if files else ""
    return InputError(f"{folder} holds no {sought}{instead}. Check the path.")


def _scans_in_folder(folder: Path, kinds: Sequence[str], ignored: set[Path]) -> tuple[list[Path], dict[Path, str]]:
    files = _files_under(folder, ignored)
    readable = [path for path in files if ending_of(path) or is_image(path) or is_dense(path)]
    passed_over = {}
    for path in readable:
        if word := _NOT_SERIES.search(path.name):
            passed_over[path] = f'"{word[0]}" in a name marks another kind of file'
    for kind in kinds or _KINDS:
        if scans := [path for path in readable if path not in passed_over and _KINDS[kind](path)]:
            return scans, dict.fromkeys(set(readable) - set(scans), f"the folder has {kind}") | passed_over
    raise _no_scans_error(folder, kinds, files, passed_over)


def gather_files(
    inputs: Iterable[str | Path], kinds: Sequence[str], ignore: Iterable[Path]
) -> tuple[list[Path], dict[Path, str]]:
    """The scans' files, each once, and why each other readable file in a folder was passed over.

    `kinds` limits what is looked for in folders; if it is empty, any kind is.
    """
    ignored = {path.resolve() for path in ignore}
    paths: list[Path] = []
    passed_over: dict[Path, str] = {}
    for argument in inputs:
        literal = Path(argument).expanduser()
        matches = [literal] if literal.exists() else sorted(map(Path, glob.glob(str(literal), recursive=True)))  # noqa: PTH207
        if not matches:
            raise InputError(f"{argument} does not exist. Check the path.")
        for path in matches:
            if path.is_dir():
                scans, others = _scans_in_folder(path, kinds, ignored)
                paths += scans
                passed_over |= others
            elif path.resolve() not in ignored:
                paths.append(path)
    return list({path.absolute(): path for path in paths}.values()), passed_over
