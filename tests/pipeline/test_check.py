from pathlib import Path

from helpers import edit_series, labelled


def test_a_check_shows_what_would_be_used(cohort, cli, monkeypatch):
    monkeypatch.setattr("hecm_neuro.pipeline._analysis.cluster_connectivity", None)
    edit_series(cohort / "sub-002.tsv", lambda frame: frame * 0)
    before = set(Path().rglob("*"))
    text = " ".join(cli("run", *labelled(cohort), "--check").out.split())
    assert (
        "sub-001.tsv sub-001 line 3, sub-001 patient 80 by 10 regions in columns, because the header names them" in text
    )
    for part in (
        "Atlas: none; 10 regions",
        "mean_fd number 0 missing as motion",
        "site category",
        "Left out (1): sub-002 missing regions",
        "GB of memory",
        "No problems",
    ):
        assert part in text
    assert "Tensors: 15, each of 10 regions and 4 windows" in cli("tensors", cohort, "--windows", 4, "--check").out
    assert set(Path().rglob("*")) == before


def test_a_check_lists_every_problem(cohort, cli):
    (cohort / "sub-003.tsv").write_text("<html>")
    (cohort / "sub-005.tsv").write_text("")
    message = cli(
        "run",
        *labelled(cohort),
        "--atlas",
        "nowhere",
        "--adjust",
        "shoe",
        "--clusters",
        9,
        "--out",
        cohort,
        "--check",
        status=2,
    ).err
    assert "6 problems would stop the run" in message
    for part in (
        "sub-003.tsv is a web page",
        "sub-005.tsv is empty",
        "nowhere is not a file or a known name",
        "no column 'shoe'",
        "are too few for 9",
        "holds other files",
    ):
        assert part in message


def test_a_check_of_abide(data, cli):
    text = " ".join(cli("abide", "--site", "CMU", "--data-dir", data / "abide", "--check").out.split())
    assert all(part in text for part in ("Scans (11)", "AAL-116", "FIQ number", "failed PCP's quality check"))
    assert "Rows: 1112 found, 11 used." in text
    assert "(50 s)" in cli("abide", "--site", "OHSU", "--data-dir", data / "abide", "--check").out
