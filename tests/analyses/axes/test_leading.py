"""The main axes as the result of a cohort without groups."""

import numpy as np
import pytest
from helpers import changed, findings_of, scan

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.analyses.axes import AXES
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render


def test_a_trait_comes_back_in_both_halves_and_noise_does_not():
    series = [scan(i, 160, network=i / 40) for i in range(40)]
    axes = findings_of(cluster_cohort(load_cohort(series), n_clusters=1, n_windows=1), AXES).axes
    assert [axis.comes_back for axis in axes] == [True, False, False]
    assert 1 > axes[0].share > 3 * axes[1].share > 3 / 39
    assert np.abs([axis.between_halves for axis in axes[1:]]).max() < 0.5


@pytest.mark.parametrize(("verdict", "leads"), [("none", True), ("borderline", True), ("distinct", False)])
def test_the_axes_come_first_without_distinct_groups(small, verdict, leads):
    page = page_of(changed(small, evidence={"verdict": verdict}))
    html = render(page)
    assert (html.index('id="axes"') < html.index('id="connectivity"')) == leads
    assert ("main axis of variation" in " ".join(page.summary())) == leads
