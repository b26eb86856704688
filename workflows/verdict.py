"""The graded verdict on real cohorts, and whether groups at a cohort's bound are seen as often as it says."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro import SlidingWindowConnectivity, read_series
from hecm_neuro.tensor import matrix_function
from workflows._abide import CREDIT, Labels, Series, mislabelled, site, tensors
from workflows._common import Options, Record, markdown_table, run_cases, start_workflow, write_page
from workflows._known_methods import fit_hecm, records_table
from workflows._nulls import continuum, verdict_of
from workflows._scored import OTHER_CREDITS, scored_cohort

N_TRIALS = 60  # Measures a power of 80% with a standard error of 5%.
TRAIT_SIZES = (0.3, 0.2, 0.16)  # Beside the other traits of `continuum`, these are its first, second and third axis.
YOUNGEST_AND_OLDEST = ((40, 40), (25, 25), (60, 20), (20, 45), (60, 45))
SIZES = {"Simulated": (40, 120, 500), "NYU": (40, 80)}


def real_groups(options: Options) -> Iterator[tuple[str, Series, Labels]]:
    series, table = site(options.data_dir, "NYU")
    by_age = [series[row] for row in table["age"].argsort(kind="stable")]
    for n_young, n_old in YOUNGEST_AND_OLDEST:
        groups = np.repeat([0, 1], [n_young, n_old])
        yield f"NYU's youngest {n_young} and oldest {n_old}", by_age[:n_young] + by_age[-n_old:], groups
    series, table = scored_cohort(options, "children")
    for name, query in (("under five", "age < 5 or age > 17"), ("of one voxel size", "voxel_size != '3mm iso'")):
        rows = table.query(query)
        yield f"Adults, and children {name}", [series[row] for row in rows.index], (rows["age"] > 17).to_numpy(int)


def single_sites(options: Options) -> Iterator[tuple[str, Series, None]]:
    for name in ("USM", "NYU", "UM_1", "PITT", "OHSU"):
        yield name, site(options.data_dir, name)[0], None
    selections = {"cni": [], "lifespan": [], "stages": ["ses=1"], "multitask": ["task=rest", "run=1"]}
    for name, select in selections.items():
        yield f"`{name}`", [frame.to_numpy() for frame in read_series(options.cohorts / name, select=select)], None


def grade(name: str, series: Series, groups: Labels | None) -> list[Record]:
    model = fit_hecm(tensors(series))
    evidence = model.evidence_
    record = {
        "Cohort": name,
        "Persons": len(series),
        "Verdict": evidence.verdict,
        "p": f"{evidence.p_value:.2f}",
        "Against one cloud": f"{evidence.bell_p_value:.3f}",
        "Separation": f"{evidence.separation:.1f}",
        "Bound": f"{evidence.detectable_separation:.1f}",
    }
    return [record if groups is None else record | {"Mislabelled": mislabelled(model.labels_, groups)}]


def simulated(n_persons: int, separation: float, seed: int) -> Series:
    """Every second person lies `separation` further along a Gaussian trait, which is one of the main axes."""
    persons = np.arange(n_persons)
    trait = np.random.default_rng(seed + 1).standard_normal(n_persons) + separation * (persons % 2 - 0.5)
    return continuum(seed, persons, covariates=TRAIT_SIZES[seed % 3] * trait[:, None])


def moved_along_an_axis(series: Series, n_persons: int, separation: float, seed: int) -> Series:
    """The first `n_persons` scans, with random halves of them moved apart along the main axis of the other scans.

    The axis is that of the logarithms of the whitened correlations, shrunk as the search shrinks them. Whitened series
    times expm(step * axis / 2) move along it, at a rate that is measured with a step of 1. An axis of the moved scans
    themselves would hold each one's own noise, as no real group's direction does.
    """
    standardised = [(scan - scan.mean(axis=0)) / scan.std(axis=0) for scan in series[:n_persons]]
    correlations = np.array([np.corrcoef(scan.T) for scan in series])
    whitener = matrix_function(correlations.mean(axis=0), lambda values: values**-0.5)
    whitened = whitener @ correlations @ whitener

    def features(matrices: np.ndarray) -> np.ndarray:
        scaled = matrices / np.einsum("sii->s", matrices)[:, None, None] * len(whitener)
        return matrix_function(scaled, lambda values: np.log(0.7 * values + 0.3)).reshape(len(series), -1)

    before = features(whitened)
    axis = np.linalg.svd(before[n_persons:] - before[n_persons:].mean(axis=0), full_matrices=False).Vh[0]

    def mixing(step: float) -> np.ndarray:
        return matrix_function(step * axis.reshape(whitener.shape) / 2, np.exp)

    rate = np.mean((features(mixing(1) @ whitened @ mixing(1)) - before) @ axis)
    half_step = separation * np.std(before[:n_persons] @ axis) / rate / 2
    moves = [whitener @ mixing(sign * half_step) @ np.linalg.inv(whitener) for sign in (-1, 1)]
    sides = np.random.default_rng(seed).permutation(n_persons) % 2
    return [scan @ moves[side] for scan, side in zip(standardised, sides, strict=True)]


def plant_at_the_bound(data_dir: Path, kind: str, n_persons: int, seed: int) -> list[Record]:
    """Simulated groups are planted among other persons than those who gave the bound, and NYU's among the same."""
    one_window = SlidingWindowConnectivity(n_windows=1, n_jobs=1).fit_transform
    if kind == "NYU":
        nyu, _ = site(data_dir, "NYU")
        series = [nyu[row] for row in np.random.default_rng(seed).permutation(len(nyu))]
    else:
        series = simulated(n_persons, 0, seed + 3 * N_TRIALS)
    bound = verdict_of(one_window(series[:n_persons])).detectable_separation or np.nan
    is_real = kind == "NYU"
    planted = moved_along_an_axis(series, n_persons, bound, seed) if is_real else simulated(n_persons, bound, seed)
    return [{"kind": kind, "n": n_persons, "bound": bound, "seen": verdict_of(one_window(planted)).verdict != "none"}]


def bounds_table(trials: pd.DataFrame) -> str:
    rows = [
        [kind, n_persons, f"{runs['bound'].median():.1f}", f"{runs['seen'].mean():.0%}"]
        for (kind, n_persons), runs in trials.groupby(["kind", "n"], sort=False)
    ]
    return markdown_table(["Cohort", "Persons", "Median bound", "Seen"], rows)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    n_trials = 3 if options.quick else N_TRIALS
    designs = [("Simulated", 40)] if options.quick else [(kind, n) for kind in SIZES for n in SIZES[kind]]
    cases = ((options.data_dir, *design, seed) for design, seed in product(designs, range(n_trials)))
    with_groups = list(real_groups(options))
    paragraphs = [
        "## Real groups of different people",
        "The defaults, on 30 windows. Separations and bounds are in pooled standard deviations. These cohorts guided "
        "the design of the test against one cloud, so they may flatter it.",
        records_table(run_cases(grade, with_groups[3:4] if options.quick else with_groups)),
        "## Groups at the bound",
        f"Each row has {n_trials} cohorts in one window. Two equal groups are planted in the time series, as far apart "
        "as `detectable_separation` says: along one of the three main axes of simulated persons, and along the first "
        "axis of the rest of NYU. That is only roughly an axis of the chosen persons, and the less so the fewer are "
        "left, which shows what a weaker direction costs. Groups are seen if the verdict is not `none`.",
        bounds_table(run_cases(plant_at_the_bound, cases)),
    ]
    if not options.quick:
        paragraphs += ["## Real cohorts with no known groups", records_table(run_cases(grade, single_sites(options)))]
    write_page(options, "verdict", "The graded verdict and its bound", *paragraphs, f"{CREDIT} {OTHER_CREDITS}")


if __name__ == "__main__":
    main()
