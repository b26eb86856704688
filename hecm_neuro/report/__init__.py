"""The page, drawn from a results folder."""

from hecm_neuro.report._export import write_graphs
from hecm_neuro.report._page import render
from hecm_neuro.report._prose import answer

__all__ = ["answer", "render", "write_graphs"]
