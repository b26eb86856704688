"""Which clusters do other methods find in the same tensors?"""

from hecm_neuro.analyses.comparison._analysis import COMPARISON

__all__ = ["COMPARISON"]
