"""The ceiling, and the tests of every column."""

import numpy as np
import pandas as pd
import pytest
from helpers import scan
from scipy.stats import chi2_contingency, spearmanr

from hecm_neuro.evaluation._agreement import agreement
from hecm_neuro.evaluation._associations import associate
from hecm_neuro.evaluation._ceiling import find_ceiling
from hecm_neuro.inference import Design
from hecm_neuro.search._kernels import compute_kernels
from hecm_neuro.tensor._validation import as_subject_tensors
from workflows._abide import planted, pooled, tensors

RNG = np.random.default_rng(0)


def survey_of(series, covariates=None, persons=None):
    design = Design(
        np.zeros((len(series), 0)) if covariates is None else covariates,
        np.arange(len(series)) if persons is None else persons,
    )
    return compute_kernels(as_subject_tensors(tensors(series), 1), design)[0]


def test_the_ceiling_sees_a_planted_network_and_not_shuffled_labels(usm):
    series, groups = planted(usm, 0.5, 1)
    survey = survey_of(series)
    assert find_ceiling(survey, groups, None, RNG).auc >= 0.95
    assert np.mean([find_ceiling(survey, RNG.permutation(groups), None, RNG).auc for _ in range(60)]) == pytest.approx(
        0.5, abs=0.05
    )


def test_the_ceiling_holds_sites_out(data):
    series, sites = pooled(data / "abide", USM=20, NYU=20, UM_1=20)
    series, groups = planted(series, 0.75, 1)
    survey = survey_of(series, np.eye(3)[sites])
    found = find_ceiling(survey, groups, sites, RNG)
    assert (found.held_out, found.auc >= 0.95, found.misclassified <= 4) == ("sites", True, True)
    assert find_ceiling(survey, sites, sites, RNG).held_out == "persons"


def test_the_ceiling_holds_persons_out():
    persons = np.arange(40) // 2
    series = [scan(i, regions=20) + 2 * scan(100 + person, regions=20) for i, person in enumerate(persons)]
    survey = survey_of(series, persons=persons)
    areas = [find_ceiling(survey, RNG.permutation(20)[persons] % 2, None, RNG).auc for _ in range(20)]
    assert np.mean(areas) == pytest.approx(0.5, abs=0.1)


def test_effects_are_the_usual_ones():
    clusters, axes = np.arange(60) % 3, RNG.normal(size=(60, 3))
    columns = {
        "number": pd.Series(axes[:, 1] + RNG.normal(size=60)),
        "category": pd.Series(RNG.choice(list("abcd"), 60)),
        "same": pd.Series([1] * 60),
    }
    found = associate(columns, [], clusters, axes, np.arange(60), RNG).set_index(["column", "target"])
    assert len(found) == 8
    assert found["effect"]["number", "axis_2"] == pytest.approx(abs(spearmanr(axes[:, 1], columns["number"])[0]))
    chi_square = chi2_contingency(pd.crosstab(clusters, columns["category"]))[0]
    assert found["effect"]["category", "cluster"] == pytest.approx(np.sqrt(chi_square / 60 / 2))
    assert (found["p_corrected"] >= found["p_value"]).all()


@pytest.mark.parametrize("scans_each", [1, 3])
def test_noise_is_seldom_reported_and_a_tied_column_is(scans_each):
    persons, reported = np.arange(60) // scans_each, 0
    clusters, axes = persons % 2, RNG.normal(size=(60, 3))[persons]
    for _ in range(100):
        columns = {str(j): pd.Series(RNG.normal(size=60)[persons]) for j in range(40)}
        reported += associate(columns, [], clusters, axes, persons, RNG, permutations=199)["p_corrected"].min() <= 0.05
    assert reported <= 9
    columns["tied"] = pd.Series(3 * clusters + RNG.normal(size=60)[persons]).mask(persons % 7 == 0)
    first = associate(columns, [], clusters, axes, persons, RNG).iloc[0]
    assert (first["column"], first["target"], first["p_corrected"] <= 0.05) == ("tied", "cluster", True)


def test_outcomes_are_a_family_of_their_own():
    clusters, axes = np.arange(60) % 2, RNG.normal(size=(60, 3))
    columns = {"weak": pd.Series(0.7 * clusters + RNG.normal(size=60))} | {
        str(j): pd.Series(RNG.normal(size=60)) for j in range(40)
    }
    among, alone = (
        associate(columns, named, clusters, axes, np.arange(60), RNG)
        .query("column == 'weak' and target == 'cluster'")
        .iloc[0]
        for named in ([], ["weak"])
    )
    assert (among["family"], alone["family"]) == ("table", "outcome")
    assert alone["p_corrected"] <= 4.5 * alone["p_value"] + 0.005
    assert alone["p_corrected"] < among["p_corrected"]


def test_chance_respects_persons():
    persons = np.arange(40) // 4
    clusters, labels = persons % 2, (persons + (persons < 2)) % 2
    assert agreement(clusters, labels, RNG).p_value < 0.01 < 0.1 < agreement(clusters, labels, RNG, persons).p_value
