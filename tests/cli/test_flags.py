"""Every flag of every command reaches the pipeline."""

import re
import shlex
from dataclasses import replace
from functools import cache
from itertools import takewhile
from pathlib import Path
from unittest.mock import MagicMock

import pytest
from helpers import command_parsers

from hecm_neuro._errors import Faults
from hecm_neuro._progress import log
from hecm_neuro.cli import _commands
from hecm_neuro.cli._anonymous import anonymous_command
from hecm_neuro.cli._arguments import Arguments
from hecm_neuro.cli._main import main
from hecm_neuro.cli._parser import build_parser
from hecm_neuro.options._parsers import parse_path
from hecm_neuro.pipeline import analysis_options
from hecm_neuro.study._settings import Settings

SHORTEST_COMMANDS = {
    "demo": ["demo"],
    "abide": ["abide", "--site", "USM"],
    "run": ["run", "scans"],
    "tensors": ["tensors", "scans", "--out", "built"],
    "predict": ["predict", "saved", "scans"],
    "replicate": ["replicate", "saved", "scans"],
    "report": ["report", "saved"],
}
STEPS = (
    "open_cohort",
    "analyse_cohort",
    "save_results",
    "check_inputs",
    "build_tensors",
    "predict_files",
    "replicate_files",
    "draw_again",
)
shared_parser = cache(build_parser)
ACTIONS = [
    pytest.param(command, action, id=f"{command} {action.option_strings[0]}")
    for command, parser in command_parsers().items()
    for action in parser._actions
    if action.option_strings and action.dest != "help"
]


def without_command(value):
    """Any flag shows in the recorded command, so that would tell any two runs apart."""
    return replace(value, command="", anonymous_command="") if isinstance(value, Settings) else value


def shortest_without(command, action):
    """A flag of one value cannot be given twice."""
    return list(takewhile(lambda word: word not in action.option_strings, SHORTEST_COMMANDS[command]))


def spellings(action):
    """Ways to type a flag, of which at least one is not its default."""
    flag = action.option_strings[0]
    if action.nargs == 0:
        return [[flag]]
    if action.choices:
        return [[flag, str(choice)] for choice in action.choices]
    return [[flag, *["7"] * (2 if action.nargs == 2 else 1)]]


@pytest.fixture
def pipeline_calls(monkeypatch):
    """Run a command on stand-ins for the pipeline's steps, and return what those were told."""
    calls = []

    def stand_in(name):
        def step(*values, **keywords):
            told = [without_command(value) for value in values if not isinstance(value, Faults)]
            calls.append((name, told, keywords, log.level))
            return (Path("folder"), MagicMock(summary=list)) if name == "save_results" else []

        return step

    def run(words):
        calls.clear()
        assert main(words) == 0
        return list(calls)

    for name in STEPS:
        monkeypatch.setattr(_commands, name, stand_in(name))
    monkeypatch.setattr(_commands, "say", lambda _: None)
    monkeypatch.setattr("hecm_neuro.cli._main.build_parser", shared_parser)
    return run


@pytest.mark.parametrize(("command", "action"), ACTIONS)
def test_every_flag_changes_what_the_pipeline_is_told(pipeline_calls, command, action):
    without = pipeline_calls(SHORTEST_COMMANDS[command])
    shortest = shortest_without(command, action)
    assert any(pipeline_calls([*shortest, *words]) != without for words in spellings(action))


@pytest.mark.parametrize("added", [[], ["--check"]])
def test_a_flag_that_restates_its_default_does_not(pipeline_calls, added):
    """Otherwise the test above could not fail."""
    assert pipeline_calls(["run", "scans", "--clusters", "2", *added]) == pipeline_calls(["run", "scans", *added])


@pytest.mark.parametrize("command", ["demo", "abide", "run"])
def test_the_defaults_in_the_help_are_those_of_the_settings(command):
    def settings(words):
        arguments = build_parser().parse_args([*SHORTEST_COMMANDS[command], *words], Arguments())
        options = analysis_options(vars(arguments))
        return without_command(_commands._loading(arguments)), options.windows, options.fitting

    defaults = []
    for action in command_parsers()[command]._actions:
        if default := re.search(r"\(default: (\d+|auto|cpac|regions|search)\)", action.help):
            defaults += [action.option_strings[0], default[1]]
    assert "--windows" in defaults
    assert settings(defaults) == settings([])


def test_the_anonymous_command_keeps_the_order_and_hides_the_paths():
    typed = "run a b --outcome x --atlas aal --select sub=1 --jobs 2 --outcome y --band-pass 0 0.1 --compare --out c"
    assert anonymous_command(build_parser().parse_args(typed.split(), Arguments())) == (
        "hecm-neuro run INPUT --outcome x --outcome y --atlas aal --select CHOICE --band-pass 0.0 0.1 --compare"
    )


def test_no_flag_that_takes_a_path_shows_it_on_an_anonymous_page():
    taking_paths = [case.values for case in ACTIONS if case.values[1].type is parse_path]
    assert {"--participants", "--data-dir", "--out"} <= {action.option_strings[0] for _, action in taking_paths}
    for command, action in taking_paths:
        typed = [*shortest_without(command, action), action.option_strings[0], "sub-01"]
        assert "sub-01" not in anonymous_command(shared_parser().parse_args(typed, Arguments()))


@pytest.mark.parametrize(
    "typed",
    [
        "demo --figures svg --figures pdf --adjust age --adjust sex,site --outcome a,b --outcome=-c --reference=-x",
        "abide --site USM --site NYU --band-pass 0.01 0.1 --atlas cc200 --clusters auto --compare",
    ],
)
def test_the_anonymous_command_means_what_was_typed(typed):
    arguments = build_parser().parse_args(typed.split(), Arguments())
    _, *words = shlex.split(anonymous_command(arguments))
    assert vars(build_parser().parse_args(words, Arguments())) == vars(arguments)
