"""What does the cohort vary along? Its main axes, by network."""

from hecm_neuro.analyses.axes._analysis import AXES
from hecm_neuro.analyses.axes._compute import AxesResult
from hecm_neuro.analyses.axes._matching import COMES_BACK_R, correlations, matching_axes
from hecm_neuro.analyses.axes._section import axis_figure

__all__ = ["AXES", "COMES_BACK_R", "AxesResult", "axis_figure", "correlations", "matching_axes"]
