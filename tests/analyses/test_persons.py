"""The person is the unit of every p-value and chance level, however many scans they have."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from hecm_neuro.analyses.columns._tests import associate, associate_alone
from hecm_neuro.analyses.labels._agreement import agreement
from hecm_neuro.analyses.replication._agreement import rand_test


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def persons_with(*scan_counts):
    return np.repeat(np.arange(len(scan_counts)), scan_counts)


def p_values(clusters, labels, persons, rng, n_permutations=199):
    """Those of agreement, replication and a column."""
    no_axes = np.zeros((len(persons), 0))
    (column,) = associate({"x": pd.Series(labels)}, [], clusters, no_axes, persons, rng, n_permutations)
    return [
        agreement(clusters, labels, persons, rng, n_permutations).p_value,
        rand_test(clusters, labels, persons, rng, n_permutations)[1].p_value,
        column.p_value,
    ]


def test_groups_that_differ_in_their_number_of_scans_are_tested_as_persons(rng):
    """Of the 252 ways to choose five persons among ten, two give the same partition."""
    persons = persons_with(*[1] * 5, *[2] * 5)
    labels = (persons >= 5).astype(int)
    assert p_values(labels, labels, persons, rng, 9999) == pytest.approx([2 / 252] * 3, abs=0.003)
    found = agreement(labels, labels, persons, rng)
    assert (found.n_labelled, found.confusion, found.testable) == (15, [[5, 0], [0, 10]], True)


def test_an_age_that_grows_between_sessions_describes_persons(rng):
    persons = persons_with(*[1] * 8, *[3] * 8)
    clusters = (persons >= 8).astype(int)
    age = pd.Series(20 + 3 * persons + rng.random(len(persons)))
    test = associate_alone("age", age, clusters, persons, rng)
    assert (test.n, test.p_value < 0.002) == (32, True)


def test_states_within_persons_are_shuffled_within_them(rng):
    """Each of six persons has either order of the two states, and two of the 64 choices match."""
    persons = persons_with(*[2] * 6)
    states = np.arange(12) % 2
    assert p_values(states, states, persons, rng, 9999) == pytest.approx([2 / 64] * 3, abs=0.006)


@pytest.mark.parametrize("clusters_of", ["persons", "scans"])
def test_a_label_that_follows_the_number_of_scans_is_seldom_reported(clusters_of, rng):
    persons = persons_with(*[1] * 8, *[4] * 24)
    labels = (persons >= 8).astype(int)
    units = persons if clusters_of == "persons" else np.arange(len(persons))
    trials = [p_values((rng.random(len(units)) < 0.3)[units].astype(int), labels, persons, rng) for _ in range(150)]
    assert np.mean(np.array(trials) <= 0.05, axis=0).max() <= 0.07


def test_an_effect_counts_each_person_once(rng):
    persons = persons_with(9, *[1] * 9)
    values = np.r_[0, rng.random(9)]
    axis = np.r_[0, rng.random(9)]
    (test,) = associate({"x": pd.Series(values[persons])}, [], 0 * persons, axis[persons, None], persons, rng)
    ranks = [pd.Series(each[persons]).rank()[8:] for each in (values, axis)]
    assert test.effect == pytest.approx(abs(np.corrcoef(ranks)[0, 1]))
    assert test.effect != pytest.approx(abs(spearmanr(values[persons], axis[persons])[0]))


def test_a_column_that_sets_one_person_apart_is_not_tested(rng):
    persons = persons_with(*[3] * 10)
    assert associate({"x": pd.Series(1.0 * (persons == 0))}, [], persons % 2, np.zeros((30, 0)), persons, rng) == []


@pytest.mark.parametrize("scan_counts", [(10, 10), (3, 20), (9, 10, 11), (2, 9, 14, 20)])
def test_a_label_of_a_few_persons_cannot_be_tested(scan_counts, rng):
    persons = persons_with(*scan_counts)
    labels = persons % 2
    for clusters in (labels, labels ^ (rng.random(len(persons)) < 0.2)):
        found = agreement(clusters, labels, persons, rng)
        assert (found.testable, found.p_value > 0.05) == (False, True)
        assert not rand_test(clusters, labels, persons, rng)[1].testable


def test_states_of_a_few_persons_can_be_tested(rng):
    states = np.arange(20) % 2
    assert agreement(states, states, persons_with(8, 12), rng).testable


def test_no_p_value_depends_on_where_the_scans_stand(rng):
    persons = persons_with(*rng.integers(1, 4, 15))
    clusters, labels = rng.integers(2, size=(2, len(persons)))
    axes = rng.normal(size=(len(persons), 2))
    table = pd.DataFrame({"of scans": rng.normal(size=len(persons)), "of persons": rng.normal(size=15)[persons]})

    def results(rows):
        seeded = np.random.default_rng(0)
        tests = associate(dict(table.iloc[rows].items()), [], clusters[rows], axes[rows], persons[rows], seeded)
        return tests, p_values(clusters[rows], labels[rows], persons[rows], seeded)

    assert results(rng.permutation(len(persons))) == results(np.arange(len(persons)))


def test_chance_respects_persons(rng):
    persons = np.arange(40) // 4
    clusters, labels = persons % 2, (persons + (persons < 2)) % 2
    assert (
        agreement(clusters, labels, np.arange(40), rng).p_value
        < 0.01
        < 0.1
        < agreement(clusters, labels, persons, rng).p_value
    )
