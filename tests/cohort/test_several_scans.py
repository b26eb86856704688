"""A person's several files: any entity tells them apart, each may have its own row, and versions are no repeats."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import scan, scans, write_series
from scipy.signal import butter, filtfilt

from hecm_neuro import InputError, InputWarning, load_cohort

pytestmark = pytest.mark.usefixtures("remembered_search")

STATES = ("awake", "deep", "mild")


def without_mean_signal(series):
    mean = series.mean(axis=1, keepdims=True)
    return series - mean @ np.linalg.lstsq(mean, series, rcond=None)[0]


DENOISINGS = {
    "the same": lambda series: series,
    "z-scores": lambda series: (series - series.mean(axis=0)) / series.std(axis=0),
    "dropped volumes": lambda series: series[7:],
    "global signal regression": without_mean_signal,
    "all with a filter": lambda series: 50 + filtfilt(*butter(3, 0.35), without_mean_signal(series), axis=0)[4:],
}


@pytest.fixture
def states():
    """Six persons in three states, and a shuffled table with a row for each file."""
    rows = []
    for number, state in enumerate(STATES):
        write_series(
            [scan(10 * number + i, 30) for i in range(6)], "states", f"sub-{{:02}}_cond-{state}_timeseries.tsv"
        )
        rows += [(f"sub-{i:02}_cond-{state}_timeseries.tsv", f"sub-{i:02}", state, i + number / 4) for i in range(1, 7)]
    return pd.DataFrame(rows, columns=["file", "person", "group", "dose"]).sample(frac=1, random_state=0)


def test_any_entity_tells_scans_apart(states):
    cohort = load_cohort("states", scans="each", label="cond")
    assert cohort.participants["label"].tolist() == [*STATES] * 6
    assert load_cohort("states", scans="each").participants["cond"].tolist() == [*STATES] * 6
    assert len(load_cohort("states", scans="each", select="cond=awake,deep")) == 12
    assert len(load_cohort("states", select="cond=awake")) == 6
    with pytest.raises(InputError, match=r"sub-01 has 3 files.*--select cond=awake.*--scans each"):
        load_cohort("states")


TABLES = {
    "files and persons": lambda table: table,
    "files alone": lambda table: table.drop(columns="person"),
    "paths": lambda table: table.assign(file="/elsewhere/func/" + table["file"]),
    "stems": lambda table: table.assign(file=table["file"].str.removesuffix(".tsv")),
    "a counter named id": lambda table: table.assign(id=range(101, 119)),
    "the entity's words": lambda table: table.drop(columns="file"),
    "the entity's name": lambda table: table.drop(columns="file").assign(cond=table["group"]),
}


@pytest.mark.parametrize("layout", TABLES)
def test_each_file_gets_its_own_row(states, layout):
    table = TABLES[layout](states)
    people = load_cohort("states", participants=table, scans="each", label="group").participants
    assert people["participant_id"].tolist() == [f"sub-{i:02}" for i in range(1, 7) for _ in STATES]
    assert people["label"].tolist() == [*STATES] * 6
    assert people["dose"].tolist() == [i + number / 4 for i in range(1, 7) for number in range(3)]

    for options in ({"scans": "each"}, {}):
        chosen = load_cohort("states", participants=table, select="group=deep", **options)
        assert chosen.participants["dose"].tolist() == [i + 0.25 for i in range(1, 7)]
        assert chosen.excluded.empty


@pytest.mark.parametrize("layout", ["files and persons", "the entity's words"])
def test_a_scan_without_a_row_gets_no_other_scans(states, layout):
    table = TABLES[layout](states[(states["person"] != "sub-01") | (states["group"] == "deep")])
    with pytest.warns(
        InputWarning, match=r"no label.*: sub-01_cond-awake_timeseries.tsv, sub-01_cond-mild_timeseries.tsv\."
    ):
        people = load_cohort("states", participants=table, scans="each", label="group").participants
    assert people["label"][:3].fillna("").tolist() == ["", "deep", ""]


def test_a_table_says_whose_files_with_plain_names_are():
    write_series(scans(), name="recording{}.tsv")
    table = pd.DataFrame({"file": [f"recording{i}.tsv" for i in range(1, 13)], "subject": list("abcdef") * 2})
    assert load_cohort("series", participants=table, scans="each").participants["participant_id"].tolist() == [
        *"abcdefabcdef"
    ]
    with pytest.raises(InputError, match="--scans each"):
        load_cohort("series", participants=table)


@pytest.mark.parametrize("denoising", DENOISINGS)
@pytest.mark.parametrize(("entity", "how"), [("desc", "each"), ("foo", "each"), ("run", "join")])
def test_versions_of_one_scan_are_refused(denoising, entity, how):
    series = scans(4, volumes=120)
    write_series(series, name=f"sub-{{}}_{entity}-1.tsv")
    write_series(map(DENOISINGS[denoising], series), name=f"sub-{{}}_{entity}-2.tsv")
    with pytest.raises(InputError, match=f"one scan of sub-1.*sub-2, sub-3, sub-4.*--select {entity}=1"):
        load_cohort("series", scans=how)


def test_repeats_that_share_a_stimulus_a_drift_and_a_start_are_taken():
    stimulus = 2.5 * scan(99, volumes=120)
    artefacts = np.outer(np.linspace(0, 9, 120) + 40 * (np.arange(120) < 2), np.linspace(-1, 2, 10))
    for number, name in enumerate("ab"):
        series = [scan(10 * number + i, volumes=120) + stimulus + artefacts for i in range(6)]
        write_series(series, name=f"sub-{{}}_desc-{name}.tsv")
    assert len(load_cohort("series", scans="each")) == 12


def test_two_atlases_are_refused_by_name():
    write_series(scans(3), name="sub-{}_atlas-A.tsv")
    write_series([series[:, ::-1] for series in scans(3)], name="sub-{}_atlas-B.tsv")
    with pytest.raises(InputError, match=r"--select atlas=A \(or B\)"):
        load_cohort("series", scans="each")


def test_only_equal_matrices_are_known_to_be_of_one_scan():
    matrices = [np.corrcoef(series.T) for series in scans(8)]
    write_series(matrices[:4], name="sub-{}_desc-a.tsv")
    write_series(matrices[4:], name="sub-{}_desc-b.tsv")
    with pytest.warns(InputWarning, match=r"sub-1_desc-a.tsv and sub-1_desc-b.tsv .*two scans.*--select desc=a"):
        assert len(load_cohort("series", scans="each")) == 8
    write_series([matrices[0].round(5)], name="sub-{}_desc-b.tsv")
    with pytest.raises(InputError, match="versions of one scan of sub-1"):
        load_cohort("series", scans="each")


@pytest.mark.parametrize(("name", "n_scans", "n_persons"), [("propofol", 64, 16), ("psilocybin", 18, 9)])
def test_real_states(data, name, n_scans, n_persons):
    folder = data / "other-cohorts" / name
    options = {"scans": "each", "regions_in": "columns"}
    by_name = load_cohort(folder, label="cond", **options).participants
    by_table = load_cohort(folder, participants=folder / "scans.tsv", label="group", **options).participants
    assert (len(by_name), by_name["participant_id"].nunique()) == (n_scans, n_persons)
    assert by_table[["participant_id", "label"]].equals(by_name[["participant_id", "label"]])


def test_real_versions_are_refused(data):
    Path("both").mkdir()
    for path in sorted((data / "abide/Outputs/cpac/nofilt_noglobal/rois_aal").glob("USM_*"))[:4]:
        number = path.name.split("_")[1]
        shutil.copy(path, f"both/sub-{number}_foo-1.1D")
        series = np.loadtxt(path)
        filtered = filtfilt(*butter(3, (0.04, 0.4), "bandpass"), without_mean_signal(series), axis=0)[5:]
        np.savetxt(f"both/sub-{number}_foo-2.1D", filtered, header=path.read_text().partition("\n")[0], comments="")
    with pytest.raises(InputError, match=r"sub-0050433_foo-1.1D and sub-0050433_foo-2.1D .*versions.*--select foo=1"):
        load_cohort("both", scans="each")
