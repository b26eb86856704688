"""Text and the names of a user's columns come back from the folders as they went in."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from helpers import QUICK, labelled, scans
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hecm_neuro import cluster_cohort, load_cohort, load_results
from hecm_neuro.cohort import People
from hecm_neuro.output.folder._tensors import read_tensors, write_tensors
from hecm_neuro.output.folder._tsv import as_saved, numeric_columns, read_tsv, write_tsv
from hecm_neuro.study._cohort import Provenance

# Names that mean something to Python, pandas, a spreadsheet or the file itself.
AWKWARD_NAMES = [
    *("self", "index", "x", "x.1", "Unnamed: 0", "Unnamed: 1", "n/a", "NaN", "1", "01", "#x", "digest"),
    *("'", "'x", "''x", "=x", "'=x", "-x", "@x", '"', '"x"', 'a"b', "a\\b", "größe"),
    *("", " ", " x", "x ", "\t", "a\tb", "a\nb", "a\rb", "a\r\nb", "\ufeffx", "a\0b"),
]
column_names = st.lists(
    st.sampled_from(AWKWARD_NAMES) | st.text("'\"=\t\r\n x") | st.text(), min_size=1, max_size=6, unique=True
)


def table_with(names, n_rows):
    """Columns of text and of numbers in turn."""
    text = [("yes", "no", "=no")[row % 3] for row in range(n_rows)]
    numbers = [row * 7 % 11 + 0.5 for row in range(n_rows)]
    return pd.DataFrame({name: numbers if position % 2 else text for position, name in enumerate(names)})


def assert_same_table(actual, expected):
    assert list(actual.columns) == list(expected.columns)
    assert actual.to_dict("list") == expected.to_dict("list")


def test_text_stays_text_in_tables():
    table = pd.DataFrame({"id": ["004", "=1+1", "'a", "@b", 'c\t"d'], "=x": [-1.5, 2, 3, 4, 5]})
    write_tsv(table, Path("table.tsv"))
    assert Path("table.tsv").read_text().splitlines()[:3] == ["id\t'=x", "004\t-1.5", "'=1+1\t2"]
    assert read_tsv(Path("table.tsv"), ["=x"]).to_dict() == table.to_dict()


@settings(max_examples=200)
@given(column_names, st.sampled_from([0, 3]))
@example(AWKWARD_NAMES, 3)
@example(AWKWARD_NAMES[1:], 3)
def test_any_column_name_survives_a_tsv_file(names, n_rows):
    table = table_with(names, n_rows)
    write_tsv(table, Path("table.tsv"))
    assert_same_table(read_tsv(Path("table.tsv"), numeric_columns(table)), table)
    assert_same_table(as_saved(table), table)


@given(column_names)
@example(AWKWARD_NAMES)
def test_any_column_name_survives_as_a_cell_of_the_associations(names):
    table = pd.DataFrame({"column": names, "n": 12})
    assert_same_table(as_saved(table), table)


@given(column_names)
@example(AWKWARD_NAMES)
@example(AWKWARD_NAMES[1:])
def test_any_column_name_survives_the_tensors_folder(small, names):
    table = table_with(names, n_rows=2)
    table["participant_id"] = ["a", "b"]
    table["volumes"] = 80
    table["censored"] = 0
    cohort = replace(small.cohort, columns=People.of(table).columns)
    provenance = Provenance(settings=small.settings, warnings=[], timings=small.timings, versions=small.versions)
    write_tensors(Path("tensors"), cohort, table, [small.averages], provenance)
    people = read_tensors(Path("tensors")).people
    assert_same_table(people.table, table)
    assert people.columns == cohort.columns


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_awkward_column_names_survive_a_run():
    names = [name for name in AWKWARD_NAMES if name.strip()]
    results = cluster_cohort(load_cohort(scans(12), participants=table_with(names, 12)), n_windows=4)
    assert {"self", "'x", "=x", "n/a", " x", 'a"b', "a\tb"} <= set(results.participants)
    reopened = load_results(results.save("out"))
    pd.testing.assert_frame_equal(reopened.participants, results.participants)
    pd.testing.assert_frame_equal(reopened.associations, results.associations)
    assert set(reopened.associations["column"]) >= set(results.participants) & set(names)


def test_a_text_column_named_self_goes_through_tensors_to_results(cohort, cli):
    table = pd.read_csv(cohort / "participants.tsv", sep="\t")
    table["self"] = ["yes", "no", "no", "no"] * 4
    table.to_csv(cohort / "participants.tsv", sep="\t", index=False)
    cli("tensors", *labelled(cohort), *QUICK, "--out", "tensors")
    cli("run", "tensors", "--quiet", "--out", "results")
    assert load_results("results").participants["self"].tolist() == table["self"].tolist()
