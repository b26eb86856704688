import shutil
import ssl
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import SERIES, assignments, closed_port, page_text, scan, summary, write_pcp

from hecm_neuro import InputError, InputWarning, SlidingWindowConnectivity, load_abide
from hecm_neuro.cohort.abide import _download
from hecm_neuro.cohort.abide._source import AbideRequest, fetch_abide
from hecm_neuro.cohort.abide._store import TABLE
from hecm_neuro.cohort.scans import ReadOptions
from workflows._abide import site

FIRST = "UM_1_0000001_rois_aal.1D"


@pytest.fixture
def pcp(tmp_path):
    return write_pcp(tmp_path / "pcp")


def load(*sites, max_motion=None, **options):
    return fetch_abide(AbideRequest(sites or ("um",), **options), max_motion, ReadOptions())


def ids(source):
    return [int(scan.id) for scan in source.scans]


def test_selection_and_its_reasons(pcp):
    source = load(data_dir=pcp, max_motion=0.5)
    assert source.people.table["label"].tolist() == ["autism", "control"]
    assert {e.participant_id: e.reason.split()[0] for e in source.exclusions} == {
        "3": "mean",
        "4": "PCP",
        "5": "failed",
    }
    assert ids(load("Pitt", "UM_2", data_dir=pcp, quality_check=False)) == [3, 5, 6]
    assert ids(load("all", data_dir=pcp)) == [1, 2, 3, 6]
    with pytest.raises(InputError, match=r"'UTAH'.*--site.*PITT, UM_1, UM_2"):
        load("Utah", data_dir=pcp)


@pytest.mark.parametrize("layout", ["ABIDE_pcp/cpac/nofilt_noglobal", "."])
def test_other_layouts_are_read_and_never_written(pcp, layout):
    shutil.copytree(pcp / SERIES, Path("copy", layout))
    shutil.copy(pcp / TABLE, Path("copy", layout.split("/")[0]))
    before = sorted(Path().rglob("*"))
    assert ids(load(data_dir=Path("copy"))) == [1, 2, 3]
    assert sorted(Path().rglob("*")) == before


@pytest.mark.parametrize("name", [TABLE, FIRST])
@pytest.mark.parametrize("fault", ["html", "empty", "truncated", "dropped", "silence", 503])
def test_a_bad_download_is_retried_and_never_cached(pcp, serve, name, fault, monkeypatch):
    # The other files must arrive meanwhile, or the failure would pass for an outage.
    monkeypatch.setattr("hecm_neuro.cohort.abide._download._PAUSES", (0.1, 0.1, 0.1))
    server = serve(pcp)
    server.faults[name] = [fault] * 5
    named = f"table .*{server.url}.*--data-dir" if name == TABLE else "1 of 3 files could not .*: UM_1_0000001"
    with pytest.raises(InputError, match=named):
        load(mirror=server.url, skip_missing=True)
    assert server.requests.count(name) == 4
    assert not list(Path("nilearn").rglob(f"*{name}*"))
    server.requests.clear()
    np.testing.assert_allclose(load(mirror=server.url).scans[0].values, scan(0, 30, 116))
    of_subjects = [f"UM_{site}_000000{number}_rois_aal.1D" for site, number in ((1, 1), (1, 2), (2, 3))]
    assert sorted(server.requests) == sorted([name, name, *(of_subjects if name == TABLE else ())])


def test_a_missing_file_is_asked_for_once_and_can_be_skipped(pcp, serve):
    server = serve(pcp)
    (pcp / SERIES / FIRST).unlink()
    with pytest.raises(InputError, match=r"404.*UM_1_0000001.*--skip-missing"):
        load(mirror=server.url)
    assert server.requests.count(FIRST) == 1
    with pytest.warns(InputWarning, match="1 of 3 files are missing"):
        source = load(mirror=server.url, skip_missing=True)
    assert ids(source) == [2, 3]
    assert source.exclusions[-1].reason == "file not available"
    server.stop()
    with pytest.raises(InputError, match="cannot be reached"):
        load(mirror=server.url, skip_missing=True)


def test_the_summary_counts_absent_files_and_the_page_names_the_motion(pcp, cli):
    (pcp / SERIES / FIRST).unlink()
    options = ("--data-dir", pcp, "--skip-missing", "--no-quality-check", "--windows", 1, "--clusters", 1)
    assert (
        "1 subject is left out, for lack of a file"
        in cli("abide", "--site", "UM", "PITT", *options, "--out", "out").out
    )
    assert "Jenkinson" in Path("out/report.html").read_text()


def test_a_busy_server_is_waited_for_as_long_as_it_asks(pcp, serve, monkeypatch):
    pauses = []
    monkeypatch.setattr(_download, "_PAUSES", (1, 2, 4, 8))
    monkeypatch.setattr(_download.time, "sleep", pauses.append)
    server = serve(pcp)
    server.faults[FIRST] = [503, "retry after 7", 503, 503]
    assert ids(load(mirror=server.url)) == [1, 2, 3]
    assert pauses == [1, 7, 4, 8]


@pytest.mark.skipif(not shutil.which("openssl"), reason="it needs openssl to make a certificate")
def test_a_certificate_is_named_and_can_be_trusted(pcp, serve, monkeypatch):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem -subj /CN=own"
    subprocess.run(
        ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("own.pem", "key.pem")
    server = serve(pcp)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    mirror = server.url.replace("http", "https")
    with pytest.raises(InputError, match=r"certificate is not trusted.*REQUESTS_CA_BUNDLE"):
        load(mirror=mirror)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", "own.pem")
    assert ids(load(mirror=mirror)) == [1, 2, 3]


def test_a_mirrors_cache_is_apart_and_mends_itself(pcp, serve):
    server = serve(pcp)
    load(mirror=server.url)
    assert not Path("nilearn/ABIDE_pcp").exists()
    next(Path("nilearn").rglob(FIRST)).write_text("<html>")
    server.requests.clear()
    assert ids(load(mirror=server.url)) == [1, 2, 3]
    assert server.requests == [FIRST]


def test_nilearns_own_cache_is_used(pcp):
    shutil.copytree(pcp / SERIES, "nilearn/ABIDE_pcp/cpac/nofilt_noglobal")
    shutil.copy(pcp / TABLE, "nilearn/ABIDE_pcp")
    assert ids(load()) == [1, 2, 3]


def test_no_network_and_no_cache(cli):
    message = cli("abide", "--site", "USM", "--mirror", f"http://127.0.0.1:{closed_port()}", status=2).err
    assert all(remedy in message for remedy in ("--data-dir", "--mirror", "demo"))


def test_another_parcellation(data):
    shutil.copytree(data / "other-cohorts/harvard-oxford", "flat")
    shutil.copy(data / "abide" / TABLE, "flat")
    with pytest.warns(InputWarning, match="55 of 67 files are missing"):
        source = load("USM", data_dir=Path("flat"), atlas="ho", skip_missing=True)
    assert (len(source.scans), len(source.atlas.regions)) == (12, 110)  # Code 3455 is no region.


def test_usm_from_a_folder_a_mirror_and_the_cache(data, serve, cli):
    server, command = serve(data / "abide"), ("abide", "--site", "USM", "--windows", 30)
    cli(*command, "--data-dir", data / "abide", "--jobs", 1, "--out", "folder")
    cli(*command, "--mirror", server.url, "--jobs", 2, "--out", "mirror")
    server.stop()
    cached = load_abide("USM", mirror=server.url)
    series, participants = site(data / "abide", "USM")
    np.testing.assert_array_equal(cached.series, series)
    pd.testing.assert_frame_equal(cached.participants, participants)
    table = assignments("folder")
    assert len(table) == 67
    assert table["label"].value_counts().to_dict() == {"autism": 43, "control": 24}
    assert table.equals(assignments("mirror"))
    assert "CC BY-NC-SA" in page_text("folder")
    assert len(page_text("folder").encode()) < 5e6

    X = SlidingWindowConnectivity().fit_transform([values[:232] for values in series])
    for k, drawn in enumerate(np.load("folder/model.npz")["averages"]):
        average = X[table["cluster"] == k].mean(axis=0)
        np.testing.assert_allclose(drawn, average, atol=1e-4)
        edges = pd.read_csv(f"folder/graphs/cluster-{k}.tsv", sep="\t")
        np.testing.assert_allclose(edges["z"], average.mean(axis=2)[np.triu_indices(116, 1)], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "windows", "n"), [("USM", 1, 67), ("USM", 15, 67), ("PITT", 8, 50), ("OHSU", 8, 25), ("CMU", 30, 11)]
)
def test_other_windows_and_sites(data, cli, name, windows, n):
    cli("abide", "--site", name, "--windows", windows, "--data-dir", data / "abide", "--out", "out")
    assert summary("out")["n_subjects"] == sum(summary("out")["cluster_sizes"]) == n
