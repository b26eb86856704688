"""Speed and memory, as ratios to what this machine does in the same run."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from hecm_neuro import HECM, load_results, read_series
from hecm_neuro.atlas import aal
from hecm_neuro.tensor import as_subject_tensors, symmetric_scatters
from workflows._abide import Series, site, tangent_kmeans, tensors
from workflows._common import COMMAND, describe_machine, markdown_table, start_workflow, write_page

LARGE = (40_000, (400, 400, 30), 256)  # Subjects, tensor shape and cores of the estimate.
# A child's peak memory starts from its parent's, so a small process stands between this one and the command.
_METER = (
    "import os, subprocess, sys, time; start = time.perf_counter(); "
    "_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0); "
    "print(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9); sys.exit(bool(status))"
)


@dataclass(frozen=True)
class Run:
    """One run of the command, from a cold process."""

    seconds: float
    gigabytes: float
    megabytes: float  # Of its folder.
    timings: dict[str, float]
    mislabelled: int | None


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def command(*arguments: object) -> Run:
    with TemporaryDirectory() as folder:
        words = [sys.executable, "-c", _METER, *COMMAND, *map(str, arguments), "--quiet", "--out", folder]
        taken, peak = map(float, subprocess.run(words, check=True, capture_output=True).stdout.split())
        results, size = load_results(folder), sum(path.stat().st_size for path in Path(folder).rglob("*"))
    return Run(taken, peak, size / 1e6, results.timings, results.agreement.misclassified if results.agreement else None)


def iteration_flops(n: int, shape: tuple[int, ...]) -> float:
    """A triangular product, a triangle of another, the regions' symmetric scatter, and the windows' two products."""
    return float(n * prod(shape) * (shape[0] * (1 + 1 / 3 + 1) + 2.5 * shape[2]))


def fit(X: NDArray[np.float32], **settings: Any) -> HECM:
    return HECM(2, center=True, random_state=0, **settings).fit(X)


def cohort_rows(
    name: str, series: Series, arguments: Sequence[object], repeats: int, peak: float
) -> tuple[list[list[str]], Run]:
    """Each round times everything next to its own B, since a shared machine's speed drifts. Medians are shown."""
    X, rounds, runs = tensors(series), [], []
    labels, subjects = np.arange(len(X)) % 2, as_subject_tensors(X, None)
    factors = [np.stack([np.eye(size)] * 2) for size in X.shape[2:]]
    for _ in range(repeats):
        first = seconds(lambda: KMeans(2, n_init=10, random_state=0).fit(X.reshape(len(X), -1)))
        fitting = seconds(lambda: fit(X))
        runs.append(command(*arguments))
        iteration = seconds(lambda: symmetric_scatters(subjects, labels, X[:2], *factors))
        rounds.append([first, fitting, runs[-1].seconds, iteration])
    tangent = seconds(lambda: tangent_kmeans(series))
    times, ratios = np.median(rounds, axis=0), np.median(np.array(rounds) / np.array(rounds)[:, :1], axis=0)
    run, flops = sorted(runs, key=lambda own: own.seconds)[repeats // 2], iteration_flops(len(X), X.shape[1:])
    stages = ", ".join(f"{stage} {value:.1f}" for stage, value in run.timings.items())
    rows = [
        [f"**{name}** ({len(X)} subjects, {X.shape[1]} regions): B", f"{times[0]:.2f} s", "1 B"],
        ["The fit, search and test included", f"{times[1]:.2f} s", f"{ratios[1]:.2f} B"],
        [
            "The command",
            f"{times[2]:.1f} s, {run.gigabytes:.2f} GB, a folder of {run.megabytes:.0f} MB",
            f"{ratios[2]:.2f} B",
        ],
        ["of which", f"{stages}, imports and report {run.seconds - sum(run.timings.values()):.1f} s", ""],
        [
            "nilearn's tangent space and k-means, from the series, once",
            f"{tangent:.1f} s",
            f"{tangent / times[0]:.2f} B",
        ],
        [
            f"An iteration's pass ({flops / 1e9:.0f} GFLOP)",
            f"{times[3]:.2f} s",
            f"{times[3] * peak / flops:.1f} times its arithmetic at the peak",
        ],
    ]
    return rows, run


def tenfold(series: Series, factor: int) -> Run:
    """USM's scans, each shifted in time and mixed with another's so that none is a copy, as text files."""
    with TemporaryDirectory() as folder:
        for shift, (i, scan) in product(range(factor), enumerate(series)):
            own = np.roll(scan, 23 * shift, axis=0) + np.roll(series[(i + shift + 1) % len(series)], 41 * shift, axis=0)
            np.savetxt(
                f"{folder}/{shift}-{i}.1D", own, "%.6f", "\t", header="\t#".join(aal().regions["code"]), comments="#"
            )
        return command("run", folder)


def estimate(per_subject: float, cores_here: int) -> str:
    """From the seconds that a further subject of this shape costs here."""
    n, shape, cores = LARGE
    tensor, work = 4 * prod(shape), n * per_subject * cores_here
    rows = [
        ["Tensors on the workers, as upper triangles; twice that with `--adjust`", f"{n * tensor / 2e9:.0f} GB"],
        ["Series on the client at 200 volumes, sent once", f"{n * 200 * shape[0] * 4 / 1e9:.0f} GB"],
        ["The whole command", f"{work / 3600:.0f} core-hours, or {work / cores / 60:.0f} min on {cores} cores"],
        ["Parameters sent to each worker in a pass", f"{2 * tensor / 1e6:.0f} MB"],
        ["Scatters that a chunk returns in a pass", f"{2 * 8 * shape[0] ** 2 / 1e6:.1f} MB"],
    ]
    return markdown_table([f"{n:,} subjects, {shape[0]} regions, {shape[2]} windows, 2 clusters", "Extrapolated"], rows)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    repeats, factor, many = (1, 2, 100) if options.quick else (5, 10, 5000)
    square = np.random.default_rng(0).standard_normal((2, 3000, 3000), dtype=np.float32)
    peak = 2 * 3000**3 / min(seconds(lambda: square[0] @ square[1]) for _ in range(2 * repeats))
    usm, stages = site(options.data_dir, "USM")[0], options.cohorts / "stages"
    fit(tensors(usm[:12]))  # Compiles the kernels, if that has not been done.
    rows, small = cohort_rows("USM", usm, ["abide", "--site", "USM", "--data-dir", options.data_dir], repeats, peak)
    larger, simulated = (
        tenfold(usm, factor),
        [command("demo", "--subjects", n) for n in (len(usm), factor * len(usm), many)],
    )
    scaling = [
        [
            f"{factor * len(usm)} subjects mixed from USM's",
            f"{larger.seconds:.0f} s, {larger.gigabytes:.2f} GB",
            f"{larger.seconds / small.seconds:.1f} times USM's command",
        ]
    ]
    for n, own in zip((len(usm), factor * len(usm), many), simulated, strict=True):
        scaling.append(
            [
                f"`demo --subjects {n}`, {own.mislabelled} mislabelled",
                f"{own.seconds:.0f} s, {own.gigabytes:.2f} GB",
                f"{own.seconds / simulated[0].seconds:.1f} times the first",
            ]
        )
    series = [frame.to_numpy() for frame in read_series(stages, select="ses=1")]
    wide, run = (
        ([], small)
        if options.quick
        else cohort_rows("`stages`, first sessions", series, ["run", stages, "--select", "ses=1"], 3, peak)
    )
    helping = np.median(
        [seconds(lambda: subprocess.run([*COMMAND, "--help"], check=True, capture_output=True)) for _ in range(repeats)]
    )
    write_page(
        options,
        "benchmark",
        "Speed and memory",
        f"On {describe_machine()}, where float32 matrix products peaked at {peak / 1e9:.0f} GFLOP/s. B is the time of "
        "scikit-learn's "
        "`KMeans(2, n_init=10)` on the same flattened float32 tensors, in the same round. Times and ratios are medians "
        "of "
        f"{repeats} rounds for USM and 3 for `stages`. Commands start from a cold process, and memory is their peak "
        "resident size.",
        markdown_table(["Task", "Measured", "Ratio"], [*rows, *wide, ["`--help`", f"{helping:.2f} s", ""]]),
        "## More subjects",
        "One run each, with 116 regions and 30 windows.",
        markdown_table(["Command", "Measured", "Ratio"], scaling),
        "## A large cohort on Dask",
        "This is extrapolated, not measured. It takes the time for each subject of `stages`' command, since the runs "
        "above grow no faster than their subjects. "
        "It assumes perfect scaling over cores, and leaves out the network and reading the files.",
        estimate(run.seconds / len(series), os.cpu_count() or 1),
    )


if __name__ == "__main__":
    main()
