"""Where the labelled groups differ: the tables, and what is concluded from them."""

import re

import numpy as np
import pandas as pd
import pytest
from helpers import findings_of, page_text, scan, small_cohort

from hecm_neuro import SlidingWindowConnectivity, cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.labels._analysis import LABELS
from hecm_neuro.analyses.labels._contrasts import compare_labels
from hecm_neuro.analyses.labels._sentences import contrast_outcome, where_labels_differ
from hecm_neuro.inference import Design
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render
from hecm_neuro.study._networks import Networks
from hecm_neuro.study._scan_averages import ScanAverages
from hecm_neuro.tensor import as_subject_tensors

NETWORK = {("1", "2"), ("1", "3"), ("1", "4"), ("2", "3"), ("2", "4"), ("3", "4")}  # Where `scan` plants one.


def run(labels, networks, columns=None, **options):
    """One cluster and one window, since neither has a part in the test."""
    table = pd.DataFrame({"group": labels, **(columns or {})})
    series = [scan(i, network=network) for i, network in enumerate(networks)]
    cohort = load_cohort(series, participants=table, label="group", person="who" if "who" in table else None)
    return cluster_cohort(cohort, **{"n_windows": 1, "n_clusters": 1} | options)


def surviving(results, **contrast):
    edges = results.label_edges.query("p_corrected <= 0.05")
    for column, value in contrast.items():
        edges = edges[edges[column] == value]
    return set(zip(edges["region_a"], edges["region_b"], strict=True))


def pairs(results):
    return [(contrast.label, contrast.against) for contrast in results.label_test.contrasts]


def outcome_of(results):
    """What the page says of the only comparison."""
    (finding,) = findings_of(results, LABELS).contrasts
    return contrast_outcome(finding, page_of(results).frame.scope)


def shown_pairs(results):
    """The comparisons that an anonymous page has."""
    contrasts = findings_of(results, LABELS, anonymous=True).contrasts
    return [(finding.contrast.label, finding.contrast.against) for finding in contrasts]


def test_the_tables_hold_the_plain_differences(small):
    X = SlidingWindowConnectivity(8).fit_transform(small_cohort().series).mean(axis=-1)
    difference = X[1::2].mean(axis=0) - X[::2].mean(axis=0)
    assert list(small.label_edges) == [
        "label",
        "against",
        "region_a",
        "region_b",
        "difference",
        "effect",
        "p_corrected",
    ]
    assert pairs(small) == [("patient", "control")]
    np.testing.assert_allclose(small.label_edges["difference"], difference[np.triu_indices(10, 1)], atol=1e-5)
    assert surviving(small) == NETWORK

    network = small.differences.networks.regions["network"].to_numpy()
    for row in small.label_networks.itertuples():
        among = np.outer(network == row.network_a, network == row.network_b) & ~np.eye(10, dtype=bool)
        assert row.difference == pytest.approx(difference[among].mean(), abs=1e-5)


def test_the_tables_are_saved_and_shown(small):
    opened = load_results(small.save("out"))
    for name in ("label_networks", "label_edges", "axes", "components", "component_courses"):
        pd.testing.assert_frame_equal(getattr(opened, name), getattr(small, name))
        assert len(pd.read_csv(f"out/{name}.tsv", sep="\t")) == len(getattr(small, name)) > 0
    assert opened.label_test == small.label_test
    (finding,) = findings_of(opened, LABELS).contrasts
    contrast = finding.contrast
    assert (contrast.n_label, contrast.n_against, contrast.n_edges_higher, contrast.n_edges_lower) == (8, 8, 6, 0)
    assert len(finding.edges) == 6
    assert re.search(r"patient \w+ control \(8 and 8 .* 6 edges.* higher in patient", page_text("out"))


def test_the_labels_change_no_cluster(small):
    unlabelled = cluster_cohort(load_cohort(small_cohort().series), n_windows=8)
    assert unlabelled.label_test is unlabelled.label_edges is unlabelled.label_networks is None
    np.testing.assert_array_equal(unlabelled.averages, small.averages)
    pd.testing.assert_frame_equal(unlabelled.axes, small.axes)


@pytest.mark.filterwarnings("ignore:The cohort spans 2 sites")
def test_a_confound_is_warned_of_until_it_is_adjusted_for():
    sites = np.arange(40) // 20
    labels = np.where((np.arange(40) % 10 == 0) ^ (sites == 1), "patient", "control")
    columns = {"site": np.array(["north", "south"])[sites]}
    plain = run(labels, sites, columns)
    assert surviving(plain) == NETWORK
    findings = findings_of(plain, LABELS)
    assert [column.name for column in findings.confounding.to_adjust] == ["site"]
    assert "site" in next(where_labels_differ(findings.verdict, findings.confounding, page_of(plain).frame.scope))
    assert re.search(r'class="caution">.*<code>--adjust site</code>', render(page_of(plain)))
    adjusted = run(labels, sites, columns, adjust=["site"])
    assert not surviving(adjusted)
    findings = findings_of(adjusted, LABELS)
    assert (findings.verdict.n_tested, findings.verdict.n_differing, findings.confounding.suspects) == (1, 0, ())
    assert 'class="caution"' not in render(page_of(adjusted))


def test_states_are_compared_within_persons():
    results = run(["awake", "asleep"] * 10, [0, 1] * 10, {"who": [f"p{i // 2}" for i in range(20)]})
    assert surviving(results, label="asleep", against="awake") == NETWORK
    (contrast,) = results.label_test.contrasts
    assert (contrast.within_persons, contrast.n_label) == (True, 10)
    assert "(within 10 " in render(page_of(results))


def test_several_labels_are_compared_in_pairs_or_with_the_reference_or_the_rest():
    three = run(list("abc") * 8, [0, 0, 1] * 8)
    assert pairs(three) == [("b", "a"), ("c", "a"), ("c", "b")]
    assert [len(surviving(three, label=label, against=against)) for label, against in pairs(three)] == [0, 6, 6]
    assert three.label_edges["p_corrected"].min() >= 3 / 2000
    with_reference = run(list("abc") * 8, [0, 0, 1] * 8, reference="c")
    assert pairs(with_reference) == [("a", "c"), ("b", "c")]
    assert surviving(with_reference, label="a") == NETWORK

    five = run([*"abcd" * 6, "e", "e", "e"], [0, 0, 0, 1] * 6 + [0] * 3)
    assert pairs(five) == [(label, "the others") for label in "abcde"]
    assert surviving(five, label="d") == NETWORK
    assert shown_pairs(five) == []  # The four large labels would give the small one back.
    assert "leaves out comparisons" in render(page_of(five, anonymous=True))


@pytest.mark.parametrize(
    ("labels", "columns", "status"),
    [
        (["a"] * 10 + ["b"] * 2, {}, "too_few"),
        (["a", "b"] * 4, {"who": list("ppqqrrss")}, "too_few"),
        (["a", "b"] * 6, {"scanner": ["x", "y"] * 6}, "confounded"),
    ],
)
@pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
def test_what_cannot_be_tested_is_said_to_be_so(labels, columns, status):
    results = run(labels, [label == "b" for label in labels], columns, adjust=list(columns.keys() & {"scanner"}))
    assert not surviving(load_results(results.save("out")))
    assert [contrast.status for contrast in results.label_test.contrasts] == [status]
    assert findings_of(results, LABELS).verdict.n_tested == 0
    assert {"too_few": "few persons", "confounded": "adjusted for"}[status] in outcome_of(results)
    assert outcome_of(results) in page_text("out")
    assert "survives correction" not in str(results)


@pytest.mark.filterwarnings("ignore:age is missing")
def test_a_scan_without_a_covariate_takes_no_part():
    results = run(["a", "b"] * 8, [0, 1] * 8, {"age": [np.nan, *range(20, 35)]}, adjust=["age"])
    (contrast,) = results.label_test.contrasts
    assert (contrast.n_label, contrast.n_against) == (8, 7)
    assert findings_of(results, LABELS).verdict.n_lacking_covariates == 1
    assert re.search(r"\b1 subject [^.]*covariate", render(page_of(results)))


def test_neither_passes_nor_threads_nor_order_change_the_result(monkeypatch):
    X = SlidingWindowConnectivity(2).fit_transform([scan(i, network=i % 2) for i in range(14)])
    regions = pd.DataFrame({"name": list("abcdefghij"), "lobe": list("xxxxyyyzzz"), "hemisphere": ""})

    def edges(order, jobs):
        averages = ScanAverages(
            as_subject_tensors(X[order], jobs), Networks(regions, X[0].mean(axis=-1)), np.arange(len(X))
        )
        labels = pd.Series(np.array(["a", "b"])[order % 2], dtype="category")
        design = Design.without_covariates(np.arange(14))
        return compare_labels(averages, labels, None, design, np.zeros((14, 0), int), np.random.default_rng(0)).edges

    whole = edges(np.arange(14), 1)
    monkeypatch.setattr("hecm_neuro.study._edge_measures._VALUES_PER_PASS", 200)
    monkeypatch.setattr("hecm_neuro.study._edge_measures._EDGES_PER_PRODUCT", 5)
    pd.testing.assert_frame_equal(edges(np.arange(14)[::-1], 2), whole)
    monkeypatch.setattr("hecm_neuro.study._scan_averages._MOST_LISTED_EDGES", 7)
    strongest = whole.loc[whole["effect"].abs().nlargest(7).index.sort_values()]
    pd.testing.assert_frame_equal(edges(np.arange(14), 1), strongest.reset_index(drop=True))


def test_stray_labels_leave_the_main_comparison_alone():
    results = run(["patient", "healthy control"] * 8 + ["x", "y", "z"], [1, 0] * 8 + [0] * 3)
    assert pairs(results) == [("patient", "healthy control"), *((label, "the others") for label in "xyz")]
    assert surviving(results, label="patient") == NETWORK
    assert set(results.label_edges["label"]) == {"patient"}
    assert shown_pairs(results) == [("patient", "healthy control")]


@pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
def test_persons_whose_site_has_one_label_are_not_counted():
    results = run(["p"] * 12 + ["c"] * 12, [1] * 12 + [0] * 12, {"site": ["A"] * 13 + ["B"] * 11}, adjust=["site"])
    (contrast,) = results.label_test.contrasts
    assert (contrast.status, contrast.n_label, contrast.n_against, contrast.n_uncounted) == ("too_few", 12, 1, 11)
    assert " 11 persons" in render(page_of(results))


def test_a_few_pairs_do_not_displace_many_unpaired_persons():
    labels = ["c", "p"] * 5 + ["c"] * 12 + ["p"] * 5
    who = [f"w{i // 2}" for i in range(10)] + [f"s{i}" for i in range(17)]
    results = run(labels, [label == "p" for label in labels], {"who": who})
    (contrast,) = results.label_test.contrasts
    assert (contrast.within_persons, contrast.n_label, contrast.n_against, contrast.n_uncounted) == (False, 5, 12, 5)
    assert surviving(results) == NETWORK


@pytest.mark.parametrize("size", [2, 3])
def test_small_batches_are_not_taken_for_persons(size):
    results = run(
        ["c", "p"] * 12, [0, 1] * 12, {"batch": [f"b{i // size}" for i in range(24)]}, adjust=["batch"], n_clusters=2
    )
    (contrast,) = results.label_test.contrasts
    assert (contrast.within_persons, contrast.n_label, results.warnings) == (False, 12, [])


@pytest.mark.parametrize(("n_astray", "shown"), [(0, True), (1, False), (5, True)])
def test_an_anonymous_page_gives_nobody_back_by_subtraction(n_astray, shown):
    labels = ["c"] * (15 + n_astray) + ["p"] * (15 - n_astray)
    results = run(labels, [0] * 15 + [1] * 15, n_clusters=2)
    assert results.agreement.misclassified == n_astray
    assert shown_pairs(results) == ([("p", "c")] if shown else [])


def test_persons_with_many_scans_are_no_less_noisy():
    rng = np.random.default_rng(0)
    persons = np.repeat(np.arange(30), [3] * 6 + [1] * 24)
    halves = rng.normal(size=(30, 30, 30, 1))[persons] + 0.3 * rng.normal(size=(42, 30, 30, 1))
    X = (0.1 * (halves + halves.swapaxes(1, 2))).astype(np.float32)
    regions = pd.DataFrame({"name": range(30), "lobe": list("abc") * 10, "hemisphere": ""})
    noise = ScanAverages(as_subject_tensors(X, 1), Networks(regions, X[0].mean(axis=-1)), persons).noise
    assert noise[:18].mean() == pytest.approx(noise[18:].mean(), rel=0.04)
    assert noise.mean() == pytest.approx(0.1 * (2 * 1.09) ** 0.5, rel=0.05)
