import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import QUICK, ROOT, assignments, page_text, summary

from hecm_neuro.results._results_folder import RESULTS
from hecm_neuro.results._tsv import read_tsv, write_tsv

RELEASED = ROOT / "tests" / "formats"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_folders_of_format_1_open(cli):
    shutil.copytree(RELEASED / "results-1", "results")
    cli("report", "results")
    assert page_text("results").count("<h2>") == 8
    assert "HECM split the 12 simulated subjects" in page_text("results")
    cli("predict", "results", RELEASED / "tensors-1", "--out", "again.tsv")
    again = pd.read_csv("again.tsv", sep="\t")
    assert again["cluster"].equals(assignments("results")["cluster"])
    assert again["log_density"].sum() == pytest.approx(summary("results")["log_likelihood"], abs=0.1)
    cli("run", RELEASED / "tensors-1", "--out", "fresh")
    assert summary("fresh")["agreement"]["misclassified"] == 0


@pytest.mark.parametrize(("kind", "command"), [("results", "report"), ("tensors", "run")])
def test_newer_and_damaged_folders_are_refused(cli, kind, command):
    shutil.copytree(RELEASED / f"{kind}-1", "folder")
    for path in Path("folder").glob("*.np?"):
        path.write_bytes(path.read_bytes()[:300])
    assert "is damaged" in cli(command, "folder", status=2).err
    Path("folder", f"{kind}.json").write_text(json.dumps({"format_version": 3}))
    assert "Upgrade hecm-neuro" in cli(command, "folder", status=2).err


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failed_run_leaves_earlier_results_whole(cohort, cli, monkeypatch, fault):
    cli("run", cohort, *QUICK, "--out", "place/out")
    before = contents("place")

    def fail(*_):
        raise fault

    monkeypatch.setattr("hecm_neuro.pipeline._clustering.render", fail)
    assert "results" in cli("run", cohort, *QUICK, "--seed", 1, "--out", "place/out", status=1).err
    assert contents("place") == before


def test_other_peoples_files_are_never_replaced(cohort, cli):
    cli("run", cohort, *QUICK)
    cli("run", cohort, *QUICK)
    assert Path("hecm-results-2/report.html").is_file()
    Path("hecm-results/graphs/notes.txt").write_text("mine")
    before = contents("hecm-results")
    assert "graphs/notes.txt" in cli("run", cohort, *QUICK, "--out", "hecm-results", status=2).err
    assert "exists" in cli("report", "hecm-results-2", "--out", "hecm-results/graphs/notes.txt", status=2).err
    assert contents("hecm-results") == before


def test_runs_at_once_leave_one_whole_folder():
    def write(i, renumber=False):
        def fill(folder):
            (folder / "report.html").write_text(str(i))
            RESULTS.describe(folder, {"run": i})

        return RESULTS.write(Path("new/out" if renumber else "place/out"), fill, renumber)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(200)))
        assert [page_text(folder) for folder in pool.map(write, range(9), [True] * 9)] == list("012345678")
    assert [path.name for path in Path("place").iterdir()] == ["out"]
    assert page_text("place/out") == str(summary("place/out")["run"])


def test_too_little_disk_is_refused_with_the_size(cohort, cli, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    assert "GB free. Give --out a larger disk" in cli("tensors", cohort, "--out", "out", status=2).err


def test_text_stays_text_in_tables():
    table = pd.DataFrame({"id": ["004", "=1+1", "'a", "@b", 'c\t"d'], "=x": [-1.5, 2, 3, 4, 5]})
    write_tsv(table, Path("table.tsv"))
    assert Path("table.tsv").read_text().splitlines()[:3] == ["id\t'=x", "004\t-1.5", "'=1+1\t2"]
    assert read_tsv(Path("table.tsv"), ["=x"]).to_dict() == table.to_dict()
