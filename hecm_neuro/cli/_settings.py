"""From parsed arguments to the pipeline's settings."""

import shlex
from dataclasses import fields
from typing import Any, TypeVar

from hecm_neuro.cohort import AbideRequest, Cleaning, FileRequest, Participants, QualityRules
from hecm_neuro.connectivity import WindowRule
from hecm_neuro.pipeline import DemoRequest, Fitting, Resources, Settings

_SOURCES: dict[str, Any] = {"demo": DemoRequest, "abide": AbideRequest}
_FIELDS = {"windows": "n_windows", "site": "sites", "participants": "path"}  # Flags that their field spells otherwise.
_PLACEHOLDERS = {"inputs": "INPUT", "participants": "TABLE", "data_dir": "DIR", "mirror": "URL", "select": "CHOICE"}
_NO_BEARING = ("command", "out", "quiet", "jobs", "memory", "scheduler")
T = TypeVar("T")


def _filled(kind: type[T], given: dict[str, Any]) -> T:
    return kind(**{field.name: given[field.name] for field in fields(kind) if field.name in given})  # type: ignore[arg-type]


def _anonymous_command(arguments: dict[str, Any]) -> str:
    words = ["hecm-neuro", arguments["command"]]
    for name, value in sorted(arguments.items(), key=lambda item: item[0] != "inputs"):
        flag = "--" + name.replace("_", "-")
        if name in _PLACEHOLDERS or (name == "atlas" and not value.isalnum()):
            words += [flag] * (name != "inputs") + [_PLACEHOLDERS.get(name, "ATLAS")]
        elif isinstance(value, list):
            words += [flag, *map(str, value)] if name == "band_pass" else [flag, ",".join(value)]
        elif name not in _NO_BEARING:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def to_settings(arguments: dict[str, Any], argv: list[str]) -> Settings:
    """Each option goes to the field of the same name."""
    given: dict[str, Any] = {
        _FIELDS.get(name, name): tuple(v) if isinstance(v, list) else v for name, v in arguments.items()
    }
    given["quality_check"] = not given.get("no_quality_check")
    given["adjust"] = tuple(dict.fromkeys(given.get("adjust", ())))
    if "confounds" in given:
        given["confounds"] = tuple(name.strip() for name in given["confounds"].split(",") if name.lower() != "none")
    return Settings(
        source=_filled(_SOURCES.get(arguments["command"], FileRequest), given),
        participants=_filled(Participants, given),
        cleaning=_filled(Cleaning, given),
        quality=_filled(QualityRules, given),
        windows=_filled(WindowRule, given),
        fitting=_filled(Fitting, given),
        resources=_filled(Resources, given),
        out=given.get("out"),
        anonymous=given.get("anonymous", False),
        stated_windows=tuple(field.name for field in fields(WindowRule) if field.name in given),
        command=shlex.join(["hecm-neuro", *argv]),
        anonymous_command=_anonymous_command(arguments),
    )
