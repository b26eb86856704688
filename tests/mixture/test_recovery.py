"""What the default fit finds."""

import numpy as np
import pytest
from helpers import mixture, same
from sklearn.base import clone

from hecm_neuro import HECM, recovery_metrics, simulate_mixture
from hecm_neuro.mixture.start._coordinates import Coordinates
from hecm_neuro.mixture.start._separation import all_pairs_separated
from workflows._abide import mislabelled, planted, pooled, site, tensors

CASES = {
    "covariance only": {"shape": (8, 7, 6), "sizes": [60, 60], "correlations": [0, 0.3]},
    "scale only": {"shape": (8, 7, 6), "sizes": [60, 60], "scales": [1, 1.5]},
    "9 to 1 in mean": {"shape": (8, 7, 6), "sizes": [90, 10], "means": [1.5, -1]},
    "9 to 1 in covariance": {"shape": (8, 7, 6), "sizes": [90, 10], "correlations": [0, 0.5]},
    "order 2": {"shape": (12, 10), "sizes": [50, 50], "means": [2.5, -2.5]},
    "order 4": {"shape": (6, 5, 4, 4), "sizes": [50, 50], "means": [1, -1]},
    "means far apart": {"shape": (6, 5, 4), "sizes": [30, 30], "means": [1e3, -1e3]},
    "means in a row": {"shape": (6, 5, 4), "sizes": [30] * 4, "means": [0, 4, 8, 12], "correlations": [0] * 4},
    "one far, two near": {"shape": (8, 7, 6), "sizes": [40] * 3, "means": [50, 0, 0], "correlations": [0.3, 0.5, -0.3]},
    "mean and covariance": {
        "shape": (8, 7, 6),
        "sizes": [50] * 4,
        "means": [2, 2, -2, -2],
        "correlations": [0.5, -0.3] * 2,
    },
    "more than the start's sample": {"shape": (8, 7, 6), "sizes": [300, 300], "correlations": [0, 0.3]},
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("case", CASES)
def test_clusters_are_recovered(case, seed):
    X, truth = mixture(**CASES[case], seed=seed)
    assert same(HECM(truth.max() + 1, random_state=seed).fit_predict(X), truth)


@pytest.mark.parametrize("correlation", [0.3, 0.6])
@pytest.mark.parametrize("signal", [0.8, 0.85])
def test_the_papers_simulation(correlation, signal):
    truths = [simulate_mixture(signal=signal, correlation=correlation, random_state=seed) for seed in range(6)]
    scores = [recovery_metrics(truth, HECM(4, rank=4, random_state=0).fit(truth.tensors)) for truth in truths]
    ce, cme, covme, tpr, fpr = np.mean([list(score.values()) for score in scores], axis=0)
    assert ce <= 0.005
    assert cme <= 0.15
    assert covme <= 0.10
    assert tpr >= 0.99
    assert fpr <= 0.02


def test_tuning_finds_the_rank_and_the_number_of_clusters():
    model = HECM("auto", random_state=0).fit(simulate_mixture(random_state=0).tensors)
    assert (model.n_clusters_, model.rank_) == (4, 4)
    assert model.selection_["n_clusters"]["values"][0] == 1
    for curve in model.selection_.values():
        assert curve["scores"][curve["values"].index(curve["chosen"])] == 0
        assert not curve["at_edge"]


def test_a_choice_at_the_edge_of_its_grid_is_flagged():
    model = HECM("auto", max_clusters=2, random_state=0).fit(simulate_mixture(random_state=0).tensors)
    assert model.selection_["n_clusters"]["at_edge"]


def test_auto_finds_one_cluster_where_subjects_only_vary_in_scale():
    X, _ = mixture((8, 7, 6), [120])
    X *= np.random.default_rng(0).lognormal(0, 0.3, (120, 1, 1, 1))
    model = HECM("auto", random_state=0).fit(X)
    assert model.n_clusters_ == 1
    assert min(model.selection_["n_clusters"]["scores"]) < 0  # BIC alone wants more.


@pytest.mark.parametrize("n_clusters", [2, 4])
def test_slices_of_one_cloud_are_not_separated(n_clusters):
    rng = np.random.default_rng(0)
    cloud = Coordinates("covariance", rng.normal(size=(400, 3)) * [5, 1, 1])
    assert not all_pairs_separated([cloud], cloud.best_partitions(n_clusters, 5, rng)[0], rng)


@pytest.mark.parametrize("n_points", [40, 400])  # Only the smaller number is compared with simulated clouds.
def test_two_clouds_with_a_gap_are_separated(n_points):
    rng = np.random.default_rng(0)
    sides = np.arange(n_points) % 2
    clouds = Coordinates("covariance", rng.normal(size=(n_points, 3)) + np.outer(sides, [8, 0, 0]))
    assert all_pairs_separated([clouds], sides, rng)


def test_the_refit_removes_the_lassos_bias():
    truth = simulate_mixture(random_state=1)
    refitted = recovery_metrics(truth, HECM(4, refit=True, random_state=0).fit(truth.tensors))
    shrunk = recovery_metrics(truth, HECM(4, refit=False, random_state=0).fit(truth.tensors))
    assert refitted["CME"] < shrunk["CME"]
    assert refitted["COVME"] < shrunk["COVME"]


def test_sample_splitting_estimates_from_one_share():
    truth = simulate_mixture(1600, random_state=0)
    split = HECM(4, rank=4, n_splits=4, random_state=0).fit(truth.tensors)
    whole = HECM(4, rank=4, random_state=0).fit(truth.tensors)
    assert split.n_iter_ == 4
    assert recovery_metrics(truth, split)["CE"] < 0.005
    assert 1.5 < recovery_metrics(truth, split)["CME"] / recovery_metrics(truth, whole)["CME"] < 2.7


@pytest.mark.parametrize(
    ("dtype", "factor"), [("f4", 1e-41), ("f4", 1e-3), ("f4", 1e37), ("f8", 1e-310), ("f8", 7.0), ("f8", 1e306)]
)
def test_units_and_order_do_not_matter(dtype, factor):
    X, truth = mixture((6, 5, 4), [40, 30], means=[2, -2])
    order = np.random.default_rng(0).permutation(70)
    scaled = (X[order] * factor).astype(dtype)
    model = HECM(2, mean_penalty=0.05, precision_penalty=0.001, random_state=0).fit(scaled)
    np.testing.assert_array_equal(model.labels_, truth[order])
    np.testing.assert_array_equal(model.predict(scaled), truth[order])
    # The density of each entry is divided by the factor. Subnormal float32 keeps only some four digits of the data.
    in_own_units = clone(model).fit(X).log_likelihood_
    assert model.log_likelihood_ + X.size * np.log(factor) == pytest.approx(in_own_units, abs=0.05)


@pytest.mark.parametrize("pair", [("USM", "NYU"), ("NYU", "UM_1")])
def test_real_sites_are_told_apart(data, pair):
    series, groups = pooled(data / "abide", **dict.fromkeys(pair, 30))
    assert mislabelled(HECM(n_clusters=2, center=True, random_state=0).fit_predict(tensors(series)), groups) <= 4


def test_a_network_planted_in_real_series_is_found(data):
    series, groups = planted(site(data / "abide", "USM")[0], 1.0, seed=0)
    assert mislabelled(HECM(n_clusters=2, center=True, random_state=0).fit_predict(tensors(series)), groups) <= 2


def test_real_subjects_beyond_the_starts_sample_are_placed_well(data, monkeypatch):
    monkeypatch.setattr("hecm_neuro.mixture.start._likelihood.MAX_WHITENING_SUBJECTS", 50)
    series, groups = planted(site(data / "abide", "NYU")[0][:120], 1.0, seed=0)
    assert mislabelled(HECM(n_clusters=2, center=True, random_state=0).fit_predict(tensors(series)), groups) <= 2
