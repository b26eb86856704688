"""The commands and their flags. This imports nothing heavy, so that --help answers at once.

A flag such as --max-motion becomes `Arguments.max_motion`, which `_settings.py` or `_commands.py` hands to the
pipeline. No flag has a default here: those that the help mentions belong to the settings.
"""

import argparse
import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from hecm_neuro._errors import InputError
from hecm_neuro._version import __version__
from hecm_neuro._vocabulary import FIGURE_FORMATS, PIPELINES, STRATEGIES, WITHIN_PERSONS


class _Parser(argparse.ArgumentParser):
    """Raises `InputError`, where argparse would print its usage and exit."""

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _count(minimum: int, auto: bool = False) -> Callable[[str], int | str]:
    """A parser of whole numbers from `minimum` up, and with `auto` of that word too."""

    def parse(text: str) -> int | str:
        if auto and text.lower() == "auto":
            return "auto"
        if not (text.isascii() and text.isdigit()) or int(text) < minimum:
            alternative = "auto or " if auto else ""
            raise argparse.ArgumentTypeError(f"give {alternative}a whole number of at least {minimum}, not {text!r}")
        return int(text)

    return parse


def _jobs(text: str) -> int | str:
    """A negative number counts back from the number of cores."""
    return int(text) if re.fullmatch(r"-[1-9][0-9]*", text) else _count(1)(text)


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"give a positive number, not {text!r}")


def _covariates(text: str) -> list[str]:
    """Names between commas, as they were typed. A table may have both `age` and `Age`."""
    return [name.strip() for name in text.split(",") if name.strip()]


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _add_inputs(parser: argparse.ArgumentParser, with_labels: bool = True) -> None:
    parser.add_argument(
        "inputs", nargs="+", metavar="INPUT", help="series, matrices or images: files, folders or a BIDS tree"
    )
    add = parser.add_argument_group("reading").add_argument
    add("--participants", type=_path, metavar="TABLE", help="a row for each subject (.tsv, .csv or .xlsx)")
    if with_labels:
        add("--label", metavar="COLUMN", help="a column or BIDS entity to compare the clusters with, such as diagnosis")
        add("--person", metavar="COLUMN", help="who is the same person, or of one family (default: the id)")
    add("--id-column", metavar="COLUMN", help="the table's column of ids (default: the one that matches the files)")
    add(
        "--atlas",
        metavar="NAME|TABLE|IMAGE",
        help="aal, schaefer400, harvard-oxford, dosenbach, power, seitzman, a table or a label image",
    )
    add("--regions-in", choices=("rows", "columns"), help="how the files lie, where nothing else tells")
    add("--matrices", choices=("r", "z"), help="what connectivity matrices hold, where they do not show it")
    add("--scans", choices=("each", "join"), help="for several scans a person: each is a row, or they are joined")
    add(
        "--select",
        action="append",
        metavar="KEY=VALUE",
        help="keep files or table rows with these values (task=rest,math), or a name pattern; repeats",
    )
    add("--from-images", action="store_true", help="take the NIfTI images in a folder that has series too")


def _add_abide(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("ABIDE").add_argument
    add("--site", action="append", required=True, help="a site such as USM, UM for UM_1 and UM_2, or all; repeats")
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--data-dir", type=_path, metavar="DIR", help="read the files here, with no network")
    place.add_argument("--mirror", metavar="URL", help="download from this base URL in place of PCP's")
    add("--pipeline", type=str.lower, choices=PIPELINES, help="PCP's pipeline (default: cpac)")
    add(
        "--strategy",
        type=str.lower,
        choices=STRATEGIES,
        metavar="NAME",
        help=f"{', '.join(STRATEGIES)} (default: the first)",
    )
    add(
        "--atlas",
        metavar="NAME",
        help="aal (default), cc200, cc400, dosenbach160, ez, ho or tt; with --from-images, an image",
    )
    add("--no-quality-check", action="store_true", help="keep subjects who failed PCP's quality check")
    add("--skip-missing", action="store_true", help="go on without files that cannot be had")
    add("--from-images", action="store_true", help="extract series from the 4D images, 30 to 200 MB a subject")


def _add_quality_rules(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("who and what is kept").add_argument
    add("--max-motion", type=_positive, metavar="MM", help="leave out subjects above this mean framewise displacement")
    add("--min-volumes", type=_count(1), metavar="N", help="leave out shorter scans, so that the rest are cropped less")
    add(
        "--missing",
        choices=("regions", "subjects"),
        help="what to drop first where a region has no signal (default: regions)",
    )


def _add_cleaning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("cleaning, for images").add_argument
    add(
        "--confounds",
        metavar="COLUMNS",
        help="fMRIPrep columns or patterns, or none (default: motion, CSF, white matter, cosines)",
    )
    add("--detrend", action="store_true", help="remove each region's linear trend")
    add("--band-pass", nargs=2, type=float, metavar=("LOW", "HIGH"), help="keep this band, in Hz")
    add("--censor-fd", type=_positive, metavar="MM", help="censor volumes above this framewise displacement")


def _add_windows(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("windows")
    add = group.add_mutually_exclusive_group().add_argument
    add("--windows", type=_count(1), metavar="N", help="the number of windows; 1 is the whole scan (default: 30)")
    add("--step", type=_count(1), metavar="N", help="volumes from one window to the next, in place of --windows")
    add = group.add_mutually_exclusive_group().add_argument
    add("--window-length", type=_count(3), metavar="N", help="in volumes (default: 20)")
    add("--window-seconds", type=_positive, metavar="SECONDS", help="the length in seconds; needs the repetition time")
    add = group.add_argument
    add("--t-r", type=_positive, metavar="SECONDS", help="the repetition time (default: as the files state it)")
    add("--taper", choices=("gaussian", "hamming"), help="weights within a window (default: none)")
    add("--global-signal-regression", action="store_true", help="regress out the mean over regions first")


def _add_clustering(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clustering").add_argument
    add("--clusters", type=_count(1, auto=True), metavar="N|auto", help="the number of clusters (default: 2)")
    add("--rank", type=_count(1, auto=True), metavar="N|auto", help="the rank of the means (default: auto)")
    add("--recipe", choices=("default", "paper"), help="paper runs the method as published")
    add(
        "--adjust",
        type=_covariates,
        action="extend",
        metavar="NAMES",
        help="remove motion, age, sex, site or table columns first",
    )
    add(
        "--init",
        choices=("search", "likelihood", "kmeans"),
        help="the start; likelihood repeats release 1.0.0 (default: search)",
    )
    add(
        "--within-persons",
        choices=WITHIN_PERSONS,
        help="search for states among the differences between each person's scans; with auto, the default, that search "
        "gives the clusters only if it passes the test",
    )
    add(
        "--outcome",
        action="append",
        metavar="COLUMN",
        help="an outcome named beforehand, tested in a family of its own; repeats",
    )
    add("--reference", metavar="LABEL", help="cluster the others, and describe them against this group")
    add("--compare", action="store_true", help="also run DTC, DEEM and HECM as published")
    add("--seed", type=_count(0), metavar="N", help="seeds the restarts, shuffles and subsamples (default: 0)")


def _add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--check", action="store_true", help="fit nothing: show what would be used, and every problem")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output and resources").add_argument
    add("--out", type=_path, metavar="DIR", help="the results folder (default: a new hecm-* folder here)")
    add("--anonymous", action="store_true", help="leave subjects' identifiers and rows out of the page")
    add("--figures", action="append", choices=FIGURE_FORMATS, help="also write each figure, with its numbers; repeats")
    add("--memory", type=_positive, metavar="GB", help="stay under this much memory (default: what is free)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def _add_results(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=_path, metavar="RESULTS", help="a results folder")


def _add_command(
    commands: Any, name: str, summary: str, *flag_groups: Callable[[argparse.ArgumentParser], None]
) -> argparse.ArgumentParser:
    """Add a command with these groups of flags. A flag that is not typed stays out of the namespace."""
    parser = commands.add_parser(
        name, help=summary, description=summary, argument_default=argparse.SUPPRESS, allow_abbrev=False
    )
    for add_flags in flag_groups:
        add_flags(parser)
    if name != "report":
        parser.add_argument(
            "--jobs", type=_jobs, metavar="N", help="threads (default: one for each core; -2 spares one core)"
        )
    parser.add_argument("--quiet", action="store_true", help="show no progress")
    return parser


def build_parser() -> argparse.ArgumentParser:
    """The parser of all commands. It takes no abbreviations, since one that works would break when a flag is added."""
    root = _Parser(prog="hecm-neuro", description="Find groups in a cohort's brain connectivity.", allow_abbrev=False)
    root.add_argument("--version", action="version", version=f"hecm-neuro {__version__}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND", required=True)
    scans_to_tensors = (_add_quality_rules, _add_cleaning, _add_windows)
    tensors_to_results = (_add_clustering, _add_output)

    demo = _add_command(commands, "demo", "cluster a simulated cohort, offline", _add_windows, *tensors_to_results)
    demo.add_argument("--subjects", type=_count(6), metavar="N", help="the size of the cohort (default: 60)")
    demo.add_argument("--groups", type=int, choices=(1, 2, 3), help="planted groups; 1 means none (default: 2)")

    summary = "cluster sites of ABIDE I"
    _add_command(commands, "abide", summary, _add_abide, *scans_to_tensors, *tensors_to_results, _add_check)

    summary = "cluster your own series, images or tensors folder"
    _add_command(commands, "run", summary, _add_inputs, *scans_to_tensors, *tensors_to_results, _add_check)

    summary = "build the connectivity tensors alone"
    tensors = _add_command(commands, "tensors", summary, _add_inputs, *scans_to_tensors, _add_check)
    tensors.add_argument("--out", type=_path, metavar="DIR", help="the tensors folder (required)")

    summary = "assign new subjects with a saved model"
    add = _add_command(commands, "predict", summary, _add_results, partial(_add_inputs, with_labels=False)).add_argument
    add("--skip-incompatible", action="store_true", help="go on without subjects that the model cannot take")
    add("--out", type=_path, metavar="FILE", help="write the table here (default: standard output)")

    summary = "see whether saved clusters come back in another cohort"
    _add_command(commands, "replicate", summary, _add_results, _add_inputs, _add_quality_rules, _add_output)

    add = _add_command(commands, "report", "draw the page again from a results folder", _add_results).add_argument
    add("--anonymous", action="store_true", help="leave subjects' identifiers and rows out of the page")
    add("--threshold", type=_positive, metavar="Z", help="draw edges from this |Fisher z| up (default: the strongest)")
    add("--out", type=_path, metavar="FILE", help="write the page here (default: report.html in the folder)")
    return root
