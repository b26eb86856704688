"""Whose scan each file is, and which of a subject's files --select leaves."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate, printable
from hecm_neuro.cohort._account import NOT_CHOSEN, Item, path_item
from hecm_neuro.cohort._choices import Choice, natural_order, suggest_choice
from hecm_neuro.cohort._entry import Entry, by_subject, differing_entities, entity_names
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.cohort.scans._folders import DENSE_KINDS, IMAGE_KINDS, gather_files
from hecm_neuro.cohort.scans._sidecars import forget_sidecars, joins_others
from hecm_neuro.formats import SUBJECT_FOLDER_DEPTH, is_broken_link, stem

# What tools put before and after the subject's id in a file's name.
_DECORATION = re.compile(
    r"^roi(signals|correlation(_fisherz)?)_?|[_.-]?(rois_\w+|time_?series.*|func_preproc|bold)$|[_-](ts|aal|aal116)$",
    re.IGNORECASE,
)
# CONN, FSL's dual regression and GIFT number the subjects, in place of ids.
_NUMBERED_SUBJECT = re.compile(
    r"(?:(?:results)?ROI_|dr_stage1_)(subject\d+)(?:_Condition\d+)?|.*_(sub\d+)_timecourses_ica_s\d+_", re.IGNORECASE
)
# Files that differ in one of these have other regions or another measure, so they cannot be scans of one cohort.
_INCOMPARABLE_ENTITIES = ("atlas", "seg", "hemi", "space", "stat", "meas", "hash")
_UNFETCHED = "the file is a link to nothing, and must be fetched"


@dataclass(frozen=True)
class Discovery:
    """The scans' files. `deferred` are the choices that no file name answers to: those of rows, or of atlases."""

    entries: list[Entry]
    exclusions: list[Exclusion] = field(default_factory=list)
    found: list[Item] = field(default_factory=list)
    deferred: tuple[Choice, ...] = ()


def _folders_upwards(path: Path) -> tuple[str, ...]:
    return path.absolute().parent.parts[::-1]


def _bids_id(path: Path) -> str | None:
    names = (*stem(path).split("_"), *_folders_upwards(path)[:SUBJECT_FOLDER_DEPTH])
    return next((name for name in names if re.fullmatch(r"sub-[^_]+", name)), None)


def _bare_name(path: Path) -> str:
    name = _DECORATION.sub("", stem(path))
    return name.removesuffix("_000") if path.suffix.startswith(".net") else name  # AFNI numbers its outputs.


def _entries(paths: Sequence[Path]) -> Iterator[Entry]:
    """The id is the sub- entity of a file or its folder; else the file's name, or its folder's if that says nothing."""
    names = [_bare_name(path) for path in paths]
    n_files_named = Counter(names)
    folders = [_folders_upwards(path) for path in paths]
    levels = zip(*folders, strict=False)
    nearest_differing_level = next((level for level, at_level in enumerate(levels) if len(set(at_level)) > 1), 0)
    # A tool that is run once for each person calls every one of them its first subject.
    numbers = {match and (match[1] or match[2]) for match in map(_NUMBERED_SUBJECT.fullmatch, names)}
    has_a_folder_each = len(numbers) == 1 and None not in numbers and len(set(folders)) > 1
    for path, name, parents in zip(paths, names, folders, strict=True):
        # A name with digits that only some files share is more likely one subject's id twice.
        names_everyone = n_files_named[name] == len(paths) > 2
        is_shared_word = n_files_named[name] > 1 and not re.search(r"\d", name)
        if bids_id := _bids_id(path):
            yield Entry(printable(bids_id), path)
        elif (numbered := _NUMBERED_SUBJECT.fullmatch(name)) and not has_a_folder_each:
            yield Entry(printable(numbered[1] or numbered[2]), path, positional=True)
        elif not name or names_everyone or has_a_folder_each or is_shared_word:
            yield Entry(printable(parents[nearest_differing_level]), path)
        else:
            yield Entry(printable(name), path)


def _chosen(entries: list[Entry], choices: Sequence[Choice]) -> list[Entry]:
    """Of one subject's files, those that every choice allows, in the order of their names."""
    for choice in choices:
        entries = choice.among(entries)
    return sorted(entries, key=lambda entry: natural_order(str(entry.path)))


def refuse_several(entries: Sequence[Entry], repeats: bool) -> None:
    """Refuse a subject's several files, unless `repeats` are declared and their names allow that they are such."""
    with_several = [files for files in by_subject(entries).values() if len(files) > 1]
    for files in with_several:
        differing = differing_entities(files)
        incomparable = [name for name in differing if name in _INCOMPARABLE_ENTITIES]
        suffixes_by_entities = grouped((frozenset(entry.entities.items()), entry.path.suffix) for entry in files)
        in_several_formats = any(len(set(suffixes)) > 1 for suffixes in suffixes_by_entities.values())
        if not repeats or incomparable or in_several_formats:
            flags = suggest_choice(files, incomparable if repeats else None, with_several)
            could_be_repeats = len(differing) > len(incomparable) or not (flags or in_several_formats)
            or_all = ", or take them all with --scans each or --scans join" if could_be_repeats and not repeats else ""
            if or_all and "ses" in differing:
                or_all += ". To study each person's change, give --change ses"
            raise InputError(
                f"{files[0].id} has {len(files)} files: {abbreviate((entry.path for entry in files), 3)}. Choose one "
                f"with {flags or 'fewer inputs'}{or_all}."
            )


def _shape(name: str) -> str:
    """A name without its digits. Of a plain number the length counts, or any year would pass for a subject."""
    return "#" * len(name) if name.isdecimal() else re.sub(r"\d+", "#", name)


def _subjects_passed_over(passed_over: Iterable[Path], entries: Sequence[Entry]) -> list[Exclusion]:
    """Those who have files, and none that is read. Outside BIDS, they are named as the others but for the digits."""
    ids = {entry.id for entry in entries}
    shapes = {_shape(entry.id) for entry in entries if not entry.positional} - ids
    ids_are_folders = all(entry.id in entry.path.parts for entry in entries)
    lost = {}
    for path in passed_over:
        names = [_bare_name(path), *(path.parent.parts[-1:] if ids_are_folders else ())]
        subject = _bids_id(path) or next((name for name in names if _shape(name) in shapes), None)
        if subject and printable(subject) not in ids:
            reason = _UNFETCHED if is_broken_link(path) else "no file of the kind that was read"
            lost[subject] = Exclusion(printable(subject), reason, printable(path.name))
    return [lost[subject] for subject in sorted(lost, key=natural_order)]


def find_files(
    inputs: Iterable[str | Path],
    select: Sequence[str] = (),
    *,
    images: bool = False,
    dense: bool = False,
    repeats: bool = False,
    ignore: Iterable[Path] = (),
) -> Discovery:
    """The scans in the order of their ids: one for each subject, or with `repeats` all of a subject's runs.

    A deferred choice may yet pick one of a subject's files, so then it is for the caller to `refuse_several`.
    With `images` or `dense`, folders are searched for that kind only.
    """
    forget_sidecars()
    kinds = IMAGE_KINDS if images else ()
    paths, passed_over = gather_files(inputs, DENSE_KINDS if dense else kinds, ignore)
    candidates = list(_entries(paths))
    choices = [Choice.parse(text) for text in select]
    # A key that is in no file's name must be a column of the table, or "atlas".
    deferred = tuple(
        choice for choice in choices if choice.key and not any(choice.value_in(entry.entities) for entry in candidates)
    )
    chooses_subjects = any(choice.key == "sub" for choice in choices)  # The others are then no loss to report.

    files_of = by_subject(candidates)
    chosen = {subject: _chosen(files_of[subject], choices) for subject in sorted(files_of, key=natural_order)}
    exclusions = [
        Exclusion(subject, "no file is left by --select", files_of[subject][0].path.name)
        for subject, files in chosen.items()
        if not files and not chooses_subjects
    ]
    allowed = list(chain.from_iterable(chosen.values()))
    joined = {
        entry.path: "it concatenates runs that are read from their own files"
        for entry in allowed
        if repeats and joins_others(entry.path, (other.path for other in chosen[entry.id]))
    }
    entries = [entry for entry in allowed if entry.path not in joined]
    if not entries:
        raise InputError(f"No input is left by --select {' '.join(select)}. The files are {abbreviate(paths, 3)}.")
    if not deferred:
        refuse_several(entries, repeats)

    unfetched = [entry for entry in entries if is_broken_link(entry.path)]
    if len(unfetched) == len(entries):
        raise InputError(
            f"The files of {abbreviate(by_subject(unfetched))} are broken links, such as {unfetched[0].path}. Fetch "
            "their content, as with `datalad get`."
        )
    exclusions += [Exclusion(entry.id, _UNFETCHED, entry.path.name) for entry in unfetched]
    exclusions += _subjects_passed_over(passed_over, candidates)
    unread = {entry.path: "it could not be read" for entry in entries}
    reasons = passed_over | dict.fromkeys(paths, NOT_CHOSEN) | joined | unread
    found = [path_item(path, reasons[path]) for path in sorted(reasons)]
    return Discovery([entry for entry in entries if entry not in unfetched], exclusions, found, deferred)


def refuse_choices(choices: Sequence[Choice], entries: Sequence[Entry]) -> None:
    """Refuse these choices, if there are any, as ones that nothing answers to."""
    if choices:
        possible = abbreviate(sorted(entity_names(entries)), 12) or "a pattern of file names"
        raise InputError(
            f"No file name has the BIDS entity {choices[0].key}, and no table has that column. Give --select one of: "
            f"{possible}."
        )
