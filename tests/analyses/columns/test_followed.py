"""Which columns the clusters and the main axis follow."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import changed, findings_of, scan

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.analyses.columns._analysis import COLUMNS

GROUP = np.arange(24) % 2


def run(columns, label=None, **options):
    series = [scan(i, network=group) for i, group in enumerate(GROUP)]
    cohort = load_cohort(series, participants=pd.DataFrame(columns), label=label)
    return cluster_cohort(cohort, n_windows=1, **options)


def test_columns_that_say_the_same_count_once():
    rng = np.random.default_rng(0)
    motion = 0.1 + 0.2 * GROUP + rng.uniform(0, 0.1, 24)
    results = run(
        {
            "bad_frames": np.round(500 * motion**2),
            "mean_fd": motion,
            "good_share": 1 - motion,
            "score": GROUP + rng.normal(0, 0.35, 24),
        }
    )
    surviving = results.associations.query("target == 'cluster' and p_corrected <= 0.05")["column"]
    assert {"bad_frames", "mean_fd", "good_share", "score"} <= set(surviving)
    links = findings_of(results, COLUMNS).followed.by_clusters
    named = {link.column.name for link in links.named}
    assert named - {"mean_connectivity"} == {"mean_fd", "score"}
    assert links.n_more == 0


@pytest.mark.parametrize(("label", "shown"), [("DX_GROUP", "full-scale IQ"), ("group", "FIQ")])
def test_only_abide_s_columns_get_its_plain_names(label, shown):
    results = run({label: ["a", "a", "b", "b"] * 6, "FIQ": 90 + 30 * GROUP + np.arange(24) / 4}, label)
    assert shown in str(results)
    assert ("FIQ" in str(results).replace("--adjust FIQ", "")) == (shown == "FIQ")
    assert "FIQ" in set(results.associations["column"])


def with_p_corrected(results, p_values):
    """The results with these p-values for (column, target), and 1 for every other test."""
    table = results.associations
    tests = zip(table["column"], table["target"], strict=True)
    return changed(results, associations=table.assign(p_corrected=[p_values.get(test, 1.0) for test in tests]))


def names(links):
    return [link.column.name for link in links.named]


@pytest.mark.parametrize(
    ("p_corrected", "strong", "verdict"),
    [(0.05, False, "follow"), (0.0505, True, "may_follow"), (0.0505, False, "nothing_clear")],
)
def test_a_column_is_followed_if_it_survives_correction(small, p_corrected, strong, verdict):
    results = with_p_corrected(small, {("age", "cluster"): p_corrected, ("group", "cluster"): 0.001})
    results = changed(results, confounds=[replace(covariate, strong=strong) for covariate in results.confounds])
    followed = findings_of(results, COLUMNS).followed
    assert followed.verdict == verdict
    assert names(followed.by_clusters) == ([] if verdict == "nothing_clear" else ["age"])
    assert (followed.to_adjust and followed.to_adjust.role) == ("age" if verdict == "follow" else None)
    assert len(followed.tested) == 1


@pytest.mark.parametrize(("p_corrected", "followed"), [(0.05, ["group"]), (0.0505, [])])
def test_a_main_axis_follows_what_survives(small, p_corrected, followed):
    results = with_p_corrected(small, {("group", "axis_1"): p_corrected})
    assert names(findings_of(results, COLUMNS).by_axis[1]) == followed


@pytest.mark.parametrize(("verdict", "named"), [("borderline", "group"), ("none", None), ("distinct", None)])
def test_the_column_that_explains_a_borderline_verdict_is_named(small, verdict, named):
    results = with_p_corrected(changed(small, evidence={"verdict": verdict}), {("group", "cluster"): 0.01})
    column = findings_of(results, COLUMNS).followed.behind_borderline
    assert (column and column.name) == named
    assert ("closely follows group" in repr(results).splitlines()[1]) == bool(named)


@pytest.mark.parametrize(("n_columns", "n_named", "n_more"), [(4, 4, 0), (5, 3, 2)])
def test_many_followed_columns_are_counted(small, n_columns, n_named, n_more):
    columns = [replace(small.cohort.columns[-1], name=f"item_{i}", key=f"item_{i}") for i in range(n_columns)]
    table = pd.DataFrame({"column": [column.name for column in columns], "target": "cluster", "p_corrected": 0.01})
    unrelated = pd.DataFrame(np.random.default_rng(0).normal(size=(16, n_columns)), columns=table["column"])
    results = changed(
        small,
        cohort={"columns": tuple(columns)},
        associations=table.assign(family="other", n=16, effect=0.5),
        confounds=[],
        participants=unrelated,
    )
    links = findings_of(results, COLUMNS).followed.by_clusters
    assert (len(links.named), links.n_more) == (n_named, n_more)


@pytest.mark.filterwarnings("ignore:The cohort spans 2 sites")
def test_a_label_that_is_a_covariate_is_not_counted_as_another_column():
    ages = np.random.default_rng(0).uniform(20, 60, 24)
    results = run({"dx": list("abc") * 8, "site": ["north", "south"] * 12, "age": ages}, label="site")
    results = with_p_corrected(results, {})
    followed = findings_of(results, COLUMNS).followed
    assert (followed.verdict, len(followed.tested)) == ("nothing_clear", 2)
    assert "age and dx" in repr(results)
