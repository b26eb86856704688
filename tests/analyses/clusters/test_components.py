"""The components of the means, as regions, courses and shares."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import findings_of, scans

from hecm_neuro import cluster_cohort, load_cohort, simulate_cohort
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.clusters._sentences import component_share
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render


def test_courses_and_shares_are_those_of_the_tensors(small):
    weights, factors = small.model.component_weights_, small.model.factors_
    off_diagonal = ~np.eye(10, dtype=bool)
    cohort_average = np.average(small.averages, axis=0, weights=small.cluster_sizes)
    assert small.differences.components
    for component in small.differences.components:
        k, number = component.cluster, component.number
        tensor = weights[k, number] * np.einsum("a,b,c->abc", *(factor[k, number] for factor in factors))
        tensor = (tensor + tensor.swapaxes(0, 1)) / 2
        difference = small.averages[k] - cohort_average
        first, second = tensor[off_diagonal].ravel(), difference[off_diagonal].ravel()
        assert component.share == pytest.approx((first @ second) ** 2 / (first @ first) / (second @ second), abs=1e-5)

        signs = np.zeros(10)
        signs[component.regions] = np.sign(component.loadings)
        among = np.outer(signs, signs) * off_diagonal
        for course, values in ((component.fitted, tensor), (component.observed, difference)):
            np.testing.assert_allclose(course, np.tensordot(among, values, 2) / np.abs(among).sum(), atol=1e-5)


def test_the_leading_component_is_the_planted_network(small):
    leading = findings_of(small, CLUSTERS).components[0]
    listed = small.components.query(f"cluster == {leading.cluster} and component == 0")
    assert list(listed) == ["cluster", "component", "region", "loading"]
    assert sorted(listed["region"]) == sorted(leading.region_names) == ["1", "2", "3", "4"]
    assert (listed["loading"] > 0).all()
    assert f" {int(100 * leading.share)}% of cluster" in render(page_of(small))


@pytest.mark.parametrize(("share", "negligible", "printed"), [(0.0499, True, "4%"), (0.05, False, "5%")])
def test_a_small_share_is_negligible_and_never_rounded_up(small, share, negligible, printed):
    finding = replace(findings_of(small, CLUSTERS).components[0], share=share)
    assert finding.negligible == negligible
    assert printed in component_share(finding)
    assert ("nothing" in component_share(finding)) == negligible


def test_one_cluster_shows_no_component():
    results = cluster_cohort(load_cohort(scans()), n_clusters=1, n_windows=2)
    assert findings_of(results, CLUSTERS).components == ()
    _, main = render(page_of(results)).split("<main>")
    assert "omponent" not in main


def test_the_course_of_a_constant_effect_has_no_dip():
    series, _ = simulate_cohort(random_state=0)
    courses = cluster_cohort(load_cohort(series)).component_courses.query("component == 0")
    assert (courses["fitted"] / courses["observed"]).between(0.6, 1.6).all()
