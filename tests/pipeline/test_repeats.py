"""Several scans a person, and other cohorts."""

import json
import shutil
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import (
    QUICK,
    assignments,
    edit_series,
    findings_of,
    page_text,
    same,
    scan,
    scans,
    summary,
    write_cohort,
    write_series,
)

from hecm_neuro import InputError, InputWarning, load_cohort, load_results
from hecm_neuro.analyses.replication._analysis import REPLICATION
from hecm_neuro.output._results import page_of


@pytest.fixture
def runs():
    """Ten persons, each at rest and in a task that couples a network."""
    for task in ("rest", "math"):
        series = [scan(i + 50 * (task == "math"), network=task == "math") + 100 * (task == "math") for i in range(10)]
        write_series(series, "runs", f"sub-{{0:02}}/sub-{{0:02}}_task-{task}_timeseries.tsv")
    return "runs"


def test_each_scan_is_a_row(runs, cli):
    assert "--select task=math (or rest), or take them all with --scans each" in cli("run", runs, status=2).err
    printed = cli(
        "run", runs, "--scans", "each", "--label", "task", "--select", "task=rest,math", *QUICK, "--out", "out"
    )
    table = assignments("out")
    assert table.loc[1, ["participant_id", "scan", "label"]].tolist() == [
        "sub-01",
        "sub-01_task-rest_timeseries.tsv",
        "rest",
    ]
    assert same(table["cluster"], table["label"])
    scope = page_of(load_results("out")).frame.scope
    assert (scope.n_clustered, scope.unit, scope.n_persons) == (20, "scans", 10)
    assert "20 scans" in printed.out
    assert "10 persons" in printed.out
    assert pd.read_csv(StringIO(cli("predict", "out", runs).out), sep="\t")["cluster"].equals(table["cluster"])
    cli("tensors", runs, "--scans", "each", "--label", "task", *QUICK, "--out", "built")
    assert (
        load_cohort("built")
        .participants["scan"]
        .equals(table["scan"].astype(load_cohort("built").participants["scan"].dtype))
    )


def test_rows_of_the_table_go_with_their_scans(runs):
    table = pd.DataFrame(
        [
            (f"sub-{i:02}", task, i + (task == "math") / 2, i // 2)
            for i in range(10, 0, -1)
            for task in ("rest", "math")
        ],
        columns=["participant_id", "task", "score", "family"],
    )
    cohort = load_cohort(runs, participants=table, scans="each", person="family")
    assert cohort.participants["score"][:4].tolist() == [1.5, 1, 2.5, 2]
    assert cohort.loaded.content.people.persons[:6].tolist() == [0, 0, 1, 1, 1, 1]


def test_runs_are_joined_and_no_window_spans_a_join(runs, cli):
    Path(runs, "sub-03/sub-03_task-rest_timeseries.tsv").unlink()
    edit_series(Path(runs, "sub-04/sub-04_task-math_timeseries.tsv"), lambda frame: frame[:70])
    assert "sub-03 (fewer than 2 runs)" in cli("tensors", runs, "--scans", "join", "--windows", 6, "--out", "built").err
    windows = json.loads(Path("built/tensors.json").read_text())["windows"]
    assert windows["joins"] == [70]
    assert not any(start < 70 < start + 20 for start in windows["starts"])
    ends = np.load("built/tensors.npy")[0][..., [0, -1]]
    for tensor, piece in zip(np.moveaxis(ends, 2, 0), (scan(50, network=True)[:20], scan(0)[-20:]), strict=True):
        np.testing.assert_allclose(np.tanh(tensor) + np.eye(10), np.corrcoef(piece.T), atol=1e-4)
    cli("run", runs, "--scans", "join", *QUICK, "--out", "out")
    assert pd.read_csv(StringIO(cli("predict", "out", runs).out), sep="\t")["cluster"].equals(
        assignments("out")["cluster"]
    )
    assert "different labels" in cli("run", runs, "--scans", "join", "--label", "task", status=2).err


def test_arrays_can_repeat_too():
    table = pd.DataFrame({"participant_id": list("aabbccddeeff")})
    with pytest.raises(InputError, match="--scans each"):
        load_cohort(scans(), participants=table)
    assert len(load_cohort(scans(), participants=table, scans="each")) == 12
    assert load_cohort(scans(), participants=table, scans="join").series[5].shape == (160, 10)


def test_real_tasks_with_their_own_tables(data, cli):
    folder = data / "other-cohorts/multitask"
    arguments = (
        "--participants",
        folder / "scans.tsv",
        "--atlas",
        folder / "ROI_Coordinates.txt",
        "--scans",
        "each",
        "--label",
        "task",
    )
    cli("run", folder, *arguments, "--select", "task=memory,video", "--select", "run=1", "--out", "out")
    assert summary("out")["agreement"]["misclassified"] <= 4
    assert "outline-top" in page_text("out")


def test_renamed_repeats_are_named(data, cli):
    Path("hidden").mkdir()
    for i, path in enumerate(sorted((data / "other-cohorts/multitask").glob("*/*task-rest*"))):
        shutil.copy(path, f"hidden/s{i}.npy")
    printed = cli("run", "hidden", "--regions-in", "columns", *QUICK, "--out", "out")
    assert "(s0, s1), (s2, s3)" in printed.err
    assert summary("out")["evidence"]["verdict"] == "untested"
    assert summary("out")["evidence"]["p_value"] is None


def test_a_real_table_with_several_rows_a_person(data):
    folder = data / "other-cohorts/stages"
    options = {"participants": folder / "bprs_change_scores.txt"}
    with pytest.raises(InputError, match=r"--select timepoint=4 \(or 5\)"):
        load_cohort(folder, select="ses=1", **options)
    with (
        pytest.warns(InputWarning, match="8 subjects are not in bprs_change_scores.txt"),
        pytest.warns(InputWarning, match=r"2 scans .* bprs_change_scores.txt have another timepoint: .*npy\.$"),
    ):
        cohort = load_cohort(folder, select=["ses=1", "timepoint=5"], **options)
    assert (len(cohort), len(cohort.regions), cohort.participants["outcome"][0]) == (55, 419, -1.111)


def test_the_replicate_command(cohort, cli, tmp_path):
    cli("run", cohort, *QUICK, "--out", "out")
    other = write_cohort(tmp_path / "other", first=101)
    printed = cli("replicate", "out", other, "--quiet", "--out", "again").out
    replicated = load_results("again")
    assert findings_of(replicated, REPLICATION).verdict == "replicates"
    assert printed.partition("Report:")[0].split() == repr(replicated).split()
    assert summary("again")["replication"]["adjusted_rand"] == 1
    assert summary("again")["replication"]["p_value"] < 0.01
    assert page_text("again").count("<h2>") == 3
    assert "clustered 16" in cli("replicate", "out", cohort, "--quiet", "--out", "itself").out
    assert summary("itself")["replication"]["n_same_scans"] == 16
    assert "to be replicated" in cli("replicate", "out", other, "--out", "out", status=2).err
