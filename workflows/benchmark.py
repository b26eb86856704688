"""Speed and memory, as ratios to what this machine does in the same run."""

import compileall
import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.cluster import KMeans

import hecm_neuro
from hecm_neuro import HECM, read_series, simulate_mixture
from hecm_neuro.atlas import aal
from hecm_neuro.tensor import as_subject_tensors, symmetric_scatters
from workflows._abide import Series, site, tangent_kmeans, tensors
from workflows._common import COMMAND, Row, describe_machine, markdown_table, start_workflow, write_page
from workflows._measuring import CommandRun, peak_flops_per_second, run_command, seconds_of


@dataclass(frozen=True)
class Plan:
    """How much a run of the benchmark measures."""

    site: str
    n_rounds: int
    enlargement: int  # The larger cohort has this many times the site's subjects.
    more_demo_sizes: tuple[int, ...]  # Beyond the sizes of the site and of the larger cohort.
    matrix_size: int  # Of the product that measures the peak.


FULL_PLAN = Plan(site="USM", n_rounds=5, enlargement=10, more_demo_sizes=(5000,), matrix_size=3000)
QUICK_PLAN = Plan(site="CMU", n_rounds=1, enlargement=2, more_demo_sizes=(), matrix_size=1000)  # A very small site.
STAGES_ROUNDS = 3  # The fewest with a median that ignores an outlier. Each takes over a minute on two cores.
STUDY_ROUNDS = 3  # Likewise.
STUDY_SITES = "USM,NYU,UM_1,PITT"
STUDY_OPTIONS = (("--clusters", "auto"), ("--adjust", "site,motion"))
WARM_UP_SUBJECTS = 12  # A few subjects are enough to compile the kernels.

# Volumes by which the two scans of a mixed subject move with each shift. They differ, so that the two also move
# against each other.
FIRST_SCAN_STEP = 23
SECOND_SCAN_STEP = 41

# The cohort and the cluster of the extrapolation: a population study with a fine atlas.
LARGE_N_SUBJECTS = 40_000
LARGE_SHAPE = (400, 400, 30)
LARGE_N_VOLUMES = 200
LARGE_N_CORES = 256


def fit_hecm(X: NDArray[np.float32]) -> HECM:
    return HECM(n_clusters=2, center=True, random_state=0).fit(X)


def baseline_seconds(X: NDArray[np.float32]) -> float:
    """B, the unit of all ratios."""
    return seconds_of(lambda: KMeans(2, n_init=10, random_state=0).fit(X.reshape(len(X), -1)))


def iteration_flops(n_subjects: int, shape: tuple[int, ...]) -> float:
    """The arithmetic of `symmetric_scatters` on tensors of shape (n_regions, n_regions, n_windows).

    For each entry of a tensor, the regions cost a triangular product (n_regions operations), one triangle of another
    (a third of that) and a symmetric scatter (n_regions). The windows cost a full product (2 n_windows) and a
    symmetric scatter of half of the entries (n_windows / 2).
    """
    n_regions, _, n_windows = shape
    return float(n_subjects * prod(shape) * (n_regions * (1 + 1 / 3 + 1) + 2.5 * n_windows))


def time_rounds(
    X: NDArray[np.float32], arguments: Sequence[object], n_rounds: int
) -> tuple[pd.DataFrame, list[CommandRun]]:
    """The seconds of the baseline, the fit, the command and an iteration in each round, and the command's runs."""
    subjects = as_subject_tensors(X, None)
    # A pass costs the same whatever its clusters, centres and whiteners are.
    labels = np.arange(len(X)) % 2
    region_whiteners = np.stack([np.eye(X.shape[1])] * 2)
    window_whiteners = np.stack([np.eye(X.shape[3])] * 2)
    rounds = []
    runs = []
    for _ in range(n_rounds):
        baseline = baseline_seconds(X)
        fit = seconds_of(lambda: fit_hecm(X))
        run = run_command(*arguments)
        iteration = seconds_of(lambda: symmetric_scatters(subjects, labels, X[:2], region_whiteners, window_whiteners))
        rounds.append({"baseline": baseline, "fit": fit, "command": run.seconds, "iteration": iteration})
        runs.append(run)
    return pd.DataFrame(rounds), runs


def cohort_rows(
    name: str, series: Series, arguments: Sequence[object], n_rounds: int, peak_speed: float
) -> tuple[list[Row], CommandRun]:
    """One cohort's rows of the first table, and the run of the command that took the median time."""
    X = tensors(series)
    rounds, runs = time_rounds(X, arguments, n_rounds)
    tangent_seconds = seconds_of(lambda: tangent_kmeans(series))

    seconds = rounds.median()
    # Each time is divided by the baseline of its round, since a shared machine's speed drifts.
    ratios = rounds.div(rounds["baseline"], axis=0).median()
    run = sorted(runs, key=lambda run: run.seconds)[n_rounds // 2]
    steps = ", ".join(f"{step} {step_seconds:.1f}" for step, step_seconds in run.timings.items())
    other_seconds = run.seconds - sum(run.timings.values())
    flops = iteration_flops(len(X), X.shape[1:])
    rows: list[Row] = [
        [f"**{name}** ({len(X)} subjects, {X.shape[1]} regions): B", f"{seconds['baseline']:.2f} s", "1 B"],
        ["The fit, search and test included", f"{seconds['fit']:.2f} s", f"{ratios['fit']:.2f} B"],
        [
            "The command",
            f"{seconds['command']:.1f} s, {run.peak_gigabytes:.2f} GB, a folder of {run.folder_megabytes:.0f} MB",
            f"{ratios['command']:.2f} B",
        ],
        ["of which", f"{steps}, imports and report {other_seconds:.1f} s", ""],
        [
            "nilearn's tangent space and k-means, from the series, once",
            f"{tangent_seconds:.1f} s",
            f"{tangent_seconds / seconds['baseline']:.2f} B",
        ],
        [
            f"An iteration's pass ({flops / 1e9:.0f} GFLOP)",
            f"{seconds['iteration']:.2f} s",
            f"{seconds['iteration'] * peak_speed / flops:.1f} times its arithmetic at the peak",
        ],
    ]
    return rows, run


def simulation_row(X: NDArray[np.float32], n_rounds: int) -> Row:
    """The fit to the paper's simulation, with another seed in each round, against the baseline on the site's `X`."""
    seconds = []
    ratios = []
    for seed in range(n_rounds):
        fit = partial(HECM(n_clusters=4, random_state=seed).fit, simulate_mixture(random_state=seed).tensors)
        baseline = baseline_seconds(X)
        seconds.append(seconds_of(fit))
        ratios.append(seconds[-1] / baseline)
    name = "The fit to the paper's simulation, with its rank and penalties tuned"
    return [name, f"{np.median(seconds):.2f} s", f"{np.median(ratios):.2f} B"]


def study_rows(X: NDArray[np.float32], data_dir: Path) -> list[Row]:
    """The command on several sites, against the baseline on one site's `X`."""
    rows: list[Row] = []
    for option in STUDY_OPTIONS:
        runs = []
        ratios = []
        for _ in range(STUDY_ROUNDS):
            baseline = baseline_seconds(X)
            runs.append(run_command("abide", "--site", STUDY_SITES, "--data-dir", data_dir, *option))
            ratios.append(runs[-1].seconds / baseline)
        run = sorted(runs, key=lambda run: run.seconds)[STUDY_ROUNDS // 2]
        name = f"The command with `--site {STUDY_SITES} {' '.join(option)}`"
        rows.append([name, f"{run.seconds:.1f} s, {run.peak_gigabytes:.2f} GB", f"{np.median(ratios):.1f} B"])
    return rows


def run_enlarged(series: Series, enlargement: int) -> CommandRun:
    """Run the command on text files of many subjects, each the sum of two shifted scans so that none is a copy."""
    header = "\t#".join(aal().regions["code"])
    with TemporaryDirectory() as folder:
        for shift, (subject, scan) in product(range(enlargement), enumerate(series)):
            partner = series[(subject + shift + 1) % len(series)]
            mixed = np.roll(scan, FIRST_SCAN_STEP * shift, axis=0) + np.roll(partner, SECOND_SCAN_STEP * shift, axis=0)
            path = Path(folder, f"{shift}-{subject}.1D")
            np.savetxt(path, mixed, fmt="%.6f", delimiter="\t", header=header, comments="#")
        return run_command("run", folder)


def scaling_rows(plan: Plan, series: Series, site_run: CommandRun) -> list[Row]:
    """The command on a cohort mixed from the site's, and on simulated cohorts of growing size."""
    n_enlarged = plan.enlargement * len(series)
    enlarged = run_enlarged(series, plan.enlargement)
    rows: list[Row] = [
        [
            f"{n_enlarged} subjects mixed from {plan.site}'s",
            f"{enlarged.seconds:.0f} s, {enlarged.peak_gigabytes:.2f} GB",
            f"{enlarged.seconds / site_run.seconds:.1f} times {plan.site}'s command",
        ]
    ]
    demo_sizes = (len(series), n_enlarged, *plan.more_demo_sizes)
    demos = [run_command("demo", "--subjects", size) for size in demo_sizes]
    for size, demo in zip(demo_sizes, demos, strict=True):
        rows.append(
            [
                f"`demo --subjects {size}`, {demo.mislabelled} mislabelled",
                f"{demo.seconds:.0f} s, {demo.peak_gigabytes:.2f} GB",
                f"{demo.seconds / demos[0].seconds:.1f} times the first",
            ]
        )
    return rows


def help_row(n_rounds: int) -> Row:
    def show_help() -> None:
        subprocess.run([*COMMAND, "--help"], check=True, capture_output=True)

    seconds = np.median([seconds_of(show_help) for _ in range(n_rounds)])
    return ["`--help`", f"{seconds:.2f} s", ""]


def extrapolation_table(seconds_per_subject: float) -> str:
    """What the large cohort would need, from the time that a subject of about its shape takes on all cores here."""
    n_regions, _, n_windows = LARGE_SHAPE
    n_clusters = 2
    single = np.dtype(np.float32).itemsize
    double = np.dtype(np.float64).itemsize
    tensor_bytes = single * prod(LARGE_SHAPE)
    triangles_bytes = LARGE_N_SUBJECTS * tensor_bytes / 2
    series_bytes = LARGE_N_SUBJECTS * LARGE_N_VOLUMES * n_regions * single
    core_seconds = LARGE_N_SUBJECTS * seconds_per_subject * (os.cpu_count() or 1)
    minutes = core_seconds / LARGE_N_CORES / 60
    rows = [
        ["Tensors on the workers, as upper triangles; twice that with `--adjust`", f"{triangles_bytes / 1e9:.0f} GB"],
        [f"Series on the client at {LARGE_N_VOLUMES} volumes, sent once", f"{series_bytes / 1e9:.0f} GB"],
        ["The whole command", f"{core_seconds / 3600:.0f} core-hours, or {minutes:.0f} min on {LARGE_N_CORES} cores"],
        ["Parameters sent to each worker in a pass", f"{n_clusters * tensor_bytes / 1e6:.0f} MB"],
        ["Scatters that a chunk returns in a pass", f"{n_clusters * double * n_regions**2 / 1e6:.1f} MB"],
    ]
    cohort = f"{LARGE_N_SUBJECTS:,} subjects, {n_regions} regions, {n_windows} windows, {n_clusters} clusters"
    return markdown_table([cohort, "Extrapolated"], rows)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    plan = QUICK_PLAN if options.quick else FULL_PLAN
    # pip does this when it installs. An editable copy that may not write bytecode would compile it in every run.
    compileall.compile_dir(Path(hecm_neuro.__file__).parent, quiet=1)
    peak_speed = peak_flops_per_second(plan.matrix_size, n_tries=2 * plan.n_rounds)
    series, _ = site(options.data_dir, plan.site)
    fit_hecm(tensors(series[:WARM_UP_SUBJECTS]))

    arguments = ["abide", "--site", plan.site, "--data-dir", options.data_dir]
    rows, site_run = cohort_rows(plan.site, series, arguments, plan.n_rounds, peak_speed)
    site_tensors = tensors(series)
    other_work = [simulation_row(site_tensors, plan.n_rounds)]
    if not options.quick:
        other_work += study_rows(site_tensors, options.data_dir)
    scaling = scaling_rows(plan, series, site_run)
    if options.quick:
        seconds_per_subject = site_run.seconds / len(series)
    else:
        stages = options.cohorts / "stages"
        stages_series = [frame.to_numpy() for frame in read_series(stages, select="ses=1")]
        stages_rows, stages_run = cohort_rows(
            "`stages`, first sessions", stages_series, ["run", stages, "--select", "ses=1"], STAGES_ROUNDS, peak_speed
        )
        rows += stages_rows
        seconds_per_subject = stages_run.seconds / len(stages_series)
    rows.append(help_row(plan.n_rounds))

    write_page(
        options,
        "benchmark",
        "Speed and memory",
        f"On {describe_machine()}, where float32 matrix products peaked at {peak_speed / 1e9:.0f} GFLOP/s. B is the "
        "time of scikit-learn's `KMeans(2, n_init=10)` on the same flattened float32 tensors, in the same round. Times "
        f"and ratios are medians of {plan.n_rounds} rounds for {plan.site} and {STAGES_ROUNDS} for `stages`. Commands "
        "start from a cold process, with Python's bytecode compiled as pip leaves it, and memory is their peak "
        "resident size.",
        markdown_table(["Task", "Measured", "Ratio"], rows),
        "## Other work",
        f"The ratios are to {plan.site}'s B, measured again before each run. The commands are medians of "
        f"{STUDY_ROUNDS} rounds.",
        markdown_table(["Task", "Measured", "Ratio"], other_work),
        "## More subjects",
        "One run each, with 116 regions and 30 windows.",
        markdown_table(["Command", "Measured", "Ratio"], scaling),
        "## A large cohort on Dask",
        "This is extrapolated, not measured. It takes the time for each subject of `stages`' command, since the runs "
        "above grow about as their subjects do. It assumes perfect scaling over cores, and leaves out the network "
        "and reading the files.",
        extrapolation_table(seconds_per_subject),
    )


if __name__ == "__main__":
    main()
