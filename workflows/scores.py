"""Scores and centiles: the prediction beside its usual rival, and how often noise passes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hecm_neuro import SlidingWindowConnectivity, cluster_cohort, load_cohort
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.outcomes import Score, Training, predict_score, slope_tables
from hecm_neuro.clustering import Scans, SearchableScans
from hecm_neuro.inference import Design
from hecm_neuro.study import ScanAverages
from hecm_neuro.tensor import as_subject_tensors, serial_blas
from workflows._abide import CREDIT, Labels, Series, pooled, site, tensors
from workflows._common import Options, Record, describe_machine, markdown_table, run_cases, start_workflow, write_page
from workflows._cpm import CPM_LEVEL, cpm
from workflows._known_methods import records_table
from workflows._nulls import continuum, networks_of
from workflows._scored import OTHER_CREDITS, scored_cohort

Values = NDArray[np.float64]
N_COHORTS = 20  # Of each kind of noise, with 20 scores each. 400 measure a rate of 5% with a standard error of 1.1%.
N_SCORES = 20
CPM_PERMUTATIONS = 1000
N_SCANS = 60


def training_of(X: NDArray[np.float32], design: Design) -> Training:
    subjects = as_subject_tensors(X, 1)
    return Training(SearchableScans(Scans(subjects, subjects, design)), np.arange(len(X)))


def beside_cpm(options: Options, name: str) -> Record:
    """Both methods start from the same matrices, on one thread, and end with r and its p-value."""
    series, table = scored_cohort(options, name)
    age = table["age"].to_numpy(float)
    X = SlidingWindowConnectivity(n_windows=1).fit_transform(series)
    design = Design.without_covariates(np.arange(len(X)))
    rng = np.random.default_rng(0)
    n_permutations = 2 if options.quick else CPM_PERMUTATIONS
    with serial_blas():
        start = time.perf_counter()
        training = training_of(X, design)
        ours = predict_score(
            "age", Score(training.rows, age, design, 0), training, training.searchable.scans, 0.05, rng
        )
        our_seconds = time.perf_counter() - start

        start = time.perf_counter()
        edges = X[:, *np.triu_indices(X.shape[1], 1), 0]
        scores = [age, *(rng.permutation(age) for _ in range(n_permutations))]
        theirs = [np.corrcoef(score, cpm(edges, score.astype(np.float32)))[0, 1] for score in scores]
        their_seconds = time.perf_counter() - start
    cohort = load_cohort(series, participants=pd.DataFrame({"age": age}))
    outcomes = cluster_cohort(cohort, n_clusters=1, outcome="age", n_windows=2 if options.quick else 30).outcomes
    assert outcomes is not None
    return {
        "Cohort": name,
        "Persons": len(age),
        "Our r, by default": "{r:.2f} ({r_low:.2f} to {r_high:.2f})".format(**outcomes.iloc[0]),
        "Our r, one window": f"{ours.test.r:.2f}",
        "CPM's r": f"{theirs[0]:.2f}",
        "Our seconds": f"{our_seconds:.2f}",
        "CPM's seconds": f"{their_seconds:.1f}",
        "Ratio": f"{their_seconds / our_seconds:.0f}",
    }


@dataclass(frozen=True)
class NoiseStudy:
    """Scans, and a source of scores that say nothing of them once the design is known."""

    series: Series
    design: Design
    draw: Callable[[], Values]


def nyu_subjects(rng: np.random.Generator, data_dir: Path, n: int = N_SCANS, skewed: bool = False) -> NoiseStudy:
    nyu, _ = site(data_dir, "NYU")
    series = [nyu[row][:, ::2] for row in rng.choice(len(nyu), n, replace=False)]
    draw = rng.lognormal if skewed else rng.normal
    return NoiseStudy(series, Design.without_covariates(np.arange(n)), lambda: draw(size=n))


def following_site(rng: np.random.Generator, data_dir: Path, adjusted: bool = True) -> NoiseStudy:
    """The sites differ in the score's mean and in its spread."""
    series, sites = pooled(data_dir, USM=N_SCANS // 3, NYU=N_SCANS // 3, UM_1=N_SCANS // 3)
    design = Design(np.eye(3)[sites, : 3 * adjusted], np.arange(N_SCANS))
    return NoiseStudy([scan[:, ::2] for scan in series], design, lambda: rng.normal(3 * sites, 1 + sites / 2))


def following_number(rng: np.random.Generator, _: Path) -> NoiseStudy:
    covariate = rng.standard_normal((N_SCANS, 1))
    series = continuum(int(rng.integers(2**32)), np.arange(N_SCANS), covariates=0.4 * covariate)
    return NoiseStudy(series, Design(covariate, np.arange(N_SCANS)), lambda: rng.normal(covariate[:, 0]))


def repeated(rng: np.random.Generator, scan_counts: list[int], within: bool = False) -> NoiseStudy:
    """A score that varies within persons has each one's mean follow a strong trait."""
    persons: Labels = np.repeat(np.arange(len(scan_counts)), scan_counts)
    trait = rng.standard_normal((len(scan_counts), 1))[persons]
    series = continuum(int(rng.integers(2**32)), persons, covariates=0.4 * trait)
    design = Design(np.zeros((len(persons), 0)), persons, within)
    return NoiseStudy(series, design, lambda: rng.normal(trait[:, 0]) if within else rng.normal(size=N_SCANS)[persons])


KINDS: dict[str, Callable[[np.random.Generator, Path], NoiseStudy]] = {
    "60 of NYU": nyu_subjects,
    "60 of NYU, a log-normal score": lambda rng, data: nyu_subjects(rng, data, skewed=True),
    "12 of NYU": lambda rng, data: nyu_subjects(rng, data, n=12),
    "Three real sites that the score follows, adjusted for": following_site,
    "A covariate that the score follows, adjusted for": following_number,
    "One score over a person's two scans": lambda rng, _: repeated(rng, [2] * 30),
    "One score over a person's one to five scans": lambda rng, _: repeated(rng, [1, 1, 2, 3, 5] * 5),
    "A score that varies within 20 persons, of three scans": lambda rng, _: repeated(rng, [3] * 20, within=True),
    "A score that varies within 10 persons, of two scans": lambda rng, _: repeated(rng, [2] * 10, within=True),
    "*The three sites, not adjusted for*": lambda rng, data: following_site(rng, data, adjusted=False),
}


def score_noise(kind: str, seed: int, data_dir: Path, n_scores: int) -> list[Record]:
    rng = np.random.default_rng(seed)
    study = KINDS[kind](rng, data_dir)
    X = tensors(study.series)
    training = training_of(X, Design(study.design.covariates, study.design.persons))
    scans = training.searchable.scans
    averages = ScanAverages(scans.tensors, networks_of(X), study.design.persons)
    records = []
    for _ in range(n_scores):
        score = Score(training.rows, study.draw(), study.design, 0)
        test = predict_score("noise", score, training, scans, SIGNIFICANCE_LEVEL, rng).test
        least_p = min(table["p_corrected"].min() for table in slope_tables(score, averages, 1, rng))
        passes = {"Predicted": test.p_value <= SIGNIFICANCE_LEVEL, "Any slope": least_p <= SIGNIFICANCE_LEVEL}
        records.append({"kind": kind, **passes, "Interval above 0": test.r_low > 0})
    return records


def held_out_centiles(data_dir: Path, n_members: int, adjust: list[str], seed: int) -> list[Record]:
    """Fit to random controls of three sites, and place the other controls."""
    sites = [site(data_dir, name) for name in ("USM", "NYU", "UM_1")]
    table = pd.concat([of_site for _, of_site in sites], ignore_index=True)
    series = [scan[:176, ::2] for of_site, _ in sites for scan in of_site]
    controls = np.random.default_rng(seed).permutation(np.flatnonzero(table["label"] == "control"))
    members, others = (
        load_cohort([series[row] for row in rows], participants=table.loc[rows, ["site", "age"]], jobs=1)
        for rows in np.split(controls, [n_members])
    )
    placed = cluster_cohort(members, n_clusters=1, n_windows=1, adjust=adjust, jobs=1).predict(others)
    name = f"{n_members}, adjusted for site and age" if adjust else str(n_members)
    return [{"members": name, **row} for row in placed[["centile", "deviating_regions"]].to_dict("records")]


def centiles_table(placed: pd.DataFrame) -> str:
    rows = []
    for name, scans in placed.groupby("members", sort=False):
        shares = [*(scans["centile"] >= least for least in (5, 25, 50, 75, 95)), scans["deviating_regions"] != "none"]
        rows.append([name, *(f"{share.mean():.0%}" for share in shares)])
    return markdown_table(["Members", "From 5", "25", "50", "75", "95", "Any region named"], rows)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    kinds = list(KINDS)[3::6] if options.quick else list(KINDS)
    seeds, n_scores = (range(1), 4) if options.quick else (range(N_COHORTS), N_SCORES)
    rivals = [
        beside_cpm(options, name) for name in (["lifespan"] if options.quick else ["NYU", "children", "lifespan"])
    ]
    noise = run_cases(score_noise, ((kind, seed, options.data_dir, n_scores) for kind in kinds for seed in seeds))
    shares = noise.groupby("kind", sort=False).mean().map("{:.1%}".format)
    norms = [(60, [])] if options.quick else [(20, []), (60, []), (60, ["site", "age"])]
    placed = run_cases(held_out_centiles, ((options.data_dir, *norm, seed) for norm in norms for seed in seeds))
    write_page(
        options,
        "scores",
        "Scores and centiles",
        "## Age, beside connectome-based predictive modelling",
        "Both hold out one person at a time. CPM (Shen et al. 2017, Nature Protocols 12:506) selects edges at p < "
        f"{CPM_LEVEL}, and fits the sums of the positive and of the negative ones. Here it does all folds at once, "
        "which is many times faster than the protocol's loop. The times run from one matrix a person to the p-value, "
        f"with {CPM_PERMUTATIONS:,} permutations for CPM and our 1,999 sign flips, on one thread of "
        f"{describe_machine()}.",
        records_table(pd.DataFrame(rivals)),
        "## Scores of noise",
        f"The share of {len(seeds) * n_scores} scores with p <= 0.05, in 30 windows. Real scans have every second "
        "region.",
        markdown_table(["Kind", *shares.columns], shares.itertuples()),
        "## Centiles of newcomers",
        f"Random controls of USM, NYU and UM_1 are the members, in {len(seeds)} draws, and `predict` places the other "
        "controls. Uniform centiles would give 95%, 75%, 50%, 25% and 5%.",
        centiles_table(placed),
        f"{CREDIT} {OTHER_CREDITS}",
    )


if __name__ == "__main__":
    main()
