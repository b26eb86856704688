"""What --select chooses: files by their entities or names, rows of the table, or one atlas of several in a file."""

import glob
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from hecm_neuro._errors import abbreviate, quoted
from hecm_neuro.cohort._entry import Entry, differing_entities

_SYNONYMS = {"seg": "atlas", "atlas": "seg"}  # Pipelines name the parcellation by either entity.
# BIDS's own entities that tell a person's runs apart, each with the names that a table may give its column.
ENTITY_COLUMNS = {
    "ses": ("ses", "session", "session_id"),
    "task": ("task",),
    "run": ("run",),
    "acq": ("acq",),
    "dir": ("dir",),
}


def value_key(value: str, entity: str = "") -> str:
    """A value as it is compared: ses-01, 01 and 1.0 are all 1."""
    return re.sub(r"^0+(?=.)|(?<=\d)\.0+$", "", value.strip().casefold().removeprefix(f"{entity}-"))


@dataclass(frozen=True)
class Choice:
    """One --select, whose `text` is KEY=VALUE,VALUE. Without a key it is a pattern of file names."""

    text: str
    key: str | None
    values: frozenset[str]

    @classmethod
    def parse(cls, text: str) -> "Choice":
        key, equals, values = map(str.strip, text.partition("="))
        return cls(text, key if equals else None, frozenset(value_key(value, key) for value in values.split(",")))

    def allows(self, value: str) -> bool:
        return value_key(value, self.key or "") in self.values

    def value_in(self, entities: Mapping[str, str]) -> str | None:
        """The value that a file's entities have for the key."""
        key = self.key or ""
        return entities.get(key) or entities.get(_SYNONYMS.get(key, ""))

    def among(self, entries: Sequence[Entry]) -> list[Entry]:
        """The chosen ones of one subject's files. One without the entity passes as `none`, or if they all lack it."""
        if self.key is None:
            return [entry for entry in entries if self._fits(entry.path)]
        values = [self.value_in(entry.entities) for entry in entries]
        if not any(values):
            return list(entries)
        return [entry for entry, value in zip(entries, values, strict=True) if self.allows(value or "none")]

    def _fits(self, path: Path) -> bool:
        return any(fnmatch(spelling, self.text) for spelling in (path.name, str(path), f"/{path}"))


def _in_order(values: Iterable[str]) -> list[str]:
    return sorted(set(values), key=lambda value: (value == "none", natural_order(value)))


def suggest_select(key: str, values: Iterable[str]) -> str:
    """The flag that would choose the first of a key's several values, with the others in brackets."""
    first, *others = _in_order(values)
    return f"--select {quoted(f'{key}={first}')}" + (f" (or {abbreviate(others)})" if others else "")


def _patterns_of(entry: Entry) -> Iterator[str]:
    """Patterns that this file fits, and that its like would for other subjects: by its ending, a folder or its name."""

    def general(name: str) -> str:
        return glob.escape(name).replace(glob.escape(entry.id), "*").replace("=", "?")

    yield f"*{general(entry.path.suffix)}"
    yield from (f"*/{general(folder)}/*" for folder in reversed(entry.path.parent.parts))
    yield general(entry.path.name)


def _fits_most(pattern: str, subjects: Sequence[Sequence[Entry]]) -> bool:
    return 2 * sum(bool(Choice.parse(pattern).among(files)) for files in subjects) >= len(subjects)


def suggest_choice(
    entries: Sequence[Entry], keys: Collection[str] | None = None, subjects: Sequence[Sequence[Entry]] = ()
) -> str:
    """The flags that would leave one of a subject's files, or with `keys` those that are alike in these entities.

    The flags are tried on the files, and "" says that none was found. Files with the same entities need a pattern,
    which must also fit a file of most of the `subjects`.
    """
    flags = []
    for key in differing_entities(entries):
        values = differing_entities(entries).get(key)  # An earlier flag may have settled this key too.
        if values and (keys is None or key in keys):
            flags.append(suggest_select(key, values))
            entries = Choice.parse(f"{key}={_in_order(values)[0]}").among(entries)
    twins = [entry for entry in entries if entry.entities == entries[0].entities]
    if len(twins) > 1:
        patterns = (pattern for twin in twins for pattern in _patterns_of(twin))
        leaving_one = (pattern for pattern in patterns if len(Choice.parse(pattern).among(twins)) == 1)
        telling = next((pattern for pattern in leaving_one if _fits_most(pattern, subjects)), None)
        if telling is None:
            return ""
        flags.append(f"--select {quoted(telling)}")
    return " and ".join(flags)


def natural_order(name: str) -> list[object]:
    """A sort key under which sub-2 comes before sub-10."""
    # Text and digits alternate. The digits are bounded, because `int` refuses very long numbers.
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]
