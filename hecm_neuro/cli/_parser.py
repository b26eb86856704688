"""The commands, and which flags each takes. This imports nothing heavy, so that --help answers at once."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from hecm_neuro._errors import InputError
from hecm_neuro._version import __version__
from hecm_neuro.cli._flags import (
    ANONYMOUS_HELP,
    add_abide,
    add_check,
    add_cleaning,
    add_clustering,
    add_inputs,
    add_output,
    add_quality_rules,
    add_results,
    add_windows,
)
from hecm_neuro.cli._values import count, path, positive, thread_count

# Each command's summary, for the list of commands, and its description, for its own --help.
_COMMANDS = {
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
        "same denoising, regions, windows and covariate adjustment as that run's. The output is a table with each "
        "subject's cluster and score, and a flag for subjects who are unlike those that the model was fitted on.",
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


def _add_command(
    commands: Any, name: str, *flag_groups: Callable[[argparse.ArgumentParser], None]
) -> argparse.ArgumentParser:
    """Add a command with these groups of flags. A flag that is not typed stays out of the namespace."""
    summary, description = _COMMANDS[name]
    parser = commands.add_parser(
        name, help=summary, description=description, argument_default=argparse.SUPPRESS, allow_abbrev=False
    )
    for add_flags in flag_groups:
        add_flags(parser)
    if name != "report":
        parser.add_argument(
            "--jobs",
            type=thread_count,
            metavar="N",
            help="the number of threads; -1 uses every core, and -2 all but one (default: one for each core)",
        )
    parser.add_argument(
        "--quiet", action="store_true", help="print no progress, but only warnings and the summary (default: off)"
    )
    return parser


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
    scans_to_tensors = (add_quality_rules, add_cleaning, add_windows)
    tensors_to_results = (add_clustering, add_output)

    add = _add_command(commands, "demo", add_windows, *tensors_to_results).add_argument
    add("--subjects", type=count(6), metavar="N", help="the number of subjects to simulate (default: 60)")
    add(
        "--groups",
        type=int,
        choices=(1, 2, 3),
        help="the number of groups to simulate; 1 gives a cohort without groups (default: 2)",
    )

    _add_command(commands, "abide", add_abide, *scans_to_tensors, *tensors_to_results, add_check)

    _add_command(commands, "run", add_inputs, *scans_to_tensors, *tensors_to_results, add_check)

    add = _add_command(commands, "tensors", add_inputs, *scans_to_tensors, add_check).add_argument
    add("--out", type=path, metavar="DIR", help="the folder to write the tensors to (required, except with --check)")

    add = _add_command(commands, "predict", add_results, partial(add_inputs, with_labels=False)).add_argument
    add(
        "--skip-incompatible",
        action="store_true",
        help="leave out subjects whose scans are too short, are too heavily censored or lack one of the model's "
        "regions (default: stop with an error)",
    )
    add(
        "--out",
        type=path,
        metavar="FILE",
        help="the file to write the table of assignments to (default: standard output)",
    )

    _add_command(commands, "replicate", add_results, add_inputs, add_quality_rules, add_output)

    add = _add_command(commands, "report", add_results).add_argument
    add("--anonymous", action="store_true", help=ANONYMOUS_HELP)
    add(
        "--threshold",
        type=positive,
        metavar="Z",
        help="draw the edges whose absolute Fisher z is at least Z (default: a threshold that keeps only the strongest "
        "edges)",
    )
    add("--out", type=path, metavar="FILE", help="the HTML file to write (default: report.html in the results folder)")
    return root
