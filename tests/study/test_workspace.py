"""Where the tensors are held changes no result."""

import numpy as np
import pandas as pd
import pytest
from helpers import (
    QUICK,
    assignments,
    closed_port,
    label_edges,
    labelled,
    scans,
    summary,
)

from hecm_neuro import (
    cluster_cohort,
    load_cohort,
)


def test_out_of_core_gives_the_same_result(cohort, cli, monkeypatch):
    arguments = ("run", *labelled(cohort), *QUICK, "--adjust", "motion,site")
    cli(*arguments, "--out", "held")
    monkeypatch.setattr("hecm_neuro.study._workspace._spare_memory", lambda _: 1000)
    monkeypatch.setattr("hecm_neuro.study._workspace.working_bytes", lambda *_: 900)
    cli(*arguments, "--out", "rebuilt")
    assert [summary(name)["fit"]["storage"] for name in ("held", "rebuilt")] == ["in memory", "out of core"]
    assert assignments("held").equals(assignments("rebuilt"))
    assert label_edges("held").equals(label_edges("rebuilt"))


def test_a_scheduler_that_does_not_answer(cohort, cli, monkeypatch):
    monkeypatch.setattr("hecm_neuro.study._workspace._CONNECT_SECONDS", 0.5)
    assert "No Dask scheduler" in cli("run", cohort, "--scheduler", f"tcp://127.0.0.1:{closed_port()}", status=2).err


@pytest.mark.parametrize("unpacked_bytes", [0, 1e9])
def test_k_means_on_the_gram_matrix_ends_where_it_does_on_the_tensors(unpacked_bytes, monkeypatch):
    cohort = load_cohort(scans(60), regions_in="columns")
    monkeypatch.setattr("hecm_neuro.study._workspace._MAX_UNPACKED_BYTES", unpacked_bytes)
    monkeypatch.setattr("hecm_neuro.study._workspace._MODEST_BYTES", np.inf)
    held = cluster_cohort(cohort, n_clusters=3, n_windows=6)
    monkeypatch.setattr("hecm_neuro.study._workspace._MODEST_BYTES", 0)
    rebuilt = cluster_cohort(cohort, n_clusters=3, n_windows=6)
    assert (held.fit.storage, rebuilt.fit.storage) == ("in memory", "out of core")
    assert held.comparisons == rebuilt.comparisons
    assert held.log_likelihood == rebuilt.log_likelihood


def test_packing_the_adjusted_tensors_leaves_the_result_as_it_is_out_of_core(monkeypatch):
    cohort = load_cohort(scans(30), participants=pd.DataFrame({"age": np.arange(20, 50)}), regions_in="columns")
    monkeypatch.setattr("hecm_neuro.study._workspace._MAX_UNPACKED_BYTES", 0)
    held = cluster_cohort(cohort, n_windows=6, adjust="age")
    monkeypatch.setattr("hecm_neuro.study._workspace._USABLE_SHARE", 0)
    rebuilt = cluster_cohort(cohort, n_windows=6, adjust="age")
    assert (held.fit.storage, rebuilt.fit.storage) == ("in memory", "out of core")
    assert held.log_likelihood == rebuilt.log_likelihood
    np.testing.assert_array_equal(held.averages, rebuilt.averages)
