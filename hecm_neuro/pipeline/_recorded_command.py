"""The command or the Python calls that repeat a run, as its folder and its page record them."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real

from hecm_neuro.options import OPTIONS
from hecm_neuro.study import Settings

_MAX_ITEMS_SHOWN = 8  # A longer list is data, such as a cohort's files, and would swamp the call.
_PRIVATE_KEYWORDS = {option.keyword for option in OPTIONS if option.private}


@dataclass(frozen=True)
class RecordedCommand:
    """The text in full, and without the values that may name a subject."""

    full: str
    anonymous: str

    @classmethod
    def of(cls, settings: Settings) -> "RecordedCommand":
        return cls(full=settings.command, anonymous=settings.anonymous_command)

    def followed_by(self, line: str) -> "RecordedCommand":
        """With one more line, which must name no subject."""
        return RecordedCommand(full=f"{self.full}\n{line}", anonymous=f"{self.anonymous}\n{line}")

    def recorded_in(self, settings: Settings) -> Settings:
        return replace(settings, command=self.full, anonymous_command=self.anonymous)


def loading_call(function: Callable[..., object], arguments: Mapping[str, object]) -> RecordedCommand:
    """The line of Python that loads the same cohort."""
    return RecordedCommand(
        full=f"cohort = {as_call(function, arguments)}",
        anonymous=f"cohort = {as_call(function, arguments, anonymous=True)}",
    )


def as_call(function: Callable[..., object], arguments: Mapping[str, object], anonymous: bool = False) -> str:
    """The text of a call of a public function, with the arguments that differ from its defaults.

    `arguments` must have a value for every parameter but `cohort`, which stands for the variable of the line before.
    Arrays, tables and long lists are written as "...", and with `anonymous` so is whatever may name a subject.
    """
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if name == "cohort":
            words.append(name)
            continue
        value = arguments[name]
        if isinstance(value, os.PathLike):
            value = os.fspath(value)
        if not _is_short_literal(value) or (anonymous and name in _PRIVATE_KEYWORDS and value):
            words.append(f"{name}=...")
        elif value != parameter.default:
            words.append(f"{name}={value!r}")
    return f"{function.__name__}({', '.join(words)})"


def _is_short_literal(value: object) -> bool:
    if isinstance(value, list | tuple):
        return len(value) <= _MAX_ITEMS_SHOWN and all(isinstance(item, str | Real) for item in value)
    return isinstance(value, str | Real | None)
