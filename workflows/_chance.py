"""How often the tests against the participants table, and the ceiling, report something where there is nothing."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.columns import associate
from hecm_neuro.analyses.labels import Ceiling, agreement, find_ceiling
from hecm_neuro.analyses.replication import rand_test
from hecm_neuro.inference import N_PERMUTATIONS, Design
from hecm_neuro.search import ViewKernels, compute_kernels
from hecm_neuro.tensor import as_subject_tensors, serial_blas
from workflows._abide import Labels, Series, planted, tensors
from workflows._common import Record, markdown_table, run_cases
from workflows._nulls import continuum

_N_COLUMNS = 40  # As a wide participants table has, so that the correction has much to correct.
_N_AXES = 3  # As a run has.
_SMALLER_CLUSTER_SHARE = 0.3  # Real clusters are seldom equal.
# Where the number of scans follows the label, this many persons have one scan and the first label. They are the
# minority, since a small group with the noisier means is what misleads a permutation test most.
_N_SCANNED_ONCE = 9
_N_SCANNED_THRICE = 17  # The others, who bring the scans to 60.

_FOLLOWS_LABEL = "One or three, by label"
# Each person's number of scans. Every design has about 60 scans, as one site of ABIDE does.
SCAN_COUNTS: dict[str, Callable[[np.random.Generator], Any]] = {
    "One scan each": lambda rng: np.full(60, 1),
    "Two": lambda rng: np.full(30, 2),
    "Three": lambda rng: np.full(20, 3),
    "One to three at random": lambda rng: rng.integers(1, 4, 30),
    _FOLLOWS_LABEL: lambda rng: np.repeat([1, 3], [_N_SCANNED_ONCE, _N_SCANNED_THRICE]),
}
LEVELS = ("persons", "scans")  # What a variable is drawn for.


def _draw_persons(design: str, rng: np.random.Generator) -> Labels:
    scan_counts = SCAN_COUNTS[design](rng)
    return np.repeat(np.arange(len(scan_counts)), scan_counts)


def _units(persons: Labels, level: str) -> Labels:
    """(n_scans,): equal for the scans that share a draw."""
    return persons if level == "persons" else np.arange(len(persons))


def _noise_labels(design: str, persons: Labels, level: str, rng: np.random.Generator) -> Labels:
    """Two labels that have nothing to do with the scans, though they may with their number."""
    units = _units(persons, level)
    labels = rng.permutation(units.max() + 1)[units] % 2
    if design != _FOLLOWS_LABEL:
        return labels
    is_scanned_thrice = (persons >= _N_SCANNED_ONCE).astype(np.int64)
    return is_scanned_thrice if level == "persons" else is_scanned_thrice * labels


def noise_columns(units: Labels, rng: np.random.Generator) -> dict[str, pd.Series]:
    """Columns that take turns among four distributions, and among five shares of missing values from 0 to 40%."""
    distributions: tuple[Callable[[int], Any], ...] = (
        rng.standard_normal,
        rng.standard_cauchy,
        lambda size: rng.poisson(1, size),
        lambda size: rng.choice(list("abcd"), size),
    )
    n_units = int(units.max()) + 1
    columns = {}
    for index in range(_N_COLUMNS):
        values = distributions[index % len(distributions)](n_units)
        is_missing = rng.random(n_units) < 0.1 * (index % 5)
        columns[str(index)] = pd.Series(values[units]).mask(is_missing[units])
    return columns


def false_reports(design: str, seed: int, n_permutations: int = N_PERMUTATIONS) -> list[Record]:
    """Whether each permutation test is significant, where the table is independent of the clusters and the axes."""
    rng = np.random.default_rng(seed)
    persons = _draw_persons(design, rng)
    records = []
    for table_level, cluster_level in product(LEVELS, LEVELS):
        cluster_units = _units(persons, cluster_level)
        clusters = (rng.random(len(persons)) < _SMALLER_CLUSTER_SHARE)[cluster_units].astype(int)
        axes = rng.standard_normal((len(persons), _N_AXES))[cluster_units]
        labels = _noise_labels(design, persons, table_level, rng)
        columns = {**noise_columns(_units(persons, table_level), rng), "label": pd.Series(labels)}

        tests = associate(columns, ["label"], clusters, axes, persons, rng, n_permutations)
        of_label = [test.p_corrected for test in tests if test.family == "outcome"]
        of_noise = [test.p_corrected for test in tests if test.family == "table"]
        p_values = {
            "Agreement with labels": agreement(clusters, labels, persons, rng, n_permutations).p_value,
            "Replication": rand_test(clusters, labels, persons, rng, n_permutations)[1].p_value,
            "The label as an outcome, corrected": min(of_label),
            f"Any of {_N_COLUMNS} columns of noise, corrected": min(of_noise),
        }
        records += [
            _record(test, table_level, cluster_level, design, reported=p_value <= SIGNIFICANCE_LEVEL)
            for test, p_value in p_values.items()
        ]
    return records


def false_ceilings(design: str, seed: int) -> list[Record]:
    """Whether the ceiling is beyond its reach of chance, for labels of noise in a simulated cohort."""
    rng = np.random.default_rng(seed)
    persons = _draw_persons(design, rng)
    kernels = _kernels(continuum(seed, persons), persons)
    records = []
    for level in LEVELS:
        ceiling = _ceiling(kernels, _noise_labels(design, persons, level, rng), rng)
        records.append(_record("The ceiling", level, "-", design, reported=ceiling.auc >= ceiling.chance_auc))
    return records


def _record(test: str, table_level: str, cluster_level: str, design: str, reported: bool) -> Record:
    return {"test": test, "table": table_level, "clusters": cluster_level, "design": design, "reported": reported}


def _kernels(series: Series, persons: Labels) -> ViewKernels:
    with serial_blas():
        kernels, _ = compute_kernels(as_subject_tensors(tensors(series), 1), Design.without_covariates(persons))
    return kernels


def _ceiling(kernels: ViewKernels, labels: Labels, rng: np.random.Generator) -> Ceiling:
    ceiling = find_ceiling(kernels, labels, None, rng)
    assert ceiling is not None
    return ceiling


def rates_table(runs: pd.DataFrame) -> str:
    """The share of the records that are reports, with a row for each test and levels, and a column for each design."""
    rates = runs.groupby(["test", "table", "clusters", "design"])["reported"].mean().unstack()
    rows = [
        [f"{test}: {table}" + ("" if clusters == "-" else f", {clusters}"), *(f"{rate[d]:.1%}" for d in SCAN_COUNTS)]
        for (test, table, clusters), rate in zip(rates.index, rates.to_dict("records"), strict=True)
    ]
    return markdown_table(["Test", *SCAN_COUNTS], rows)


def _ceiling_on_real_scans(usm: Series, n_shuffles: int) -> str:
    series, groups = planted(usm, strength=0.5, seed=1)
    kernels = _kernels(series, np.arange(len(series)))
    rng = np.random.default_rng(0)
    true_auc = _ceiling(kernels, groups, rng).auc
    shuffled = [_ceiling(kernels, rng.permutation(groups), rng) for _ in range(n_shuffles)]
    mean_auc = np.mean([ceiling.auc for ceiling in shuffled])
    beyond_chance = np.mean([ceiling.auc >= ceiling.chance_auc for ceiling in shuffled])
    return (
        f"With a network planted at 0.5 in USM, the ceiling's AUC is {true_auc:.2f}. Over {n_shuffles} shuffles of "
        f"those labels it averages {mean_auc:.3f}, and is beyond the page's reach of chance in {beyond_chance:.1%}."
    )


def chance_paragraphs(n_runs: int, usm: Series) -> list[str]:
    """The text and the table of the calibration's section on these tests. `usm` holds that site's series."""
    cases = list(product(SCAN_COUNTS, range(n_runs)))
    runs = pd.concat([run_cases(false_reports, cases), run_cases(false_ceilings, cases)])
    standard_error = np.sqrt(SIGNIFICANCE_LEVEL * (1 - SIGNIFICANCE_LEVEL) / n_runs)
    return [
        f"The share of {n_runs} runs with p <= 0.05, or with a ceiling beyond the page's reach of chance. A true rate "
        f"of 5% is measured with a standard error of {standard_error:.1%}. The table's columns give the scans a person "
        "has, of about 60 in all. After a test's name stands whether the labels and the columns of noise were drawn "
        "for persons or for scans, and then the same for the clusters and the axes. The columns of noise are Gaussian, "
        f"Cauchy, counts and categories, with up to 40% missing. One cluster holds about {_SMALLER_CLUSTER_SHARE:.0%}.",
        rates_table(runs),
        _ceiling_on_real_scans(usm, n_runs),
    ]
