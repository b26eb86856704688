"""The methods that the paper compares with HECM."""

from hecm_neuro.baselines._deem import DEEM
from hecm_neuro.baselines._dtc import DTC
from hecm_neuro.baselines._kmeans import TensorKMeans

__all__ = ["DEEM", "DTC", "TensorKMeans"]
