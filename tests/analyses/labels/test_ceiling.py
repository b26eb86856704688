"""The ceiling: how well a classifier does that is given the labels."""

import numpy as np
import pytest
from helpers import changed, findings_of, scan
from searching import kernels_of, simulated_sites, strangers

from hecm_neuro.analyses.labels._analysis import LABELS
from hecm_neuro.analyses.labels._ceiling import find_ceiling
from workflows._abide import planted, pooled


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("source", ["simulated", "usm"])
def test_the_ceiling_sees_a_planted_network_and_not_shuffled_labels(source, request, rng):
    series, groups = planted(strangers(60) if source == "simulated" else request.getfixturevalue(source), 0.5, 1)
    kernels = kernels_of(series)
    assert find_ceiling(kernels, groups, None, rng).auc >= 0.95
    assert np.mean([find_ceiling(kernels, rng.permutation(groups), None, rng).auc for _ in range(60)]) == pytest.approx(
        0.5, abs=0.05
    )


@pytest.mark.parametrize("source", ["simulated", "data"])
def test_the_ceiling_holds_sites_out(source, request, rng):
    if source == "simulated":
        series, sites = simulated_sites(20, 20, 20)
    else:
        series, sites = pooled(request.getfixturevalue(source) / "abide", USM=20, NYU=20, UM_1=20)
    series, groups = planted(series, 0.75, 1)
    kernels = kernels_of(series, covariates=np.eye(3)[sites])
    found = find_ceiling(kernels, groups, sites, rng)
    assert (found.held_out, found.auc >= 0.95, found.misclassified <= 4) == ("sites", True, True)
    assert find_ceiling(kernels, sites, sites, rng).held_out == "persons"


def test_the_ceiling_holds_persons_out(rng):
    persons = np.arange(40) // 2
    series = [scan(i, regions=20) + 2 * scan(100 + person, regions=20) for i, person in enumerate(persons)]
    kernels = kernels_of(series, persons=persons)
    areas = [find_ceiling(kernels, rng.permutation(20)[persons] % 2, None, rng).auc for _ in range(20)]
    assert np.mean(areas) == pytest.approx(0.5, abs=0.1)


def persons_with(*scan_counts):
    return np.repeat(np.arange(len(scan_counts)), scan_counts)


def ceiling_of(persons, labels, rng, first_seed=0):
    series = [scan(first_seed + i, regions=12) for i in range(len(persons))]
    return find_ceiling(kernels_of(series, persons), labels, None, rng)


def test_the_ceilings_chance_level_counts_persons(rng):
    def reach(persons, labels):
        return ceiling_of(persons, labels, rng).chance_auc - 0.5

    eight = reach(np.arange(8), np.arange(8) % 2)
    thrice = persons_with(*[3] * 8)
    assert reach(thrice, thrice % 2) == pytest.approx(eight)
    # Three persons with 1, 1 and 4 scans are worth (1 + 1 + 4)² / (1 + 1 + 16) = 2, and not 4.
    unequal = persons_with(1, 1, 1, 1, 4, 4)
    assert reach(unequal, unequal % 2) == pytest.approx(eight * np.sqrt(4 / 2 * (7 / 6) / (9 / 8)))
    # States within persons count as scans.
    assert reach(persons_with(*[2] * 8), np.arange(16) % 2) == pytest.approx(eight * np.sqrt(4 / 8))


def test_on_noise_the_ceiling_mislabels_half(rng):
    errors = [ceiling_of(np.arange(12), np.arange(12) % 2, rng, 12 * trial).misclassified for trial in range(40)]
    assert np.mean(errors) == pytest.approx(6, abs=0.8)


@pytest.mark.parametrize(("auc", "signal"), [(0.699, "within_chance"), (0.7, "some"), (0.899, "some"), (0.9, "clear")])
def test_the_ceiling_says_how_much_of_the_labels_is_there(small, auc, signal):
    assert findings_of(changed(small, ceiling={"auc": auc, "chance_auc": 0.7}), LABELS).labels.ceiling.signal == signal


@pytest.mark.parametrize(("p_value", "misclassified", "short"), [(0.01, 10, False), (0.01, 11, True), (0.06, 1, True)])
def test_clusters_fall_short_at_chance_or_a_tenth_behind_the_classifier(small, p_value, misclassified, short):
    results = changed(
        small,
        agreement={"p_value": p_value, "misclassified": misclassified, "n_labelled": 100},
        ceiling={"misclassified": 0, "n_labelled": 100},
    )
    assert findings_of(results, LABELS).labels.ceiling.clusters_fall_short == short
