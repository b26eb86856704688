"""A user's column of any name stays apart from ours, from the table to the page and to a saved model."""

import numpy as np
import pandas as pd
import pytest
from helpers import page_text, people, scan, scans, summary, write_series

from hecm_neuro import InputError, cluster_cohort, load_cohort, load_results
from hecm_neuro._vocabulary import is_our_column

pytestmark = [pytest.mark.usefixtures("remembered_search"), pytest.mark.as_released]

N_SCANS = 16
# One of each kind that we compute or read, and names that pandas or our own tables use.
AWKWARD_NAMES = [
    "label",
    "scan",
    "censored",
    "cluster",
    "scan_noise",
    "score",
    "predicted",
    "axis_1",
    "axis_4",
    "table_score",
    "Score",
    "self",
    "column",
    "target",
    "n",
]


def cohort_with(columns, first=0):
    table = pd.DataFrame({"group": ["control", "patient"] * (N_SCANS // 2), **columns})
    series = [scan(first + i, network=i % 2) for i in range(N_SCANS)]
    return load_cohort(series, participants=table, label="group")


def noise(seed):
    return np.random.default_rng(seed).normal(size=N_SCANS).round(3)


@pytest.fixture(scope="module")
def plain_run():
    return cluster_cohort(cohort_with({"rating": noise(0)}), n_windows=1, adjust="rating")


@pytest.fixture(scope="module")
def plain_outcomes(plain_run):
    """Its summary, and its predictions for newcomers."""
    return repr(plain_run), plain_run.predict(cohort_with({"rating": noise(1)}, first=50))


@pytest.mark.parametrize("name", AWKWARD_NAMES)
def test_a_columns_name_changes_no_result(plain_run, plain_outcomes, name):
    plain_summary, expected = plain_outcomes
    results = cluster_cohort(cohort_with({name: noise(0)}), n_windows=1, adjust=name)
    results = load_results(results.save("out"))
    (key,) = results.settings.fitting.adjust
    pd.testing.assert_frame_equal(results.assignments, plain_run.assignments.rename(columns={"rating": key}))
    pd.testing.assert_frame_equal(results.associations, plain_run.associations.replace({"column": {"rating": name}}))
    assert repr(results) == plain_summary.replace("rating", name)
    assert key == name or key not in page_text("out")
    newcomers = cohort_with({name: noise(1)}, first=50)
    pd.testing.assert_frame_equal(results.predict(newcomers), expected)


def test_every_column_that_we_compute_is_reserved():
    columns = {"age": 30 + noise(0), "family": [f"f{i // 2}" for i in range(N_SCANS)]}
    results = cluster_cohort(cohort_with(columns), n_windows=1)
    other = cohort_with(columns, first=50)
    with_reference = cluster_cohort(cohort_with(columns), n_windows=1, reference="control")
    tables = (
        results.assignments,
        results.predict(other),
        results.replicate(other).assignments,
        with_reference.assignments,
        with_reference.reference.drop(columns="family"),
    )
    assert [name for table in tables for name in table if not is_our_column(name)] == []


def test_a_saved_model_finds_its_covariate_by_the_users_name():
    """The saved key `table_score` stands for `score`, and the new table has a column that is really named so."""
    results = cluster_cohort(cohort_with({"score": noise(0)}), n_windows=1, adjust="score")
    alone = cohort_with({"score": noise(1)}, first=50)
    with_namesake = cohort_with({"score": noise(1), "table_score": 5 * noise(2)}, first=50)
    pd.testing.assert_frame_equal(results.predict(with_namesake), results.predict(alone))
    scores = [results.replicate(cohort).assignments["score"] for cohort in (alone, with_namesake)]
    pd.testing.assert_series_equal(*scores)


def test_a_replication_keeps_a_users_column_named_predicted():
    results = cluster_cohort(cohort_with({"predicted": noise(0)}), n_windows=1, adjust="predicted")
    assignments = results.replicate(cohort_with({"predicted": noise(1)}, first=50)).assignments
    np.testing.assert_array_equal(assignments["table_predicted"], noise(1))
    assert set(assignments["predicted"]) == {0, 1}


@pytest.mark.parametrize("name", ["group", "label"])
def test_the_label_is_still_no_covariate(name):
    with pytest.raises(InputError, match="the label's column"):
        cluster_cohort(cohort_with({}), n_windows=1, adjust=name)


@pytest.mark.parametrize(("typed", "key"), [("age", "age"), ("Age", "table_Age"), ("AGE", "age")])
def test_the_command_tells_names_apart_by_their_case(cli, typed, key):
    people(age=30 + noise(0)[:12], Age=noise(1)[:12]).to_csv("people.csv", index=False)
    cli("run", write_series(scans()), "--participants", "people.csv", "--windows", 1, "--adjust", typed, "--out", "out")
    assert summary("out")["settings"]["fitting"]["adjust"] == [key]
