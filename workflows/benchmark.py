"""Speed and memory, as ratios to what this machine does in the same run."""

import json
import os
import shutil
import subprocess
import time
from collections.abc import Callable
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from hecm_neuro import HECM, simulate_mixture
from workflows._abide import TABLE, site, site_files, tensors
from workflows._common import COMMAND, machine, options, table, write

CAP_GB = 1.0
CAPPED_SUBJECTS = 1900
LARGE = (40_000, (400, 400, 30), 256)  # Subjects, tensor shape and cores of the estimate.


def seconds(task: Callable[[], object], repeats: int) -> float:
    """The median time of a task."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        task()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def command(*arguments: object, cache: Path | None = None) -> tuple[float, float, dict[str, object]]:
    """The seconds, the peak resident GB and the results of one run of the command line."""
    environment = os.environ | ({"NILEARN_DATA": str(cache), "NILEARN_SHARED_DATA": str(cache)} if cache else {})
    with TemporaryDirectory() as folder:
        start = time.perf_counter()
        words = [*COMMAND, *map(str, arguments), "--quiet", "--out", folder]
        _, status, usage = os.wait4(subprocess.Popen(words, env=environment, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            raise SystemExit(f"{words} failed")
        return (
            time.perf_counter() - start,
            usage.ru_maxrss * 1024 / 1e9,
            json.loads(Path(folder, "results.json").read_text()),
        )


def warm_cache(data_dir: Path, root: Path) -> Path:
    """Put USM's files into a nilearn cache."""
    folder = root / "ABIDE_pcp" / "cpac" / "nofilt_noglobal"
    folder.mkdir(parents=True)
    shutil.copy(next(data_dir.rglob(TABLE)), root / "ABIDE_pcp")
    for path in site_files(data_dir, "USM")["path"]:
        shutil.copy(path, folder)
    return root


def iteration_flops(n: int, shape: tuple[int, ...], n_clusters: int = 2) -> float:
    """Every mode's product for each cluster, the products of the later scatter passes, and the symmetric scatters."""
    products = n_clusters * sum(shape) + sum(sum(shape) - size for size in shape[1:])
    return float(n * prod(shape) * (2 * products + sum(shape)))


def fit(X: NDArray[np.float32], iterations: int | None = None) -> HECM:
    if iterations:
        return HECM(2, center=True, max_iter=iterations, tol=0, random_state=0).fit(X)
    return HECM(2, center=True, random_state=0).fit(X)


def estimate(core_rate: float, whole_per_iteration: float) -> str:
    """Scale the measured rates to a large cohort."""
    n, shape, cores = LARGE
    tensor, iteration = 4 * prod(shape), iteration_flops(n, shape) / core_rate
    chunks = n * tensor / 256e6
    rows = [
        ["Tensors on the workers, twice over during the window check", f"{n * tensor / 1e9:.0f} GB"],
        ["Series on the client at 200 volumes, sent once", f"{n * 200 * shape[0] * 4 / 1e9:.0f} GB"],
        ["One iteration", f"{iteration / 3600:.1f} core-hours, or {iteration / cores:.0f} s on {cores} cores"],
        ["Fit, checks and k-means", f"{whole_per_iteration * iteration / cores / 60:.0f} min on {cores} cores"],
        ["Parameters sent to each worker in a pass", f"{2 * tensor / 1e6:.0f} MB"],
        ["Sums that move between workers in an E-step, at most", f"{chunks * 4 * tensor / 1e9:.0f} GB"],
        ["Sums that reach the client in an E-step", f"{4 * tensor / 1e6:.0f} MB"],
    ]
    return table([f"{n:,} subjects, {shape[0]} regions, {shape[2]} windows, 2 clusters", "Estimate"], rows)


def main() -> None:
    given = options(__doc__, data=True)
    repeats, factor = (1, 2) if given.quick else (5, 10)
    # First, while this process is small: a child's peak memory starts from its parent's.
    larger = {"--memory": ["demo", "--subjects", CAPPED_SUBJECTS, "--memory", CAP_GB]}
    larger["--site all"] = ["abide", "--site", "all", "--skip-missing", "--data-dir", given.data_dir]
    large_runs = {} if given.quick else {name: command(*arguments) for name, arguments in larger.items()}
    # The short tasks run next to each other, since a shared machine's speed drifts.
    with TemporaryDirectory() as root:
        cache = warm_cache(given.data_dir, Path(root))
        runs = [command("abide", "--site", "USM", "--windows", 30, cache=cache) for _ in range(repeats)]
    whole, memory, results = sorted(runs, key=lambda run: run[0])[repeats // 2]
    stages = dict(results["timings"])  # type: ignore[call-overload]
    helping = seconds(lambda: subprocess.run([*COMMAND, "--help"], check=True, stdout=subprocess.DEVNULL), repeats)

    square = np.random.default_rng(0).standard_normal((2, 3000, 3000), dtype=np.float32)
    rate = 2 * 3000**3 / seconds(lambda: square[0] @ square[1], 2 * repeats)
    series = site(given.data_dir, "USM")[0]
    X, simulated = tensors(series), simulate_mixture(signal=0.8, random_state=0).tensors
    b = seconds(lambda: KMeans(2, n_init=10, random_state=0).fit(X.reshape(len(X), -1)), repeats)
    small = seconds(lambda: HECM(4, random_state=0).fit(simulated), 2 * repeats + 1)
    fitting = seconds(lambda: fit(X), repeats)
    iteration = (seconds(lambda: fit(X, 8), repeats) - seconds(lambda: fit(X, 3), repeats)) / 5
    flops = iteration_flops(len(X), X.shape[1:])
    many = tensors([np.roll(scan, 23 * shift, axis=0) for shift in range(factor) for scan in series])
    scaled = seconds(lambda: fit(many), 1 if given.quick else 3)

    rows = [
        ["Default fit on USM", f"{fitting:.2f} s", f"{fitting / b:.2f} B"],
        [
            f"One iteration ({flops / 1e9:.0f} GFLOP)",
            f"{iteration:.2f} s",
            f"{iteration * rate / flops:.2f} times its arithmetic",
        ],
        ["The USM command, from a warm cache", f"{whole:.1f} s, {memory:.2f} GB", f"{whole / b:.2f} B"],
        *([f"of which: {name}", f"{value:.2f} s", f"{value / b:.2f} B"] for name, value in stages.items()),
        ["of which: imports and the report", f"{(rest := whole - sum(stages.values())):.2f} s", f"{rest / b:.2f} B"],
        ["`--help`", f"{helping:.2f} s", f"{helping / b:.2f} B"],
        ["Default fit of the paper's simulation (nu 0.3, mu 0.8)", f"{small:.2f} s", f"{small / b:.2f} B"],
        [
            f"Fit of {len(many)} subjects (USM's scans, shifted in time)",
            f"{scaled:.1f} s",
            f"{scaled / fitting:.1f} times USM's",
        ],
    ]
    for name, (taken, peak, own) in large_runs.items():
        n = int(str(own["n_subjects"]))
        what = (
            f"`--memory {CAP_GB:g}`, {n * X[0].nbytes / 1e9:.2f} GB of tensors" if name == "--memory" else f"`{name}`"
        )
        rows.append([f"{n} subjects with {what}", f"{taken:.0f} s, {peak:.2f} GB", f"{taken / b:.0f} B"])
    passes = sum(stages[name] for name in ("tensors", "fit", "evaluation", "windows", "baselines"))
    write(
        given,
        "benchmark",
        "Speed and memory",
        f"On {machine()}. Float32 matrix products ran at {rate / 1e9:.0f} GFLOP/s. B, the time of scikit-learn's "
        f"`KMeans(2, n_init=10)` on the vectorised USM tensors, was {b:.2f} s. Short tasks are medians of {repeats} "
        "or more; memory is the peak resident size.",
        table(["Task", "Measured", "Ratio"], rows),
        "## A large cohort",
        "These are estimates from the rates above, not measurements. They assume perfect scaling over cores, and "
        "leave out the network and reading the files.",
        estimate(flops / iteration / (os.cpu_count() or 1), passes / iteration),
    )


if __name__ == "__main__":
    main()
