"""The ceiling, and the tests of every column."""

import numpy as np
import pandas as pd
import pytest
from helpers import scan
from scipy.stats import chi2_contingency, spearmanr
from searching import kernels_of, simulated_sites, strangers

from hecm_neuro.analyses.columns._tests import associate, association_table
from hecm_neuro.analyses.labels._agreement import agreement
from hecm_neuro.analyses.labels._ceiling import find_ceiling
from workflows._abide import planted, pooled


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def table_of(*arguments, **options):
    return association_table(associate(*arguments, **options))


@pytest.mark.parametrize("source", ["simulated", "usm"])
def test_the_ceiling_sees_a_planted_network_and_not_shuffled_labels(source, request, rng):
    series, groups = planted(strangers(60) if source == "simulated" else request.getfixturevalue(source), 0.5, 1)
    kernels = kernels_of(series)
    assert find_ceiling(kernels, groups, None, rng).auc >= 0.95
    assert np.mean([find_ceiling(kernels, rng.permutation(groups), None, rng).auc for _ in range(60)]) == pytest.approx(
        0.5, abs=0.05
    )


@pytest.mark.parametrize("source", ["simulated", "data"])
def test_the_ceiling_holds_sites_out(source, request, rng):
    if source == "simulated":
        series, sites = simulated_sites(20, 20, 20)
    else:
        series, sites = pooled(request.getfixturevalue(source) / "abide", USM=20, NYU=20, UM_1=20)
    series, groups = planted(series, 0.75, 1)
    kernels = kernels_of(series, covariates=np.eye(3)[sites])
    found = find_ceiling(kernels, groups, sites, rng)
    assert (found.held_out, found.auc >= 0.95, found.misclassified <= 4) == ("sites", True, True)
    assert find_ceiling(kernels, sites, sites, rng).held_out == "persons"


def test_the_ceiling_holds_persons_out(rng):
    persons = np.arange(40) // 2
    series = [scan(i, regions=20) + 2 * scan(100 + person, regions=20) for i, person in enumerate(persons)]
    kernels = kernels_of(series, persons=persons)
    areas = [find_ceiling(kernels, rng.permutation(20)[persons] % 2, None, rng).auc for _ in range(20)]
    assert np.mean(areas) == pytest.approx(0.5, abs=0.1)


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


def test_chance_respects_persons(rng):
    persons = np.arange(40) // 4
    clusters, labels = persons % 2, (persons + (persons < 2)) % 2
    assert (
        agreement(clusters, labels, np.arange(40), rng).p_value
        < 0.01
        < 0.1
        < agreement(clusters, labels, persons, rng).p_value
    )
