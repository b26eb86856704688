"""The groups of flags that commands share, with their help.

A flag such as --max-motion becomes `Arguments.max_motion`, which `_settings.py` or `_commands.py` hands to the
pipeline. No flag has a default here: those that the help mentions belong to the settings.

The manual reads the help texts as reStructuredText, so they have no asterisks, vertical bars or backticks.
"""

import argparse

from hecm_neuro._vocabulary import FIGURE_FORMATS, PIPELINES, STRATEGIES, WITHIN_PERSONS
from hecm_neuro.cli._values import count, covariates, path, positive

ANONYMOUS_HELP = (
    "leave subjects' ids and individual values out of the report, and describe no group of fewer than five persons; "
    "the folder's other tables still name subjects (default: off)"
)


def add_inputs(parser: argparse.ArgumentParser, with_labels: bool = True) -> None:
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
        type=path,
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


def add_abide(parser: argparse.ArgumentParser) -> None:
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
        type=path,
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


def add_quality_rules(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("excluding subjects and regions").add_argument
    add(
        "--max-motion",
        type=positive,
        metavar="MM",
        help="leave out subjects whose mean framewise displacement is above this limit, in mm, or is unknown (default: "
        "no limit)",
    )
    add(
        "--min-volumes",
        type=count(1),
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


def add_cleaning(parser: argparse.ArgumentParser) -> None:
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
        type=positive,
        metavar="MM",
        help="censor volumes whose framewise displacement is above this limit, in mm (default: no limit)",
    )


def add_windows(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("sliding windows")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--windows",
        type=count(1),
        metavar="N",
        help="the number of windows, which are spread evenly over the scan; 1 gives the static connectivity of the "
        "whole scan (default: 30)",
    )
    add(
        "--step",
        type=count(1),
        metavar="N",
        help="the number of volumes from the start of one window to the start of the next, as an alternative to "
        "--windows (default: set by the number of windows)",
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--window-length", type=count(3), metavar="N", help="the length of each window, in volumes (default: 20)")
    add(
        "--window-seconds",
        type=positive,
        metavar="SECONDS",
        help="the length of each window in seconds, which needs the repetition time (default: use --window-length)",
    )
    add = group.add_argument
    add(
        "--t-r",
        type=positive,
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


def add_clustering(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("clustering").add_argument
    add(
        "--clusters",
        type=count(1, auto=True),
        metavar="N|auto",
        help="the number of clusters, or 'auto' to choose it from the data (default: 2)",
    )
    add(
        "--rank",
        type=count(1, auto=True),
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
        type=covariates,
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
        type=count(0),
        metavar="N",
        help="the random seed for restarts, permutation tests, subsamples and the demo's simulation (default: 0)",
    )


def add_check(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--check",
        action="store_true",
        help="only check the input: list what would be used and left out, every problem, and the expected time and "
        "memory, and write no results (default: off)",
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output and resources").add_argument
    add(
        "--out",
        type=path,
        metavar="DIR",
        help="the folder to write the results to; earlier results in it are replaced (default: a new folder in the "
        "current directory, with a name that starts with hecm)",
    )
    add("--anonymous", action="store_true", help=ANONYMOUS_HELP)
    add(
        "--figures",
        action="append",
        choices=FIGURE_FORMATS,
        help="also save each figure as a file in this format, with a table of its numbers; can be given more than once "
        "(default: figures appear only in the report)",
    )
    add(
        "--memory",
        type=positive,
        metavar="GB",
        help="the most memory to use, in GB (default: the memory that is free)",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="compute on the Dask cluster whose scheduler has this address, given as HOST:PORT (default: compute "
        "on this machine)",
    )


def add_results(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=path, metavar="RESULTS", help="the results folder of an earlier run")
