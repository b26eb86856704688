"""Every file, link, sheet, row and column is used, or listed with the reason."""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, REGIONS, ROOT, labelled, people, scan, scans, write_series
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hecm_neuro import InputError, InputWarning, load_cohort, load_results, read_series

pytestmark = pytest.mark.usefixtures("remembered_search")

AGES = list(range(21, 33))
BIDS_NAME = "sub-{0:02}/ses-{{0}}/func/sub-{0:02}_ses-{{0}}_task-rest_timeseries.tsv"


def reasons(cohort, kind):
    return cohort.account.query("kind == @kind").set_index("name")["reason"].to_dict()


def unfetch(path):
    Path(path).unlink()
    Path(path).symlink_to("../.git/annex/objects/absent")


def workbook(**sheets):
    with pd.ExcelWriter("book.xlsx") as book:
        for title, sheet in sheets.items():
            sheet.to_excel(book, sheet_name=title, index=False)
        for sheet in book.book.worksheets:
            sheet.sheet_state = "hidden" if sheet.title == "Hidden" else "visible"
    return "book.xlsx"


FATES = ("whole", "link", "flat", "other format", "no row", "row twice", "unchosen", "second run", "no file")


@pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
@settings(max_examples=25, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(
    fates=st.lists(st.sampled_from(FATES), max_size=6),
    strays=st.sets(st.sampled_from(["README", "code/run.sh", "figures/qc.png", "sub-01_task-rest_events.tsv"])),
    extra_columns=st.sets(st.sampled_from(["time", "CSF"])),
    on_sheets=st.booleans(),
    mode=st.sampled_from([None, "each", "join"]),
)
def test_the_totals_hold(fates, strays, extra_columns, on_sheets, mode):
    os.chdir(tempfile.mkdtemp(dir=os.environ["HOME"].removesuffix("home")))
    fates = ["whole"] * 7 + fates
    rows = []
    for number, fate in enumerate(fates, start=1):
        series = pd.DataFrame(scan(number, 30) * (fate != "flat"), columns=REGIONS)
        series = series.assign(time=np.arange(30.0), CSF=scan(99, 30)[:, 0])[[*REGIONS, *sorted(extra_columns)]]
        path = Path(f"study/sub-{number:02}/sub-{number:02}_run-1_timeseries.tsv")
        path.parent.mkdir(parents=True)
        if fate != "no file":
            series.to_csv(path.with_suffix(".dat") if fate == "other format" else path, sep="\t", index=False)
        if fate == "link":
            unfetch(path)
        if fate == "second run":
            series[::-1].to_csv(str(path).replace("run-1", "run-2"), sep="\t", index=False)
        row = (f"sub-{number:02}", "no" if fate == "unchosen" else "yes", 20 + number, f"name {number}")
        rows += [row] * {"no row": 0, "row twice": 2}.get(fate, 1)
    for name in strays:
        Path("study", name).parent.mkdir(exist_ok=True)
        Path("study", name).write_text("onset\tduration\n1\t2\n")
    table = pd.DataFrame(rows, columns=["participant_id", "consent", "age", "initials"])
    table.to_csv("people.csv", index=False)
    source = workbook(A=table[:3], B=table[3:], Hidden=table) if on_sheets else "people.csv"

    select = ["consent=yes", *([] if mode else ["run=1"])]
    cohort = load_cohort("study", participants=source, select=select, scans=mode)
    account = cohort.account
    assert ((account["status"] == "used") == (account["reason"] == "")).all()
    assert not account.duplicated(["kind", "source", "name"]).any()
    found = account["kind"].value_counts()
    used = account.query("status == 'used'")["kind"].value_counts()
    on_disk = {str(path) for path in Path("study").rglob("*") if not path.is_dir() or not any(path.iterdir())}
    assert set(account.query("kind in ('file', 'link', 'folder')")["name"]) == on_disk | {source}
    assert found.get("link", 0) == fates.count("link")
    assert (found.get("sheet", 0), used.get("sheet", 0)) == ((3, 2) if on_sheets else (0, 0))
    assert (found["row"], found["column"]) == (len(table), 8 if on_sheets else 4)
    assert (found["signal"], used["signal"]) == (10 + len(extra_columns), 10)

    kept = {f"sub-{i:02}" for i, fate in enumerate(fates, 1) if fate in ("whole", "row twice", "second run")}
    assert set(cohort.participants["participant_id"]) == kept
    assert (used["file"], used["row"]) == (len(cohort) + 1, len(kept))
    assert set(cohort.excluded["participant_id"].str[:6]) == {f"sub-{i + 1:02}" for i in range(len(fates))} - kept


def test_the_account_is_printed_and_saved(cohort, cli):
    (cohort / "notes.pdf").write_text("")
    text = " ".join(cli("run", *labelled(cohort), "--check").out.split())
    assert "Files: 18 found, 17 used. Not used, it is not in a supported scan format:" in text
    assert "Rows: 16 found, 16 used. Columns: 5 found, 5 used. Signals: 10 found, 10 used." in text
    cli("tensors", *labelled(cohort), *QUICK, "--out", "tensors")
    cli("run", "tensors", "--quiet", "--out", "out")
    account = load_cohort(cohort, participants=cohort / "participants.tsv", label="group").account
    pd.testing.assert_frame_equal(load_results("out").account, account)
    assert Path("out/account.tsv").read_text() == Path("tensors/account.tsv").read_text()
    assert load_results(ROOT / "tests/formats/results-2").account is None


def test_links_to_nothing_are_named():
    write_series(scans(4))
    unfetch("series/sub-03.tsv")
    with pytest.warns(InputWarning, match=r"sub-03 \(.*link"):
        assert len(load_cohort("series")) == 3
    for number in (1, 2, 4):
        unfetch(f"series/sub-0{number}.tsv")
    with pytest.raises(InputError, match=r"sub-01, sub-02, sub-03, sub-04 .*links.*series/sub-01.tsv"):
        load_cohort("series/*.tsv")


def test_a_sidecar_that_is_a_link_to_nothing_is_refused():
    write_series(scans(3))
    Path("series/sub-02_outliers.tsv").symlink_to("absent")
    with pytest.raises(InputError, match=r"series/sub-02_outliers\.tsv .*link"):
        load_cohort("series")


@pytest.mark.parametrize(("name", "odd_one"), [("P{:02}.tsv", "P04.xlsx"), ("P{:02}/rest.tsv", "P04/rest.tsv.gz")])
def test_a_subject_in_another_format_is_named(name, odd_one):
    write_series(scans(3), name=name)
    write_series(scans(1), name=odd_one)
    with pytest.warns(InputWarning, match=r"P04 \(no file of the kind"):
        assert len(load_cohort("series")) == 3


def test_a_link_to_a_folder_above_is_not_followed():
    write_series(scans(3))
    Path("series/again").symlink_to(".")
    assert reasons(load_cohort("series"), "folder") == {"series/again": "it is a link to a folder above itself"}


def test_sheets_with_other_subjects_are_read_together():
    table = people(age=AGES)
    book = workbook(
        Key=pd.DataFrame({"Column": ["age"], "Meaning": ["years"]}),
        Patients=table[:5].assign(score=[3, 4, 5, 6, "high"]),
        Controls=table[5:].rename(columns={"age": "Age"}),
        Visits=table[:2].assign(day=1),
    )
    cohort = load_cohort(write_series(scans(volumes=30)), participants=book, label="sheet")
    assert cohort.participants["age"].tolist() == AGES
    assert cohort.participants["label"].tolist() == ["Patients"] * 5 + ["Controls"] * 7
    assert "line 6 of book.xlsx, sheet Patients" in cohort.loaded.content.people.find("score").problem
    assert reasons(cohort, "sheet") == {
        "Key": "it has none of the subjects",
        "Patients": "",
        "Controls": "",
        "Visits": "it has subjects that another sheet has",
    }
    of_visits = cohort.account[cohort.account["source"].str.endswith("sheet Visits")]
    assert of_visits["name"].tolist() == ["line 2", "line 3", *table.columns, "day"]
    assert set(of_visits["reason"]) == {"its table was not used"}


def test_an_empty_column_is_not_counted_as_used():
    cohort = load_cohort(write_series(scans(volumes=30)), participants=people(age=AGES, notes=""))
    assert (reasons(cohort, "column")["age"], reasons(cohort, "column")["notes"]) == ("", "it is empty")


def redcap(**columns):
    """A screening row and a row of the scan for each person."""
    return pd.DataFrame({"record_id": np.repeat(range(1, 13), 2), "event": ["screening", "mri"] * 12, **columns})


def test_a_persons_only_value_is_taken():
    table = redcap(arm=["a", None, "b", None] * 6, mood=[1.5, None, 2.5, 3.5] * 6, iq=[100, None] * 12)
    with pytest.warns(InputWarning, match=r"no arm, iq,.* other rows .*: 1, 2, 3, .* 12\."):
        cohort = load_cohort(write_series(scans(volumes=30)), participants=table, label="arm", select="event=mri")
    assert cohort.participants["label"].tolist() == ["a", "b"] * 6
    assert cohort.participants["iq"].tolist() == [100] * 12
    assert cohort.participants["mood"].count() == 6
    assert set(reasons(cohort, "row").values()) == {""}


def test_motion_is_never_borrowed():
    cohort = load_cohort(
        write_series(scans(volumes=30)), participants=redcap(mean_fd=[0.2, None] * 12), select="event=mri"
    )
    assert cohort.participants["motion"].count() == 0


def test_a_sheet_that_lacks_the_label_is_named():
    table = people(group="a", Sex=["M", "F"] * 6)
    book = workbook(Patients=table[:6], Controls=table[6:].rename(columns={"group": "dx", "Sex": "Gender"}))
    with pytest.warns(InputWarning, match=r"book.xlsx.*group .*Patients .*not .*Controls"):
        cohort = load_cohort(write_series(scans(volumes=30)), participants=book, label="group")
    assert cohort.participants["sex"].tolist() == ["M", "F"] * 6


def test_an_unusual_first_subject_is_no_description():
    table = people(group=["schizophrenia", *["HC", "SZ"] * 5, "HC"], notes=["rescanned", *[None] * 11])
    cohort = load_cohort(write_series(scans(volumes=30)), participants=table, label="group")
    assert cohort.participants["label"][0] == "schizophrenia"


def test_a_faulty_table_of_sessions_stops_nothing():
    folder = write_series(scans(3), name="sub-{:02}_ses-1_timeseries.tsv")
    Path(folder, "sub-01_sessions.tsv").write_text("session_id\tage\n")
    with pytest.warns(InputWarning, match=r"skipped.*series/sub-01_sessions.tsv"):
        assert len(load_cohort(folder).participants) == 3


def test_a_first_run_without_a_number_is_no_joined_file():
    write_series(scans(3), name="sub-{}_timeseries.tsv")
    write_series(scans(6)[3:], name="sub-{}_run-2_timeseries.tsv")
    assert len(load_cohort("series", scans="each").participants) == 6


def test_a_sidecar_that_appears_later_is_found():
    folder = write_series(scans(3), name="sub-{}_timeseries.tsv")
    os.utime(folder, (0, 0))
    assert load_cohort(folder).loaded.content.scans[0].t_r is None
    Path(folder, "timeseries.json").write_text('{"RepetitionTime": 2}')
    assert load_cohort(folder).loaded.content.scans[0].t_r == 2


def test_a_label_that_changes_is_not_borrowed():
    table = pd.concat([redcap(arm=["a", None] * 12), redcap(arm="b")[:1].assign(event="later")], ignore_index=True)
    with pytest.warns(InputWarning, match=r" arm,.* label"):
        cohort = load_cohort(write_series(scans(volumes=30)), participants=table, label="arm", select="event=mri")
    assert cohort.participants["label"].count() == 0


TOTALS = pd.DataFrame({"participant_id": [None, None], "group": [None, None], "age": [26.5, 3.6]})


@pytest.mark.parametrize(
    ("table", "select"),
    [
        (redcap(group=["a", "a", "b", "b"] * 6), ["event=mri", "group=b"]),
        (redcap(group=["a", None, "b", None] * 6), ["event=mri", "group=b"]),
        (redcap(group=["b", "a", "b", "b"] + ["a", "a", "b", "b"] * 5), ["event=mri", "group=b"]),
        (redcap(group=["a", None, "b", "b"] + ["a", None, "b", None] * 5), ["event=mri", "group=b"]),
        (redcap(qc=["fail", "fail", "fail", "pass"] * 6), ["qc=pass"]),
        (redcap(qc=["pass", "fail", "fail", "pass"] * 6), ["event=mri", "qc=pass"]),
        (pd.concat([people(group=["a", "b"] * 6, age=AGES), TOTALS], ignore_index=True), ["group=b"]),
    ],
)
@pytest.mark.filterwarnings("ignore:The rows of some scans have no group")
def test_those_whom_select_does_not_choose_are_left_out(table, select):
    with pytest.warns(InputWarning, match=r"Left out: sub-01 \(not chosen by --select\)"):
        cohort = load_cohort(write_series(scans(volumes=30)), participants=table, select=select)
    np.testing.assert_array_equal(cohort.series, scans(volumes=30)[1::2])
    assert len(cohort.excluded) == 6


def runs_and_joined(first, second, joined):
    write_series(scans(3), name=first)
    write_series(scans(6)[3:], name=second)
    write_series([np.vstack([scan(i), 5 + 2 * scan(i + 3)]) for i in range(3)], name=joined)


def test_a_file_that_joins_directions_does_not_count_twice():
    runs_and_joined(*(f"sub-{{}}_task-rest{direction}_timeseries.tsv" for direction in ("_dir-AP", "_dir-PA", "")))
    cohort = load_cohort("series", scans="join")
    assert len(cohort.series[0]) == 160
    assert reasons(cohort, "file")["series/sub-1_task-rest_timeseries.tsv"].startswith("it concatenates runs")
    with pytest.warns(InputWarning, match=r"joins: sub-1_task-rest_timeseries.tsv.*--scans join"):
        load_cohort("series", select="dir=none")


@pytest.mark.parametrize("how", ["each", "join"])
def test_a_joined_file_is_known_by_its_volumes(how):
    runs_and_joined("sub-{}_part-x.tsv", "sub-{}_part-y.tsv", "sub-{}_part-all.tsv")
    Path("series/sub-1_part-x.tsv").unlink()
    with pytest.raises(InputError, match=r"sub-1_part-all.tsv contains .*sub-1_part-y.tsv"):
        load_cohort("series", scans=how)


def test_afnis_files_of_one_region_are_passed_over():
    for number, series in enumerate(scans(3)):
        Path(f"afni/P{number}_000_INDIV").mkdir(parents=True)
        np.savetxt(f"afni/P{number}_000.netts", series.T)
        np.savetxt(f"afni/P{number}_000_INDIV/ROI_001.netts", series.T[:1])
    np.testing.assert_allclose(read_series("afni"), scans(3))


@pytest.mark.parametrize("root", ["series", "raw"])
def test_tables_of_sessions_are_found(root):
    for number in range(1, 5):
        write_series([scan(number), scan(number + 10)], name=BIDS_NAME.format(number))
        sessions = pd.DataFrame({"session_id": ["ses-2", "ses-1"], "age": [number + 22, number + 20], "dx": ["b", "a"]})
        Path(root, f"sub-{number:02}").mkdir(parents=True, exist_ok=True)
        sessions[: 1 if number == 4 else 2].to_csv(
            f"{root}/sub-0{number}/sub-0{number}_sessions.tsv", sep="\t", index=False
        )
    people(4, sex=list("FMFM")).to_csv(f"{root}/participants.tsv", sep="\t", index=False)
    with pytest.warns(InputWarning, match=f"{root}/sub-04/sub-04_sessions.tsv .*no row.* sub-04_ses-1"):
        cohort = load_cohort("series", participants=f"{root}/participants.tsv", scans="each", label="dx")
    table = cohort.participants
    assert table["age"].fillna(0).tolist() == [21, 23, 22, 24, 23, 25, 0, 26]
    assert table["label"].fillna("").tolist() == [*"ababab", "", "b"]
    assert table["sex"].tolist() == [*"FFMMFFMM"]
    assert set(cohort.account.query("kind in ('file', 'row', 'column')")["status"]) == {"used"}
    if root == "series":
        assert load_cohort("series", select="ses=2", label="dx").participants["age"].tolist() == [23, 24, 25, 26]
