"""The command as an anonymous page shows it."""

import re
import shlex
from pathlib import Path
from typing import Any

from hecm_neuro._vocabulary import PRIVATE_OPTIONS
from hecm_neuro.cli._arguments import Arguments

_POSITIONAL = ("results", "inputs")  # In their order on the command line.
_WITHOUT_BEARING = ("out", "quiet", "jobs", "memory", "scheduler")  # They change no result, and are left out.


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
    if name == "outcome":  # A column's name may hold a comma, so the flag is repeated.
        return [word for column in value for word in (flag, column)]
    if name == "band_pass":
        return [flag, *map(str, value)]
    if isinstance(value, list):
        return [flag, ",".join(value)]
    return [flag] if value is True else [flag, str(value)]


def _is_name_of_atlas(text: str) -> bool:
    """Whether --atlas was given a name such as schaefer400, and no path."""
    return not Path(text).exists() and re.fullmatch(r"[\w-]+", text) is not None
