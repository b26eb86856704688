"""How often each test reports something where there is nothing."""

from itertools import product
from typing import Any, cast

import numpy as np
import pandas as pd

from hecm_neuro import CovariateAdjuster, SlidingWindowConnectivity
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.evaluation import Ceiling, agreement, associate, find_ceiling, rand_test
from hecm_neuro.search import Design, take_survey
from hecm_neuro.tensor import as_subject_tensors
from workflows._abide import CREDIT, Series, planted, site, tensors
from workflows._common import options, replicate, table, write
from workflows._nulls import continuum, like_a_site, verdict_of

SINGLE, PAIRS, UNEVEN = np.arange(60), np.arange(60) // 2, np.repeat(np.arange(36), [1, 2, 2] * 11 + [1, 1, 3])
KINDS: dict[str, dict[str, Any]] = {
    "Gaussian subject effects": {"persons": SINGLE},
    "Heavy-tailed (t with 3 degrees of freedom)": {"persons": SINGLE, "shape": "heavy-tailed"},
    "Skewed (exponential)": {"persons": SINGLE, "shape": "skewed"},
    "A strong Gaussian gradient": {"persons": SINGLE, "gradient": 0.6},
    "A strong skewed gradient": {"persons": SINGLE, "gradient": 0.6, "shape": "skewed"},
    "A strong uniform gradient": {"persons": SINGLE, "gradient": 0.6, "shape": "uniform"},
    "A strong uniform gradient, 200 subjects": {"persons": np.arange(200), "gradient": 0.6, "shape": "uniform"},
    "Gaussian, 16 subjects": {"persons": np.arange(16)},
    "Two scans a person": {"persons": PAIRS},
    "Two scans a person, heavy-tailed": {"persons": PAIRS, "shape": "heavy-tailed"},
    "Two scans a person, a strong gradient between persons": {"persons": PAIRS, "gradient": 0.6},
    "Two scans a person, a strong gradient within persons": {"persons": PAIRS, "drift": 0.5},
    "One to three scans a person": {"persons": UNEVEN},
}
REAL, SUBSETS, ADJUSTED = (
    "Gaussian with NYU's covariance, 116 regions",
    "60 random subjects of NYU, who may hold groups",
    "Three sites, adjusted for",
)


def _groups(kind: str, seed: int, real: Series) -> list[dict[str, Any]]:
    rng, persons, covariates = np.random.default_rng(seed), KINDS.get(kind, {}).get("persons", SINGLE), None
    if kind in KINDS or kind == ADJUSTED:
        series = continuum(seed, **KINDS.get(kind, {"persons": SINGLE}))
    else:
        series = (
            like_a_site(real, 60, seed) if kind == REAL else [real[i] for i in rng.choice(len(real), 60, replace=False)]
        )
    if kind == ADJUSTED:
        scanners = np.eye(series[0].shape[1]) + 0.06 * rng.standard_normal((3, *[series[0].shape[1]] * 2))
        series, covariates = [scan @ scanners[i % 3] for i, scan in enumerate(series)], np.eye(3)[SINGLE % 3]
    X = SlidingWindowConnectivity(n_jobs=1).fit_transform(series)
    X = X if covariates is None else CovariateAdjuster(n_jobs=1).fit_transform(X, covariates=(SINGLE % 3).astype(str))
    return [{"kind": kind, "verdict": verdict_of(X, persons, covariates).verdict}]


def _tables(seed: int, repeated: bool) -> list[dict[str, Any]]:
    """Noise columns of several kinds and shuffled labels, against clusters that persons share."""
    rng, persons = np.random.default_rng(seed), PAIRS if repeated else SINGLE

    def each(values: Any) -> Any:
        return values[persons]

    clusters, axes, labels = (
        each(rng.random(60) < 0.3) * 1,
        each(rng.standard_normal((60, 3))),
        each(rng.integers(2, size=60)),
    )
    draws = (
        rng.standard_normal,
        rng.standard_cauchy,
        lambda n: rng.poisson(1, n),
        lambda n: rng.choice(list("abcd"), n),
    )
    columns = {str(j): pd.Series(each(draws[j % 4](60))).mask(each(rng.random(60) < 0.1 * (j % 5))) for j in range(40)}
    found = associate(columns, [], clusters, axes, persons, rng)
    tests = {
        "Any of 40 columns of noise, corrected": found["p_corrected"].min(),
        "Agreement with labels": agreement(clusters, labels, rng, persons).p_value,
        "Replication": rand_test(clusters, labels, persons, rng)[1],
    }
    return [{"test": name, "repeated": repeated, "reported": p <= SIGNIFICANCE_LEVEL} for name, p in tests.items()]


def _ceilings(series: Series, count: int) -> str:
    own, groups = planted(series, 0.5, 1)
    survey, rng = (
        take_survey(as_subject_tensors(tensors(own), None), Design(np.zeros((len(own), 0)), np.arange(len(own))))[0],
        np.random.default_rng(0),
    )
    true, *shuffled = (
        cast(Ceiling, find_ceiling(survey, labels, None, rng))
        for labels in [groups, *(rng.permutation(groups) for _ in range(count))]
    )
    return (
        f"With a network planted at 0.5 in USM, the ceiling's AUC is {true.auc:.2f}. Over {count} shuffles of those "
        "labels it averages "
        f"{np.mean([each.auc for each in shuffled]):.3f}, and is beyond the page's reach of chance in "
        f"{np.mean([each.auc >= each.chance_auc for each in shuffled]):.1%}."
    )


def main() -> None:
    given = options(__doc__, data=True)
    count, real = 2 if given.quick else 200, site(given.data_dir, "NYU")[0]
    kinds = [*KINDS, ADJUSTED, REAL, SUBSETS][:: 7 if given.quick else 1]
    found = replicate(
        _groups, ((kind, seed, real if kind in (REAL, SUBSETS) else []) for kind in kinds for seed in range(count))
    )
    shares = [
        [
            kind,
            *(
                f"{np.mean(found['verdict'][found['kind'] == kind] == own):.1%}"
                for own in ("distinct", "borderline", "untested")
            ),
        ]
        for kind in kinds
    ]
    others = (
        replicate(_tables, product(range(count), (False, True)))
        .groupby(["test", "repeated"])["reported"]
        .mean()
        .unstack()
    )
    write(
        given,
        "calibration",
        "Calibration",
        "## The test for groups",
        f"{count} cohorts of each kind, none with groups. Unless stated they have 60 scans of 40 regions and 150 "
        "volumes, in 30 windows, so all three views compete. "
        "A strong gradient is one trait with more variance than all other traits of a person together. *Distinct* is p "
        "<= 0.05. A cohort is *untested* when strangers are taken for repeats.",
        table(["Kind", "Distinct", "Borderline", "Untested"], shares),
        "## The other tests",
        f"The share of {count} runs with p <= 0.05. The columns are Gaussian, Cauchy, counts and categories, with up "
        "to 40% missing.",
        table(
            ["Test", "One scan a person", "Two scans a person"],
            [[name, *(f"{own:.1%}" for own in row)] for name, row in others.iterrows()],
        ),
        _ceilings(site(given.data_dir, "USM")[0], count),
        CREDIT,
    )


if __name__ == "__main__":
    main()
