"""Covariates, look-alikes, gradients and the scans' order: what real studies have, and must not change a verdict."""

import numpy as np
import pytest
from helpers import same, scan
from searching import kernels_of, scanned_twice, search, search_kernels, simulated_sites, strangers

from hecm_neuro.search import LookAlikes
from workflows._abide import mislabelled, planted
from workflows._nulls import continuum


def test_covariates_of_noise_cost_nothing():
    rng = np.random.default_rng(1)
    series, groups = planted(strangers(30), 0.75, 1)
    noise = rng.normal(size=(30, 4))
    kernels = kernels_of(series, covariates=noise)
    assert np.count_nonzero(kernels.design.covariates.any(axis=0)) <= 1
    partition = search_kernels(kernels)
    assert partition.evidence.verdict == "distinct"
    assert same(partition.labels, groups)


def test_groups_are_found_beside_a_strong_covariate_that_overlaps_with_them():
    groups = np.arange(60) % 2
    covariate = (groups - 0.5 + np.random.default_rng(1).normal(size=60))[:, None]
    series = continuum(0, np.arange(60), covariates=np.column_stack([0.5 * covariate, 0.6 * groups]))
    kernels = kernels_of(series, covariates=covariate)
    assert kernels.design.covariates.any()
    partition = search_kernels(kernels)
    assert partition.evidence.verdict == "distinct"
    assert same(partition.labels, groups)


def test_groups_that_are_a_covariate_are_adjusted_away():
    series, sites = simulated_sites(20, 20)
    assert search(series).evidence.verdict == "distinct"
    assert search(series, covariates=np.eye(2)[sites]).evidence.verdict == "none"


def test_a_study_of_undeclared_repeats_is_recognised_and_never_distinct():
    kernels = kernels_of(scanned_twice(15))
    assert [alike.scans for alike in kernels.look_alikes] == [(i, i + 1) for i in range(0, 30, 2)]
    evidence = search_kernels(kernels).evidence
    assert (evidence.verdict, evidence.p_value) == ("untested", None)


def test_auto_gives_two_groups_where_it_cannot_test():
    assert search(scanned_twice(15), None).labels.max() == 1


def test_copies_are_told_from_relatives_and_the_cohort_is_still_tested():
    rng = np.random.default_rng(1)
    persons = np.r_[:40, 0, 1]
    groups = persons % 2
    series = [scan(i, 150, 40, network=groups[i]) for i in range(42)]
    for twin, first in ((40, 0), (41, 1)):
        shared_mixing = np.eye(40) + 0.1 * np.random.default_rng(twin).normal(size=(40, 40))
        series[first] = scan(first, 150, 40, network=groups[first]) @ shared_mixing
        series[twin] = scan(twin, 150, 40, network=groups[twin]) @ shared_mixing
    assert kernels_of(series[:40]).look_alikes == ()
    series.append(series[3] + 0.36 * series[3].std() * rng.normal(size=series[3].shape))
    kernels = kernels_of(series)
    assert set(kernels.look_alikes) == {
        LookAlikes((0, 40), "relatives"),
        LookAlikes((1, 41), "relatives"),
        LookAlikes((3, 42), "copies"),
    }
    partition = search_kernels(kernels, None)
    assert partition.evidence.verdict == "distinct"
    assert same(partition.labels, np.r_[groups, 1])


def test_strangers_on_a_skewed_gradient_are_no_look_alikes():
    for seed in range(8):
        assert kernels_of(continuum(seed, np.arange(60), "skewed", gradient=0.6)).look_alikes == ()


def test_a_flat_gradient_is_not_taken_for_its_two_ends():
    evidences = [
        search(continuum(seed, np.arange(60), "uniform", gradient=1.2, individuality=0.3)).evidence for seed in range(8)
    ]
    assert sum(evidence.trials[0].along_gradient for evidence in evidences) >= 6
    assert [evidence.verdict for evidence in evidences].count("distinct") <= 1


@pytest.mark.parametrize("n_groups", [2, 3])
def test_groups_in_a_row_along_a_strong_axis_are_no_gradient(n_groups):
    groups = np.arange(60) % n_groups
    series = continuum(0, np.arange(60), covariates=(groups[:, None] - groups.mean()) * 1.2, individuality=0.5)
    kernels = kernels_of(series)
    assert kernels.ridge("average").eigenvalues[0] > 10
    partition = search_kernels(kernels, n_groups)
    assert partition.evidence.verdict == "distinct"
    assert mislabelled(partition.labels, groups) == 0


@pytest.mark.parametrize("by_reflections_from", [180, 4])
def test_the_order_of_the_scans_changes_nothing(by_reflections_from, monkeypatch):
    monkeypatch.setattr("hecm_neuro.search._null_model._MIN_DIMENSION_FOR_REFLECTIONS", by_reflections_from)
    persons = np.repeat(np.arange(18), [1, 2, 2] * 6)
    rng = np.random.default_rng(0)
    covariates = rng.normal(size=(30, 1))
    series = continuum(3, persons, covariates=0.3 * covariates)
    order = rng.permutation(30)
    first = search(series, persons=persons, covariates=covariates)
    second = search([series[i] for i in order], persons=persons[order], covariates=covariates[order])
    assert first.evidence.p_value == second.evidence.p_value
    assert same(first.labels[order], second.labels)


def test_a_person_with_many_scans_does_not_make_groups_look_like_a_gradient():
    persons = np.r_[np.zeros(20, int), 1:15]
    groups = np.r_[np.arange(20) % 2, np.arange(14) % 2]
    partition = search([scan(i, 150, network=group) for i, group in enumerate(groups)], persons=persons)
    assert partition.evidence.verdict == "distinct"
    assert same(partition.labels, groups)
