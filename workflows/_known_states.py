"""The section on states of the same people."""

from itertools import combinations

from workflows._abide import (
    mislabelled,
    tasks,
    tensors,
)
from workflows._common import Options, markdown_table
from workflows._known_methods import COMPARISON_COLUMNS, compare_methods, fit_hecm

TASKS = ("rest", "memory", "video", "math")


def tasks_section(options: Options) -> list[str]:
    folder = options.cohorts / "multitask"
    rows = []
    for pair in combinations(TASKS, 2):
        series, groups, persons = tasks(folder, pair, run=1)
        first_run = compare_methods(series, groups, persons)
        series, groups, persons = tasks(folder, pair, run=2)
        second_run_errors = mislabelled(fit_hecm(tensors(series), persons=persons).labels_, groups)
        rows.append([" and ".join(pair), *first_run.cells(), second_run_errors])
    return [
        "## Tasks",
        "Scans mislabelled, of 40: run 1 of two tasks for each of 20 declared persons.",
        markdown_table(["Tasks", *COMPARISON_COLUMNS, "HECM on run 2"], rows),
    ]
