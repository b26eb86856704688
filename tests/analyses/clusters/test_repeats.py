"""Where scans repeat, the summary and the page say whether persons or their states differ."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import changed, findings_of, page_text

from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.clusters._repeats import Repeats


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


@pytest.mark.parametrize(
    ("clusters_by_person", "repeats", "words"),
    [
        (["00", "11"] * 3 + ["0"], Repeats("together", 6, 0), "Of 6 persons with several scans, none have them in"),
        (["00", "11", "00", "111", "01"], Repeats("together", 5, 1), "1 has them in more than one cluster, so the"),
        (["00", "11"] * 3 + ["01"] * 2, Repeats("divided", 8, 2), "do not simply tell one person from another"),
        (["00"] * 8 + ["01"] * 2, Repeats("divided", 10, 2), "which may be a state or noise"),
        (["00", "11", "0", "1"] * 2, Repeats("too_few", 4, 0), "so few cannot show"),
    ],
)
def test_clusters_found_between_persons_are_read_by_how_many_they_divide(small, clusters_by_person, repeats, words):
    results = with_scans(small, clusters_by_person)
    assert findings_of(results, CLUSTERS).repeats == repeats
    assert words in repr(results)
    assert ("mainly tell one person from another" in repr(results)) == (repeats.reading == "together")
    assert "within persons" not in page_text(results.save("out"))


@pytest.mark.parametrize(
    ("verdict", "p_value"), [("distinct", 0.01), ("borderline", 0.1), ("none", 0.5), ("untested", None)]
)
def test_clusters_found_within_persons_are_states_unless_they_were_forced(small, verdict, p_value):
    results = with_scans(small, ["01"] * 7 + ["00"], within_persons=True, verdict=verdict, p_value=p_value)
    page = page_text(results.save("out"))
    for text in (repr(results), page):
        assert "Of 8 persons with several scans, 7 have them in more than one cluster." in text
        assert ("are states, not kinds of people" in text) == (verdict == "distinct")
        assert ("--within-persons always" in text) == ("differ only by noise" in text) == (verdict != "distinct")
    assert "The search was made within persons" in page


@pytest.mark.parametrize("within_persons", [False, True])
def test_states_are_not_suspected_of_being_a_gradient(small, within_persons):
    results = with_scans(small, ["01"] * 8, within_persons=within_persons)
    page = page_text(changed(results, assignments=results.assignments.assign(score=0.1)).save("out"))
    assert ("parts of such a gradient" in page) == ("piles up at its ends" in page) == (not within_persons)


@pytest.mark.parametrize("within_persons", [False, True])
def test_families_are_counted_as_what_person_declared(small, within_persons):
    families = small.assignments.assign(person=[f"f{row // 2}" for row in range(16)])
    summary = repr(changed(small, assignments=families, evidence={"within_persons": within_persons}))
    assert summary.startswith("The 16 subjects of 8 persons or families fall")
    assert "Of 8 persons or families with several scans, 8 have them" in summary
    assert "kinds of people" not in summary


def test_nothing_is_said_of_single_scans_or_of_one_cluster(small):
    assert findings_of(small, CLUSTERS).repeats is None
    assert findings_of(with_scans(small, ["00"] * 8), CLUSTERS).repeats is None


def test_single_scans_are_said_to_be_placed_by_a_classifier(small):
    text = " ".join(repr(with_scans(small, ["01"] * 6 + ["0", "1"], within_persons=True)).split())
    assert "compared with any other scans of the same person" in text
    assert "Those with one scan were placed by a classifier" in text


def test_splits_at_both_levels_are_not_called_states_alone(small):
    results = with_scans(small, ["01"] * 8, within_persons=True, both_levels=True)
    assert findings_of(results, CLUSTERS).repeats.reading == "both"
    assert "not kinds of people" not in repr(results)


@pytest.mark.parametrize(("p_value", "is_mentioned"), [(0.08, True), (0.4, False)])
def test_a_search_within_persons_that_came_close_is_mentioned(small, p_value, is_mentioned):
    between = small.evidence.trials[0]
    trials = (between, replace(between, within_persons=True, p_value=p_value))
    text = " ".join(repr(with_scans(small, ["00", "11"] * 4, trials=trials)).split())
    assert ("To see its clusters, run again with --within-persons always" in text) == is_mentioned
