"""Groups in a cohort that is larger than the search's sample. The sample is made small here, to save time."""

import numpy as np
import pandas as pd
import pytest
from helpers import page_text, same

from hecm_neuro import HECM, cluster_cohort, load_cohort, load_results
from hecm_neuro.search._valley import Valley, deepest_valley, valley_p_value
from workflows._biobank import Biobank


@pytest.fixture(autouse=True)
def small_sample(monkeypatch):
    monkeypatch.setattr("hecm_neuro.search._kernels._MAX_SEARCHED", 150)


def fit(X, n_clusters=2):
    return HECM(n_clusters, center=True, random_state=0).fit(X)


def mislabelled(labels, groups):
    return min(np.sum(labels != groups), np.sum(labels == groups))


def test_a_valley_counts_the_points_in_its_windows():
    valley = Valley(np.array([0.0, 2.0]), np.array([0.0, 2.0, 5.0]), depth=0)
    heights = np.array([-1, 0, 0.1, 0.4, 0.6, 1.2, 2.6, 2.7, 3])
    assert valley.counts(np.column_stack([np.ones(9), heights])) == (1, 2)
    assert valley_p_value([(0, 3), (0, 2)]) == pytest.approx((1 / 1.8) ** 5)


def test_a_rare_group_is_found_off_every_axis():
    rng = np.random.default_rng(0)
    is_rare = np.arange(3000) < 60
    points = (rng.normal(size=(3000, 8)) + np.outer(is_rare, np.full(8, 7 / 8**0.5))) * np.arange(1, 9)
    assert mislabelled(deepest_valley(points).sides(points), is_rare) <= 3


@pytest.mark.parametrize("kind", [{"shape": "skewed"}, {"shape": "flat"}, {"outlier_share": 0.03}])
def test_a_continuum_is_one_cluster(kind):
    model = fit(Biobank(1500, 12, **kind).tensors(), "auto")
    assert model.evidence_.n_confirming > 1000
    assert (model.evidence_.verdict != "distinct", model.n_clusters_) == (True, 1)


def test_the_groups_depend_on_no_order_and_newcomers_join_them():
    cohort = Biobank(1800, 16, share=0.05, separation=9)
    X, newcomers = np.split(cohort.tensors(), [1500])
    model = fit(X, "auto")
    assert (model.evidence_.verdict, model.n_clusters_) == ("distinct", 2)
    assert mislabelled(model.labels_, cohort.groups[:1500]) <= 3
    assert mislabelled(model.predict(newcomers), cohort.groups[1500:]) <= 1
    np.testing.assert_array_equal(model.predict(X), model.labels_)
    backwards = fit(X[::-1], "auto")
    assert same(backwards.labels_[::-1], model.labels_)
    assert backwards.evidence_.verdict == "distinct"


def test_a_sample_of_each_cluster_gives_nearly_the_same_precisions(monkeypatch):
    X = Biobank(1500, 12, share=0.3, separation=8).tensors()
    whole = fit(X)
    monkeypatch.setattr("hecm_neuro.mixture._symmetric_steps._SCATTERED_ENTRIES", 0)
    sampled = fit(X)
    np.testing.assert_array_equal(sampled.weights_, whole.weights_)
    for (of_whole, *_), (of_sample, *_) in zip(whole.precisions_, sampled.precisions_, strict=True):
        assert 0 < np.linalg.norm(of_sample - of_whole) < 0.2 * np.linalg.norm(of_whole)


def test_the_page_states_the_smallest_group_and_a_score_is_predicted_in_everyone(tmp_path):
    cohort = Biobank(1300, 12, share=0.1, separation=9, n_sites=2)
    table = pd.DataFrame({"score": cohort.traits[:, 0], "site": [f"site{site}" for site in cohort.sites]})
    scans = load_cohort(np.concatenate(list(cohort.matrices())), participants=table)
    cluster_cohort(scans, outcome="score", adjust="site").save(tmp_path / "out")
    results = load_results(tmp_path / "out")
    assert mislabelled(results.assignments["cluster"], cohort.groups) <= 5
    assert (results.outcomes["n"].item(), results.outcomes["r"].item() > 0.8) == (1300, True)
    assert "The smallest group that is sought has 30 persons." in page_text(tmp_path / "out")


def test_groups_that_go_with_a_covariate_are_still_found():
    cohort = Biobank(1300, 12, seed=2, share=0.5, separation=8)
    table = pd.DataFrame({"age": 60 + 5 * (1.5 * cohort.groups + np.random.default_rng(0).normal(size=1300))})
    results = cluster_cohort(load_cohort(np.concatenate(list(cohort.matrices())), participants=table), adjust="age")
    assert results.evidence.verdict == "distinct"
    assert mislabelled(results.assignments["cluster"], cohort.groups) <= 13
    assert np.corrcoef(results.assignments["axis_1"], table["age"])[0, 1] == pytest.approx(0, abs=1e-4)


def test_a_few_dozen_persons_who_lie_far_away_are_distinct():
    cohorts = [Biobank(1300, 16, seed, share=0.03, separation=10) for seed in range(3)]
    assert [fit(cohort.tensors()).evidence_.verdict for cohort in cohorts] == ["distinct"] * 3


def test_a_limit_of_one_cluster_leaves_nothing_to_confirm():
    model = HECM("auto", max_clusters=1, center=True, random_state=0).fit(Biobank(1500, 12).tensors())
    assert (model.n_clusters_, model.evidence_.n_confirming) == (1, 0)
