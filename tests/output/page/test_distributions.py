"""How a column's values are summed up for a chart."""

import numpy as np
import pandas as pd
import pytest

from hecm_neuro.output.page._distributions import Boxes, Counts, Observations, Scatter, summarise


@pytest.mark.parametrize(("n", "kind"), [(400, Scatter), (401, Boxes)])
def test_too_many_points_become_boxes(n, kind):
    values = pd.Series(np.arange(n, dtype=float))
    assert isinstance(summarise(Observations(values, -values, target_is_cluster=False)), kind)


def test_boxes_are_each_clusters_quantiles():
    values = pd.Series([*range(101), np.nan, 7.0])
    clusters = pd.Series([0] * 102 + [1])
    boxes = summarise(Observations(values, clusters, target_is_cluster=True))
    np.testing.assert_allclose(boxes.quantiles, [[0, 101, 5, 25, 50, 75, 95], [1, 1, 7, 7, 7, 7, 7]])


@pytest.mark.parametrize(("n_categories", "pooled"), [(10, False), (11, True)])
def test_the_rarest_of_many_categories_are_pooled(n_categories, pooled):
    sites = pd.Series([f"site {i % n_categories}" for i in range(44)])
    counts = summarise(Observations(sites, pd.Series(np.arange(44) % 2), target_is_cluster=True))
    assert isinstance(counts, Counts)
    assert ("(others)" in counts.table.index) == pooled
    assert counts.table.to_numpy().sum() == 44
