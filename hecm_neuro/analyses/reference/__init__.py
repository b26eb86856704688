"""How unusual is each scan? Its centile of distance from the reference group or the cohort, and where that lies."""

from hecm_neuro.analyses.reference._analysis import REFERENCE

__all__ = ["REFERENCE"]
