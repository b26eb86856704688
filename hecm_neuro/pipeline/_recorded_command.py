"""The command or the Python calls that repeat a run, as its folder and its page record them."""

import inspect
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real

from hecm_neuro.options import OPTIONS
from hecm_neuro.study import Settings

_MAX_ITEMS_SHOWN = 8  # A longer list is data, such as a cohort's files, and would swamp the call.
_PRIVATE_KEYWORDS = {option.keyword for option in OPTIONS if option.private}


def with_loading_call(settings: Settings, function: Callable[..., object], arguments: Mapping[str, object]) -> Settings:
    """The settings with the line of Python that loads the same cohort, in full and without what may name a subject."""
    return replace(
        settings,
        command=f"cohort = {as_call(function, arguments)}",
        anonymous_command=f"cohort = {as_call(function, arguments, anonymous=True)}",
    )


def with_line(settings: Settings, line: str) -> Settings:
    """The settings with one more line in their command, which must name no subject."""
    return replace(
        settings, command=f"{settings.command}\n{line}", anonymous_command=f"{settings.anonymous_command}\n{line}"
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
