import numpy as np
import pytest
from helpers import same
from hypothesis import given
from hypothesis import strategies as st

from hecm_neuro.inference import fold_persons, permutations_of_persons, subsample_persons

PERSONS = st.lists(st.integers(0, 9), min_size=1, max_size=30).map(np.array)


@given(PERSONS)
def test_permutations_move_persons_whole(persons):
    for order in permutations_of_persons(persons, 5, np.random.default_rng(0)):
        assert sorted(order) == list(range(len(persons)))
        assert same(persons[order], persons)


def test_every_allowed_permutation_is_as_likely():
    """Two persons with two scans each, and two with one: 2 * 2 * 2 * 2 orders."""
    orders = list(permutations_of_persons(np.array([0, 0, 1, 1, 2, 3]), 8001, np.random.default_rng(0)))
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
    folds = fold_persons(persons, 3, np.random.default_rng(0))
    fold_of_person = dict(zip(persons, folds, strict=True))
    assert folds.tolist() == [fold_of_person[person] for person in persons]
    assert np.ptp(np.bincount(list(fold_of_person.values()), minlength=3)) <= 1
