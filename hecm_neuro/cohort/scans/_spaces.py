"""Whether the scans lie in the atlas's space, as far as their names and their data set's description tell."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from hecm_neuro._errors import Faults, InputError, abbreviate, warn
from hecm_neuro.atlas import Atlas
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.formats import dataset_root, entities, files_of_subject, read_text

_SCANNER_SPACE = "the scanner's own"  # BIDS has no space entity for it.
_NATIVE_SPACE = re.compile(r"t[12]w|anat|orig|func|boldref|run|session|(fs)?native|individual|scanner", re.IGNORECASE)
_UNNAMED_TEMPLATES = ("template", "standard", "std")  # C-PAC and FSL do not say which it is.
_ADULT_MNI_SPACE = "adult MNI"  # That of the atlases that are known by name.
# These differ from each other by a few millimetres, which a region's mean hardly shows.
_ADULT_MNI = re.compile(r"adult MNI|(FSL)?MNI(152.*|2009.*|305|Colin27|NonLinear)?|ICBM.*|IXI549Space", re.IGNORECASE)


def _named_space(path: Path) -> str | None:
    """With its cohort after a plus sign, as BIDS writes it, since an infant template has one for each age."""
    in_name = entities(path)
    space = in_name.get("space") or in_name.get("tpl")
    if space is None or space.lower() in _UNNAMED_TEMPLATES:
        return None
    return f"{space}+{in_name['cohort']}" if "cohort" in in_name else space


def _is_in_raw_data_set(path: Path) -> bool:
    """BIDS takes a data set for raw unless its description says that it is derived."""
    root = dataset_root(path)
    if root is None or "derivatives" in path.absolute().relative_to(root).parts:
        return False
    with suppress(InputError, ValueError, TypeError, RecursionError):
        description = dict(json.loads(read_text(root / "dataset_description.json")))
        names_a_pipeline = bool(description.keys() & {"GeneratedBy", "PipelineDescription"})
        return bool(description.get("DatasetType", "derivative" if names_a_pipeline else "raw") == "raw")
    return False


def _space_of_scan(path: Path) -> str | None:
    in_name = entities(path)
    if "space" in in_name or "tpl" in in_name or "sub" not in in_name:
        return _named_space(path)
    if "desc" in in_name or "setting" in in_name:
        return _SCANNER_SPACE if in_name.get("desc") == "preproc" else None  # As fMRIPrep names its native output.
    return _SCANNER_SPACE if _is_in_raw_data_set(path) else None


def _space_of_atlas(atlas: Atlas) -> str | None:
    """A user's image gives its atlas its name, unless it is AAL's."""
    if atlas.image and (atlas.name == atlas.image.name or _named_space(atlas.image)):
        return _named_space(atlas.image) or (_ADULT_MNI_SPACE if "MNI152" in atlas.image.name else None)
    return _ADULT_MNI_SPACE


def _fit_together(first: str, second: str) -> bool:
    first_template, _, first_cohort = first.casefold().partition("+")
    second_template, _, second_cohort = second.casefold().partition("+")
    if first_template == second_template:
        return first_cohort == second_cohort or not (first_cohort and second_cohort)
    return bool(_ADULT_MNI.fullmatch(first) and _ADULT_MNI.fullmatch(second))


def _how_to_choose(path: Path, atlas_space: str | None) -> str:
    """The option for those of the subject's files beside this one that the atlas fits; "" if there are none."""
    with_a_space = (
        other for other in files_of_subject(path.parent, entities(path).get("sub")) if "space" in entities(other)
    )
    fitting = [
        other for other in with_a_space if _fit_together(_named_space(other) or "", atlas_space or _ADULT_MNI_SPACE)
    ]
    return f", as with --select space={entities(fitting[0])['space']}" if fitting else ""


def _misfit(path: Path, space: str, atlas: Atlas) -> str | None:
    """Why a scan in this space cannot be averaged under the atlas, if so."""
    atlas_space = _space_of_atlas(atlas)
    if atlas_space and _fit_together(space, atlas_space):
        return None
    if space == _SCANNER_SPACE:
        return (
            f"{path} is in the scanner's own space according to its name and its data set, so {atlas.name} does not "
            f"fit it. Give preprocessed scans{_how_to_choose(path, atlas_space)}. If these scans are already in the "
            "atlas's space, add space-NAME to their names."
        )
    if atlas_space or _NATIVE_SPACE.fullmatch(space):
        of_atlas = f", which is in {atlas_space} space," if atlas_space else ""
        return (
            f"{path} is in {space} space according to its name, so {atlas.name}{of_atlas} does not fit it. Give an "
            f"--atlas in the scans' space, or scans in the atlas's space{_how_to_choose(path, atlas_space)}."
        )
    return None


def check_spaces(paths: Sequence[Path], atlas: Atlas, faults: Faults) -> list[str]:
    """Refuse scans that the atlas does not fit, or that do not fit each other. Returns notes on lesser differences."""
    paths_in = grouped((space, path) for path in paths if (space := _space_of_scan(path)))
    misfits = [misfit for space, there in paths_in.items() if (misfit := _misfit(there[0], space, atlas))]
    for misfit in misfits:
        faults.add(misfit)
    if misfits or not paths_in:
        return []
    first, *others = paths_in
    listed = abbreviate(f"{space} ({there[0].name})" for space, there in paths_in.items())
    if not all(_fit_together(first, other) for other in others):
        faults.add(f"The scans are in different spaces, which one atlas cannot fit: {listed}. Give scans in one space.")
    elif others:
        warn(f"The scans are on different adult MNI templates, and the clusters may reflect that: {listed}.")
    atlas_space = _space_of_atlas(atlas)
    if atlas_space is None and not _ADULT_MNI.fullmatch(first):
        warn(
            f"The scans are in {first} space, but the name of the atlas {atlas.name} does not say which space it is "
            "in. If it is in the same space, add space-NAME to its file name."
        )
    if atlas_space and atlas_space not in (_ADULT_MNI_SPACE, first) and _ADULT_MNI.fullmatch(first):
        return [f"The scans are in {first} space and the atlas in {atlas_space}, which differ by a few millimetres."]
    return []
