"""Long stages say how far they are."""

import logging
import os
import sys
import time

import pytest
from helpers import scans, write_series

from hecm_neuro._progress import signs_of_life, with_progress

RUN = ("run", "cohort", "--windows", 2, "--clusters", "auto", "--out", "out")
STEPS = [
    "Reading the files",
    "A pass over blocks",
    "Comparing 16 scans with simulated cohorts without groups",
    "Clustering again from random starting points",
    "Clustering subsamples",
]


@pytest.fixture
def no_silence(monkeypatch):
    monkeypatch.setattr("hecm_neuro._progress._SILENCE_IN_LOG", -1)
    monkeypatch.setattr("hecm_neuro._progress._BAR_DELAY", 0)


@pytest.mark.parametrize("on_terminal", [False, True])
def test_each_long_step_is_counted(cli, cohort, no_silence, monkeypatch, on_terminal):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    shown = cli(*RUN).err
    assert [step for step in [*STEPS, "Split 1 passes"] if step not in shown] == []
    assert ("\r" in shown) == on_terminal


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="it needs a pseudo-terminal")
def test_a_terminal_that_reports_no_size_gets_a_bar(no_silence, monkeypatch, caplog):
    reading_end, writing_end = os.openpty()
    with os.fdopen(writing_end, "w") as terminal, os.fdopen(reading_end, "rb", buffering=0) as screen:
        monkeypatch.setattr(sys, "stderr", terminal)
        with caplog.at_level(logging.INFO, "hecm_neuro"):
            list(with_progress(range(3), 3, "Counting"))
        print("done", file=terminal, flush=True)
        assert b"Counting: 0 of 3" in screen.read(1000)


def test_quiet_shows_none(cli, cohort, no_silence):
    assert cli(*RUN, "--quiet").err == ""


def test_short_steps_leave_no_lines_in_a_log(cli, monkeypatch):
    monkeypatch.setattr("hecm_neuro._progress._SILENCE_IN_LOG", 1000)
    assert cli("tensors", write_series(scans()), "--out", "out").err.count("Reading") == 1


def test_a_step_that_counts_nothing_still_says_that_it_is_alive(caplog, monkeypatch):
    monkeypatch.setattr("hecm_neuro._progress._LONGEST_SILENCE", 0)
    monkeypatch.setattr("hecm_neuro._progress._REDRAW_SECONDS", 0.01)
    with caplog.at_level(logging.INFO, "hecm_neuro"), signs_of_life():
        for _ in range(500):
            time.sleep(0 if caplog.text else 0.01)
    assert "Still running after" in caplog.text


def test_a_silence_carries_over_into_the_next_step(caplog, monkeypatch):
    monkeypatch.setattr("hecm_neuro._progress._REDRAW_SECONDS", 0.01)
    monkeypatch.setattr("hecm_neuro._progress._LONGEST_SILENCE", 100)
    monkeypatch.setattr("hecm_neuro._progress._display.last_shown", time.monotonic() - 101)
    with caplog.at_level(logging.INFO, "hecm_neuro"), signs_of_life():
        for _ in range(500):
            time.sleep(0 if caplog.text else 0.01)
    assert caplog.text.count("Still running") == 1
