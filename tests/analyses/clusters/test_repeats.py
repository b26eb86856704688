"""Where scans repeat, the summary and the page say whether persons or their states differ."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import changed, findings_of

from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.clusters._repeats import Repeats
from hecm_neuro.analyses.clusters._sentences import persons_or_states
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render


def with_scans(results, clusters_by_person, **evidence):
    """The results as if each person had a scan in each of these clusters, as in ["00", "01"]."""
    ids = [f"p{person}" for person, clusters in enumerate(clusters_by_person) for _ in clusters]
    clusters = [int(cluster) for cluster in "".join(clusters_by_person)]
    rows = np.arange(len(ids)) % results.n_subjects
    table = results.assignments.iloc[rows].reset_index(drop=True)
    return changed(
        results,
        cluster_sizes=np.bincount(clusters, minlength=2).tolist(),
        assignments=table.assign(participant_id=ids, scan=[f"s{row}" for row in table.index], cluster=clusters),
        participants=results.participants.iloc[rows].reset_index(drop=True),
        evidence=evidence,
    )


def repeats_of(results):
    return findings_of(results, CLUSTERS).repeats


@pytest.mark.parametrize(
    ("clusters_by_person", "repeats"),
    [
        (["00", "11"] * 3 + ["0"], Repeats("together", 6, 0)),
        (["00", "11", "00", "111", "01"], Repeats("together", 5, 1)),
        (["00", "11"] * 3 + ["01"] * 2, Repeats("divided", 8, 2)),
        (["00"] * 8 + ["01"] * 2, Repeats("divided", 10, 2)),
        (["00", "11", "0", "1"] * 2, Repeats("too_few", 4, 0)),
    ],
)
def test_clusters_found_between_persons_are_read_by_how_many_they_divide(small, clusters_by_person, repeats):
    results = with_scans(small, clusters_by_person)
    assert repeats_of(results) == repeats
    assert re.search(rf"\b{repeats.n_repeated} persons [^.]*, {repeats.n_divided or 'none'} ", repr(results))


@pytest.mark.parametrize(
    ("verdict", "p_value", "reading"),
    [
        ("distinct", 0.01, "states"),
        ("borderline", 0.1, "forced"),
        ("none", 0.5, "forced"),
        ("untested", None, "forced"),
    ],
)
def test_clusters_found_within_persons_are_states_unless_they_were_forced(small, verdict, p_value, reading):
    results = with_scans(small, ["01"] * 7 + ["00"], within_persons=True, verdict=verdict, p_value=p_value)
    assert repeats_of(results) == Repeats(reading, n_repeated=8, n_divided=7)
    assert re.search(r"\b8 persons [^.]*, 7 ", repr(results))
    assert ("--within-persons always" in repr(results)) == (reading == "forced")


# What a reader takes away from each reading, and scans with evidence that lead to it.
READINGS = {
    "together": ("mainly tell one person from another", ["00", "11"] * 4, {}),
    "divided": ("which may be a state or noise", ["01"] * 8, {}),
    "too_few": ("so few cannot show", ["00", "11", "0", "1"] * 2, {}),
    "states": ("are states, not kinds of people", ["01"] * 8, {"within_persons": True}),
    "forced": ("differ only by noise", ["01"] * 8, {"within_persons": True, "verdict": "none"}),
    "both": ("rest both on", ["01"] * 8, {"within_persons": True, "both_levels": True}),
}


@pytest.mark.parametrize("reading", READINGS)
def test_each_reading_is_given_its_own_words_and_no_others(small, reading):
    _, clusters_by_person, evidence = READINGS[reading]
    results = with_scans(small, clusters_by_person, **evidence)
    assert repeats_of(results).reading == reading
    html = render(page_of(results))
    for text in (repr(results), html):
        assert [name for name, (words, _, _) in READINGS.items() if words in text] == [reading]
    assert ("The search was made within persons" in html) == (reading in ("states", "forced"))
    assert ("within persons" in html) == ("within_persons" in evidence)


@pytest.mark.parametrize(("within_persons", "n_in_gap"), [(False, 16), (True, None)])
def test_states_are_not_suspected_of_being_a_gradient(small, within_persons, n_in_gap):
    results = with_scans(small, ["01"] * 8, within_persons=within_persons)
    results = changed(results, assignments=results.assignments.assign(score=0.1))
    assert findings_of(results, CLUSTERS).groups.n_in_gap == n_in_gap
    assert ("piles up" in render(page_of(results))) == (not within_persons)


@pytest.mark.parametrize("within_persons", [False, True])
def test_families_are_counted_as_what_person_declared(small, within_persons):
    families = small.assignments.assign(person=[f"f{row // 2}" for row in range(16)])
    results = changed(small, assignments=families, evidence={"within_persons": within_persons})
    scope = page_of(results).frame.scope
    assert (scope.n_clustered, scope.unit, scope.n_persons, scope.may_be_families) == (16, "subjects", 8, True)
    assert (repeats_of(results).n_repeated, repeats_of(results).n_divided) == (8, 8)
    assert repr(results).count("8 persons or families") == 2  # In the verdict, and in the count of the divided.
    assert "kinds of people" not in repr(results)


def test_nothing_is_said_of_single_scans_or_of_one_cluster(small):
    assert repeats_of(small) is None
    assert repeats_of(with_scans(small, ["00"] * 8)) is None


@pytest.mark.parametrize("singles", [[], ["0", "1"]])
def test_single_scans_are_said_to_be_placed_by_a_classifier(small, singles):
    results = with_scans(small, ["01"] * 6 + singles, within_persons=True)
    assert repeats_of(results) == Repeats("states", 6, 6, n_single=len(singles))
    said = " ".join(persons_or_states(repeats_of(results), page_of(results).frame.scope))
    assert ("classifier" in said) == ("any other" in said) == bool(singles)


@pytest.mark.parametrize(("p_value", "is_mentioned"), [(0.08, True), (0.4, False)])
def test_a_search_within_persons_that_came_close_is_mentioned(small, p_value, is_mentioned):
    between = small.evidence.trials[0]
    trials = (between, replace(between, within_persons=True, p_value=p_value))
    results = with_scans(small, ["00", "11"] * 4, trials=trials)
    assert repeats_of(results).nearly_within == (p_value if is_mentioned else None)
    assert (f"= {p_value}" in repr(results)) == ("--within-persons always" in repr(results)) == is_mentioned
