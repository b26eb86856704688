"""Whether the clusters come back in another cohort."""

import pytest
from helpers import (
    changed,
    findings_of,
)

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.analyses.replication._agreement import Replication
from hecm_neuro.analyses.replication._analysis import REPLICATION
from workflows._abide import planted, site

OPENINGS = {
    "replicates": "The clusters replicate",
    "same_split": "The same split comes back",
    "above_chance_only": "The clusters do not replicate",
    "at_chance": "The clusters do not replicate",
}


@pytest.mark.parametrize(
    ("rand", "p_value", "verdicts", "verdict"),
    [
        (0.6, 0.05, ("distinct", "distinct"), "replicates"),
        (0.6, 0.05, ("borderline", "distinct"), "same_split"),
        (0.6, 0.05, ("distinct", "none"), "same_split"),
        (0.599, 0.05, ("distinct", "distinct"), "above_chance_only"),
        (0.6, 0.0505, ("distinct", "distinct"), "at_chance"),
    ],
)
def test_replication_needs_agreement_beyond_chance_and_groups_in_both(small, rand, p_value, verdicts, verdict):
    original_verdict, fresh_verdict = verdicts
    comparison = Replication(
        adjusted_rand=rand,
        p_value=p_value,
        misclassified=0,
        confusion=[[8, 0], [0, 8]],
        original="the first cohort",
        original_verdict=original_verdict,
        n_unusual=0,
        n_shared=0,
        retest=None,
    )
    assignments = small.assignments.assign(predicted=small.assignments["cluster"])
    results = changed(small, evidence={"verdict": fresh_verdict}, replication=comparison, assignments=assignments)
    assert findings_of(results, REPLICATION).verdict == verdict
    assert repr(results).startswith(OPENINGS[verdict])


def test_a_planted_network_replicates_only_where_it_is(data, usm):
    results = cluster_cohort(load_cohort(planted(usm, 0.5, 1)[0]), n_windows=8)
    other = site(data / "abide", "UM_1")[0][:60]
    assert results.replicate(load_cohort(planted(other, 0.5, 1)[0])).replication.adjusted_rand >= 0.8
    without = results.replicate(load_cohort(other))
    assert without.replication.adjusted_rand < 0.2
    assert findings_of(without, REPLICATION).verdict == "one_sided"
