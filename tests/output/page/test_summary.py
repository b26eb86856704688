"""The summary, which the terminal and a notebook show without any figure."""

import pytest
from helpers import ROOT

from hecm_neuro import load_results
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render

FOLDER = ROOT / "tests/formats/results-3"
FOR_FIGURES = [
    "hecm_neuro.analyses.clusters._connectivity.ClusterConnectivity.edges.func",
    "hecm_neuro.analyses.clusters._differences.describe_components",
    "hecm_neuro.analyses.clusters._differences.graph_measures",
    "hecm_neuro.output.drawing.Brain.__init__",
    "hecm_neuro.output.drawing.Plot.__init__",
]


@pytest.mark.parametrize("routine", FOR_FIGURES)
def test_the_summary_computes_nothing_for_figures(monkeypatch, routine):
    def refuse(*_, **__):
        raise NotImplementedError(routine)

    expected = repr(load_results(FOLDER))
    monkeypatch.setattr(routine, refuse)
    reopened = load_results(FOLDER)
    assert repr(reopened) == expected
    with pytest.raises(NotImplementedError, match=routine):
        render(page_of(reopened))
