"""The test against one bell-shaped cloud, the separation, and the bound."""

import numpy as np
import pytest
import searching
from helpers import same

from hecm_neuro.inference import Design
from hecm_neuro.search import ViewKernels, find_groups, least_separation, overlap, persons_needed
from hecm_neuro.search._bell import Cloud, best_cut_shares
from hecm_neuro.search._bound import detectable_separation
from workflows._nulls import continuum


def kernels_of(n, separation=0.0, seed=0, scans_each=1, site_effect=0.0):
    """Persons who vary along five traits. Every second one lies `separation` further along the third."""
    rng = np.random.default_rng(seed)
    traits = rng.normal(size=(n, 5))
    traits[:, 2] += separation * (np.arange(n) % 2)
    sites = (np.arange(n) < n / 2)[:, None].astype(float)
    signal = np.hstack([traits * [9, 7, 6, 4, 3], site_effect * sites]) @ np.linalg.qr(rng.normal(size=(600, 6))).Q.T
    persons = np.tile(np.arange(n), scans_each)
    features = (signal + 0.7 * rng.normal(size=signal.shape))[persons] + 0.7 * rng.normal(size=(len(persons), 600))
    features -= features.mean(axis=0)
    covariates = sites[persons] if site_effect else np.zeros((len(persons), 0))
    return ViewKernels(
        np.arange(len(persons)), {"average": features @ features.T / 2500}, 600, Design(covariates, persons)
    )


def test_the_best_cut_is_that_of_trying_them_all():
    cloud = np.random.default_rng(0).normal(size=(23, 2))
    plane = np.linalg.qr(cloud - cloud.mean(axis=0)).Q
    shares = []
    for angle in np.arange(30) * np.pi / 30:
        values = np.sort(plane @ [np.cos(angle), np.sin(angle)])
        shares += [1 - k * values[:k].var() - (23 - k) * values[k:].var() for k in range(5, 19)]
    assert best_cut_shares(plane[None])[0] == pytest.approx(max(shares), abs=1e-5)


@pytest.mark.parametrize("design", [{}, {"scans_each": 3}, {"site_effect": 80}])
def test_one_cloud_seldom_fails(design):
    assert sum(not Cloud.of(kernels_of(40, seed=seed, **design)).is_bell_shaped for seed in range(60)) <= 7


@pytest.mark.parametrize("design", [{}, {"scans_each": 2}, {"site_effect": 80}])
def test_groups_that_overlap_are_borderline_and_are_the_clusters(design):
    partition = find_groups(kernels_of(100, 3.3, **design), 2, 2, 1)
    assert (partition.evidence.verdict, partition.evidence.bell_p_value < 0.05) == ("borderline", True)
    assert abs(np.corrcoef(partition.labels[:100], np.arange(100) % 2)[0, 1]) > 0.75


def test_auto_leaves_a_borderline_cohort_whole():
    partition = find_groups(kernels_of(100, 3.3), None, 8, 1)
    assert partition.evidence.verdict == "borderline"
    assert same(partition.labels, np.zeros(100))


@pytest.mark.parametrize("separation", [0, 3, 6])
def test_the_separation_is_the_planted_one(separation):
    measured = least_separation(kernels_of(200, separation).ridge("average"), np.arange(200) % 2)
    assert measured == pytest.approx(separation, rel=0.15, abs=0.3)


@pytest.mark.as_released
def test_fresh_groups_at_the_bound_are_seen_four_times_in_five():
    bound = detectable_separation(Cloud.of(kernels_of(40)), 0.5)
    assert detectable_separation(Cloud.of(kernels_of(40, separation=8)), 0.5) == pytest.approx(bound, rel=0.15)
    assert detectable_separation(Cloud.of(kernels_of(40)), 0.2) > bound
    seen = [not Cloud.of(kernels_of(40, bound, seed)).is_bell_shaped for seed in range(1, 41)]
    assert 0.65 <= np.mean(seen) <= 0.95
    closer = detectable_separation(Cloud.of(kernels_of(160)), 0.5)
    assert persons_needed(closer, bound, 40) == pytest.approx(160, rel=0.3)


def test_the_overlap_is_the_shared_area():
    x = np.linspace(-10, 13, 23001)
    shared = np.minimum(np.exp(-(x**2) / 2), np.exp(-((x - 3) ** 2) / 2)).sum() * 0.001 / np.sqrt(2 * np.pi)
    assert overlap(3) == pytest.approx(shared, abs=1e-4)


def test_a_strong_gaussian_trait_is_a_bell_though_correlations_are_bounded():
    cohorts = (continuum(seed, np.arange(200), gradient=0.6) for seed in range(6))
    assert sum(Cloud.of(searching.kernels_of(series)).is_bell_shaped for series in cohorts) >= 5
