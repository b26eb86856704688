"""The sections on the test for groups: how many it counts, and how weak a group it detects."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from hecm_neuro import read_series
from workflows._abide import Labels, Series, mislabelled, planted, pooled, site, tensors
from workflows._common import Options, Record, markdown_table, run_cases
from workflows._known_methods import fit_hecm, records_table
from workflows._nulls import verdict_of


def number_of_clusters_section(options: Options) -> list[str]:
    return [
        "## The number of clusters",
        "A site alone counts as one group. So does `lifespan`, a real continuum of ages from 10 to over 60.",
        records_table(run_cases(count_clusters, cohorts_to_count(options))),
    ]


def cohorts_to_count(options: Options) -> Iterator[tuple[str, Series, Labels]]:
    for name in ("USM", "NYU", "UM_1"):
        series, _ = site(options.data_dir, name)
        yield name, series, np.zeros(len(series), int)
    lifespan = [frame.to_numpy() for frame in read_series(options.cohorts / "lifespan")]
    yield "`lifespan`", lifespan, np.zeros(len(lifespan), int)
    um_1, _ = site(options.data_dir, "UM_1")
    yield "UM_1, planted at 0.5", *planted(um_1, strength=0.5, seed=1)
    yield "25 each of USM, NYU and UM_1", *pooled(options.data_dir, USM=25, NYU=25, UM_1=25)
    yield "25 each of those and PITT", *pooled(options.data_dir, USM=25, NYU=25, UM_1=25, PITT=25)


def count_clusters(name: str, series: Series, groups: Labels) -> list[Record]:
    model = fit_hecm(tensors(series), n_clusters="auto")
    record = {
        "Cohort": name,
        "`auto`": model.n_clusters_,
        "p": "-" if model.evidence_.p_value is None else f"{model.evidence_.p_value:.2f}",
        "Mislabelled": f"{mislabelled(model.labels_, groups)} of {len(groups)}",
    }
    return [record]


def power_section(options: Options) -> list[str]:
    strengths = (0.25, 0.35, 0.5, 0.75)
    n_plantings = 4
    records = run_cases(detect_planting, product([options.data_dir], (20, 40, 80, 160), strengths, range(n_plantings)))
    counts = records.pivot_table("distinct", index="n_subjects", columns="strength", aggfunc="sum")
    return [
        "## The weakest group that the test detects",
        "A network of 12 random regions is planted in half of NYU's first subjects (176 volumes). Its strength is the "
        "standard deviation of the signal that is added to each region, as a percentage of that region's own. Each "
        "cell counts the plantings that are called distinct.",
        markdown_table(
            ["Subjects", *(f"Strength {strength:.0%}" for strength in counts.columns)],
            ([size, *(f"{count} of {n_plantings}" for count in row)] for size, *row in counts.itertuples()),
        ),
    ]


def detect_planting(data_dir: Path, n_subjects: int, strength: float, seed: int) -> list[Record]:
    nyu, _ = site(data_dir, "NYU")
    series, _ = planted(nyu[:n_subjects], strength, seed)
    is_distinct = verdict_of(tensors(series)).verdict == "distinct"
    return [{"n_subjects": n_subjects, "strength": strength, "distinct": int(is_distinct)}]
