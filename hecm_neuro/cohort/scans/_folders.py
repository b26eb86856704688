"""From the files, folders and patterns that the user typed to the files that hold scans."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate, quoted, warn
from hecm_neuro.atlas import table_beside
from hecm_neuro.formats import DENSE_SERIES_ENDING, ENDINGS, ending_of, entities, is_image, is_time_courses, stem

_NOT_SERIES = re.compile(
    r"^(readme|licen[cs]e|changes|participants|roi_?orderkey|roi_?center)|phenotyp|confounds"
    r"|(^|(?<=[_-]))(outliers|motion|dseg|events|scans|sessions)(?=\.)|\.dlabel(?=\.)",
    re.IGNORECASE,
)
_FOLDER_OF_COVARIATES = re.compile(r"(S\d+_)?Fun\w*Covs")
_OF_TISSUES = "DPARSF keeps the signals of tissues in that folder"
_BESIDE_SCANS = re.compile(r"_xfm\.|\.(json|html|svg|png|pdf|log|toml)$", re.IGNORECASE)  # Never taken for scans.
# Formats of scans that are not read, by their endings, each with what makes series from it.
_UNREAD_FORMATS = {
    (".gii",): ("GIFTI surfaces", "wb_command -cifti-create-dense-timeseries, or nilearn's SurfaceLabelsMasker"),
    (".mgh", ".mgz"): ("FreeSurfer's images", "mri_segstats --avgwf"),
    (".head", ".brik", ".brik.gz"): ("AFNI's images", "3dNetCorr -ts_out, or 3dAFNItoNIFTI"),
    (".mnc", ".mnc.gz"): ("MINC images", "mnc2nii"),
    (".dcm", ".ima", ".par"): ("the scanner's raw images", "dcm2niix, and then a pipeline such as fMRIPrep"),
    (".h5", ".pkl", ".rds", ".rdata", ".parquet"): ("stored objects", "a script that saves a table for each scan"),
}
_MAX_DEPTH = 100  # No study's folders are nested nearly so deeply.
_OUR_OUTPUTS = ("model.npz", "tensors.json", "replication.json")  # A folder with one of these was written by us.
_OUR_OWN = "hecm-neuro wrote it"
_NO_FORMAT = "it is not in a supported scan format"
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
    "CONN's first-level files": lambda path: re.fullmatch(r"resultsROI_Subject\d+_Condition\d+\.mat", path.name),
    "GIFT's time courses": lambda path: is_time_courses(path) and re.search(r"_sub\d+_timecourses", path.name),
    # With -ts_indiv, 3dNetCorr writes each region's series once more, in a folder PREFIX_000_INDIV.
    "AFNI's .netts": lambda path: ending_of(path) == ".netts" and not path.parent.name.endswith("_INDIV"),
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


def _walk(folder: Path, above: frozenset[Path] = frozenset()) -> Iterator[tuple[Path, str]]:
    """All that is not hidden, at any depth: each file or link with "", and each folder that gave nothing with why."""
    if len(above) > _MAX_DEPTH:
        raise InputError(f"{min(above)} has folders nested over {_MAX_DEPTH} deep, which is the limit. Check the path.")
    if folder.resolve() in above:
        yield folder, "it is a link to a folder above itself"
        return
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        warn(f"{folder} cannot be opened ({error.strerror}), so any scans in it are missed. Check its permissions.")
        yield folder, "it cannot be opened"
        return
    if not paths and above:
        yield folder, "it is empty"
    for path in paths:
        if path.is_dir():
            yield from _walk(path, above | {folder.resolve()})
        else:
            yield path, ""


def _reasons_by_name(folder: Path, ignored: set[Path]) -> dict[Path, str]:
    """Everything in a folder, each with why it cannot be a scan, or with ""."""
    reasons = {path: reason for path, reason in _walk(folder) if path.resolve() not in ignored}
    output_folders = {path.parent for path in reasons if path.name in _OUR_OUTPUTS}
    for path, reason in reasons.items():
        if output_folders and output_folders & {path.parent, path.parent.parent}:
            reasons[path] = _OUR_OWN
        elif not reason and not (ending_of(path) or is_image(path) or is_dense(path)):
            reasons[path] = _NO_FORMAT
        elif not reason and (word := _NOT_SERIES.search(path.name)):
            reasons[path] = f'"{word[0]}" in its name marks a file that is not a scan'
        elif not reason and _FOLDER_OF_COVARIATES.fullmatch(path.parent.name):
            reasons[path] = _OF_TISSUES
    return reasons


def _no_scans_error(folder: Path, kinds: Sequence[str], reasons: dict[Path, str]) -> InputError:
    files = [path for path, reason in reasons.items() if reason != _OUR_OWN and not path.is_dir()]
    passed_over = {
        path: reasons[path]
        for path in files
        if reasons[path] not in ("", _NO_FORMAT, _OF_TISSUES) and "confounds" not in path.name
    }
    unknown = [path.name for path in files if reasons[path] == _NO_FORMAT and not _BESIDE_SCANS.search(path.name)]
    sought = abbreviate(kinds) if kinds else f"time series ({abbreviate(ENDINGS, 20)}) or NIfTI images"
    for format_endings, (name, tool) in _UNREAD_FORMATS.items():
        if unread := [each for each in unknown if each.lower().endswith(format_endings)]:
            return InputError(f"{folder} holds {name} ({unread[0]}), which cannot be read. Make series with {tool}.")
    if unread := [name for name in unknown if re.search(r"\d", name)]:
        return InputError(
            f"{folder} holds no {sought}. If files such as {unread[0]} are the scans, their format cannot be read: "
            "save each one's series as .tsv or .npy."
        )
    if passed_over:
        example, reason = next(iter(passed_over.items()))
        names = abbreviate((path.name for path in passed_over), 3)
        pattern = quoted(str(example.parent / f"*{example.suffix}"))
        return InputError(
            f"{folder} holds no {sought}, apart from files that were skipped: {names}. The first was skipped because "
            f"{reason}. If they are scans, name them directly, as {pattern}."
        )
    instead = f", only {abbreviate((path.name for path in files), 3)}" if files else ""
    return InputError(f"{folder} holds no {sought}{instead}. Check the path.")


def _scans_in_folder(folder: Path, kinds: Sequence[str], ignored: set[Path]) -> tuple[list[Path], dict[Path, str]]:
    reasons = _reasons_by_name(folder, ignored)
    for kind in kinds or _KINDS:
        if scans := {path for path, reason in reasons.items() if not reason and _KINDS[kind](path)}:
            others = {
                path: reason or f"the folder has {kind}, which are read instead"
                for path, reason in reasons.items()
                if path not in scans
            }
            return sorted(scans), others
    raise _no_scans_error(folder, kinds, reasons)


def gather_files(
    inputs: Iterable[str | Path], kinds: Sequence[str], ignore: Iterable[Path]
) -> tuple[list[Path], dict[Path, str]]:
    """The scans' files, each once, and why all else in the folders was passed over.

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
