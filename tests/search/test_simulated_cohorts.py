"""What the search finds in simulated series, and what it refuses to find."""

import numpy as np
import pytest
from helpers import same
from searching import kernels_of, search, search_kernels, simulated_sites, strangers, switching

from hecm_neuro import CovariateAdjuster, SlidingWindowConnectivity
from hecm_neuro.inference import Design
from hecm_neuro.search import compute_kernels, find_groups, repeat_search
from hecm_neuro.tensor import as_subject_tensors
from workflows._abide import mislabelled, planted, tensors, timed
from workflows._nulls import continuum, verdict_of


@pytest.mark.parametrize(
    ("plant", "strength", "view"),
    [(planted, 0.75, "average"), (timed, 1.0, "course"), (switching, 1.5, "fluctuation")],
)
def test_each_kind_of_group_is_found_in_its_view(plant, strength, view):
    series, groups = plant(strangers(48), strength, 1)
    partition = search(series)
    assert (partition.evidence.verdict, partition.evidence.view) == ("distinct", view)
    assert partition.views == (view,)
    assert mislabelled(partition.labels, groups) <= 2


def test_a_small_group_is_found():
    series, sites = simulated_sites(42, 8)
    assert same(search(series).labels, sites)


def test_a_stronger_gradient_does_not_hide_a_group():
    series, groups = planted(continuum(0, np.arange(60), gradient=0.6), 0.75, 1)
    kernels = kernels_of(series)
    main_axis = kernels.ridge("average").eigenvectors[:, 0]
    assert abs(np.corrcoef(main_axis, groups)[0, 1]) < 0.5
    assert mislabelled(search_kernels(kernels).labels, groups) <= 2


@pytest.mark.parametrize("sizes", [(40,), (20, 20), (20, 18, 16)], ids=str)
def test_the_test_chooses_the_number_of_groups(sizes):
    series, sites = simulated_sites(*sizes)
    partition = search(series, None)
    assert same(partition.labels, sites)
    assert partition.evidence.n_distinct == len(sizes)
    assert [p_value <= 0.05 for p_value in partition.p_values] == [True] * (len(sizes) - 1) + [False]


def test_more_groups_than_there_are_cut_a_real_one_and_are_not_called_distinct():
    series, sites = simulated_sites(20, 20)
    partition = search(series, 3)
    assert [len(set(sites[partition.labels == group])) for group in range(3)] == [1, 1, 1]
    assert partition.evidence.n_distinct == 2


@pytest.mark.parametrize("sizes", [(20, 20), (30, 10, 10), (14, 14, 12, 12)], ids=str)
def test_a_repeat_on_the_same_scans_gives_the_same_groups(sizes):
    kernels = kernels_of(simulated_sites(*sizes)[0])
    partition = find_groups(kernels, len(sizes), 8, 1)
    assert same(repeat_search(kernels, len(sizes), partition.views, np.random.default_rng(1)), partition.labels)


def test_a_repeat_splits_the_group_that_stands_highest_above_its_null():
    """The larger group is a continuum, which is cut nearly as cleanly as the two real groups in the smaller one."""
    series, groups = planted(strangers(20), 0.5, 1)
    kernels = kernels_of([*series, *continuum(1, np.arange(70), gradient=0.6)])
    labels = repeat_search(kernels, 3, ["average"], np.random.default_rng(0))
    assert same(labels, np.r_[groups, np.full(70, 2)])


def test_a_repeat_leaves_groups_whole_that_are_too_small():
    kernels = kernels_of(simulated_sites(6, 6)[0])
    assert repeat_search(kernels, 3, ["average"], np.random.default_rng(0)).max() == 1


def test_without_groups_no_partition_is_offered_unless_scans_repeat():
    assert search(strangers(30)).labels is None
    persons = np.arange(30) // 2
    partition = search(continuum(1, persons), persons=persons)
    assert partition.evidence.verdict == "none"
    assert partition.labels.max() == 1


def test_too_few_scans_or_persons_are_not_tested():
    persons = np.arange(20) // 4
    for partition in (search(strangers(7)), search(continuum(0, persons), persons=persons)):
        assert (partition.evidence.verdict, partition.evidence.p_value, partition.labels) == ("untested", None, None)


def test_groups_of_persons_who_were_scanned_twice():
    persons = np.arange(48) // 2
    series = continuum(0, persons)
    groups = persons % 2
    with_network, _ = planted(series, 1.0, 1, share=1.0)
    partition = search([with_network[i] if groups[i] else series[i] for i in range(48)], persons=persons)
    assert partition.evidence.verdict == "distinct"
    assert same(partition.labels, groups)


@pytest.mark.parametrize("strength", [0.75, 0.0])
def test_an_earlier_adjustment_is_recognised_and_fools_nobody(strength):
    series, sites = simulated_sites(20, 20, 20)
    series, groups = planted(series, strength, 1)
    adjusted = CovariateAdjuster().fit_transform(tensors(series), covariates=sites.astype(str))
    kernels, _ = compute_kernels(as_subject_tensors(adjusted, 1), Design.without_covariates(np.arange(60)))
    assert kernels.design.covariates.shape[1] == 2
    partition = find_groups(kernels, 2, 2, 1)
    assert (partition.evidence.verdict == "distinct") == bool(strength)
    assert not strength or mislabelled(partition.labels, groups) <= 2


def test_the_verdict_does_not_depend_on_the_threads():
    kernels = kernels_of(planted(strangers(24), 0.5, 1)[0])
    assert find_groups(kernels, 2, 2, 1).evidence == find_groups(kernels, 2, 2, 3).evidence


@pytest.mark.parametrize(
    "kind", [{}, {"shape": "heavy-tailed"}, {"shape": "uniform", "gradient": 0.6}, {"persons": np.arange(30) // 2}]
)
def test_a_continuum_is_seldom_called_distinct(kind):
    kind = {"persons": np.arange(30), **kind}
    builder = SlidingWindowConnectivity(8)
    evidences = [verdict_of(builder.fit_transform(continuum(seed, **kind)), kind["persons"]) for seed in range(15)]
    assert sum(evidence.verdict == "distinct" for evidence in evidences) <= 2
    assert np.median([evidence.p_value for evidence in evidences]) > 0.2  # As that of 15 uniform values is, in 99.6%.
