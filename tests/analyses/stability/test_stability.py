"""Whether the clusters come back within the cohort."""

import pandas as pd
import pytest
from helpers import changed, findings_of, scan

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.analyses.stability._analysis import STABILITY
from hecm_neuro.analyses.stability._other_tensors import WindowChecks


@pytest.mark.parametrize(
    ("jaccard", "grade"), [(0.85, "stable"), (0.849, "moderate"), (0.6, "moderate"), (0.599, "unstable")]
)
def test_stability_goes_by_the_weakest_cluster(small, jaccard, grade):
    stability = findings_of(changed(small, stability={"clusters": [1.0, jaccard]}), STABILITY)
    assert [cluster.grade for cluster in stability.clusters.values()] == ["stable", grade]
    assert stability.weakest.grade == grade


@pytest.mark.parametrize(
    ("rand", "grade"), [(0.7, "same"), (0.699, "partly_same"), (0.3, "partly_same"), (0.299, "different")]
)
def test_all_comparisons_of_partitions_share_their_thresholds(small, rand, grade):
    checks = WindowChecks(one_window=rand, one_window_is_average=False, shuffled=rand)
    stability = findings_of(changed(small, halves=rand, window_checks=checks), STABILITY)
    assert stability.halves.grade == stability.one_window.grade == stability.shuffled_windows.grade == grade
    assert stability.order_matters_little == (grade == "same")


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_no_subsample_is_the_whole_cohort():
    cohort = load_cohort([scan(i) for i in range(18)])
    assert cluster_cohort(cohort, 6, n_windows=1, init="likelihood").stability.subsample_size == 14
    people = pd.DataFrame({"family": ["a"] * 17 + ["b"]})
    one_family = load_cohort([scan(i) for i in range(18)], participants=people, person="family")
    assert cluster_cohort(one_family, n_windows=1).stability is None
