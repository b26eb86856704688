"""How often the test of the labels' differences reports something where the labels make none."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hecm_neuro import SlidingWindowConnectivity
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.labels import compare_labels
from hecm_neuro.inference import Design
from hecm_neuro.study import ScanAverages
from hecm_neuro.tensor import as_subject_tensors
from workflows._abide import CREDIT, Labels, Series, pooled, site
from workflows._common import Record, markdown_table, run_cases, start_workflow, write_page
from workflows._nulls import continuum, networks_of

N_RUNS = 400  # Measures a rate of 5% with a standard error of 1.1%.
QUICK_N_RUNS = 1
N_SCANS = 60  # About one site of ABIDE.
COVARIATE_SIZE = 0.4  # Stronger than any other trait of a person, as motion can be.
LABEL_NOISE = 0.7  # In the covariate's standard deviations. The label then correlates with it at about 0.65.


@dataclass(frozen=True)
class NullStudy:
    """Scans, and labels that say nothing of them once the covariates are known."""

    series: Series
    labels: Labels
    persons: Labels = field(default_factory=lambda: np.arange(N_SCANS))
    covariate: NDArray[np.float64] | None = None
    sites: Labels | None = None
    spread: float = 1.0  # The scans of label 0 lie this many times as far from the cohort's mean.


def real_subjects(rng: np.random.Generator, data_dir: Path, sizes: list[int]) -> NullStudy:
    nyu, _ = site(data_dir, "NYU")
    chosen = rng.choice(len(nyu), sum(sizes), replace=False)
    return NullStudy([nyu[i] for i in chosen], np.repeat(range(len(sizes)), sizes), np.arange(sum(sizes)))


def following_site(rng: np.random.Generator, data_dir: Path, adjusted: bool = True) -> NullStudy:
    series, sites = pooled(data_dir, USM=N_SCANS // 3, NYU=N_SCANS // 3, UM_1=N_SCANS // 3)
    labels = rng.random(N_SCANS) < np.array([0.15, 0.5, 0.85])[sites]
    return NullStudy(series, labels.astype(int), sites=sites if adjusted else None)


def following_number(rng: np.random.Generator, skewed: bool = False, adjusted: bool = True) -> NullStudy:
    covariate = rng.exponential(size=N_SCANS) - 1 if skewed else rng.standard_normal(N_SCANS)
    series = continuum(int(rng.integers(2**32)), np.arange(N_SCANS), covariates=COVARIATE_SIZE * covariate[:, None])
    labels = covariate + LABEL_NOISE * rng.standard_normal(N_SCANS) > 0
    return NullStudy(series, labels.astype(int), covariate=covariate if adjusted else None)


def repeated(rng: np.random.Generator, scan_counts: list[int], labels: list[int]) -> NullStudy:
    """`scan_counts` has a value for each person, and `labels` for each scan."""
    persons = np.repeat(np.arange(len(scan_counts)), scan_counts)
    return NullStudy(continuum(int(rng.integers(2**32)), persons), np.array(labels), persons)


def states_following_number(rng: np.random.Generator) -> NullStudy:
    persons, labels = np.divmod(np.arange(N_SCANS), 2)
    covariate = rng.standard_normal(N_SCANS) + labels
    series = continuum(int(rng.integers(2**32)), persons, covariates=COVARIATE_SIZE * covariate[:, None])
    return NullStudy(series, labels, persons, covariate)


def unequal_spread(design: str, spread: float, rng: np.random.Generator, data_dir: Path) -> NullStudy:
    """A quarter of the persons have label 0. The covariates follow the label, and have no effect."""
    labels = np.repeat([0, 1], [N_SCANS // 4, 3 * N_SCANS // 4])
    if design == "NYU":
        study = real_subjects(rng, data_dir, np.bincount(labels).tolist())
    elif design == "two scans each":
        study = repeated(rng, [2] * 32, [0] * 16 + [1] * 48)
    else:
        study = repeated(rng, [1] * N_SCANS, labels.tolist())
    if design == "a covariate":
        study = replace(study, covariate=labels + rng.standard_normal(N_SCANS))
    return replace(study, spread=spread)


KINDS: dict[str, Callable[[np.random.Generator, Path], NullStudy]] = {
    "NYU: random labels, 30 and 30": lambda rng, data: real_subjects(rng, data, [30, 30]),
    "NYU: random labels, 55 and 5": lambda rng, data: real_subjects(rng, data, [55, 5]),
    "NYU: random labels, 5 and 5": lambda rng, data: real_subjects(rng, data, [5, 5]),
    "NYU: three random labels": lambda rng, data: real_subjects(rng, data, [20] * 3),
    "NYU: six random labels": lambda rng, data: real_subjects(rng, data, [10] * 6),
    "Three real sites that the labels follow, adjusted for": following_site,
    "A Gaussian covariate that the labels follow, adjusted for": lambda rng, _: following_number(rng),
    "A skewed covariate that the labels follow, adjusted for": lambda rng, _: following_number(rng, skewed=True),
    "Labels of persons, two scans each": lambda rng, _: repeated(rng, [2] * 30, [0] * 30 + [1] * 30),
    "Labels of persons, one to three scans": lambda rng, _: repeated(rng, [1, 2, 3] * 10, [0] * 30 + [1] * 30),
    "6 persons with one scan against 18 with three": lambda rng, _: repeated(
        rng, [1] * 6 + [3] * 18, [0] * 6 + [1] * 54
    ),
    "6 persons with three scans against 42 with one": lambda rng, _: repeated(
        rng, [3] * 6 + [1] * 42, [0] * 18 + [1] * 42
    ),
    "Two labels within each of 30 persons": lambda rng, _: repeated(rng, [2] * 30, [0, 1] * 30),
    "Two labels within each of 8 persons": lambda rng, _: repeated(rng, [2] * 8, [0, 1] * 8),
    "Four labels within each of 15 persons": lambda rng, _: repeated(rng, [4] * 15, [0, 1, 2, 3] * 15),
    "Two labels within persons that follow a covariate, adjusted for": lambda rng, _: states_following_number(rng),
    **{
        f"A quarter vary {spread} times as much: {design}": partial(unequal_spread, design, spread)
        for design in ("one scan each", "a covariate", "two scans each", "NYU")
        for spread in (0.67, 1.5, 2)
    },
    "*The three sites, not adjusted for*": lambda rng, data: following_site(rng, data, adjusted=False),
    "*The Gaussian covariate, not adjusted for*": lambda rng, _: following_number(rng, adjusted=False),
}
QUICK_KINDS = [
    "NYU: three random labels",
    "A Gaussian covariate that the labels follow, adjusted for",
    "*The Gaussian covariate, not adjusted for*",
]


def reports_anything(kind: str, seed: int, data_dir: Path) -> list[Record]:
    rng = np.random.default_rng(seed)
    study = KINDS[kind](rng, data_dir)
    X = SlidingWindowConnectivity(n_windows=1, n_jobs=1).fit_transform(study.series)
    if study.spread != 1:
        mean = X.mean(axis=0)
        X[study.labels == 0] = mean + study.spread * (X[study.labels == 0] - mean)
    sites = np.zeros(len(X), int) if study.sites is None else study.sites
    covariates = np.eye(sites.max() + 1)[sites] if study.covariate is None else study.covariate[:, None]
    averages = ScanAverages(as_subject_tensors(X, 1), networks_of(X), study.persons)
    labels = pd.Series(study.labels.astype(str), dtype="category")
    found = compare_labels(averages, labels, None, Design(covariates, study.persons), sites[:, None], rng)
    by_network = (found.networks["p_corrected"] <= SIGNIFICANCE_LEVEL).any()
    by_edge = (found.edges["p_corrected"] <= SIGNIFICANCE_LEVEL).any()
    by_spread = any((contrast.spread_p_value or 1) <= SIGNIFICANCE_LEVEL for contrast in found.contrasts)
    reported = {"A network": by_network, "An edge": by_edge, "Anything": by_network or by_edge, "The spread": by_spread}
    return [{"kind": kind, **reported}]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    n_runs = QUICK_N_RUNS if options.quick else N_RUNS
    runs = run_cases(
        reports_anything, product(QUICK_KINDS if options.quick else KINDS, range(n_runs), [options.data_dir])
    )
    shares = runs.groupby("kind", sort=False).mean().map("{:.1%}".format)
    write_page(
        options,
        "label_calibration",
        "Calibration of the labels' differences",
        f"The share of {n_runs} runs in which something survives correction at p <= {SIGNIFICANCE_LEVEL}. In no run do "
        "the labels say anything of average connectivity once the covariates are known. *The spread* is the separate "
        "test for a difference in spread, which is real where a quarter vary more or less, and where the labels "
        "follow a skewed covariate, whose far values no straight line removes. Rows that name no real "
        "site have simulated scans of 40 regions. Their covariate is stronger than any other trait, except in the rows "
        "of unequal spread, where it only follows the label. The last two rows show what a confound does if it is left "
        "out of the model.",
        markdown_table(["Kind", *shares.columns], shares.reset_index().to_numpy().tolist()),
        CREDIT,
    )


if __name__ == "__main__":
    main()
