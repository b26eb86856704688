"""Long stages say how far they are."""

import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import scans, write_series

from hecm_neuro._progress import with_progress

RUN = ("run", "cohort", "--windows", 2, "--clusters", "auto", "--out", "out")
STEPS = [
    "Reading the files",
    "A pass over blocks",
    "Comparing 16 scans with simulated cohorts without groups",
    "Clustering again from random starting points",
    "Clustering subsamples",
]


@pytest.fixture
def no_pause(monkeypatch):
    monkeypatch.setattr("hecm_neuro._progress._PAUSE_IN_LOG", 0)
    monkeypatch.setattr("hecm_neuro._progress._PAUSE_ON_TERMINAL", 0)


@pytest.mark.parametrize("on_terminal", [False, True])
def test_each_long_step_is_counted(cli, cohort, no_pause, monkeypatch, on_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    shown = cli(*RUN).err
    assert [step for step in [*STEPS, "Split 1 passes"] if step not in shown] == []
    assert "\x1b" not in shown  # An escape code would litter a log.


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="it needs a pseudo-terminal")
def test_a_terminal_that_reports_no_size_gets_a_bar(no_pause, monkeypatch, caplog):
    reading_end, writing_end = os.openpty()
    with os.fdopen(writing_end, "w") as terminal, os.fdopen(reading_end, "rb", buffering=0) as screen:
        monkeypatch.setattr(sys, "stderr", terminal)
        with caplog.at_level(logging.INFO, "hecm_neuro"):
            list(with_progress(range(3), 3, "Counting"))
        print("done", file=terminal, flush=True)
        assert b"Counting: 0 of 3" in screen.read(1000)


def test_quiet_shows_none(cli, cohort, no_pause):
    assert cli(*RUN, "--quiet").err == ""


def test_short_steps_leave_no_lines_in_a_log(cli, monkeypatch):
    monkeypatch.setattr("hecm_neuro._progress._PAUSE_IN_LOG", 1000)
    assert cli("tensors", write_series(scans()), "--out", "out").err.count("Reading") == 1


def test_only_the_main_thread_draws(no_pause, caplog, capsys):
    with caplog.at_level(logging.INFO, "hecm_neuro"), ThreadPoolExecutor(1) as pool:
        assert pool.submit(list, with_progress(range(3), 3, "Counting")).result() == [0, 1, 2]
    assert capsys.readouterr().err == ""
