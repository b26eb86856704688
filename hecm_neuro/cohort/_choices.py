"""What --select chooses: files by their entities or names, rows of the table, or one atlas of several in a file."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from hecm_neuro._errors import abbreviate
from hecm_neuro.formats import entities

_SYNONYMS = {"seg": "atlas", "atlas": "seg"}
ENTITY_COLUMNS = {
    "ses": ("ses", "session", "session_id"),
    "task": ("task",),
    "run": ("run",),
    "acq": ("acq",),
    "dir": ("dir",),
}


def value_key(value: str, key: str = "") -> str:
    """A value as it is compared: ses-01, 01 and 1.0 are all 1."""
    return re.sub(r"^0+(?=.)|(?<=\d)\.0+$", "", value.strip().casefold().removeprefix(f"{key}-"))


@dataclass(frozen=True)
class Choice:
    """KEY=VALUE,VALUE. Without a key it is a pattern of file names."""

    text: str
    key: str | None
    values: frozenset[str]

    @classmethod
    def parse(cls, text: str) -> "Choice":
        key, equals, values = text.partition("=")
        if not equals:
            return cls(text, None, frozenset())
        return cls(text, key.strip(), frozenset(value_key(value, key.strip()) for value in values.split(",")))

    def allows(self, value: str) -> bool:
        return value_key(value, self.key or "") in self.values

    def entity_of(self, path: Path) -> str | None:
        own = entities(path)
        return own.get(self.key or "") or own.get(_SYNONYMS.get(self.key or "", ""))

    def among(self, paths: Sequence[Path]) -> list[Path]:
        """Of one subject's files. One that lacks the entity passes only as `none`, or if they all lack it."""
        if self.key is None:
            return [path for path in paths if fnmatch(path.name, self.text) or fnmatch(str(path), self.text)]
        values = [self.entity_of(path) for path in paths]
        return [
            path for path, value in zip(paths, values, strict=True) if self.allows(value or "none") or not any(values)
        ]


def offer(options: Mapping[str, Iterable[str]]) -> str:
    """The flags that would choose among these keys' values; "" if none has several."""
    several = {
        key: sorted(set(values), key=lambda value: (value == "none", natural_order(value)))
        for key, values in options.items()
    }
    return " and ".join(
        f"--select {shlex.quote(f'{key}={own[0]}')} (or {abbreviate(own[1:])})"
        for key, own in several.items()
        if len(own) > 1
    )


def natural_order(name: str) -> list[object]:
    """A sort key under which sub-2 comes before sub-10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]{1,18})", name))]
