"""Each command as calls of the pipeline's functions."""

import os
import re
import shlex
import sys
from dataclasses import replace
from pathlib import Path

from hecm_neuro._errors import Faults, InputError, counted, printable
from hecm_neuro.cli._anonymous import anonymous_command
from hecm_neuro.cli._arguments import Arguments
from hecm_neuro.cohort import AbideRequest, FileRequest
from hecm_neuro.pipeline import (
    CohortResults,
    Given,
    analyse_cohort,
    analysis_options,
    build_tensors,
    check_inputs,
    check_results_target,
    draw_again,
    loading_settings,
    open_cohort,
    predict_files,
    replicate_files,
    save_results,
)
from hecm_neuro.study import DemoRequest, Settings


def execute(arguments: Arguments) -> str:
    """Run a parsed command, and return its summary."""
    actions = {"report": _report, "predict": _predict, "tensors": _tensors, "replicate": _replicate}
    action = _check if arguments.check else actions.get(arguments.command, _cluster)
    return action(arguments)


def say(text: str) -> None:
    """Print to standard output, with an escape for each character that the terminal cannot encode."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Or flushing at exit would fail again.


def _cluster(arguments: Arguments) -> str:
    """The commands demo, abide and run."""
    check_results_target(_results_folder(arguments), renumber=arguments.out is None)
    options = analysis_options(vars(arguments))
    cohort = open_cohort(_loading(arguments))
    results = analyse_cohort(cohort, options)
    return _save(results, arguments)


def _replicate(arguments: Arguments) -> str:
    target = _results_folder(arguments)
    if target.resolve() == arguments.results.resolve():
        raise InputError(f"{target} holds the results that are to be replicated. Give --out a new folder.")
    check_results_target(target, renumber=arguments.out is None)
    results = replicate_files(arguments.results, _given(arguments))
    return _save(results, arguments)


def _tensors(arguments: Arguments) -> str:
    if arguments.out is None:  # The parser cannot require it, since --check does without.
        raise InputError("the following arguments are required: --out. See `hecm-neuro tensors --help`.")
    shape = build_tensors(_loading(arguments), analysis_options(vars(arguments)), arguments.out)
    return f"Tensors of shape {shape} (subjects, regions, regions, windows): {arguments.out}"


def _predict(arguments: Arguments) -> str:
    return predict_files(arguments.results, _given(arguments), arguments.out, arguments.skip_incompatible)


def _report(arguments: Arguments) -> str:
    page = draw_again(arguments.results, arguments.out, arguments.anonymous, arguments.threshold)
    return f"Report: {page}"


def _check(arguments: Arguments) -> str:
    """--check can be added to any command that would run, so options for the output are no error here."""
    loading = _loading(arguments)
    options = analysis_options(vars(arguments))
    faults = Faults(keep_going=True)
    lines = list(check_inputs(loading, options, arguments.out, faults, tensors_only=arguments.command == "tensors"))
    if not faults.messages:
        return "\n".join([*lines, "No problems were found."])
    say("\n".join(lines))
    items = [f"- {problem}" for problem in faults.messages]
    raise InputError("\n".join([f"{counted(len(items), 'problem')} would stop the run:", *items]))


def _loading(arguments: Arguments) -> Settings:
    """The settings for loading. They hold the command as it was typed, and so any folder records it."""
    request_class = {"demo": DemoRequest, "abide": AbideRequest}.get(arguments.command, FileRequest)
    return replace(
        loading_settings(request_class, vars(arguments)),
        command=shlex.join(["hecm-neuro", *arguments.words]),
        anonymous_command=anonymous_command(arguments),
    )


def _given(arguments: Arguments) -> Given:
    return Given(_loading(arguments), typed=tuple(vars(arguments)))


def _results_folder(arguments: Arguments) -> Path:
    """The folder that --out names, or else the command's own, which gets a number later if it is taken."""
    if arguments.out:
        return arguments.out
    if arguments.command == "abide":
        name = " ".join(["hecm abide", *arguments.site]).lower()
        return Path(re.sub(r"\W+", "-", name))
    names = {"demo": "hecm-demo", "run": "hecm-results", "replicate": "hecm-replication"}
    return Path(names[arguments.command])


def _save(results: CohortResults, arguments: Arguments) -> str:
    folder, page = save_results(
        results,
        _results_folder(arguments),
        arguments.anonymous,
        arguments.figures or (),
        renumber=arguments.out is None,
    )
    summary = repr(results) if page.frame.anonymous else "\n".join(page.summary())
    return f"{summary}\nReport: {folder / 'report.html'}"
