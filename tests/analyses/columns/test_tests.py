"""The tests of every column."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    scan,
)
from scipy.stats import chi2_contingency, contingency, kruskal, spearmanr
from sklearn.metrics import roc_auc_score

from hecm_neuro import (
    InputWarning,
    cluster_cohort,
    load_cohort,
)
from hecm_neuro.analyses.columns._covariates import describe_association
from hecm_neuro.analyses.columns._tests import associate, association_table


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def table_of(*arguments, **options):
    return association_table(associate(*arguments, **options))


def test_effects_are_the_usual_ones(rng):
    clusters, axes = np.arange(60) % 3, rng.normal(size=(60, 3))
    columns = {
        "number": pd.Series(axes[:, 1] + rng.normal(size=60)),
        "category": pd.Series(rng.choice(list("abcd"), 60)),
        "same": pd.Series([1] * 60),
    }
    found = table_of(columns, [], clusters, axes, np.arange(60), rng).set_index(["column", "target"])
    assert len(found) == 8
    assert found["effect"]["number", "axis_2"] == pytest.approx(abs(spearmanr(axes[:, 1], columns["number"])[0]))
    chi_square = chi2_contingency(pd.crosstab(clusters, columns["category"]))[0]
    assert found["effect"]["category", "cluster"] == pytest.approx(np.sqrt(chi_square / 60 / 2))
    assert (found["p_corrected"] >= found["p_value"]).all()


@pytest.mark.parametrize("scans_each", [1, 3])
def test_noise_is_seldom_reported_and_a_tied_column_is(scans_each, rng):
    persons, reported = np.arange(60) // scans_each, 0
    clusters, axes = persons % 2, rng.normal(size=(60, 3))[persons]
    for _ in range(100):
        columns = {str(j): pd.Series(rng.normal(size=60)[persons]) for j in range(40)}
        reported += table_of(columns, [], clusters, axes, persons, rng, n_permutations=199)["p_corrected"].min() <= 0.05
    assert reported <= 9
    columns["tied"] = pd.Series(3 * clusters + rng.normal(size=60)[persons]).mask(persons % 7 == 0)
    first = table_of(columns, [], clusters, axes, persons, rng).iloc[0]
    assert (first["column"], first["target"], first["p_corrected"] <= 0.05) == ("tied", "cluster", True)


def test_outcomes_are_a_family_of_their_own(rng):
    clusters, axes = np.arange(60) % 2, rng.normal(size=(60, 3))
    columns = {"weak": pd.Series(0.7 * clusters + rng.normal(size=60))} | {
        str(j): pd.Series(rng.normal(size=60)) for j in range(40)
    }
    among, alone = (
        table_of(columns, named, clusters, axes, np.arange(60), rng)
        .query("column == 'weak' and target == 'cluster'")
        .iloc[0]
        for named in ([], ["weak"])
    )
    assert (among["family"], alone["family"]) == ("table", "outcome")
    assert alone["p_corrected"] <= 4.5 * alone["p_value"] + 0.005
    assert alone["p_corrected"] < among["p_corrected"]


def described(values, clusters):
    (test,) = associate({"x": values}, [], clusters, np.zeros((60, 0)), np.arange(60), np.random.default_rng(0))
    return describe_association("x", values, clusters, test)


def test_effect_sizes_equal_the_libraries():
    rng = np.random.default_rng(0)
    clusters = np.arange(60) % 2
    values = pd.Series((rng.normal(size=60) - 1.5 * clusters).round(1))
    of_numbers = described(values, clusters)
    assert of_numbers.auc == pytest.approx(1 - roc_auc_score(clusters, values))
    assert of_numbers.strength**2 == pytest.approx(kruskal(values[::2], values[1::2]).statistic / 59)
    assert of_numbers.strong
    categories = pd.Series(rng.choice(list("abc"), 60))
    of_categories = described(categories, clusters)
    assert of_categories.strength == pytest.approx(contingency.association(pd.crosstab(categories, clusters)))
    assert not of_categories.strong
    assert described(values.where(clusters == 0), clusters) is None


def test_a_column_has_one_p_value_wherever_it_is_shown(small):
    against_clusters = small.associations.query("target == 'cluster'").set_index("column")
    age = small.confounds[0]
    assert [association.name for association in small.confounds] == ["age", "mean_connectivity", "scan_noise"]
    for column, association in (("age", age), ("group", small.agreement.association)):
        expected = against_clusters.loc[column, ["n", "effect", "p_value"]].tolist()
        assert [association.n, association.strength, association.p_value] == pytest.approx(expected, rel=1e-5)


def test_covariates_that_the_table_does_not_test_as_they_are():
    """The label is a number that one cluster has the middle value of, and every site is too small for the table."""
    table = pd.DataFrame({"age": [8, 12, 16, 12] * 5, "site": [f"site {i % 2} {i // 4}" for i in range(20)]})
    cohort = load_cohort([scan(i, network=i % 2) for i in range(20)], participants=table, label="age")
    with pytest.warns(InputWarning, match="spans 10 sites") as caught:
        results = cluster_cohort(cohort, n_windows=1)
    assert caught[0].filename == __file__
    confounds = {association.name: association for association in results.confounds}
    assert (confounds["age"].strength, confounds["age"].auc) == (0, 0.5)
    for association in (results.agreement.association, confounds["site"]):
        assert (association.strength, association.strong) == (1, True)
