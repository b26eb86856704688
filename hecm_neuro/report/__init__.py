"""Figures, wording and templates. It words and draws the findings that it is given, and decides nothing."""

from hecm_neuro.report._figure_files import write_figure
from hecm_neuro.report._html import render
from hecm_neuro.report._page import Page
from hecm_neuro.report._prose import answer

__all__ = ["Page", "answer", "render", "write_figure"]
