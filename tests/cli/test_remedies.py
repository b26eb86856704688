"""A remedy works: for each message that proposes an option, the advice is followed and the run then succeeds."""

import ast
import inspect
import re
import shlex
from functools import partial, reduce
from pathlib import Path
from typing import NamedTuple

import faulty_inputs as given
import numpy as np
import pytest
from faulty_inputs import CORRELATIONS, OFF_DIAGONAL, bare, images, pcp, plain, two_runs, two_sites
from helpers import ROOT, closed_port, confounds, scans, write_series

from hecm_neuro.cli._main import main

pytestmark = pytest.mark.usefixtures("remembered_search")


class Remedy(NamedTuple):
    """`says` is part of the message as the source has it.

    Each of `advice` is one way to follow it: options to give, "drop --option", or "copy PATTERN" to take the options
    from the message itself. A warning `stays` if it states a fact about the files that the advice only makes harmless.
    """

    says: str
    prepare: object
    command: str
    advice: list[str]
    stays: bool = False


BUILD = "tensors series --out out --windows 2"
MATRICES = "tensors series --out out"
TABLE = "--participants people.csv"
WITH_TABLE = f"{BUILD} {TABLE}"
EXTRACT = "tensors images --out out --windows 2 --atlas atlas.nii"
RUN = "run series --out out --windows 1"
FULL_RUN = f"{RUN} {TABLE} --label group"
ABIDE = "abide --site NYU --data-dir pcp --windows 1 --check"
NO_SCHEDULER = f"tcp://127.0.0.1:{closed_port()}"
FIRST_SELECT = r"copy --select (?:'[^']+'|[^\s,]*[^\s,.])"
COVARIANCES = [np.cov(each.T) for each in scans()]
matrices = partial(write_series, CORRELATIONS)
scrubbed = partial(given.sidecars, lambda _: {"NumberOfVolumesDiscardedByMotionScrubbing": 5})
two_repetition_times = partial(given.sidecars, lambda number: {"RepetitionTime": 2 + (number > 6)})

CHOOSING = [
    Remedy("take them all with --scans each", two_runs, BUILD, ["--scans each", "--scans join"]),
    Remedy("Choose one with", two_runs, BUILD, [FIRST_SELECT]),
    Remedy("Choose one with", given.two_folders, BUILD, [FIRST_SELECT]),
    Remedy("Choose one with", given.two_folders, f"{BUILD} --scans each", [FIRST_SELECT]),
    Remedy("Choose one with", given.two_spellings, BUILD, [FIRST_SELECT]),
    Remedy("are versions of one", given.versions, f"{BUILD} --scans join", [FIRST_SELECT]),
    Remedy("Give --select one of", two_runs, f"{BUILD} --select visit=1", ["--select run=1"]),
    Remedy("Use --select to choose the same tasks", given.uneven_tasks, f"{BUILD} --scans join", ["--select task=a"]),
    Remedy("between the sessions, choose one", given.two_sessions, f"{BUILD} --scans join", ["--select ses=1"]),
    Remedy(
        "cannot be joined. Give --scans each, or",
        given.matrices_of_two_runs,
        f"{MATRICES} --scans join",
        ["--scans each"],
    ),
    Remedy("long enough to join", two_runs, f"{BUILD} --scans join --min-volumes 90", ["--min-volumes 80"]),
    Remedy("have different labels", two_runs, f"{WITH_TABLE} --scans join --label state", ["--scans each"]),
    Remedy("to cluster every scan separately", given.files_of_six, WITH_TABLE, ["--scans each", "--scans join"]),
    Remedy("if these are repeated scans", given.named_sessions, WITH_TABLE, ["--scans each"]),
    Remedy("span their joins", given.joined, f"{BUILD} --select run=none", ["drop --select --scans join"]),
    Remedy("the joins do no harm", given.joined, f"{BUILD} --select run=none", ["--windows 1"], stays=True),
    Remedy("Choose with --select atlas=", given.two_atlases_of_conn, BUILD, [FIRST_SELECT]),
    Remedy("choose among them with --select", given.visits, WITH_TABLE, ["--select visit=1"]),
]
TABLES = [
    Remedy("Say which with --id-column", given.rival_ids, WITH_TABLE, ["--id-column id", "--id-column subject"]),
    Remedy("Name the column of ids with --id-column", given.unnamed_ids, WITH_TABLE, ["--id-column rank"]),
    Remedy("of the files' own ids", given.counted_from_zero, WITH_TABLE, ["--participants mended.csv --id-column own"]),
    Remedy("Check --id-column", given.rival_ids, f"{WITH_TABLE} --id-column who", ["--id-column id"]),
    Remedy("give --participants TABLE too", plain, f"{BUILD} --label group", [TABLE]),
    Remedy("and there is no table", plain, f"{BUILD} --id-column participant_id", [TABLE, "drop --id-column"]),
    Remedy("to test a score", plain, f"{RUN} {TABLE} --label age", ["drop --label --outcome age"]),
    Remedy("with a mean_fd column", plain, f"{BUILD} --max-motion 1", [TABLE]),
    Remedy("there is no such column. Give", plain, f"{RUN} --adjust age", [TABLE]),
    Remedy(
        "Give --participants a table that has it",
        plain,
        f"{RUN} --adjust age --window-length 9 --check",
        [f"drop --window-length {TABLE}"],
    ),
    Remedy("one of: ", plain, f"{FULL_RUN} --adjust height", ["--adjust age"]),
    Remedy(
        "there are no such columns", partial(given.saved, adjust=["age", "motion"]), "predict saved series", [TABLE]
    ),
]
READING = [
    Remedy("To cover the scans", partial(write_series, scans(volumes=760)), MATRICES, [r"copy --windows \d+"]),
    Remedy("To cover the scans", given.many_short_runs, f"{MATRICES} --scans join", [r"copy --windows \d+"]),
    Remedy("--min-volumes 1 keeps it", partial(given.short, 1, 24), BUILD, ["--min-volumes 1"]),
    Remedy("leave out the shorter scans instead", partial(given.short, 2), BUILD, [r"copy --min-volumes \d+"]),
    Remedy("Or leave out the shortest", partial(given.short, 2, volumes=15), BUILD, ["--min-volumes 20"]),
    Remedy("--missing subjects leaves out", given.a_flat_region, BUILD, ["--missing subjects"]),
    Remedy("Say which with --regions-in", partial(bare, scans(3)), BUILD, ["--regions-in columns"]),
    Remedy("Check the files and any --atlas", given.turned, BUILD, ["--regions-in rows"]),
    Remedy("Check --regions-in", given.too_wide, f"{MATRICES} --regions-in rows", ["--regions-in columns"]),
    Remedy("give an --atlas that lists them", given.with_brain, BUILD, ["--atlas atlas.csv"]),
    Remedy(
        "give --atlas dosenbach-sorted",
        given.sorted_by_network,
        f"{BUILD} --atlas dosenbach",
        ["--atlas dosenbach-sorted"],
    ),
    Remedy("Give --atlas a table of regions", given.with_brain, f"{BUILD} --atlas mine", ["--atlas atlas.csv"]),
    Remedy(
        "Say which with --matrices",
        partial(bare, 0.5 * OFF_DIAGONAL * CORRELATIONS),
        MATRICES,
        ["--matrices r", "--matrices z"],
    ),
    Remedy("add --matrices z", partial(bare, OFF_DIAGONAL * CORRELATIONS), MATRICES, ["--matrices z"]),
    Remedy("say so with --matrices z", partial(bare, 5 * OFF_DIAGONAL * CORRELATIONS), MATRICES, ["--matrices z"]),
    Remedy(
        "cannot hold correlations",
        partial(bare, 5 * OFF_DIAGONAL * CORRELATIONS),
        f"{MATRICES} --matrices r",
        ["--matrices z"],
    ),
    Remedy(
        "are not such matrices",
        partial(bare, scans(3)),
        f"{BUILD} --matrices z",
        ["drop --matrices --regions-in columns"],
    ),
    Remedy("add --matrices covariance", partial(bare, COVARIANCES), MATRICES, ["--matrices covariance"]),
    Remedy(
        "holds no covariances",
        partial(bare, OFF_DIAGONAL * CORRELATIONS),
        f"{MATRICES} --matrices covariance",
        ["--matrices z"],
    ),
    Remedy("To use them all, give --step", plain, f"{MATRICES} --step 61", [r"copy --step \d+"]),
    Remedy("drop --window-seconds", two_repetition_times, f"{BUILD} --window-seconds 40", ["drop --window-seconds"]),
    Remedy("matrices, but the inputs are", plain, f"{BUILD} --matrices z", ["drop --matrices"]),
    Remedy("matrices do not show. Drop it", matrices, f"{MATRICES} --min-volumes 9", ["drop --min-volumes"]),
    Remedy("apply to images only", plain, f"{BUILD} --censor-fd 0.5", ["drop --censor-fd"]),
    Remedy(
        "chooses the NIfTI images in a folder",
        plain,
        "tensors series/*.tsv --out out --from-images",
        ["drop --from-images"],
    ),
    Remedy("It counts as unknown", partial(given.sidecars, lambda _: {"RepetitionTime": 2000}), BUILD, ["--t-r 2"]),
    Remedy("the gaps do no harm", scrubbed, BUILD, ["--windows 1"], stays=True),
    Remedy("differ in repetition time", two_repetition_times, FULL_RUN, ["--adjust scan_t_r"], stays=True),
    Remedy("not milliseconds", plain, f"{BUILD} --t-r 2000", ["--t-r 2"]),
    Remedy("in seconds needs the repetition time", plain, f"{BUILD} --window-seconds 40", ["--t-r 2"]),
    Remedy("with equal weights", plain, f"{MATRICES} --windows 1 --taper hamming", ["drop --taper", "--windows 2"]),
]
IMAGES = [
    Remedy("The AAL image could not be downloaded", images, "tensors images --out out", ["--atlas atlas.nii"]),
    Remedy("has no label image", images, f"{EXTRACT} --atlas atlas.csv", ["--atlas atlas.nii"]),
    Remedy("a .dlabel.nii file to average", given.dense, "tensors images --out out", ["--atlas atlas.dlabel.nii"]),
    Remedy("but the inputs are images", images, f"{EXTRACT} --regions-in rows", ["drop --regions-in"]),
    Remedy("Give --confounds some of", images, f"{EXTRACT} --confounds gsr", ["--confounds csf"]),
    Remedy(
        "Use --confounds to choose other",
        partial(images, beside=lambda n: confounds(n)[["csf"]]),
        EXTRACT,
        ["--confounds csf"],
    ),
    Remedy(
        "regress out only the",
        partial(images, beside=partial(confounds, csf=np.nan)),
        EXTRACT,
        [r"copy --confounds \S+(?=\.)"],
    ),
    Remedy(
        "or give --confounds none",
        partial(images, beside=lambda n: confounds(n) if n > 1 else None),
        EXTRACT,
        ["--confounds none"],
    ),
    Remedy(
        "If you intend that, give --confounds none",
        partial(images, beside=lambda _: None),
        EXTRACT,
        ["--confounds none"],
    ),
    Remedy("which need it", partial(images, beside=lambda _: None), f"{EXTRACT} --censor-fd 1", ["drop --censor-fd"]),
    Remedy("which --band-pass needs", partial(images, t_r=0), f"{EXTRACT} --band-pass 0.01 0.1", ["--t-r 2"]),
    Remedy("a low and then a higher frequency", images, f"{EXTRACT} --band-pass 0.01 1", ["--band-pass 0.01 0.2"]),
    Remedy("Give confounds files that have it", images, f"{EXTRACT} --censor-fd 1", ["drop --censor-fd"]),
    Remedy("is not in mm", partial(images, name="_setting-a"), f"{EXTRACT} --censor-fd 1", ["drop --censor-fd"]),
    Remedy(
        "cannot be cleaned",
        given.mostly_censored,
        f"{EXTRACT} --censor-fd 0.5 --band-pass 0.01 0.1",
        ["drop --band-pass"],
    ),
    Remedy(
        "Give preprocessed scans",
        partial(images, "", "_space-MNI152NLin6Asym"),
        f"{EXTRACT} --select space=none",
        [f"drop --select {FIRST_SELECT}"],
    ),
    Remedy(
        "Give an --atlas in",
        partial(images, "_space-T1w", "_space-MNI152NLin6Asym"),
        f"{EXTRACT} --select space=T1w",
        [f"drop --select {FIRST_SELECT}"],
    ),
]
FITTING = [
    Remedy("consider --adjust site", two_sites, FULL_RUN, ["--adjust site"]),
    Remedy("Say which scans belong together with", given.undeclared_repeats, f"{RUN} {TABLE}", ["--person who"]),
    Remedy("can take hours", given.too_many_windows_for_the_paper, f"{RUN} --recipe paper", ["drop --recipe"]),
    Remedy("HECM did not converge", given.one_round_of_the_papers, f"{RUN} --recipe paper", ["drop --recipe"]),
    Remedy("Give --reference one of", plain, f"{FULL_RUN} --reference c", ["--reference a"]),
    Remedy("Give --label COLUMN too", plain, f"{RUN} {TABLE} --reference a", ["--label group"]),
    Remedy(
        "say whose they are with --person",
        partial(plain, who=list("abcdef") * 2),
        f"{FULL_RUN} --within-persons always",
        ["--person who"],
    ),
    Remedy(
        "Drop --reference",
        two_runs,
        f"{RUN} {TABLE} --scans each --label state --reference on --within-persons always",
        ["drop --reference"],
    ),
    Remedy("Choose --clusters from", plain, f"{RUN} --clusters 5", ["--clusters 4"]),
    Remedy("Give --clusters 1", plain, f"{RUN} --select sub=01,02,03,04", ["--clusters 1"]),
    Remedy("Give fewer --subjects", plain, "demo --subjects 50000 --windows 1", ["--subjects 12"]),
    Remedy("Choose --rank from", plain, f"{RUN} --rank 11", ["--rank 10"]),
    Remedy("is the label's column", plain, f"{FULL_RUN} --adjust group", ["drop --adjust"]),
    Remedy("too few different ones", two_sites, f"{FULL_RUN} --outcome same", ["drop --outcome"]),
    Remedy(
        "Drop either --init or --recipe",
        plain,
        f"{RUN} --recipe paper --init likelihood",
        ["drop --init", "drop --recipe"],
    ),
    Remedy(
        "always works only with --init search",
        two_runs,
        f"{RUN} --scans each --within-persons always --init kmeans",
        ["drop --init", "drop --within-persons"],
    ),
    Remedy("runs only with --init search", plain, f"{RUN} --init kmeans", ["--init search"]),
    Remedy("add --skip-incompatible", given.a_short_newcomer, "predict saved new", ["--skip-incompatible"]),
    Remedy(
        "and the same --scans",
        partial(given.saved, two_runs, {"scans": "join"}),
        "predict saved series --scans each",
        ["--scans join"],
    ),
]
ABIDES = [
    Remedy("Add --skip-missing", pcp, ABIDE, ["--skip-missing"]),
    Remedy("--data-dir or --mirror names another source", pcp, ABIDE, ["--skip-missing"]),
    Remedy("add --from-images", given.pcp_images, f"{ABIDE} --skip-missing --atlas atlas.nii", ["--from-images"]),
    Remedy("Raise --max-motion", pcp, f"{ABIDE} --skip-missing --max-motion 0.01", ["--max-motion 1"]),
    Remedy(
        "add --no-quality-check",
        partial(pcp, lambda rows: rows.assign(qc_rater_1="fail")),
        f"{ABIDE} --skip-missing",
        ["--no-quality-check"],
    ),
    Remedy(
        "--no-quality-check, or",
        partial(pcp, lambda rows: rows.drop(columns="qc_rater_1")),
        f"{ABIDE} --skip-missing",
        ["--no-quality-check"],
    ),
    Remedy(
        "a folder with PCP's own table",
        given.pcp_beside_a_table_without_sites,
        f"{ABIDE} --skip-missing --data-dir other",
        ["--data-dir pcp"],
    ),
    Remedy("Give --site one of", pcp, f"{ABIDE} --skip-missing --site NY", ["--site NYU"]),
    Remedy("Give --data-dir the folder", pcp, f"{ABIDE} --skip-missing --data-dir .", ["--data-dir pcp"]),
    Remedy(
        "is not a URL",
        pcp,
        "abide --site NYU --windows 1 --check --skip-missing --mirror pcp",
        ["drop --mirror --data-dir pcp"],
    ),
    Remedy("Use --data-dir for files", pcp, "abide --site NYU --windows 1 --check --skip-missing", ["--data-dir pcp"]),
]
WRITING = [
    Remedy("are required: --out", plain, "tensors series", ["--out out"]),
    Remedy("are to be replicated", given.saved, "replicate saved series --out saved", ["--out out"]),
    Remedy("give --out a new file", given.saved, "report saved --out people.csv", ["--out page.html"]),
    Remedy("--threshold cannot apply", given.a_replication, "report again --threshold 0.5", ["drop --threshold"]),
    Remedy("holds other files", plain, f"{BUILD} --out series", ["--out out"]),
    Remedy("is a file or the current directory", plain, f"{BUILD} --out people.csv", ["--out out"]),
    Remedy("can be written to", plain, f"{BUILD} --out people.csv/out", ["--out out"]),
    Remedy("were edited since", given.an_edited_folder, f"{RUN} --out saved", ["--out out"]),
    Remedy("is read-only", given.a_read_only_folder, f"{RUN} --out saved", ["--out out"]),
    Remedy("Give --out a larger disk", given.a_full_disk, f"{BUILD} --out full/out", ["--out out"]),
    Remedy("Memory ran out", given.no_room_for_tensors, f"{RUN} --jobs 1", ["--memory 0.12"]),
    Remedy("No Dask scheduler answers", given.impatient, f"{RUN} --scheduler {NO_SCHEDULER}", ["drop --scheduler"]),
    Remedy("Use fewer --windows or --jobs", plain, f"{RUN} --memory 0.001", ["--memory 64"]),
]
CHANGE = f"{RUN} --change ses"
two_runs_a_session = partial(given.sessions, [f"ses-{ses}_run-{run}" for ses in (1, 2) for run in (1, 2)])
CHANGING = [
    Remedy("To study each person's change", given.sessions, RUN, ["--change ses"]),
    Remedy("is neither a column of", given.sessions, f"{RUN} --change year", ["--change ses"]),
    Remedy("--label tells only which value", given.sessions, f"{CHANGE} --label ses", ["drop --change --scans each"]),
    Remedy("needs two sessions, and", given.sessions, f"{CHANGE} --select ses=1", ["drop --select"]),
    Remedy("Name two of them", partial(given.sessions, ["ses-1", "ses-2", "ses-3"]), CHANGE, [r"copy --change \S+\d"]),
    Remedy("one scan of each person in each", two_runs_a_session, CHANGE, [FIRST_SELECT, "--scans join"]),
    Remedy(
        "Nobody has a usable scan", given.sessions_under_other_ids, f"{RUN} {TABLE} --change visit", ["--person who"]
    ),
    Remedy(
        "is of single scans",
        given.saved_beside_sessions,
        "predict saved new --change ses",
        ["drop --change --scans each"],
    ),
    Remedy("--states needs several windows", plain, f"{RUN} --states 2", ["drop --states", "--windows 3"]),
    Remedy("states are too many", plain, "run series --out out --windows 2 --states 9", ["--states 8"]),
    Remedy("need time series, and these", matrices, f"{MATRICES} --detrend", ["drop --detrend"]),
]
REMEDIES = [*CHANGING, *CHOOSING, *TABLES, *READING, *IMAGES, *FITTING, *ABIDES, *WRITING]
# These name an option to say what happened, and propose none.
NO_ADVICE = [
    "not chosen by --select",
    "is left by --select",
    "The saved run's --",
    "it is of neither session of --change",
    "The model is of each person's change",  # It takes other files.
    "--scheduler needs Dask",
    "To set this cohort's own limit",  # It takes ABIDE beside another cohort, and is tried with those.
    # These are parts of messages that are tried above.
    ", as with --select space={}",
]


def without(words, option):
    kept = []
    dropping = False
    for word in words:
        dropping = word == option if word.startswith("--") else dropping
        kept += [] if dropping else [word]
    return kept


def followed(words, advice, message):
    """The command as a reader of the message would type it next."""
    if advice.startswith("drop "):
        _, option, advice = f"{advice} ".split(" ", 2)
        words = without(words, option)
    if advice.startswith("copy "):
        advice = re.search(advice.removeprefix("copy ").strip(), message)[0]
    added = shlex.split(advice)
    for option in (word for word in added if word.startswith("--")):
        words = without(words, option)
    return [*words, *added]


@pytest.mark.parametrize("remedy", REMEDIES, ids=lambda remedy: remedy.says)
def test_the_advice_works(remedy, capsys, monkeypatch):
    monkeypatch.setattr("nilearn.datasets.fetch_atlas_aal", lambda **_: Path("offline").read_text())
    needs_patches = "monkeypatch" in inspect.signature(remedy.prepare).parameters
    remedy.prepare(*[monkeypatch] * needs_patches)
    command, *options = re.split(r" (?=--)", remedy.command)
    words = reduce(partial(followed, message=""), options, shlex.split(command))  # A later option replaces an earlier.
    main(words)
    message = "".join(capsys.readouterr())
    assert remedy.says in message
    for advice in remedy.advice:
        status = main(followed(words, advice, message))
        printed = "".join(capsys.readouterr())
        assert (status, remedy.says in printed) == (0, remedy.stays), printed


def texts_that_name_an_option():
    """The constant parts of each message in the source, with {} for the others."""
    for path in (ROOT / "hecm_neuro").rglob("*.py"):
        is_wording = path.parent.name == "page" or path.name in ("_sentences.py", "_section.py")  # It refuses nothing.
        if not is_wording and path.name != "_parser.py":
            nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
            docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
            parts = {id(part) for node in nodes if isinstance(node, ast.JoinedStr) for part in node.values}
            helps = {id(node.value) for node in nodes if isinstance(node, ast.keyword) and node.arg == "help"}
            for node in nodes:
                if isinstance(node, ast.Constant | ast.JoinedStr) and id(node) not in docstrings | parts | helps:
                    text = "".join(
                        str(getattr(part, "value", "")) if isinstance(part, ast.Constant) else "{}"
                        for part in getattr(node, "values", [node])
                    )
                    if re.search(r"(?<![\w-])--[a-z]", text) and len(text.split()) > 3:
                        yield text


def test_every_message_with_advice_is_tried():
    known = [*(remedy.says for remedy in REMEDIES), *NO_ADVICE]
    texts = list(texts_that_name_an_option())
    assert [part for part in NO_ADVICE if not any(part in text for text in texts)] == []
    assert [text for text in texts if not any(part in text for part in known)] == []
