"""Whose scan each file is, and which of a subject's files --select leaves."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate, printable
from hecm_neuro.cohort._choices import Choice, natural_order, suggest_select
from hecm_neuro.cohort._entry import Entry, by_subject, differing_entities
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort.scans._folders import DENSE_KINDS, IMAGE_KINDS, gather_files
from hecm_neuro.formats import name_key, stem

# What tools put before and after the subject's id in a file's name.
_DECORATION = re.compile(
    r"^roi(signals|correlation(_fisherz)?)_?|[_.-]?(rois_\w+|time_?series.*|func_preproc|bold)$|[_-](ts|aal|aal116)$",
    re.IGNORECASE,
)
# CONN and FSL's dual regression number the subjects, in place of ids.
_NUMBERED_SUBJECT = re.compile(r"(?:ROI_|dr_stage1_)(subject\d+)(_Condition\d+)?", re.IGNORECASE)
# Files that differ in one of these have other regions or another measure, so they cannot be scans of one cohort.
_INCOMPARABLE_ENTITIES = ("atlas", "seg", "hemi", "space", "stat", "meas")
_BIDS_DEPTH = 3  # A file lies at most this far below its subject's folder: sub-01/ses-1/func.


@dataclass(frozen=True)
class Discovery:
    """The scans' files. `deferred` are the choices that no file name answers to: those of rows, or of atlases."""

    entries: list[Entry]
    exclusions: list[Exclusion] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    deferred: tuple[Choice, ...] = ()


def _folders_upwards(path: Path) -> tuple[str, ...]:
    return path.absolute().parent.parts[::-1]


def _bids_id(path: Path) -> str | None:
    if in_name := re.search(r"(?:^|_)(sub-[^_]+)", stem(path)):
        return in_name[1]
    return next((name for name in _folders_upwards(path)[:_BIDS_DEPTH] if re.fullmatch(r"sub-[^_]+", name)), None)


def _bare_name(path: Path) -> str:
    name = _DECORATION.sub("", stem(path))
    return name.removesuffix("_000") if path.suffix.startswith(".net") else name  # AFNI numbers its outputs.


def _entries(paths: Sequence[Path]) -> list[Entry]:
    """The id is the sub- entity of a file or its folder; else the file's name, or its folder's if that says nothing."""
    names = [_bare_name(path) for path in paths]
    n_files_named = Counter(names)
    folders = [_folders_upwards(path) for path in paths]
    levels = zip(*folders, strict=False)
    nearest_differing_level = next((level for level, at_level in enumerate(levels) if len(set(at_level)) > 1), 0)
    entries = []
    for path, name, parents in zip(paths, names, folders, strict=True):
        # A name with digits that only some files share is more likely one subject's id twice.
        names_everyone = n_files_named[name] == len(paths) > 2
        is_shared_word = n_files_named[name] > 1 and not re.search(r"\d", name)
        if bids_id := _bids_id(path):
            entry = Entry(printable(bids_id), path)
        elif numbered := _NUMBERED_SUBJECT.fullmatch(name):
            entry = Entry(printable(numbered[1]), path, positional=True)
        elif not name or names_everyone or is_shared_word:
            entry = Entry(printable(parents[nearest_differing_level]), path)
        else:
            entry = Entry(printable(name), path)
        entries.append(entry)
    return entries


def _without_joined_runs(entries: list[Entry]) -> list[Entry]:
    """A file of all runs together, beside the single runs, would count them twice."""

    def apart_from_run(entry: Entry) -> dict[str, str]:
        return {**entry.entities, "run": "", "dir": ""}

    single_runs = [apart_from_run(entry) for entry in entries if "run" in entry.entities]
    return [entry for entry in entries if "run" in entry.entities or apart_from_run(entry) not in single_runs]


def _chosen(entries: list[Entry], choices: Sequence[Choice], repeats: bool) -> list[Entry]:
    """Of one subject's files, those that every choice allows, in the order of their names."""
    for choice in choices:
        if choice.key == "condition":
            entries = [entry for entry in entries if choice.allows(entry.entities.get("condition", "none"))]
        else:
            allowed = choice.among([entry.path for entry in entries])
            entries = [entry for entry in entries if entry.path in allowed]
    if repeats:
        entries = _without_joined_runs(entries)
    return sorted(entries, key=lambda entry: natural_order(str(entry.path)))


def refuse_several(entries: Sequence[Entry], repeats: bool) -> None:
    """Refuse a subject's several files, unless `repeats` are declared and their names allow that they are such."""
    for files in by_subject(entries).values():
        if len(files) > 1:
            _refuse_several_of_one(files, repeats)


def _refuse_several_of_one(entries: Sequence[Entry], repeats: bool) -> None:
    differing = differing_entities(entries)
    incomparable = {name: values for name, values in differing.items() if name in _INCOMPARABLE_ENTITIES}
    suffixes_by_entities = defaultdict(set)
    for entry in entries:
        suffixes_by_entities[frozenset(entry.entities.items())].add(entry.path.suffix)
    in_several_formats = any(len(suffixes) > 1 for suffixes in suffixes_by_entities.values())
    if repeats and not incomparable and not in_several_formats:
        return
    remedy = suggest_select(incomparable if repeats else differing)
    if not remedy:
        remedy = f"a pattern, such as --select '*{entries[0].path.suffix}'"
    if not repeats and len(differing) > len(incomparable):
        remedy += ", or take them all with --scans each or --scans join"
    paths = abbreviate((entry.path for entry in entries), 3)
    raise InputError(f"{entries[0].id} has {len(entries)} files: {paths}. Choose one with {remedy}.")


def _entity_names(entries: Iterable[Entry]) -> set[str]:
    return {name for entry in entries for name in entry.entities}


def _deferred_choices(
    choices: Sequence[Choice], entries: Sequence[Entry], columns: Iterable[str]
) -> tuple[Choice, ...]:
    """The choices whose key is in no file's name. It must then be a column of the table, or "atlas"."""
    entity_names = _entity_names(entries)
    deferred = tuple(
        choice
        for choice in choices
        if choice.key and choice.key not in entity_names and not any(choice.entity_of(entry.path) for entry in entries)
    )
    other_keys = {"atlas", *map(name_key, columns)}
    refuse_choices([choice for choice in deferred if name_key(str(choice.key)) not in other_keys], entries)
    return deferred


def find_files(
    inputs: Iterable[str | Path],
    select: Sequence[str] = (),
    *,
    images: bool = False,
    dense: bool = False,
    repeats: bool = False,
    ignore: Iterable[Path] = (),
    columns: Iterable[str] = (),
) -> Discovery:
    """The scans in the order of their ids: one for each subject, or with `repeats` all of a subject's runs.

    A deferred choice may yet pick one of a subject's files, so then it is for the caller to `refuse_several`.
    With `images` or `dense`, folders are searched for that kind only. `columns` are those of the participants table.
    """
    kinds: Sequence[str] = ()
    if dense:
        kinds = DENSE_KINDS
    elif images:
        kinds = IMAGE_KINDS
    paths, passed_over = gather_files(inputs, kinds, ignore)
    candidates = _entries(paths)
    choices = [Choice.parse(text) for text in select]
    deferred = _deferred_choices(choices, candidates, columns)
    file_choices = [choice for choice in choices if choice not in deferred]
    chooses_subjects = any(choice.key == "sub" for choice in choices)  # The others are then no loss to report.

    files_of = by_subject(candidates)
    entries = []
    exclusions = []
    for subject in sorted(files_of, key=natural_order):
        chosen = _chosen(files_of[subject], file_choices, repeats)
        if not chosen and not chooses_subjects:
            exclusions.append(Exclusion(subject, "no file is left by --select", files_of[subject][0].path.name))
        entries += chosen
    if not entries:
        raise InputError(f"No input is left by --select {' '.join(select)}. The files are {abbreviate(paths, 3)}.")
    if not deferred:
        refuse_several(entries, repeats)

    only_passed_over = {}
    for path in passed_over:
        bids_id = _bids_id(path)
        if bids_id and bids_id not in files_of:
            only_passed_over[bids_id] = path
    for subject, path in sorted(only_passed_over.items()):
        exclusions.append(Exclusion(subject, "no file of the kind that was read", path.name))
    counts_by_reason = sorted(Counter(passed_over.values()).items())
    notes = [f"{count} files were passed over, as {reason}." for reason, count in counts_by_reason]
    return Discovery(entries, exclusions, notes, deferred)


def refuse_choices(choices: Sequence[Choice], entries: Sequence[Entry]) -> None:
    """Refuse these choices, if there are any, as ones that nothing answers to."""
    if choices:
        possible = abbreviate(sorted(_entity_names(entries)), 12) or "a pattern of file names"
        raise InputError(
            f"No file name has the entity {choices[0].key}, and no table has that column. Give --select one of: "
            f"{possible}."
        )
