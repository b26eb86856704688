"""The command as an anonymous page shows it."""

import re
import shlex
from pathlib import Path
from typing import Any

from hecm_neuro._vocabulary import PRIVATE_OPTIONS
from hecm_neuro.cli._arguments import Arguments

_POSITIONAL = ("results", "inputs")  # In their order on the command line.
_WITHOUT_BEARING = ("out", "quiet", "jobs", "memory", "scheduler")  # They change no result, and are left out.
_REPEATED = ("figures", "outcome", "site")  # They take one value each time that they are given.


def anonymous_command(arguments: Arguments) -> str:
    """The command that was typed, with a placeholder for each value that may name a subject."""
    typed = vars(arguments)
    words = ["hecm-neuro", arguments.command]
    words += [PRIVATE_OPTIONS[name] for name in _POSITIONAL if name in typed]
    for name, value in typed.items():
        if name not in ("command", *_POSITIONAL, *_WITHOUT_BEARING):
            words += _words_of_flag(name, value)
    return shlex.join(words)


def _words_of_flag(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if name == "atlas" and _is_name_of_atlas(value):
        return [flag, value]
    if name in PRIVATE_OPTIONS:
        return [flag, PRIVATE_OPTIONS[name]]
    if name in _REPEATED:
        return [word for item in value for word in _with_value(flag, item)]
    if name == "band_pass":
        return [flag, *map(str, value)]
    if isinstance(value, list):
        return _with_value(flag, ",".join(value))
    return [flag] if value is True else _with_value(flag, str(value))


def _with_value(flag: str, value: str) -> list[str]:
    """A value that starts with a hyphen would be taken for a flag if it stood alone."""
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def _is_name_of_atlas(text: str) -> bool:
    """Whether --atlas was given a name such as schaefer400, and no path."""
    return not Path(text).exists() and re.fullmatch(r"[\w-]+", text) is not None
