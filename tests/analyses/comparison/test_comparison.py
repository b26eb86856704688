"""The other methods beside this fit."""

import numpy as np
from helpers import (
    QUICK,
    labelled,
    page_text,
    summary,
)

from hecm_neuro import (
    DEEM,
    DTC,
)


def test_baselines_that_fail_or_collapse_are_shown(cohort, cli, monkeypatch):
    monkeypatch.setattr(DTC, "fit", lambda *_: 1 / 0)
    monkeypatch.setattr(DEEM, "fit", lambda self, X: setattr(self, "labels_", np.zeros(X.n, dtype=int)) or self)
    cli("run", *labelled(cohort), *QUICK, "--compare", "--out", "out")
    statuses = {row["method"]: row["status"] for row in summary("out")["comparisons"]}
    assert statuses == {"k-means": "ok", "DTC": "failed", "DEEM": "collapsed", "HECM as published": "ok"}
    assert "Failed: ZeroDivisionError" in page_text("out")
    assert "Collapsed: 1 of 2" in page_text("out")
