"""Every option of the commands and of the public functions, in the order of --help. `Option` explains the columns.

No row has a default: those that the help mentions belong to the settings' classes. The manual reads the help texts as
reStructuredText, so they have no asterisks, vertical bars or backticks.
"""

from hecm_neuro._vocabulary import FIGURE_FORMATS, PIPELINES, STRATEGIES, WITHIN_PERSONS
from hecm_neuro.options._checks import (
    check_column_names,
    check_count,
    check_frequency_band,
    check_path,
    check_paths,
    check_positive,
    check_repetition_time,
    check_tables,
    check_text,
    check_texts,
)
from hecm_neuro.options._option import Group, Option
from hecm_neuro.options._parsers import parse_count, parse_covariates, parse_path, parse_positive, parse_thread_count

_READING_FILES = ("run", "tensors", "predict", "replicate")
_LAYING_WINDOWS = ("demo", "abide", "run", "tensors")
_ANONYMOUS_HELP = (
    "leave subjects' ids and individual values out of the report, and describe no group of fewer than five persons; "
    "the folder's other tables still name subjects (default: off, unless the saved run was anonymous)"
)

GROUPS = (
    Group(
        commands=("predict", "replicate", "report"),
        options=(
            Option(
                flag="results",
                parse=parse_path,
                private="RESULTS",
                metavar="RESULTS",
                help="the results folder of an earlier run",
            ),
        ),
    ),
    Group(
        commands=_READING_FILES,
        options=(
            Option(
                flag="inputs",
                fills="FileRequest.inputs",
                nargs="+",
                check=check_paths,
                private="INPUT",
                carried=False,
                metavar="INPUT",
                help="the scans, as regional time series, connectivity matrices or preprocessed 4D images; give files, "
                "folders or a BIDS derivatives folder",
            ),
        ),
    ),
    Group(
        commands=_READING_FILES,
        heading="reading the input",
        options=(
            Option(
                flag="--participants",
                fills="Participants.path",
                also_fills="Participants.more_paths",
                action="append",
                parse=parse_path,
                check=check_tables,
                private="TABLE",
                carried=False,
                metavar="TABLE",
                help="a .tsv, .csv or .xlsx table with a row for each subject or scan, and columns such as diagnosis, "
                "age or motion; several are joined on the id (default: none)",
            ),
        ),
    ),
    Group(
        commands=("run", "tensors", "replicate"),
        heading="reading the input",
        options=(
            Option(
                flag="--label",
                fills="Participants.label",
                metavar="COLUMN",
                help="known groups to compare the clusters with: a column of the participants table, such as "
                "diagnosis, or a BIDS entity of the file names, such as task (default: none)",
            ),
            Option(
                flag="--person",
                fills="Participants.person",
                metavar="COLUMN",
                help="the column that says which scans are of the same person or family, so that the tests count them "
                "as one (default: the subject's id)",
            ),
        ),
    ),
    Group(
        commands=("run", "predict", "replicate"),
        heading="reading the input",
        options=(
            Option(
                flag="--change",
                fills="Participants.change",
                check=check_text,
                metavar="COLUMN[=BEFORE,AFTER]",
                help="analyse each person's change, their later scan less their earlier one; give the column or BIDS "
                "entity of the sessions, such as ses, and name the two if there are more or their order is unclear "
                "(default: analyse the scans themselves)",
            ),
        ),
    ),
    Group(
        commands=_READING_FILES,
        heading="reading the input",
        options=(
            Option(
                flag="--id-column",
                fills="Participants.id_column",
                carried=False,
                metavar="COLUMN",
                refused_for=("no table",),
                refusal="--id-column names a column of the participants table, and there is no table. Give "
                "--participants TABLE, or drop --id-column.",
                help="the column of the participants table that holds the subjects' ids (default: the column that best "
                "matches the file names)",
            ),
            Option(
                flag="--atlas",
                fills="FileRequest.atlas",
                check=check_text,
                private="ATLAS",
                carried=False,
                metavar="NAME|TABLE|IMAGE",
                help="the atlas that defines the regions: aal, schaefer100 to schaefer1000, harvard-oxford, dosenbach, "
                "power, seitzman, a table of regions, or a label image (default: aal for images, and otherwise the "
                "regions as the files name them; for predict and replicate, the saved run's)",
            ),
            Option(
                flag="--regions-in",
                fills="FileRequest.regions_in",
                choices=("rows", "columns"),
                carried=False,
                refused_for=("images",),
                refusal="--regions-in says whether the regions are the rows or the columns of a time series file, but "
                "the inputs are images. Drop it.",
                help="whether the regions are the rows or the columns of each time series file (default: inferred from "
                "the header, the atlas or the files' shapes)",
            ),
            Option(
                flag="--matrices",
                fills="FileRequest.matrices",
                choices=("r", "z", "covariance"),
                refused_for=("time series", "images"),
                refusal="--matrices applies only to connectivity matrices, but the inputs are {}. Drop it, or give the "
                "matrices.",
                help="whether connectivity matrices hold correlations (r), Fisher z values (z) or covariances, "
                "which are scaled to correlations (default: inferred from their diagonal and range)",
            ),
            Option(
                flag="--scans",
                fills="FileRequest.scans",
                choices=("each", "join"),
                help="what to do when a person has several scans: 'each' clusters every scan separately, and 'join' "
                "concatenates the person's runs into one series (default: stop with an error; with --change, each)",
            ),
            Option(
                flag="--select",
                fills="FileRequest.select",
                action="append",
                check=check_texts,
                private="CHOICE",
                metavar="KEY=VALUE",
                help="use only the files or table rows that match a BIDS entity (task=rest,math), a column of the "
                "participants table (sex=F), or a file name pattern with wildcards; can be given more than once "
                "(default: use all)",
            ),
            Option(
                flag="--from-images",
                fills="FileRequest.from_images",
                action="store_true",
                refused_for=("time series", "connectivity matrices"),
                refusal="--from-images chooses the NIfTI images in a folder, but the inputs are {}. Drop it, or give "
                "the images or their folder.",
                help="read the NIfTI images of a folder that also has time series files (default: read the time "
                "series)",
            ),
        ),
    ),
    Group(
        commands=("abide",),
        heading="ABIDE",
        options=(
            Option(
                flag="--site",
                fills="AbideRequest.sites",
                action="extend",
                nargs="+",
                required=True,
                check=check_texts,
                carried=False,
                help="the sites to analyse, such as USM or NYU; UM means UM_1 and UM_2, and 'all' means every site "
                "(required)",
            ),
        ),
    ),
    Group(
        commands=("abide",),
        only_one="data_dir reads local files and downloads nothing, so mirror cannot apply. Give one of them.",
        options=(
            Option(
                flag="--data-dir",
                fills="AbideRequest.data_dir",
                parse=parse_path,
                check=check_path,
                private="DIR",
                carried=False,
                metavar="DIR",
                help="read ABIDE's phenotypic table and files from this folder, without using the network (default: "
                "download them into nilearn's cache)",
            ),
            Option(
                flag="--mirror",
                fills="AbideRequest.mirror",
                private="URL",
                carried=False,
                metavar="URL",
                help="download from this base URL, which must have the same layout as PCP's server (default: PCP's "
                "server)",
            ),
        ),
    ),
    Group(
        commands=("abide",),
        heading="ABIDE",
        options=(
            Option(
                flag="--pipeline",
                fills="AbideRequest.pipeline",
                choices=PIPELINES,
                parse=str.lower,
                help="which of PCP's preprocessing pipelines to take the data from (default: cpac)",
            ),
            Option(
                flag="--strategy",
                fills="AbideRequest.strategy",
                choices=STRATEGIES,
                parse=str.lower,
                metavar="NAME",
                help="whether PCP applied band-pass filtering (filt) and global signal regression (global): one of "
                f"{', '.join(STRATEGIES)} (default: {STRATEGIES[0]})",
            ),
            Option(
                flag="--atlas",
                fills="AbideRequest.atlas",
                check=check_text,
                private="ATLAS",
                carried=False,
                metavar="NAME",
                help="the atlas of PCP's time series: aal, cc200, cc400, dosenbach160, ez, ho or tt; with "
                "--from-images, it can be a label image (default: aal)",
            ),
            Option(
                flag="--no-quality-check",
                in_python="quality_check",
                fills="AbideRequest.quality_check",
                action="store_false",
                help="keep the subjects who failed PCP's quality check (default: leave them out)",
            ),
            Option(
                flag="--skip-missing",
                fills="AbideRequest.skip_missing",
                action="store_true",
                carried=False,
                help="leave out subjects whose files are absent from the server or the folder (default: stop with an "
                "error)",
            ),
            Option(
                flag="--from-images",
                fills="AbideRequest.from_images",
                action="store_true",
                help="extract the time series from PCP's 4D images, a download of 30 to 200 MB for each subject "
                "(default: use PCP's own time series)",
            ),
        ),
    ),
    Group(
        commands=("abide", "run", "tensors", "predict", "replicate"),
        heading="excluding subjects and regions",
        options=(
            Option(
                flag="--max-motion",
                fills="QualityRules.max_motion",
                parse=parse_positive,
                check=check_positive,
                metavar="MM",
                help="leave out subjects whose mean framewise displacement is above this limit, in mm, or is unknown "
                "(default: no limit)",
            ),
            Option(
                flag="--min-volumes",
                fills="QualityRules.min_volumes",
                parse=parse_count(1),
                metavar="N",
                refused_for=("connectivity matrices",),
                refusal="--min-volumes needs each scan's length, which connectivity matrices do not show. Drop it, or "
                "give the series.",
                true_anyway=1,
                help="leave out scans with fewer than N volumes; the others are cropped to the shortest that remains, "
                "or to a saved run's length (default: leave out only a few scans that are far shorter than the rest)",
            ),
        ),
    ),
    Group(
        commands=("abide", "run", "tensors", "replicate"),
        heading="excluding subjects and regions",
        options=(
            Option(
                flag="--missing",
                fills="QualityRules.missing",
                choices=("regions", "subjects"),
                help="what to leave out when a region has no signal in some subjects: 'regions' drops the region for "
                "everyone, unless too many regions would be lost, and 'subjects' drops those subjects; replicate keeps "
                "the saved regions, and so always drops the subjects (default: regions)",
            ),
        ),
    ),
    Group(
        commands=("abide", "run", "tensors"),
        heading="denoising",
        options=(
            Option(
                flag="--confounds",
                fills="Cleaning.confounds",
                check=check_column_names,
                metavar="COLUMNS",
                help="for images, the columns of fMRIPrep's confounds file to regress out, as names or wildcard "
                "patterns separated by commas, or 'none' (default: the six motion parameters, CSF, white matter and "
                "the cosine regressors, unless --band-pass removes the slow drifts)",
            ),
            Option(
                flag="--detrend",
                fills="Cleaning.detrend",
                action="store_true",
                help="remove the linear trend from each region's time series (default: off)",
            ),
            Option(
                flag="--band-pass",
                fills="Cleaning.band_pass",
                nargs=2,
                parse=float,
                check=check_frequency_band,
                metavar=("LOW", "HIGH"),
                help="keep only the frequencies between LOW and HIGH, in Hz, such as 0.01 0.1 (default: no filter)",
            ),
            Option(
                flag="--censor-fd",
                fills="Cleaning.censor_fd",
                parse=parse_positive,
                check=check_positive,
                metavar="MM",
                help="for images, censor volumes whose framewise displacement is above this limit, in mm (default: no "
                "limit)",
            ),
        ),
    ),
    Group(
        commands=_LAYING_WINDOWS,
        heading="sliding windows",
        only_one="step and n_windows both set the spacing of the windows. Give one of them.",
        options=(
            Option(
                flag="--windows",
                in_python="n_windows",
                fills="WindowRule.n_windows",
                parse=parse_count(1),
                metavar="N",
                help="the number of windows, which are spread evenly over the scan; 1 gives the static connectivity of "
                "the whole scan (default: 30)",
            ),
            Option(
                flag="--step",
                fills="WindowRule.step",
                parse=parse_count(1),
                metavar="N",
                help="the number of volumes from the start of one window to the start of the next, as an alternative "
                "to --windows (default: set by the number of windows)",
            ),
        ),
    ),
    Group(
        commands=_LAYING_WINDOWS,
        heading="sliding windows",
        only_one="window_seconds and window_length both set the length of a window. Give one of them.",
        options=(
            Option(
                flag="--window-length",
                fills="WindowRule.window_length",
                parse=parse_count(3),
                metavar="N",
                help="the length of each window, in volumes (default: 20)",
            ),
            Option(
                flag="--window-seconds",
                fills="WindowRule.window_seconds",
                parse=parse_positive,
                metavar="SECONDS",
                help="the length of each window in seconds, which needs the repetition time (default: use "
                "--window-length)",
            ),
        ),
    ),
    Group(
        commands=_LAYING_WINDOWS,
        heading="sliding windows",
        options=(
            Option(
                flag="--t-r",
                fills="WindowRule.t_r",
                also_fills="Cleaning.t_r",
                parse=parse_positive,
                check=check_repetition_time,
                metavar="SECONDS",
                help="the repetition time (TR), in seconds (default: as the files state it)",
            ),
            Option(
                flag="--taper",
                fills="WindowRule.taper",
                choices=("gaussian", "hamming"),
                help="give less weight to the volumes near the ends of each window, with a taper of this shape "
                "(default: equal weights)",
            ),
            Option(
                flag="--global-signal-regression",
                fills="WindowRule.global_signal_regression",
                action="store_true",
                help="regress the mean of all regions out of each region's time series before computing correlations "
                "(default: off)",
            ),
        ),
    ),
    Group(
        commands=("demo", "abide", "run"),
        heading="clustering",
        options=(
            Option(
                flag="--clusters",
                in_python="n_clusters",
                fills="FitSettings.clusters",
                parse=parse_count(1, auto=True),
                check=check_count(1, auto=True),
                metavar="N|auto",
                help="the number of clusters, or 'auto' to choose it from the data; at most a third of the "
                "subjects (default: 2)",
            ),
            Option(
                flag="--rank",
                fills="FitSettings.rank",
                parse=parse_count(1, auto=True),
                check=check_count(1, auto=True),
                metavar="N|auto",
                help="the number of components in the model of each cluster's mean, where a component is a set of "
                "regions with a time course; 'auto' chooses it by the extended BIC (default: auto)",
            ),
            Option(
                flag="--recipe",
                fills="FitSettings.recipe",
                choices=("default", "paper"),
                help="'paper' runs HECM as Cai, Zhang and Sun published it, starting from k-means and without the test "
                "for groups (default: 'default', which includes this package's changes to the method)",
            ),
            Option(
                flag="--adjust",
                fills="FitSettings.adjust",
                action="extend",
                parse=parse_covariates,
                check=check_column_names,
                metavar="NAMES",
                help="covariates to keep out of the clusters and the tests, separated by commas: motion (as its "
                "logarithm), age, sex, site, or other columns of the participants table (default: none)",
            ),
            Option(
                flag="--init",
                fills="FitSettings.init",
                choices=("search", "likelihood", "kmeans"),
                help="how the subjects are first divided into clusters: 'search' looks for the division that is best "
                "predicted in held-out persons, 'likelihood' uses the model's likelihood, as release 1.0.0 did, and "
                "'kmeans' uses k-means; only 'search' tests whether the groups are distinct (default: search)",
            ),
            Option(
                flag="--within-persons",
                fills="FitSettings.within_persons",
                choices=WITHIN_PERSONS,
                help="when persons have several scans, whether to cluster by how each person's scans differ from one "
                "another, which finds states such as tasks: 'auto' does so only if the states pass the test for "
                "groups, 'always' does so even if they fail it, and 'never' looks only for differences between persons "
                "(default: auto)",
            ),
            Option(
                flag="--outcome",
                fills="FitSettings.outcome",
                action="append",
                check=check_texts,
                metavar="COLUMN",
                help="a column of the participants table that you chose in advance, such as a symptom score; a number "
                "is predicted from connectivity in held-out persons, and any outcome is tested against the clusters "
                "with a correction among the outcomes only; can be given more than once (default: none)",
            ),
            Option(
                flag="--reference",
                fills="FitSettings.reference",
                check=check_text,
                metavar="LABEL",
                help="set aside the subjects who have this label, such as control, cluster the others, and describe "
                "how each cluster and each subject differs from that group (default: cluster everyone)",
            ),
            Option(
                flag="--states",
                in_python="n_states",
                fills="FitSettings.states",
                parse=parse_count(2),
                check=check_count(2),
                metavar="N",
                help="also find this many recurring states of the windows by k-means, much as GIFT does, and test "
                "each scan's occupancy, dwell time and transitions against the labels and scores; 4 or 5 are usual "
                "(default: off)",
            ),
            Option(
                flag="--compare",
                fills="FitSettings.compare",
                action="store_true",
                help="also run two other tensor clustering methods, DTC and DEEM, and HECM with the other --recipe, "
                "and compare them in the report; takes several times as long (default: compare with k-means only)",
            ),
            Option(
                flag="--seed",
                in_python="random_state",
                fills="FitSettings.seed",
                parse=parse_count(0),
                check=check_count(0),
                metavar="N",
                help="the random seed for restarts, permutation tests, subsamples and the demo's simulation; the "
                "search and its verdict do not use it (default: 0)",
            ),
        ),
    ),
    Group(
        commands=("demo", "abide", "run", "replicate"),
        heading="output and resources",
        options=(
            Option(
                flag="--out",
                parse=parse_path,
                incidental=True,
                metavar="DIR",
                help="the folder to write the results to; earlier results in it are replaced (default: a new folder in "
                "the current directory, with a name that starts with hecm)",
            ),
            Option(
                flag="--anonymous",
                action="store_true",
                help=_ANONYMOUS_HELP,
            ),
            Option(
                flag="--figures",
                action="append",
                choices=FIGURE_FORMATS,
                help="also save each figure that is not folded away as a file in this format, with a table of its "
                "numbers; can be given more than once (default: figures appear only in the report)",
            ),
            Option(
                flag="--memory",
                fills="Resources.memory",
                parse=parse_positive,
                check=check_positive,
                incidental=True,
                metavar="GB",
                help="the most memory to use, in GB; it also lets a run hold large tensors, which is faster (default: "
                "the memory that is free)",
            ),
            Option(
                flag="--scheduler",
                fills="Resources.scheduler",
                incidental=True,
                metavar="ADDRESS",
                help="compute on the Dask cluster whose scheduler has this address, given as HOST:PORT (default: "
                "compute on this machine)",
            ),
        ),
    ),
    Group(
        commands=("abide", "run", "tensors"),
        options=(
            Option(
                flag="--check",
                action="store_true",
                help="only check the input: list what would be used and left out, every problem, and the expected time "
                "and memory, and write no results (default: off)",
            ),
        ),
    ),
    Group(
        commands=("demo", "abide", *_READING_FILES),
        options=(
            Option(
                flag="--jobs",
                fills="Resources.jobs",
                parse=parse_thread_count,
                incidental=True,
                metavar="N",
                help="the number of threads; -1 uses every core, and -2 all but one (default: one for each core)",
            ),
        ),
    ),
    Group(
        commands=("demo", "abide", *_READING_FILES, "report"),
        options=(
            Option(
                flag="--quiet",
                action="store_true",
                incidental=True,
                help="print no progress, but only warnings and the summary (default: off)",
            ),
        ),
    ),
    Group(
        commands=("demo",),
        options=(
            Option(
                flag="--subjects",
                fills="DemoRequest.subjects",
                parse=parse_count(6),
                carried=False,
                metavar="N",
                help="the number of subjects to simulate (default: 60)",
            ),
            Option(
                flag="--groups",
                fills="DemoRequest.groups",
                choices=(1, 2, 3),
                parse=int,
                carried=False,
                help="the number of groups to simulate; 1 gives a cohort without groups (default: 2)",
            ),
        ),
    ),
    Group(
        commands=("tensors",),
        options=(
            Option(
                flag="--out",
                parse=parse_path,
                incidental=True,
                metavar="DIR",
                help="the folder to write the tensors to (required, except with --check)",
            ),
        ),
    ),
    Group(
        commands=("predict",),
        options=(
            Option(
                flag="--skip-incompatible",
                action="store_true",
                help="leave out subjects whose scans are too short, are too heavily censored or lack one of the "
                "model's regions (default: stop with an error)",
            ),
            Option(
                flag="--out",
                parse=parse_path,
                incidental=True,
                metavar="FILE",
                help="a new file for the table of assignments; the account of the input goes beside it, as "
                "NAME_account.tsv (default: standard output)",
            ),
        ),
    ),
    Group(
        commands=("report",),
        options=(
            Option(
                flag="--anonymous",
                action="store_true",
                help=_ANONYMOUS_HELP,
            ),
            Option(
                flag="--threshold",
                parse=parse_positive,
                metavar="Z",
                help="draw the edges whose absolute Fisher z is at least Z (default: a threshold that keeps only the "
                "strongest edges)",
            ),
            Option(
                flag="--out",
                parse=parse_path,
                incidental=True,
                metavar="FILE",
                help="the HTML file to write (default: report.html in the results folder)",
            ),
        ),
    ),
)
OPTIONS = tuple(option for group in GROUPS for option in group.options)
