"""Whether the clusters match the labels."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    changed,
    findings_of,
    scan,
)

from hecm_neuro import (
    cluster_cohort,
    load_cohort,
)
from hecm_neuro.analyses.labels._agreement import agreement
from hecm_neuro.analyses.labels._analysis import LABELS
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render


def test_agreement_is_over_the_labelled():
    found = agreement(
        np.array([0, 0, 0, 1, 1, 2]), np.array([0, 0, 1, 1, -1, -1]), np.arange(6), np.random.default_rng(0)
    )
    assert (found.n_labelled, found.misclassified, found.majority_misclassified) == (4, 1, 2)
    assert found.confusion == [[2, 1], [0, 1], [0, 0]]


def test_shuffled_labels_are_significant_about_one_time_in_twenty():
    rng, labels = np.random.default_rng(0), (np.arange(67) < 24).astype(int)
    trials = [(np.arange(67) < rng.integers(10, 34)).astype(int) for _ in range(500)]
    p_values = [
        agreement(clusters, rng.permutation(labels), np.arange(67), rng, n_permutations=199).p_value
        for clusters in trials
    ]
    assert 0.02 <= np.mean(np.array(p_values) < 0.05) <= 0.07


@pytest.mark.parametrize(
    ("p_value", "misclassified", "match"),
    [
        (0.05, 7, "beats_chance"),
        (0.05, 8, "beats_chance_only"),
        (0.0505, 7, "at_chance"),
        (0.0505, 0, "perfect_but_unproven"),
    ],
)
def test_agreement_is_held_against_chance_and_one_group(small, p_value, misclassified, match):
    agreement = {"p_value": p_value, "misclassified": misclassified, "majority_misclassified": 8}
    assert findings_of(changed(small, agreement=agreement), LABELS).labels.match == match


@pytest.mark.parametrize(("labels", "match"), [("ab" * 12, "shares_differ"), ("aabb" * 6, "shares_alike")])
def test_more_clusters_than_labels_are_judged_by_their_shares(labels, match):
    table = pd.DataFrame({"group": list(labels)})
    cohort = load_cohort([scan(i, network=i % 2) for i in range(24)], participants=table, label="group")
    results = cluster_cohort(cohort, n_clusters=3, n_windows=1, init="kmeans")
    counts = pd.crosstab(results.assignments["cluster"], results.assignments["label"])
    assert len(counts) == 3
    n_in_commonest = counts.max(axis=1).sum()
    found = findings_of(results, LABELS).labels
    assert (found.match, found.n_outside_commonest) == (match, 24 - n_in_commonest)
    assert ("shares differ" in str(results)) == (match == "shares_differ")
    assert f" {n_in_commonest / 24:.0%}, " in str(results)
    assert "mislabelled" not in render(page_of(results))


def test_labels_of_too_few_persons_cannot_be_tested():
    persons = np.arange(24) // 6
    people = pd.DataFrame({"who": persons.astype(str), "dx": np.where(persons < 2, "a", "b")})
    cohort = load_cohort([scan(i, network=i < 12) for i in range(24)], participants=people, person="who", label="dx")
    results = cluster_cohort(cohort, n_windows=1)
    assert not results.agreement.testable
    assert findings_of(results, LABELS).labels.match == "perfect_but_unproven"
    assert "at chance" not in repr(results)
