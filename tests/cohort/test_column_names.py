"""A user's column of any name keeps its values, and is never taken for one of ours."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import QUICK, people, scans, summary, write_series
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro._vocabulary import COVARIATES, ID, OUR_COLUMNS, is_our_column
from hecm_neuro.cohort import ROLES, Column, Entry, Participants, People, match_people, read_participants

IDS = [f"sub-{i:02}" for i in range(1, 7)]
AWKWARD_WORDS = [
    *(name for name in OUR_COLUMNS if name not in COVARIATES),
    *("axis_1", "axis_12", "self", "index", "level_0", "columns", "id", "sub", "run", "ses", "task", "desc", "\u00df"),
]
AWKWARD_NAMES = st.builds(
    lambda prefix, word, spell: prefix + spell(word),
    st.sampled_from(["", "", "table_", "table_table_"]),
    st.sampled_from(["score", "label", ID]) | st.sampled_from(AWKWARD_WORDS),
    st.sampled_from([str, str, lambda word: word.replace("_", " ").title()]),
)
SCORES = [0.5, 1.5, 4.5, 2.5, 7.5, 3.5, 9.5, 0.25, 6.5, 8.5, 5.5, 2.25]


def values_of(position):
    """Numbers that no other column has."""
    return [position + row / 8 + 0.0625 for row in range(len(IDS))]


def joined(columns, base=None, label=None):
    """The people of six scans, of two runs, given a table whose ids are in the column `code`."""
    entries = [Entry(name, Path(f"{name}_task-rest_run-{i % 2}_desc-x.tsv")) for i, name in enumerate(IDS)]
    tables = read_participants(pd.DataFrame({"code": IDS, **columns}))
    base = base or People(pd.DataFrame({ID: IDS}))
    return match_people(entries, base, tables, Participants(label=label, id_column="code")).people


def assert_kept_apart(described, columns):
    keys = [column.key for column in described.columns]
    assert len(set(keys)) == len(keys)
    assert described.table[ID].tolist() == IDS
    for name, values in columns.items():
        column = described.find(name)
        assert column.name == name
        assert not is_our_column(column.key)
        assert described.find(column.key) == column
        assert described.table[column.key].tolist() == values


@settings(max_examples=100)
@given(st.lists(AWKWARD_NAMES, min_size=1, max_size=8, unique=True), st.sampled_from([None, "group"]))
@example(["score", "table_score", "table_table_score", "Score"], None)
@example(["label", "self", ID, "run"], "group")
def test_columns_of_any_name_keep_their_values(names, label):
    columns = {name: values_of(position) for position, name in enumerate(names)}
    described = joined({"group": list("ababab"), **columns}, label=label)
    assert_kept_apart(described, columns)
    assert (described.with_key("label") is None) == (label is None)


@given(st.lists(AWKWARD_NAMES, max_size=5, unique=True), st.lists(AWKWARD_NAMES, max_size=5, unique=True))
@example(["score"], ["table_score"])
@example(["score", "table_score"], ["score"])
def test_a_second_table_replaces_only_columns_of_the_same_name(first_names, second_names):
    first = {name: values_of(position) for position, name in enumerate(first_names)}
    second = {name: values_of(position) for position, name in enumerate(second_names, 10)}
    assert_kept_apart(joined(second, base=joined(first)), first | second)


def test_keys_keep_their_released_spelling():
    described = joined({name: values_of(0) for name in ("Score", "predicted", "axis_7", "iq", "table_iq")})
    assert described.table.columns[1:6].tolist() == ["table_Score", "table_predicted", "table_axis_7", "iq", "table_iq"]


@pytest.mark.parametrize(
    ("saved_key", "name"),
    [("table_score", "score"), ("table_score", "Score"), ("table_table_score", "score"), ("predicted", "predicted")],
)
def test_a_saved_key_finds_its_column_in_a_new_table(saved_key, name):
    assert joined({name: values_of(0)}).find(saved_key).name == name


def test_the_keys_of_an_older_tensors_folder_are_brought_up_to_date():
    table = pd.DataFrame({ID: IDS, "predicted": values_of(0), "table_score": values_of(1)})
    names_and_keys = [("predicted", "predicted"), ("table_score", "table_score"), ("score", "table_score")]
    stored = People(table, tuple(Column(name, key, "number") for name, key in names_and_keys))
    assert_kept_apart(joined({}, base=stored), {"predicted": values_of(0), "score": values_of(1)})


def test_a_stored_column_named_like_an_entity_is_not_replaced_by_it():
    stored = joined({"run": [1.5, None, 2.5, 3.5, 4.5, 5.5]})
    pd.testing.assert_frame_equal(joined({}, base=stored).table, stored.table)


def test_repeated_titles_beside_an_entity():
    table = pd.DataFrame([[name, "a", "b"] for name in IDS], columns=[ID, "note", "note"])
    entries = [Entry(name, Path(f"{name}_run-{i % 2}.tsv")) for i, name in enumerate(IDS)]
    described = match_people(entries, People(pd.DataFrame({ID: IDS})), read_participants(table), Participants())
    assert described.people.table["run"].tolist() == list("010101")


def test_the_usual_covariates_are_the_roles():
    assert tuple(ROLES) == COVARIATES


def test_a_column_named_like_ours_is_adjusted_for_and_predicted_with():
    table = people(score=SCORES, table_score=SCORES[::-1])
    series = dict(zip(table[ID], scans(), strict=True))
    results = cluster_cohort(load_cohort(series, participants=table), n_windows=4, adjust="score")
    assert results.assignments["table_table_score"].tolist() == SCORES
    assert results.participants["table_score"].tolist() == SCORES[::-1]
    with_both = results.predict(load_cohort(series, participants=table))
    with_one = results.predict(load_cohort(series, participants=table.drop(columns="table_score")))
    pd.testing.assert_frame_equal(with_both, with_one)


def test_a_tensors_folder_takes_a_table_with_a_clashing_name(cli):
    people(score=SCORES).to_csv("first.csv", index=False)
    people(table_score=SCORES[::-1]).to_csv("second.csv", index=False)
    cli("tensors", write_series(scans()), "--participants", "first.csv", *QUICK, "--out", "tensors")
    cli("run", "tensors", "--participants", "second.csv", "--quiet", "--out", "out")
    saved = pd.read_csv("out/participants.tsv", sep="\t")
    values = {column["name"]: saved[column["key"]].tolist() for column in summary("out")["columns"]}
    assert values == {"score": SCORES, "table_score": SCORES[::-1]}
