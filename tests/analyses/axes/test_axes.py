"""The main axes by network, and the columns that follow them."""

import numpy as np
import pytest
from helpers import findings_of, scan, small_cohort

from hecm_neuro import SlidingWindowConnectivity, cluster_cohort, load_cohort
from hecm_neuro.analyses.axes._analysis import AXES
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render


def test_a_change_is_the_slope_over_one_standard_deviation(small):
    X = SlidingWindowConnectivity(8).fit_transform(small_cohort().series).mean(axis=-1)
    network = small.differences.networks.regions["network"].to_numpy()
    assert set(small.axes["axis"]) == {1, 2, 3}
    for row in small.axes.itertuples():
        among = np.outer(network == row.network_a, network == row.network_b) & ~np.eye(10, dtype=bool)
        positions = small.assignments[f"axis_{row.axis}"]
        slope = np.polyfit(positions, X[:, among].mean(axis=1), 1)[0]
        assert row.change == pytest.approx(slope * positions.std(ddof=0), abs=1e-4)


def test_an_axis_names_the_columns_that_follow_it(small):
    section = page_of(small).find(AXES.section)
    followers = [[link.column.name for link in axis.followed_by.named] for axis in section.findings.axes]
    assert followers[0] == ["group"]
    assert ["group" in chart.note for chart in section.charts()] == ["group" in names for names in followers]
    assert section.charts()[0].note in render(page_of(small))


def test_an_anonymous_page_has_no_axis_of_a_small_cluster():
    results = cluster_cohort(load_cohort([scan(i, network=i >= 21) for i in range(24)]), n_windows=1)
    assert results.cluster_sizes == [21, 3]
    assert 'id="axes"' in render(page_of(results))
    assert findings_of(results, AXES, anonymous=True) is None
    assert 'id="axes"' not in render(page_of(results, anonymous=True))
