"""What --select chooses: files by their entities or names, rows of the table, or one atlas of several in a file."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from hecm_neuro._errors import abbreviate
from hecm_neuro.formats import entities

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
        key, equals, values = text.partition("=")
        if not equals:
            return cls(text, None, frozenset())
        key = key.strip()
        return cls(text, key, frozenset(value_key(value, key) for value in values.split(",")))

    def allows(self, value: str) -> bool:
        return value_key(value, self.key or "") in self.values

    def entity_of(self, path: Path) -> str | None:
        """The value that a file's name has for the key."""
        in_name = entities(path)
        key = self.key or ""
        return in_name.get(key) or in_name.get(_SYNONYMS.get(key, ""))

    def among(self, paths: Sequence[Path]) -> list[Path]:
        """The chosen ones of one subject's files. One without the entity passes as `none`, or if they all lack it."""
        if self.key is None:
            return [path for path in paths if fnmatch(path.name, self.text) or fnmatch(str(path), self.text)]
        values = [self.entity_of(path) for path in paths]
        if not any(values):
            return list(paths)
        return [path for path, value in zip(paths, values, strict=True) if self.allows(value or "none")]


def suggest_select(values_by_key: Mapping[str, Iterable[str]]) -> str:
    """The flags that would choose among these keys' values; "" if no key has several."""
    flags = []
    for key, values in values_by_key.items():
        distinct = sorted(set(values), key=lambda value: (value == "none", natural_order(value)))
        if len(distinct) > 1:
            flags.append(f"--select {shlex.quote(f'{key}={distinct[0]}')} (or {abbreviate(distinct[1:])})")
    return " and ".join(flags)


def natural_order(name: str) -> list[object]:
    """A sort key under which sub-2 comes before sub-10."""
    # Text and digits alternate. The digits are bounded, because `int` refuses very long numbers.
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]
