"""Figures, prose and templates. It reads a `Results` and nothing else."""

from hecm_neuro.report._figure_files import write_figures
from hecm_neuro.report._page import Page, render
from hecm_neuro.report._prose import answer

__all__ = ["Page", "answer", "render", "write_figures"]
