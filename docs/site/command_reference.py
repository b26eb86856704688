"""A Sphinx directive for the commands and their options.

Each option stands once, under a heading of its own, which gives it an anchor and a place in the search.
"""

import inspect
from collections import defaultdict
from collections.abc import Iterator

from docutils.nodes import Node
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import hecm_neuro
from hecm_neuro.cli._parser import COMMANDS
from hecm_neuro.options import GROUPS, Option


def _heading(text: str, underline: str) -> str:
    return f"{text}\n{underline * len(text)}"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _commands() -> Iterator[str]:
    yield _heading("Commands", "-")
    for name, (_, description) in COMMANDS.items():
        options = [option for group in GROUPS if name in group.commands for option in group.options]
        positionals = [option for option in options if option.is_positional]
        flags = [option.flag for option in options if not option.is_positional]
        arguments = (f"{option.metavar}{'...' if option.nargs else ''}" for option in positionals)
        yield _heading(f"hecm-neuro {name}", "~")
        yield f"``{' '.join(['hecm-neuro', name, *arguments, '[options]'])}``"
        yield description
        yield from (f"``{option.metavar}`` is {option.help}." for option in positionals)
        yield "Options: " + ", ".join(f":ref:`{flag} <option{flag}>`" for flag in flags)


def _usage(option: Option) -> str:
    if option.is_switch:
        return option.flag
    values = option.metavar or "|".join(map(str, option.choices or ())) or option.keyword.upper()
    return f"{option.flag} {values if isinstance(values, str) else ' '.join(values)}"


def _is_in_python(option: Option) -> bool:
    functions = (hecm_neuro.load_cohort, hecm_neuro.load_abide, hecm_neuro.cluster_cohort)
    return any(option.keyword in inspect.signature(function).parameters for function in functions)


def _options() -> Iterator[str]:
    """A flag has an entry for each of its meanings, since a few differ between commands."""
    entries = defaultdict(dict)
    for group in GROUPS:
        for option in group.options:
            _, commands = entries[option.flag].setdefault(option.help, (option, []))
            commands += group.commands
    yield _heading("Options", "-")
    for flag in sorted(flag for flag in entries if flag.startswith("--")):
        yield f".. _option{flag}:"
        yield _heading(flag, "~")
        for option, commands in entries[flag].values():
            in_python = f" In Python it is ``{option.keyword}``." if _is_in_python(option) else ""
            yield f"``{_usage(option)}``\n   {_sentence(option.help)}"
            yield f"   For {', '.join(commands)}.{in_python}"


class CommandReference(SphinxDirective):
    def run(self) -> list[Node]:
        return self.parse_text_to_nodes("\n\n".join([*_commands(), *_options()]), allow_section_headings=True)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("command-reference", CommandReference)
    return {"parallel_read_safe": True}
