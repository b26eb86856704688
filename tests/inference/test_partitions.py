"""The errors between two partitions."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_rand_score, rand_score

from hecm_neuro.inference._partitions import adjusted_rand, confusion, misclassified, pair_error


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), min_size=2, max_size=30))
def test_errors_equal_their_definitions(pairs):
    clusters, labels = np.array(pairs).T
    table = confusion(clusters, labels)
    assert misclassified(table) == min(np.sum(np.array(order)[clusters] != labels) for order in permutations(range(4)))
    assert pair_error(table) == pytest.approx(1 - rand_score(clusters, labels))
    assert adjusted_rand(table) == pytest.approx(adjusted_rand_score(clusters, labels))
