"""What does the cohort vary along? Its main axes, by network."""

from hecm_neuro.analyses.axes._analysis import AXES
from hecm_neuro.analyses.axes._section import axis_figure

__all__ = ["AXES", "axis_figure"]
