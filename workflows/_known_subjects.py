"""The sections on sites, planted networks and dynamics, where HECM stands beside its rivals."""

from itertools import islice

import numpy as np

from workflows._abide import (
    flickering,
    mislabelled,
    open_cases,
    site,
    task_order,
    tensors,
    timed,
)
from workflows._common import Options, markdown_table
from workflows._known_methods import COMPARISON_COLUMNS, compare_methods, fit_hecm

SOLVED_AT_MOST = 3  # Mislabelled subjects: 5% of a cohort of 60.


def sites_and_networks_section(options: Options) -> list[str]:
    cases = islice(open_cases(options.data_dir), 1 if options.quick else None)
    comparisons = {name: compare_methods(series, groups) for name, series, groups in cases}
    rows = [[name, *comparison.cells()] for name, comparison in comparisons.items()]
    errors = np.array([[comparison.hecm, *comparison.others] for comparison in comparisons.values()])
    hecm_solved, *others_solved = np.sum(errors <= SOLVED_AT_MOST, axis=0)
    title = f"**Solved, of {len(comparisons)}** (at most {SOLVED_AT_MOST} mislabelled)"
    rows.append([title, hecm_solved, "-", "-", *others_solved])
    return [
        "## Sites and planted networks",
        "Subjects mislabelled. A planting gives 12 random regions the stated multiple of their standardised mean.",
        markdown_table(["Cohort", *COMPARISON_COLUMNS], rows),
    ]


def dynamics_section(options: Options) -> list[str]:
    usm, _ = site(options.data_dir, "USM")
    rows = []
    for strength in (1.0, 0.5, 0.35):
        series, groups = timed(usm, strength, seed=1)
        rows.append([f"Timed at {strength}, of 67", *compare_methods(series, groups).cells()])
    for strength in (2.0, 1.0):
        series, groups = flickering(usm, strength, seed=1)
        rows.append([f"Flickering at {strength}, of 67", *compare_methods(series, groups).cells()])
    for first, second in (("memory", "video"), ("rest", "video"), ("rest", "math")):
        series, groups, persons = task_order(options.cohorts / "multitask", first, second)
        rows.append([f"Order of {first} and {second}, of 40", *compare_methods(series, groups, persons).cells()])

    flickering_rows = []
    for strength in (1.5, 1.0, 0.75, 0.5):
        errors = []
        for seed in range(5):
            series, groups = flickering(usm, strength, seed)
            errors.append(mislabelled(fit_hecm(tensors(series)).labels_, groups))
        flickering_rows.append([strength, ", ".join(map(str, errors))])
    return [
        "## Dynamics",
        "Everyone at USM has the network. *Timed*: in the scan's first half or its second. *Flickering*: half of the "
        "time, in spells of 2 volumes or of 40. *Order*: each of 20 persons has two tasks end to end, once each way, "
        "and the persons are declared.",
        markdown_table(["Cohort", *COMPARISON_COLUMNS], rows),
        markdown_table(["Flickering at", "HECM mislabels, of 67, for five plantings"], flickering_rows),
    ]
