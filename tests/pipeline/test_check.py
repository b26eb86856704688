"""--check describes the input, and lists whatever would stop the run."""

import re
from itertools import takewhile
from pathlib import Path

from helpers import edit_series, labelled


def table_under(heading, text):
    """The cells of the indented lines below a heading, by the first cell of each."""
    below = re.split(rf"^{heading} \(\d+\):\n", text, flags=re.MULTILINE)[1]
    lines = below.splitlines()
    rows = [re.split(r" {2,}", line.strip()) for line in takewhile(lambda line: line.startswith("  "), lines)]
    return {first: others for first, *others in rows}


def numbers_after(heading, text):
    """The numbers in the line that starts with these words."""
    line = re.search(rf"^ *{heading}\b.*", text, re.MULTILINE)[0]
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", line)]


def test_a_check_shows_what_would_be_used(cohort, cli, monkeypatch):
    monkeypatch.setattr("hecm_neuro.pipeline._analysis.make_study", None)
    edit_series(cohort / "sub-002.tsv", lambda frame: frame * 0)
    before = set(Path().rglob("*"))
    text = cli("run", *labelled(cohort), "--check").out

    *cells, reading = table_under("Scans", text)[str(cohort / "sub-001.tsv")]
    assert cells == ["sub-001", "line 3, sub-001", "patient", "80 by 10"]
    assert re.search("columns.*header", reading)
    assert "Atlas: none; 10 regions" in text
    columns = table_under("Columns", text)
    assert columns["mean_fd"] == ["number", "0 missing", "as motion"]
    assert columns["site"][0] == "category"
    assert {name: cells[0] for name, cells in table_under("Left out", text).items()} == {"sub-002": "missing regions"}
    assert re.search(r"\d GB of memory", text)
    assert "No problems" in text

    assert numbers_after("Tensors", cli("tensors", cohort, "--windows", 4, "--check").out)[:3] == [15, 10, 4]
    assert set(Path().rglob("*")) == before


def test_a_check_lists_every_problem(cohort, cli):
    (cohort / "sub-003.tsv").write_text("<html>")
    (cohort / "sub-005.tsv").write_text("")
    faulty = ("--atlas", "nowhere", "--adjust", "shoe", "--clusters", 9, "--out", cohort)
    printed = cli("run", *labelled(cohort), *faulty, "--check", status=2).err
    heading, *problems = printed.partition("hecm-neuro: ")[2].splitlines()
    causes = [
        "holds other files",
        "nowhere is not a file",
        "sub-003.tsv is a web page",
        "sub-005.tsv is empty",
        "too few for 9",
        "no column 'shoe'",
    ]
    assert heading.startswith("6 ")
    for cause, problem in zip(causes, problems, strict=True):
        assert cause in problem


def test_a_check_of_abide(data, cli):
    text = cli("abide", "--site", "CMU", "--data-dir", data / "abide", "--check").out
    assert numbers_after("Scans", text) == [11]
    assert numbers_after("Rows", text) == [1112, 11]
    assert "AAL-116" in text
    assert table_under("Columns", text)["FIQ"][0] == "number"
    assert "failed PCP's quality check" in {cells[0] for cells in table_under("Left out", text).values()}
    assert "(50 s)" in cli("abide", "--site", "OHSU", "--data-dir", data / "abide", "--check").out
