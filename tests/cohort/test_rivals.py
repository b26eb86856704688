"""A match of ids, sessions or codes must beat its rivals."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import REGIONS, people, scans, write_series

from hecm_neuro import InputError, InputWarning, load_cohort

AGES = list(range(21, 33))
SHUFFLED = np.array([5, 3, 9, 1, 12, 7, 2, 11, 4, 8, 10, 6])
IN_FULL = [f"sub-{number:02}" for number in SHUFFLED]


def ages(columns, **options):
    table = pd.DataFrame({**columns, "age": SHUFFLED + 20})
    return load_cohort(write_series(scans(volumes=30)), participants=table, **options).participants["age"].tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"id": range(1, 13), "participant_id": IN_FULL},
        {"participant_id": IN_FULL, "twin": IN_FULL[::-1]},
        {"subject": SHUFFLED, "scan_number": range(1, 13)},
        {"subject": SHUFFLED, "family_id": [1, 2, 3] * 4},
        {"subject": SHUFFLED, "family_id": [1, *range(1, 12)]},
        {"subject": SHUFFLED, "num_cigarettes": range(12, 0, -1)},
    ],
)
def test_the_better_evidence_wins(columns):
    assert ages(columns) == AGES


@pytest.mark.parametrize(
    ("rival", "cells"), [("bids_id", IN_FULL), ("mri_number", SHUFFLED), ("subject", SHUFFLED), ("MRI", SHUFFLED)]
)
def test_a_close_rival_is_shown(rival, cells):
    columns = {"ID": range(1, 13), rival: cells}
    in_this_order = f"ID or {rival} .*sub-01 .*line 1 .*line 4"
    in_the_other = f"{rival} or ID .*sub-01 .*line 4 .*line 1"
    with pytest.raises(InputError, match=f"({in_this_order}|{in_the_other}).*--id-column"):
        ages(columns)
    assert ages(columns, id_column=rival) == AGES


@pytest.mark.parametrize("counter", [range(12, 0, -1), [*range(1, 12), 14], [2, 1, *range(3, 13)]])
def test_a_counter_out_of_order_does_not_win_by_its_name(counter):
    with pytest.raises(InputError, match=r"(ID or scan_id|scan_id or ID) .*--id-column"):
        ages({"ID": counter, "scan_id": SHUFFLED})


def test_punctuation_between_digits_must_stand_in_the_same_place():
    table = pd.DataFrame({"id": ["11_1", "1_2", "1_3"], "age": [20, 30, 40]})
    with pytest.warns(InputWarning, match="1_11|11_1") as warned:
        cohort = load_cohort(dict(zip(["1_11", "1_2", "1_3"], scans(3), strict=True)), participants=table)
    assert [str(warning.message).split()[-1] for warning in warned] == ["1_11.", "11_1."]
    assert cohort.participants["age"].fillna(0).tolist() == [0, 30, 40]


def test_sessions_in_other_words_get_a_warning():
    with pytest.warns(InputWarning, match=r"post, .*column session .* pre\."):
        load_cohort(write_series(scans(3), name="sub-{:02}_ses-post.tsv"), participants=people(3, session="pre"))


@pytest.mark.parametrize(
    ("entity", "column", "form"), [("ses", "session", "{}"), ("run", "run", "{}"), ("ses", "visit", "ses-{}")]
)
@pytest.mark.parametrize("others_have_both", [False, True])
def test_the_lone_row_of_another_session_is_not_taken(entity, column, form, others_have_both):
    table = people(3, dx=["now", "now", "before"]).assign(**{column: [form.format(number) for number in (2, 2, 1)]})
    if others_have_both:
        table = pd.concat([table, people(2, dx="before").assign(**{column: form.format(1)})], ignore_index=True)
    folder = write_series(scans(3), name=f"sub-{{:02}}_{entity}-02.tsv")
    with pytest.warns(InputWarning, match=f"have another {column}: sub-03_{entity}-02.tsv"):
        cohort = load_cohort(folder, participants=table, label="dx")
    assert cohort.participants["label"].fillna("").tolist() == ["now", "now", ""]


@pytest.mark.parametrize("sessions", [["morning", "evening", "morning"], ["1;2", "2", None]])
def test_a_column_that_does_not_contradict_the_session_binds_nothing(sessions):
    folder = write_series(scans(3), name="sub-{:02}_ses-2.tsv")
    cohort = load_cohort(folder, participants=people(3, session=sessions, age=AGES[:3]))
    assert cohort.participants["age"].tolist() == AGES[:3]


def test_punctuation_does_not_count_while_the_match_is_one_to_one():
    for name, series in zip(("NDARINVA1", "NDARINVB2", "ab112"), scans(3), strict=True):
        write_series([series], name=f"sub-{name}_task-rest.tsv")
    table = pd.DataFrame({"subjectkey": ["AB-1-12", "NDAR_INVB2", "NDAR_INVA1"], "age": [23, 22, 21]})
    assert load_cohort("series", participants=table).participants["age"].tolist() == [21, 22, 23]
    table.loc[3] = ["AB-11-2", 24]
    with pytest.raises(InputError, match="sub-ab112 matches 2 rows"):
        load_cohort("series", participants=table)


def test_codes_decide_the_order_of_unnamed_regions():
    table = pd.DataFrame({"index": range(1, 11), "name": REGIONS})[::-1]
    table.to_csv("atlas.csv", index=False)
    with pytest.warns(InputWarning, match=r"atlas.csv .*not sorted"):
        assert load_cohort(scans(3), atlas="atlas.csv").regions["name"].tolist() == REGIONS
    named = load_cohort(write_series(scans(3)), atlas="atlas.csv")
    np.testing.assert_array_equal(named.series[0][REGIONS], scans(1)[0])
    Path("atlas.csv").write_text(table[["name"]].to_csv(index=False))
    assert load_cohort(scans(3), atlas="atlas.csv").regions["name"].tolist() == REGIONS[::-1]
