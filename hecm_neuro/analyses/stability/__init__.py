"""Would the clusters come back? In subsamples, from other starts, in other windows and in each half of the scans."""

from hecm_neuro.analyses.stability._analysis import STABILITY
from hecm_neuro.analyses.stability._resampling import Stability
from hecm_neuro.analyses.stability._section import graded_index

__all__ = ["STABILITY", "Stability", "graded_index"]
