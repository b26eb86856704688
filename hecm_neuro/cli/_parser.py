"""The commands and their flags. This imports nothing heavy, so that --help answers at once.

A flag such as --max-motion becomes `Arguments.max_motion`, which `_settings.py` or `_commands.py` hands to the
pipeline. No flag has a default here: those that the help mentions belong to the settings.

The manual reads the help texts as reStructuredText, so they have no asterisks, vertical bars or backticks.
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
_ANONYMOUS_HELP = (
    "leave subjects' ids and individual values out of the report, and describe no group of fewer than five persons; "
    "the folder's other tables still name subjects (default: off)"
)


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
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="the scans, as regional time series, connectivity matrices or preprocessed 4D images; give files, folders "
        "or a BIDS derivatives folder",
    )
    add = parser.add_argument_group("reading the input").add_argument
    add(
        "--participants",
        type=_path,
        metavar="TABLE",
        help="a .tsv, .csv or .xlsx table with a row for each subject or scan, and columns such as diagnosis, age or "
        "motion (default: none)",
    )
    if with_labels:
        add(
            "--label",
            metavar="COLUMN",
            help="known groups to compare the clusters with: a column of the participants table, such as diagnosis, or "
            "a BIDS entity of the file names, such as task (default: none)",
        )
        add(
            "--person",
            metavar="COLUMN",
            help="the column that says which scans are of the same person or family, so that the tests count them as "
            "one (default: the subject's id)",
        )
    add(
        "--id-column",
        metavar="COLUMN",
        help="the column of the participants table that holds the subjects' ids (default: the column that best matches "
        "the file names)",
    )
    add(
        "--atlas",
        metavar="NAME|TABLE|IMAGE",
        help="the atlas that defines the regions: aal, schaefer100 to schaefer1000, harvard-oxford, dosenbach, power, "
        "seitzman, a table of regions, or a label image (default: aal for images, and otherwise the regions as the "
        "files name them)",
    )
    add(
        "--regions-in",
        choices=("rows", "columns"),
        help="whether the regions are the rows or the columns of each time series file (default: inferred from the "
        "header, the atlas or the files' shapes)",
    )
    add(
        "--matrices",
        choices=("r", "z"),
        help="whether connectivity matrices hold correlations (r) or Fisher z values (z) (default: inferred from their "
        "diagonal and range)",
    )
    add(
        "--scans",
        choices=("each", "join"),
        help="what to do when a person has several scans: 'each' clusters every scan separately, and 'join' "
        "concatenates the person's runs into one series (default: stop with an error)",
    )
    add(
        "--select",
        action="append",
        metavar="KEY=VALUE",
        help="use only the files or table rows that match a BIDS entity (task=rest,math), a column of the participants "
        "table (sex=F), or a file name pattern with wildcards; can be given more than once (default: use all)",
    )
    add(
        "--from-images",
        action="store_true",
        help="read the NIfTI images of a folder that also has time series files (default: read the time series)",
    )


def _add_abide(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("ABIDE").add_argument
    add(
        "--site",
        action="append",
        required=True,
        help="the site to analyse, such as USM or NYU; UM means UM_1 and UM_2, and 'all' means every site; can be "
        "given more than once (required)",
    )
    place = parser.add_mutually_exclusive_group()
    place.add_argument(
        "--data-dir",
        type=_path,
        metavar="DIR",
        help="read ABIDE's phenotypic table and files from this folder, without using the network (default: download "
        "them into nilearn's cache)",
    )
    place.add_argument(
        "--mirror",
        metavar="URL",
        help="download from this base URL, which must have the same layout as PCP's server (default: PCP's server)",
    )
    add(
        "--pipeline",
        type=str.lower,
        choices=PIPELINES,
        help="which of PCP's preprocessing pipelines to take the data from (default: cpac)",
    )
    add(
        "--strategy",
        type=str.lower,
        choices=STRATEGIES,
        metavar="NAME",
        help="whether PCP applied band-pass filtering (filt) and global signal regression (global): one of "
        f"{', '.join(STRATEGIES)} (default: {STRATEGIES[0]})",
    )
    add(
        "--atlas",
        metavar="NAME",
        help="the atlas of PCP's time series: aal, cc200, cc400, dosenbach160, ez, ho or tt; with --from-images, it "
        "can be a label image (default: aal)",
    )
    add(
        "--no-quality-check",
        action="store_true",
        help="keep the subjects who failed PCP's quality check (default: leave them out)",
    )
    add(
        "--skip-missing",
        action="store_true",
        help="leave out subjects whose files cannot be found or downloaded (default: stop with an error)",
    )
    add(
        "--from-images",
        action="store_true",
        help="extract the time series from PCP's 4D images, a download of 30 to 200 MB for each subject (default: use "
        "PCP's own time series)",
    )


def _add_quality_rules(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("excluding subjects and regions").add_argument
    add(
        "--max-motion",
        type=_positive,
        metavar="MM",
        help="leave out subjects whose mean framewise displacement is above this limit, in mm, or is unknown (default: "
        "no limit)",
    )
    add(
        "--min-volumes",
        type=_count(1),
        metavar="N",
        help="leave out scans with fewer than N volumes; the others are cropped to the shortest that remains (default: "
        "leave out only a few scans that are far shorter than the rest)",
    )
    add(
        "--missing",
        choices=("regions", "subjects"),
        help="what to leave out when a region has no signal in some subjects: 'regions' drops the region for everyone, "
        "unless too many regions would be lost, and 'subjects' drops those subjects (default: regions)",
    )


def _add_cleaning(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("denoising (for images only)").add_argument
    add(
        "--confounds",
        metavar="COLUMNS",
        help="the columns of fMRIPrep's confounds file to regress out, as names or wildcard patterns separated by "
        "commas, or 'none' (default: the six motion parameters, CSF, white matter and the cosine regressors)",
    )
    add("--detrend", action="store_true", help="remove the linear trend from each region's time series (default: off)")
    add(
        "--band-pass",
        nargs=2,
        type=float,
        metavar=("LOW", "HIGH"),
        help="keep only the frequencies between LOW and HIGH, in Hz, such as 0.01 0.1 (default: no filter)",
    )
    add(
        "--censor-fd",
        type=_positive,
        metavar="MM",
        help="censor volumes whose framewise displacement is above this limit, in mm (default: no limit)",
    )


def _add_windows(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sliding windows")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--windows",
        type=_count(1),
        metavar="N",
        help="the number of windows, which are spread evenly over the scan; 1 gives the static connectivity of the "
        "whole scan (default: 30)",
    )
    add(
        "--step",
        type=_count(1),
        metavar="N",
        help="the number of volumes from the start of one window to the start of the next, as an alternative to "
        "--windows (default: set by the number of windows)",
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--window-length", type=_count(3), metavar="N", help="the length of each window, in volumes (default: 20)")
    add(
        "--window-seconds",
        type=_positive,
        metavar="SECONDS",
        help="the length of each window in seconds, which needs the repetition time (default: use --window-length)",
    )
    add = group.add_argument
    add(
        "--t-r",
        type=_positive,
        metavar="SECONDS",
        help="the repetition time (TR), in seconds (default: as the files state it)",
    )
    add(
        "--taper",
        choices=("gaussian", "hamming"),
        help="give less weight to the volumes near the ends of each window, with a taper of this shape (default: equal "
        "weights)",
    )
    add(
        "--global-signal-regression",
        action="store_true",
        help="regress the mean of all regions out of each region's time series before computing correlations (default: "
        "off)",
    )


def _add_clustering(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clustering").add_argument
    add(
        "--clusters",
        type=_count(1, auto=True),
        metavar="N|auto",
        help="the number of clusters, or 'auto' to choose it from the data (default: 2)",
    )
    add(
        "--rank",
        type=_count(1, auto=True),
        metavar="N|auto",
        help="the number of components in the model of each cluster's mean, where a component is a set of regions with "
        "a time course; 'auto' chooses it by the extended BIC (default: auto)",
    )
    add(
        "--recipe",
        choices=("default", "paper"),
        help="'paper' runs HECM as Cai, Zhang and Sun published it, starting from k-means and without the test for "
        "groups (default: 'default', which includes this package's changes to the method)",
    )
    add(
        "--adjust",
        type=_covariates,
        action="extend",
        metavar="NAMES",
        help="covariates to regress out of the connectivity before clustering, separated by commas: motion, age, sex, "
        "site, or other columns of the participants table (default: none)",
    )
    add(
        "--init",
        choices=("search", "likelihood", "kmeans"),
        help="how the subjects are first divided into clusters: 'search' looks for the division that is best predicted "
        "in held-out persons, 'likelihood' uses the model's likelihood, as release 1.0.0 did, and 'kmeans' uses "
        "k-means; only 'search' tests whether the groups are distinct (default: search)",
    )
    add(
        "--within-persons",
        choices=WITHIN_PERSONS,
        help="when persons have several scans, whether to cluster by how each person's scans differ from one another, "
        "which finds states such as tasks: 'auto' does so only if the states pass the test for groups, 'always' does "
        "so even if they fail it, and 'never' looks only for differences between persons (default: auto)",
    )
    add(
        "--outcome",
        action="append",
        metavar="COLUMN",
        help="a column of the participants table that you chose in advance to test against the clusters, such as a "
        "symptom score; its p-values are corrected among the outcomes only, and not among all columns; can be given "
        "more than once (default: none)",
    )
    add(
        "--reference",
        metavar="LABEL",
        help="set aside the subjects who have this label, such as control, cluster the others, and describe how each "
        "cluster differs from that group (default: cluster everyone)",
    )
    add(
        "--compare",
        action="store_true",
        help="also run two other tensor clustering methods, DTC and DEEM, and HECM with the other --recipe, and "
        "compare them in the report; takes several times as long (default: compare with k-means only)",
    )
    add(
        "--seed",
        type=_count(0),
        metavar="N",
        help="the random seed for restarts, permutation tests, subsamples and the demo's simulation (default: 0)",
    )


def _add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--check",
        action="store_true",
        help="only check the input: list what would be used and left out, every problem, and the expected time and "
        "memory, and write no results (default: off)",
    )


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output and resources").add_argument
    add(
        "--out",
        type=_path,
        metavar="DIR",
        help="the folder to write the results to; earlier results in it are replaced (default: a new folder in the "
        "current directory, with a name that starts with hecm)",
    )
    add("--anonymous", action="store_true", help=_ANONYMOUS_HELP)
    add(
        "--figures",
        action="append",
        choices=FIGURE_FORMATS,
        help="also save each figure as a file in this format, with a table of its numbers; can be given more than once "
        "(default: figures appear only in the report)",
    )
    add(
        "--memory",
        type=_positive,
        metavar="GB",
        help="the most memory to use, in GB (default: the memory that is free)",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="compute on the Dask cluster whose scheduler has this address, given as HOST:PORT (default: compute "
        "on this machine)",
    )


def _add_results(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=_path, metavar="RESULTS", help="the results folder of an earlier run")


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
            type=_jobs,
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
    scans_to_tensors = (_add_quality_rules, _add_cleaning, _add_windows)
    tensors_to_results = (_add_clustering, _add_output)

    add = _add_command(commands, "demo", _add_windows, *tensors_to_results).add_argument
    add("--subjects", type=_count(6), metavar="N", help="the number of subjects to simulate (default: 60)")
    add(
        "--groups",
        type=int,
        choices=(1, 2, 3),
        help="the number of groups to simulate; 1 gives a cohort without groups (default: 2)",
    )

    _add_command(commands, "abide", _add_abide, *scans_to_tensors, *tensors_to_results, _add_check)

    _add_command(commands, "run", _add_inputs, *scans_to_tensors, *tensors_to_results, _add_check)

    add = _add_command(commands, "tensors", _add_inputs, *scans_to_tensors, _add_check).add_argument
    add("--out", type=_path, metavar="DIR", help="the folder to write the tensors to (required, except with --check)")

    add = _add_command(commands, "predict", _add_results, partial(_add_inputs, with_labels=False)).add_argument
    add(
        "--skip-incompatible",
        action="store_true",
        help="leave out subjects whose scans are too short, are too heavily censored or lack one of the model's "
        "regions (default: stop with an error)",
    )
    add(
        "--out",
        type=_path,
        metavar="FILE",
        help="the file to write the table of assignments to (default: standard output)",
    )

    _add_command(commands, "replicate", _add_results, _add_inputs, _add_quality_rules, _add_output)

    add = _add_command(commands, "report", _add_results).add_argument
    add("--anonymous", action="store_true", help=_ANONYMOUS_HELP)
    add(
        "--threshold",
        type=_positive,
        metavar="Z",
        help="draw the edges whose absolute Fisher z is at least Z (default: a threshold that keeps only the strongest "
        "edges)",
    )
    add("--out", type=_path, metavar="FILE", help="the HTML file to write (default: report.html in the results folder)")
    return root
