"""The search within persons, and how it competes with that between them."""

import numpy as np
import pytest
from helpers import same
from searching import kernels_of, search, search_kernels, switching, with_states

from hecm_neuro.search import repeat_search
from workflows._abide import mislabelled, planted, timed
from workflows._nulls import continuum

PAIRS = np.arange(32) // 2


def states_in_turn(persons, n_states):
    """Each scan's number among its person's, modulo the states."""
    return (np.arange(len(persons)) - np.searchsorted(persons, persons)) % n_states


def test_a_state_that_persons_outweigh_is_found_within_them_by_default():
    states = states_in_turn(PAIRS, 2)
    kernels = kernels_of(with_states(PAIRS, states, strength=0.4, individuality=2.0), PAIRS)
    partition = search_kernels(kernels)
    assert (partition.evidence.verdict, partition.evidence.within_persons) == ("distinct", True)
    assert same(partition.labels, states)
    between = search_kernels(kernels, within_persons="never")
    assert between.evidence.verdict != "distinct"
    assert not between.evidence.within_persons


def test_a_state_that_both_searches_find_is_said_to_be_within_persons():
    states = states_in_turn(PAIRS, 2)
    evidence = search(with_states(PAIRS, states, strength=2.0), persons=PAIRS).evidence
    assert min(trial.z_score for trial in evidence.trials if trial.view == "average") > 3
    assert evidence.within_persons


@pytest.mark.parametrize(("plant", "strength", "view"), [(timed, 1.0, "course"), (switching, 1.5, "fluctuation")])
def test_states_of_dynamics(plant, strength, view):
    series, states = plant(continuum(0, np.arange(32)), strength, 1)
    persons = np.empty(32, int)
    persons[np.argsort(states, kind="stable")] = np.tile(np.arange(16), 2)
    partition = search(series, persons=persons, within_persons="always")
    assert partition.views == (view,)
    assert same(partition.labels, states)


@pytest.mark.parametrize(
    ("scan_counts", "states"),
    [
        ([4] * 10, [0, 0, 0, 1] * 10),
        ([1, 2, 3, 5] * 4, [0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 0] * 2 + [1, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0] * 2),
        ([2] * 20, [0, 1] * 12 + [0, 0] * 5 + [1, 1] * 3),
        ([2] * 26, [0, 1] * 13 + [0, 0] * 13),
        ([2] * 24, [0, 1, 1, 2, 2, 0] * 8),
        ([4] * 12, [0, 1, 2, 3] * 12),
    ],
    ids=[
        "one scan in four",
        "one to five scans",
        "some never change",
        "a placebo arm",
        "two of three states each",
        "four states",
    ],
)
def test_any_number_of_scans_and_clusters_of_any_size(scan_counts, states):
    persons = np.repeat(np.arange(len(scan_counts)), scan_counts)
    states = np.array(states)
    partition = search(with_states(persons, states), states.max() + 1, persons, "always")
    assert mislabelled(partition.labels, states) == 0


def test_the_test_chooses_the_number_of_states_and_a_repeat_finds_them_again():
    persons = np.arange(48) // 3
    states = states_in_turn(persons, 3)
    kernels = kernels_of(with_states(persons, states), persons)
    partition = search_kernels(kernels, None, "always")
    assert same(partition.labels, states)
    assert partition.evidence.n_distinct == 3
    assert same(repeat_search(kernels, 3, partition.views, np.random.default_rng(1), levels=partition.levels), states)


@pytest.mark.parametrize("scan_counts", [[2, 2] * 12, [1, 2] * 14], ids=["all twice", "only patients twice"])
def test_patients_who_were_scanned_twice_cluster_as_persons(scan_counts):
    persons = np.repeat(np.arange(len(scan_counts)), scan_counts)
    partition = search(with_states(persons, persons % 2), persons=persons)
    assert (partition.evidence.verdict, partition.evidence.within_persons) == ("distinct", False)
    assert same(partition.labels, persons % 2)


def test_without_a_state_the_search_within_persons_leads_only_if_it_is_forced():
    kernels = kernels_of(continuum(1, PAIRS, drift=0.5), PAIRS)
    assert not search_kernels(kernels).evidence.within_persons
    forced = search_kernels(kernels, within_persons="always").evidence
    assert forced.within_persons
    assert forced.verdict != "distinct"


def test_a_covariate_that_changes_within_persons_is_no_state():
    states = states_in_turn(PAIRS, 2)
    series = with_states(PAIRS, states)
    assert search(series, persons=PAIRS, covariates=states[:, None] - 0.5).evidence.verdict != "distinct"


def test_a_few_persons_with_many_scans_are_searched_but_not_tested():
    persons = np.arange(24) // 6
    states = states_in_turn(persons, 2)
    partition = search(with_states(persons, states), persons=persons, within_persons="always")
    assert (partition.evidence.verdict, partition.evidence.within_persons) == ("untested", True)
    assert same(partition.labels, states)


def test_a_declared_repeat_that_is_an_exact_copy_does_no_harm():
    states = states_in_turn(PAIRS, 2)
    series, _ = planted(with_states(PAIRS, states), 0.0, 0)
    series[1] = series[0]
    partition = search(series, persons=PAIRS, within_persons="always")
    assert same(partition.labels[2:], states[2:])


@pytest.mark.parametrize(("of_state", "of_diagnosis"), [(2.5, 1.4), (0.6, 3.0)])
@pytest.mark.parametrize("n_groups", [4, None])
def test_patients_and_states_together(of_state, of_diagnosis, n_groups):
    persons = np.arange(96) // 2
    states = states_in_turn(persons, 2)
    effects = np.column_stack([of_state * states, of_diagnosis * (persons % 2)])
    kernels = kernels_of(continuum(0, persons, covariates=0.5 * effects), persons)
    partition = search_kernels(kernels, n_groups)
    assert same(partition.labels, 2 * states + persons % 2)
    assert (partition.evidence.n_distinct, partition.evidence.both_levels) == (4, True)
    again = repeat_search(kernels, 4, partition.views, np.random.default_rng(1), 1, partition.levels)
    assert same(again, partition.labels)


def test_three_states_of_which_each_person_has_two_are_not_taken_for_kinds_of_people():
    persons = np.arange(72) // 2
    states = np.array([0, 1, 1, 2, 2, 0] * 12)
    partition = search(with_states(persons, states), 3, persons)
    assert same(partition.labels, states)
