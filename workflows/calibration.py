"""How often each test reports something where there is nothing."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro import CovariateAdjuster, SlidingWindowConnectivity
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.evaluation import Ceiling, agreement, associate, find_ceiling, rand_test
from hecm_neuro.inference import Design
from hecm_neuro.search import compute_kernels
from hecm_neuro.tensor import as_subject_tensors
from workflows._abide import CREDIT, Labels, Series, planted, site, tensors
from workflows._common import Record, markdown_table, run_cases, start_workflow, write_page
from workflows._nulls import continuum, like_a_site, verdict_of

N_RUNS = 200  # Measures a rate of 5% with a standard error of 1.5%.
QUICK_N_RUNS = 2
N_SCANS = 60  # About one site of ABIDE: USM has 67.
N_SITES = 3
SCANNER_MIXING = 0.06  # The sd of each region's leak into each other: over 40 regions it adds 14% to the variance.
N_COLUMNS = 40  # As a wide participants table has, so that the correction has much to correct.
SMALLER_CLUSTER_SHARE = 0.3  # Real clusters are seldom equal.

# Each scan's person.
ONE_SCAN_EACH = np.arange(N_SCANS)
TWO_SCANS_EACH = np.arange(N_SCANS) // 2
ONE_TO_THREE_SCANS = np.repeat(np.arange(36), [1, 2, 2] * 11 + [1, 1, 3])

STRONG_GRADIENT = 0.6  # Its variance, 0.36, exceeds the 0.18 of the other traits and the 0.10 of the personal part.
STRONG_DRIFT = 0.5  # Five times the size of all else that differs between a person's scans.

# The kinds of cohort that `continuum` simulates, with its arguments.
CONTINUA: dict[str, dict[str, Any]] = {
    "Gaussian subject effects": {"persons": ONE_SCAN_EACH},
    "Heavy-tailed (t with 3 degrees of freedom)": {"persons": ONE_SCAN_EACH, "shape": "heavy-tailed"},
    "Skewed (exponential)": {"persons": ONE_SCAN_EACH, "shape": "skewed"},
    "A strong Gaussian gradient": {"persons": ONE_SCAN_EACH, "gradient": STRONG_GRADIENT},
    "A strong skewed gradient": {"persons": ONE_SCAN_EACH, "gradient": STRONG_GRADIENT, "shape": "skewed"},
    "A strong uniform gradient": {"persons": ONE_SCAN_EACH, "gradient": STRONG_GRADIENT, "shape": "uniform"},
    "A strong uniform gradient, 200 subjects": {
        "persons": np.arange(200),
        "gradient": STRONG_GRADIENT,
        "shape": "uniform",
    },
    "Gaussian, 16 subjects": {"persons": np.arange(16)},
    "Two scans a person": {"persons": TWO_SCANS_EACH},
    "Two scans a person, heavy-tailed": {"persons": TWO_SCANS_EACH, "shape": "heavy-tailed"},
    "Two scans a person, a strong gradient between persons": {"persons": TWO_SCANS_EACH, "gradient": STRONG_GRADIENT},
    "Two scans a person, a strong gradient within persons": {"persons": TWO_SCANS_EACH, "drift": STRONG_DRIFT},
    "One to three scans a person": {"persons": ONE_TO_THREE_SCANS},
}
ADJUSTED_SITES = "Three sites, adjusted for"
LIKE_NYU = "Gaussian with NYU's covariance, 116 regions"
SUBSET_OF_NYU = "60 random subjects of NYU, who may hold groups"
KINDS = [*CONTINUA, ADJUSTED_SITES, LIKE_NYU, SUBSET_OF_NYU]
QUICK_KINDS = ["Gaussian subject effects", "Gaussian, 16 subjects", LIKE_NYU]


def null_verdict(kind: str, seed: int, nyu: Series) -> list[Record]:
    """The verdict of the test for groups on one cohort of this kind."""
    rng = np.random.default_rng(seed)
    persons = ONE_SCAN_EACH
    sites = np.arange(N_SCANS) % N_SITES
    if kind == ADJUSTED_SITES:
        series = through_scanners(continuum(seed, persons), sites, rng)
    elif kind == LIKE_NYU:
        series = like_a_site(nyu, N_SCANS, seed)
    elif kind == SUBSET_OF_NYU:
        series = [nyu[subject] for subject in rng.choice(len(nyu), N_SCANS, replace=False)]
    else:
        series = continuum(seed, **CONTINUA[kind])
        persons = CONTINUA[kind]["persons"]

    X = SlidingWindowConnectivity(n_jobs=1).fit_transform(series)
    covariates = None
    if kind == ADJUSTED_SITES:
        X = CovariateAdjuster(n_jobs=1).fit_transform(X, covariates=sites.astype(str))
        covariates = np.eye(N_SITES)[sites]
    return [{"kind": kind, "verdict": verdict_of(X, persons, covariates).verdict}]


def through_scanners(series: Series, sites: Labels, rng: np.random.Generator) -> Series:
    """Give each site an effect: its scanner mixes the regions by a random matrix near the identity."""
    n_regions = series[0].shape[1]
    scanners = np.eye(n_regions) + SCANNER_MIXING * rng.standard_normal((N_SITES, n_regions, n_regions))
    return [scan @ scanner for scan, scanner in zip(series, scanners[sites], strict=True)]


def false_reports(seed: int, repeated: bool) -> list[Record]:
    """Whether each of the other tests is significant, on clusters, labels and columns that are all independent.

    Every value is drawn for a person and copied to their scans, so a test that shuffled scans would fail here.
    """
    rng = np.random.default_rng(seed)
    persons = TWO_SCANS_EACH if repeated else ONE_SCAN_EACH
    clusters = (rng.random(N_SCANS) < SMALLER_CLUSTER_SHARE)[persons].astype(int)
    axes = rng.standard_normal((N_SCANS, 3))[persons]
    labels = rng.integers(2, size=N_SCANS)[persons]
    columns = noise_columns(persons, rng)

    associations = associate(columns, [], clusters, axes, persons, rng)
    label_agreement = agreement(clusters, labels, persons, rng)
    _, replication_p_value = rand_test(clusters, labels, persons, rng)
    p_values = {
        f"Any of {N_COLUMNS} columns of noise, corrected": min(test.p_corrected for test in associations),
        "Agreement with labels": label_agreement.p_value,
        "Replication": replication_p_value,
    }
    return [
        {"test": test, "repeated": repeated, "reported": p_value <= SIGNIFICANCE_LEVEL}
        for test, p_value in p_values.items()
    ]


def noise_columns(persons: Labels, rng: np.random.Generator) -> dict[str, pd.Series]:
    """Columns that take turns among four distributions, and among five shares of missing values from 0 to 40%."""
    distributions: tuple[Callable[[int], Any], ...] = (
        rng.standard_normal,
        rng.standard_cauchy,
        lambda size: rng.poisson(1, size),
        lambda size: rng.choice(list("abcd"), size),
    )
    columns = {}
    for index in range(N_COLUMNS):
        draw = distributions[index % len(distributions)]
        values = draw(N_SCANS)
        missing_share = 0.1 * (index % 5)
        missing = rng.random(N_SCANS) < missing_share
        columns[str(index)] = pd.Series(values[persons]).mask(missing[persons])
    return columns


def verdicts_table(kinds: list[str], n_runs: int, nyu: Series) -> str:
    # The real series are sent to the workers only for the kinds that read them.
    cases = (
        (kind, seed, nyu if kind in (LIKE_NYU, SUBSET_OF_NYU) else []) for kind, seed in product(kinds, range(n_runs))
    )
    rows = []
    for kind, runs in run_cases(null_verdict, cases).groupby("kind", sort=False):
        shares = [np.mean(runs["verdict"] == verdict) for verdict in ("distinct", "borderline", "untested")]
        rows.append([kind, *(f"{share:.1%}" for share in shares)])
    return markdown_table(["Kind", "Distinct", "Borderline", "Untested"], rows)


def false_reports_table(n_runs: int) -> str:
    runs = run_cases(false_reports, product(range(n_runs), (False, True)))
    rates = runs.groupby(["test", "repeated"])["reported"].mean().unstack()
    rows = [[test, f"{rate[False]:.1%}", f"{rate[True]:.1%}"] for test, rate in rates.iterrows()]
    return markdown_table(["Test", "One scan a person", "Two scans a person"], rows)


def ceiling_paragraph(usm: Series, n_shuffles: int) -> str:
    """The ceiling, which is a classifier given the labels, for true labels and for shuffled ones."""
    series, groups = planted(usm, strength=0.5, seed=1)
    design = Design.without_covariates(np.arange(len(series)))
    kernels, _ = compute_kernels(as_subject_tensors(tensors(series), None), design)
    rng = np.random.default_rng(0)

    def ceiling_of(labels: Labels) -> Ceiling:
        ceiling = find_ceiling(kernels, labels, None, rng)
        assert ceiling is not None
        return ceiling

    shuffled_labels = [rng.permutation(groups) for _ in range(n_shuffles)]
    true_auc = ceiling_of(groups).auc
    shuffled_ceilings = [ceiling_of(labels) for labels in shuffled_labels]
    mean_auc = np.mean([ceiling.auc for ceiling in shuffled_ceilings])
    beyond_chance = np.mean([ceiling.auc >= ceiling.chance_auc for ceiling in shuffled_ceilings])
    return (
        f"With a network planted at 0.5 in USM, the ceiling's AUC is {true_auc:.2f}. Over {n_shuffles} shuffles of "
        f"those labels it averages {mean_auc:.3f}, and is beyond the page's reach of chance in {beyond_chance:.1%}."
    )


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True)
    n_runs = QUICK_N_RUNS if options.quick else N_RUNS
    kinds = QUICK_KINDS if options.quick else KINDS
    nyu, _ = site(options.data_dir, "NYU")
    usm, _ = site(options.data_dir, "USM")
    write_page(
        options,
        "calibration",
        "Calibration",
        "## The test for groups",
        f"{n_runs} cohorts of each kind, none with groups. Unless stated they have {N_SCANS} scans of 40 regions and "
        "150 volumes, in 30 windows, so all three views compete. A strong gradient is one trait with more variance "
        "than all other traits of a person together. *Distinct* is p <= 0.05. A cohort is *untested* when strangers "
        "are taken for repeats.",
        verdicts_table(kinds, n_runs, nyu),
        "## The other tests",
        f"The share of {n_runs} runs with p <= 0.05. The columns are Gaussian, Cauchy, counts and categories, with up "
        "to 40% missing.",
        false_reports_table(n_runs),
        ceiling_paragraph(usm, n_runs),
        CREDIT,
    )


if __name__ == "__main__":
    main()
