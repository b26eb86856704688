"""Figures, wording and templates. It words and draws the findings that it is given, and decides nothing."""

from hecm_neuro.report._figure_files import write_figure
from hecm_neuro.report._html import render
from hecm_neuro.report._matplotlib import draw_on_axes
from hecm_neuro.report._page import Page
from hecm_neuro.report._prose import answer
from hecm_neuro.report._single_figures import (
    axis_figure,
    cluster_networks_figure,
    component_figure,
    graph_figure,
    label_networks_figure,
    map_figure,
)

__all__ = [
    "Page",
    "answer",
    "axis_figure",
    "cluster_networks_figure",
    "component_figure",
    "draw_on_axes",
    "graph_figure",
    "label_networks_figure",
    "map_figure",
    "render",
    "write_figure",
]
