"""The commands, with their flags from the table of options. This imports nothing heavy, so --help answers at once."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from hecm_neuro._errors import InputError
from hecm_neuro._version import __version__
from hecm_neuro.options import GROUPS, Group, Option

# Each command's summary, for the list of commands, and its description, for its own --help.
COMMANDS = {
    "demo": (
        "cluster a simulated cohort, to try the tool",
        "Simulate a cohort with known groups, cluster it, and write a results folder with an HTML report. This needs "
        "no data and no network.",
    ),
    "abide": (
        "download and cluster sites of ABIDE I",
        "Download resting-state time series of the ABIDE I autism study from the Preprocessed Connectomes Project "
        "(PCP), and cluster the subjects of the chosen sites. The results folder has an HTML report, which also "
        "compares the clusters with the diagnosis.",
    ),
    "run": (
        "cluster your own scans",
        "Cluster your own scans by their connectivity, test whether the clusters are distinct groups, and write a "
        "results folder with an HTML report. The input can be regional time series, connectivity matrices, "
        "preprocessed images, or a folder that the tensors command wrote. Add --check first to see how your files "
        "would be read.",
    ),
    "tensors": (
        "compute and save the connectivity, without clustering",
        "Compute each scan's connectivity tensor, which holds the Fisher z of every pair of regions in every sliding "
        "window, and save the tensors in a folder. You can give that folder to the run command in place of the scans.",
    ),
    "predict": (
        "assign new subjects to the clusters of an earlier run",
        "Assign new subjects to the clusters of an earlier run, without fitting the model again. Their scans get the "
        "same denoising, regions, windows and covariate adjustment as that run's, whose settings take the place of the "
        "defaults below. The output is a table with each subject's cluster, score, centile and any predicted outcomes, "
        "and a flag for subjects who are unlike those that the model was fitted on.",
    ),
    "replicate": (
        "test whether an earlier run's clusters are found in another cohort",
        "Cluster another cohort or session from scratch, and compare its clusters with those that the model of an "
        "earlier run predicts for it. That run's settings, such as --label and --max-motion, take the place of the "
        "defaults below unless you give others. The output is a results folder with a short HTML report.",
    ),
    "report": (
        "write the HTML report again from a results folder",
        "Write the HTML report again from a results folder, without repeating the analysis. Use this to draw the edges "
        "at another threshold, or to make an anonymous report for sharing.",
    ),
}


class _Parser(argparse.ArgumentParser):
    """Raises `InputError`, where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


class _StoreOnce(argparse.Action):
    """argparse would keep the last of two values, and drop the first without a word."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        if vars(namespace).setdefault(self.dest, value) != value:
            parser.error(f"{flag} is given twice, and takes one value. Give it once")


def build_parser() -> argparse.ArgumentParser:
    """The parser of all commands. It takes no abbreviations, since one that works would break when a flag is added."""
    root = _Parser(
        prog="hecm-neuro",
        description="Find groups in a cohort's brain connectivity. The scans are clustered by their sliding-window "
        "fMRI correlations with HECM, a tensor mixture model, and a test says whether the clusters are distinct groups "
        "or only divide a continuum. To see a command's options, give --help after its name.",
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"hecm-neuro {__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, description) in COMMANDS.items():
        # A flag that is not typed stays out of the namespace.
        parser = commands.add_parser(
            name, help=summary, description=description, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )
        _add_groups(parser, [group for group in GROUPS if name in group.commands])
    return root


def _add_groups(parser: argparse.ArgumentParser, groups: Sequence[Group]) -> None:
    headings = dict.fromkeys(group.heading for group in groups)
    sections = {heading: parser.add_argument_group(heading) if heading else parser for heading in headings}
    for group in groups:
        section = sections[group.heading]
        container = section.add_mutually_exclusive_group() if group.only_one else section
        for option in group.options:
            container.add_argument(option.flag, **_argparse_keywords(option))


def _argparse_keywords(option: Option) -> dict[str, Any]:
    """A row in argparse's terms. It refuses a keyword that does not suit the action, so unset ones are left out."""
    keywords = {
        "dest": None if option.is_positional else option.keyword,
        "action": _StoreOnce if option.action == "store" else option.action,
        "nargs": option.nargs,
        "required": option.required,
        "choices": option.choices,
        "type": option.parse,
        "metavar": option.metavar,
        "help": option.help,
    }
    return {name: value for name, value in keywords.items() if value}
