"""Each command as calls of the pipeline's functions."""

import inspect
import re
import shlex
import sys
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from hecm_neuro._errors import InputError, printable
from hecm_neuro._vocabulary import PRIVATE
from hecm_neuro.pipeline import (
    Cohort,
    build_tensors,
    check_inputs,
    check_results_target,
    cluster_cohort,
    demo_cohort,
    draw_again,
    load_abide,
    load_cohort,
    predict_files,
    replicate_files,
    save_results,
    with_command,
)

T = TypeVar("T")
_SPELLED = {"windows": "n_windows", "clusters": "n_clusters", "seed": "random_state"}  # In Python.
_OF_OUTPUT = ("command", "out", "quiet", "anonymous", "figures", "check", "results")
_NO_BEARING = ("command", "out", "quiet", "jobs", "memory", "scheduler")
_POSITIONAL = ("results", "inputs")


def _anonymous_command(given: Mapping[str, Any]) -> str:
    """The command without the values that may name a subject."""
    words = ["hecm-neuro", given["command"], *(PRIVATE[name] for name in _POSITIONAL if name in given)]
    for name, value in given.items():
        flag = "--" + name.replace("_", "-")
        if name in _NO_BEARING or name in _POSITIONAL:
            continue
        if name in PRIVATE and not (name == "atlas" and not Path(value).exists() and re.fullmatch(r"[\w-]+", value)):
            words += [flag, PRIVATE[name]]
        elif name == "outcome":
            words += [word for own in value for word in (flag, own)]
        elif isinstance(value, list):
            words += [flag, *map(str, value)] if name == "band_pass" else [flag, ",".join(value)]
        else:
            words += [flag] if value is True else [flag, str(value)]
    return shlex.join(words)


def _call(function: Callable[..., T], options: Mapping[str, Any], *first: object) -> T:
    """With those options that the function takes."""
    return function(
        *first, **{name: value for name, value in options.items() if name in inspect.signature(function).parameters}
    )


def _default_folder(given: Mapping[str, Any]) -> Path:
    if given["command"] == "abide":
        return Path(re.sub(r"\W+", "-", " ".join(["hecm abide", *given["site"]]).lower()))
    return Path({"demo": "hecm-demo", "replicate": "hecm-replication"}.get(given["command"], "hecm-results"))


def _check(command: str, out: Path | None, options: Mapping[str, Any]) -> str:
    checked = check_inputs(command, out, **options)
    if not checked.problems:
        return "\n".join([*checked.lines, "No problems were found."])
    say("\n".join(checked.lines))
    count = len(checked.problems)
    raise InputError(
        "\n".join(
            [f"{count} problem{'s' * (count > 1)} would stop the run:", *(f"- {own}" for own in checked.problems)]
        )
    )


def say(text: str) -> None:
    """Print, whatever the terminal can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)


def execute(given: Mapping[str, Any], argv: Sequence[str]) -> str:
    """Run a parsed command, and return its summary."""
    command, out = given["command"], given.get("out")
    options = {_SPELLED.get(name, name): value for name, value in given.items() if name not in _OF_OUTPUT}
    options["quality_check"] = not options.pop("no_quality_check", False)
    commands = shlex.join(["hecm-neuro", *argv]), _anonymous_command(given)
    loaders: dict[str, Callable[..., Cohort]] = {"abide": load_abide, "demo": demo_cohort}
    open_cohort = partial(_call, loaders.get(command, load_cohort), options)
    if given.get("check"):
        return _check(command, out, options)
    if command == "report":
        return f"Report: {draw_again(given['results'], out, given.get('anonymous', False), given.get('threshold'))}"
    if command == "predict":
        return predict_files(given["results"], out, **options)
    if command == "tensors":
        if out is None:
            raise InputError("the following arguments are required: --out. See `hecm-neuro tensors --help`.")
        shape = build_tensors(open_cohort, out, commands, **options)
        return f"Tensors of shape {shape} (subjects, regions, regions, windows): {out}"
    target = out or _default_folder(given)
    if command == "replicate" and target.resolve() == given["results"].resolve():
        raise InputError(f"{target} holds the results that are to be replicated. Give --out a new folder.")
    check_results_target(target, renumber=out is None)
    results = (
        replicate_files(given["results"], **options)
        if command == "replicate"
        else _call(cluster_cohort, options, open_cohort())
    )
    folder = save_results(
        with_command(results, *commands), target, given.get("anonymous", False), given.get("figures", ()), out is None
    )
    return f"{results!r}\nReport: {folder / 'report.html'}"
