import errno
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, ROOT, assignments, page_text, scan, small_cohort, summary

from hecm_neuro import InputError, cluster_cohort, load_cohort, load_results
from hecm_neuro.output._results import page_of
from hecm_neuro.output._results_folder import RESULTS

pytestmark = pytest.mark.usefixtures("remembered_search")

RELEASED = ROOT / "tests" / "formats"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_released_folders_open(cli, version):
    shutil.copytree(RELEASED / f"results-{version}", "results")
    cli("report", "results")
    assert page_text("results").count("<h2>") == {3: 9, 4: 10}.get(version, 8)
    page = page_of(load_results("results"))
    assert (page.frame.scope.n_clustered, page.frame.scope.simulated) == (12, True)
    assert page.summary()[0] in page_text("results")
    cli("predict", "results", RELEASED / f"tensors-{version}", "--out", "again.tsv")
    again = pd.read_csv("again.tsv", sep="\t")
    assert again["cluster"].equals(assignments("results")["cluster"])
    assert again["log_density"].sum() == pytest.approx(summary("results")["log_likelihood"], abs=0.1)
    opened = load_results("results")
    assert repr(load_results(opened.save("saved"))) == repr(opened)
    assert opened.graph(0).number_of_edges() == 45
    cli("run", RELEASED / f"tensors-{version}", "--out", "results")
    assert summary("results")["agreement"]["misclassified"] == 0


def test_a_model_of_version_1_warns_of_unequal_clusters(cli):
    shutil.copytree(RELEASED / "results-1", "results")
    assert "differ in size" not in cli("predict", "results", RELEASED / "tensors-1").err
    np.savez("results/model.npz", **dict(np.load("results/model.npz")) | {"weights": np.array([0.8, 0.2])})
    assert "clusters differ in size" in cli("predict", "results", RELEASED / "tensors-1").err


@pytest.mark.parametrize(("kind", "command"), [("results", "report"), ("tensors", "run")])
def test_newer_and_damaged_folders_are_refused(cli, kind, command):
    shutil.copytree(RELEASED / f"{kind}-1", "folder")
    for path in Path("folder").glob("*.np?"):
        path.write_bytes(path.read_bytes()[:300])
    assert "is damaged" in cli(command, "folder", status=2).err
    Path("folder", f"{kind}.json").write_text(json.dumps({"format_version": 5}))
    assert "Upgrade hecm-neuro" in cli(command, "folder", status=2).err


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")])
def test_a_failed_run_leaves_earlier_results_whole(small, cohort, cli, monkeypatch, fault):
    small.save("place/out")
    before = contents("place")

    def fail(*_):
        raise fault

    monkeypatch.setattr("hecm_neuro.pipeline._output.render", fail)
    assert "results" in cli("run", cohort, *QUICK, "--out", "place/out", status=1).err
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


@pytest.mark.parametrize(
    "name", ["results.json", "assignments.tsv", "associations.tsv", "participants.tsv", "model.npz"]
)
@pytest.mark.parametrize(
    "change", [lambda content: content.replace(b"1", b"2", 1), lambda content: content[:-40], None]
)
def test_any_damage_is_refused_by_name(name, change):
    path = shutil.copytree(RELEASED / "results-2", Path("folder")) / name
    if change:
        path.write_bytes(change(path.read_bytes()))
    else:
        path.unlink()
    with pytest.raises(InputError, match=name):
        load_results("folder")


@pytest.mark.parametrize("version", [1, 2])
def test_zeroed_tensors_and_lost_keys_are_refused(version):
    shutil.copytree(RELEASED / f"tensors-{version}", "tensors")
    tensors = np.load("tensors/tensors.npy", mmap_mode="r+")
    tensors[8:] = 0
    tensors.flush()
    with pytest.raises(InputError, match=r"tensors.npy is damaged"):
        load_cohort("tensors")
    shutil.copytree(RELEASED / f"results-{version}", "results")
    Path("results/results.json").write_text(
        json.dumps({key: value for key, value in summary("results").items() if key != "stability"})
    )
    with pytest.raises(InputError, match=r"results.json is damaged"):
        load_results("results")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: Path("out/graphs/cluster-0_thresholded.tsv").write_text("mine"), "holds other files"),
        (lambda: Path("out/graphs/cluster-7.tsv").write_text("mine"), "holds other files"),
        (lambda: Path("out/assignments.tsv").write_text("mine"), "edited since"),
        (lambda: Path("out").chmod(0o555), "read-only"),
    ],
)
def test_only_the_last_runs_files_are_replaced(small, change, message):
    small.save(small.save("out"))
    change()
    before = contents("out")
    with pytest.raises(InputError, match=message):
        small.save("out")
    assert contents("out") == before


def test_a_failed_write_names_its_place(cohort, cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("hecm_neuro.pipeline._output.write_results", full)
    assert "No space left on device: 'place'" in cli("run", cohort, *QUICK, "--out", "place", status=1).err


def test_fine_atlases_are_stored_by_halves(small, monkeypatch):
    whole = (small.save("whole") / "model.npz").stat().st_size
    monkeypatch.setattr("hecm_neuro.analyses.clusters._model_file._MAX_REGIONS_STORED_WHOLE", 5)
    again = load_results(small.save("halves"))
    assert Path("halves/model.npz").stat().st_size < 0.7 * whole
    np.testing.assert_array_equal(again.averages, small.averages)
    pd.testing.assert_frame_equal(again.predict(small_cohort(4, 50)), small.predict(small_cohort(4, 50)))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cluster_that_ends_empty_still_gets_a_page():
    matrices = [np.corrcoef(scan(i % 2, network=i % 2).T) for i in range(12)]
    results = cluster_cohort(load_cohort(matrices), 4, init="likelihood")
    assert 0 in results.cluster_sizes
    assert "of 4 clusters have subjects" in page_text(results.save("out"))
    assert load_results("out").cluster_sizes == results.cluster_sizes
