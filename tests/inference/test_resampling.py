import numpy as np
import pytest
from helpers import same
from hypothesis import given
from hypothesis import strategies as st

from hecm_neuro.inference import fold_persons, subsample_persons, with_totals_restored, within_share
from hecm_neuro.inference._resampling import exchange_persons, permute_persons

PERSONS = st.lists(st.integers(0, 9), min_size=1, max_size=30).map(np.array)


@given(PERSONS)
def test_permutations_move_persons_whole(persons):
    for order in permute_persons(persons, 5, np.random.default_rng(0)):
        assert sorted(order) == list(range(len(persons)))
        assert same(persons[order], persons)


def test_every_allowed_permutation_is_as_likely():
    """Two persons with two scans each, and two with one: 2 * 2 * 2 * 2 orders."""
    orders = permute_persons(np.array([0, 0, 1, 1, 2, 3]), 8001, np.random.default_rng(0))
    _, counts = np.unique(orders, axis=0, return_counts=True)
    assert len(orders) == 8001
    assert counts.tolist() == pytest.approx([500] * 16, abs=80)


@given(PERSONS, st.integers(1, 30))
def test_a_subsample_has_whole_persons_and_fits(persons, max_scans):
    rows = subsample_persons(persons, max_scans, np.random.default_rng(0))
    assert rows.tolist() == np.flatnonzero(np.isin(persons, persons[rows])).tolist()
    assert 0 < len(rows) <= max_scans or len(set(persons[rows])) == 1
    assert max_scans < len(persons) or len(rows) == len(persons)


@given(PERSONS)
def test_folds_keep_persons_whole_and_are_even(persons):
    folds = fold_persons(persons, persons % 2, 3, np.random.default_rng(0))
    fold_of_person = dict(zip(persons, folds, strict=True))
    assert folds.tolist() == [fold_of_person[person] for person in persons]
    assert np.ptp(np.bincount(list(fold_of_person.values()), minlength=3)) <= 1
    for label in (0, 1):
        of_label = [fold for person, fold in fold_of_person.items() if person % 2 == label]
        assert np.ptp(np.bincount(np.array(of_label, int), minlength=3)) <= 1


@given(PERSONS)
def test_an_exchange_fills_each_persons_places_with_as_many_scans_of_one_other_as_fit(persons):
    for order in exchange_persons(persons, 5, np.random.default_rng(0)):
        assert same(persons[order], persons)
        for person in set(persons):
            taken = order[persons == person]
            assert len(set(taken)) == min(len(taken), np.sum(persons == persons[taken[0]]))


def test_every_scan_of_a_person_is_as_likely_to_be_taken():
    orders = exchange_persons(np.array([0, 1, 1, 1]), 6000, np.random.default_rng(0))
    assert np.bincount(orders[:, 0]).tolist() == pytest.approx([3000, 1000, 1000, 1000], abs=120)


def test_the_share_within_persons_counts_each_once():
    """The persons' means are 1 and 3, and their variances 1 and 0."""
    assert within_share(np.array([[0.0], [2.0], [3.0]]), np.array([0, 0, 1])) == pytest.approx(0.5 / 1.5)


@given(PERSONS)
def test_restored_totals_leave_those_with_the_fewest_scans_their_values(persons):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(len(persons), 2))
    orders = exchange_persons(persons, 5, rng)
    restored = with_totals_restored(values, orders, persons)
    scan_counts = np.bincount(persons)[persons]
    fewest = scan_counts == scan_counts.min()
    np.testing.assert_allclose(1 / scan_counts @ (restored - values), 0, atol=1e-12)
    np.testing.assert_array_equal(restored[:, fewest], values[orders][:, fewest])
