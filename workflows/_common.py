"""What the workflows share: their options, replication, and the pages that they write."""

import argparse
import os
import platform
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from sklearn.utils.parallel import Parallel, delayed

COMMAND = [sys.executable, "-m", "hecm_neuro"]


def options(description: str | None, data: bool = False, cohorts: bool = False) -> argparse.Namespace:
    """Parse the options that every workflow has."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a small run, to check that the workflow works")
    parser.add_argument("--out", type=Path, help="where to write (default: reports, or results/quick with --quick)")
    if data:
        parser.add_argument("--data-dir", type=Path, required=True, help="ABIDE's table and series")
    if cohorts:
        parser.add_argument("--cohorts", type=Path, required=True, help="the folder that has multitask and stages")
    given = parser.parse_args()
    given.out = given.out or Path("results/quick" if given.quick else "reports")
    given.out.mkdir(parents=True, exist_ok=True)
    given.replications = 2 if given.quick else 50
    warnings.simplefilter("ignore", UserWarning)  # Fits that stop at the paper's 20 iterations are expected.
    return given


def replicate(function: Callable[..., list[dict[str, Any]]], cases: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    """Run the cases on all cores, and gather the rows that each returns."""
    return pd.DataFrame(
        [row for rows in Parallel(n_jobs=-1)(delayed(function)(*case) for case in cases) for row in rows]
    )


def with_error(values: pd.Series, digits: int = 3) -> str:
    """A mean with its standard error."""
    return "-" if values.isna().all() else f"{values.mean():.{digits}f} ({values.sem():.{digits}f})"


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def plot(given: argparse.Namespace, name: str, panels: Sequence[tuple[Any, str, str]], log: bool = False) -> str:
    """Save panels of (grouped values, x label, y label) as means with standard errors. Returns the Markdown for it."""
    figure = Figure((4.2 * len(panels), 3), layout="constrained")
    for axes, (groups, x_label, y_label) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        means = groups.mean()
        axes.errorbar(means.index, means, groups.sem(), fmt="o-", color="#0072b2", capsize=3)
        axes.set(xlabel=x_label, ylabel=y_label, **({"xscale": "log", "yscale": "log"} if log else {"ylim": (0, None)}))
        axes.set_xticks(means.index, map(str, means.index))
        axes.set_xticks([], minor=True)
    figure.savefig(given.out / f"{name}.png", dpi=110)
    return f"![{', and '.join(f'{y} against {x}' for _, x, y in panels)}]({name}.png)"


def machine() -> str:
    """The hardware behind a timing."""
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    processor = names[0].split(":")[1].strip() if names else platform.machine()
    return f"{os.cpu_count()} cores of {processor}, Python {platform.python_version()}"


def write(given: argparse.Namespace, name: str, title: str, *parts: str) -> None:
    """Write a workflow's page, headed by the command that makes it."""
    command = (
        f"python -m workflows.{name}"
        + " --data-dir DIR" * ("data_dir" in given)
        + " --cohorts DIR" * ("cohorts" in given)
        + " --quick" * given.quick
    )
    text = "\n\n".join([f"# {title}", f"Written by `{command}`.", *parts]) + "\n"
    (given.out / f"{name}.md").write_text(text, encoding="utf-8")
    print(text)
