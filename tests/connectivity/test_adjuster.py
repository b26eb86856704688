import numpy as np
import pandas as pd
import pytest
import sklearn
from helpers import mixture, same, scan
from sklearn.metrics import adjusted_rand_score, roc_auc_score
from sklearn.pipeline import make_pipeline

from hecm_neuro import (
    HECM,
    CovariateAdjuster,
    InputError,
    InputWarning,
    SlidingWindowConnectivity,
    cluster_cohort,
    load_cohort,
)
from hecm_neuro.connectivity import Adjuster
from hecm_neuro.tensor import as_subject_tensors, mode_scatters
from workflows._abide import mislabelled, planted, pooled, site


def tensors(series):
    shortest = min(map(len, series))
    return SlidingWindowConnectivity(10).fit_transform([values[:shortest] for values in series])


def clusters(X, covariates):
    return HECM(2, center=True, random_state=0).fit_predict(CovariateAdjuster().fit_transform(X, covariates=covariates))


@pytest.fixture(scope="module")
def two_sites():
    X, sites = mixture((6, 5, 4), [150, 150], means=[1, -1], correlations=[0.5, 0.2], scales=[1, 1.5])
    return X, pd.DataFrame({"site": np.array(["a", "b"])[sites]})


def test_mean_and_covariance_are_both_removed(two_sites):
    X, table = two_sites
    first, second = np.split(CovariateAdjuster().fit_transform(X, covariates=table), 2)
    assert np.abs(first.mean(axis=0) - second.mean(axis=0)).max() < 1e-9
    for mode in range(3):
        scatters = [mode_scatters(half - half.mean(axis=0), mode).mean(axis=0) for half in (first, second)]
        assert np.linalg.norm(scatters[0] - scatters[1]) < 0.08 * np.linalg.norm(scatters[0])


def test_subjects_are_adjusted_one_by_one_and_labels_are_ignored(two_sites):
    X, table = two_sites
    whole = CovariateAdjuster().fit_transform(X, covariates=table)
    fitted = CovariateAdjuster().fit(X, np.arange(300) % 2, covariates=table)
    np.testing.assert_allclose(fitted.transform(X[-1:], table[-1:]), whole[-1:], atol=1e-10)


def test_a_missing_covariate_counts_as_average(two_sites):
    X = two_sites[0]
    ages = np.where(np.arange(300) == 4, np.nan, np.arange(300.0))
    with pytest.warns(InputWarning, match="age is missing for 1 of 300"):
        adjusted = CovariateAdjuster().fit_transform(X, covariates={"age": ages})
    np.testing.assert_allclose(adjusted[4], X[4], atol=1e-10)


def test_bad_covariates_are_refused(two_sites):
    X, table = two_sites
    fitted = CovariateAdjuster().fit(X, covariates=table)
    for covariates, message in [
        ({"site": ["c"]}, "not seen site c"),
        ({"age": [1]}, "lack site"),
        (table, "a row for each"),
        (None, "needs covariates"),
    ]:
        with pytest.raises(InputError, match=message):
            fitted.transform(X[:1], covariates)
    with pytest.raises(InputError, match="too many for 300"):
        CovariateAdjuster().fit(X, covariates=[str(i) for i in range(300)])


@pytest.mark.parametrize(
    ("category", "number"),
    [
        ("self", "cluster"),
        ("scan site", 'the "child\'s" age'),
        ("Site", "site"),
        ("site", "site_a"),  # What level a of the site might be called.
        ("site", "site=a"),
        ("site", "a"),
        (1, 0),
        (("site", "first"), ("age", "mean")),  # As `groupby(...).agg(...)` labels its columns.
    ],
)
def test_a_covariates_name_does_not_matter(two_sites, category, number):
    X, table = two_sites
    ages = np.random.default_rng(0).normal(size=len(X))
    expected = CovariateAdjuster().fit_transform(X, covariates={"x": table["site"], "y": ages})
    named = pd.DataFrame({category: table["site"], number: ages})
    reordered = named.iloc[:, ::-1]

    estimator = CovariateAdjuster().fit(X, covariates=named)
    assert estimator.covariate_names_ == [str(category), str(number)]
    np.testing.assert_array_equal(estimator.transform(X, reordered), expected)

    subjects = as_subject_tensors(X, 1)
    np.testing.assert_array_equal(Adjuster.fit(subjects, named).apply(subjects, reordered).to_array(), expected)


@pytest.mark.parametrize("labels", [["age", "age"], [1, "1"]])
def test_two_covariates_of_one_name_are_refused(two_sites, labels):
    X, _ = two_sites
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(len(X), 2)), columns=labels)
    with pytest.raises(InputError, match=f"2 columns named {labels[0]}"):
        CovariateAdjuster().fit(X, covariates=table)


def test_it_works_in_a_pipeline():
    series = [scan(i, network=i % 2) for i in range(20)]
    ages = np.random.default_rng(0).random((20, 1))
    pipeline = make_pipeline(SlidingWindowConnectivity(4), CovariateAdjuster(), HECM(center=True, random_state=0))
    with sklearn.config_context(enable_metadata_routing=True):
        assert same(pipeline.fit(series, covariates=ages).predict(series, covariates=ages), np.arange(20) % 2)


@pytest.mark.parametrize("name", ["USM", "UM_1", "NYU"])
def test_real_clusters_stop_following_motion(data, name):
    series, rows = site(data / "abide", name)
    labels = clusters(tensors(series), np.log(rows["func_mean_fd"]))
    assert 0.35 <= roc_auc_score(labels, rows["func_mean_fd"]) <= 0.65


@pytest.mark.parametrize("strength", [1.0, 0.75])
def test_a_planted_network_survives(data, strength):
    usm, rows = site(data / "abide", "USM")
    series, groups = planted(usm, strength, seed=0)
    assert mislabelled(clusters(tensors(series), np.log(rows["func_mean_fd"])), groups) <= 2


def test_real_clusters_stop_following_site(data):
    usm, nyu = (site(data / "abide", name)[0] for name in ("USM", "NYU"))
    sites = ["USM"] * len(usm) + ["NYU"] * len(nyu)
    assert adjusted_rand_score(sites, clusters(tensors(usm + nyu), sites)) < 0.05


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_real_sites_without_groups_do_not_come_back_in_one_window(data):
    series, sites = pooled(data / "abide", USM=40, NYU=40, UM_1=40)
    cohort = load_cohort(series, participants=pd.DataFrame({"site": sites}))
    results = cluster_cohort(cohort, n_windows=1, global_signal_regression=True, adjust="site")
    assert (results.evidence.verdict, results.fit.start) == ("none", "axes")
    assert results.confounds[0].strength < 0.3
