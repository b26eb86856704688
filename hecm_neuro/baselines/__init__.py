"""The methods that the paper compares with HECM."""

from typing import TYPE_CHECKING

from hecm_neuro._lazy import on_first_use

if TYPE_CHECKING:
    from hecm_neuro.baselines._deem import DEEM
    from hecm_neuro.baselines._dtc import DTC
    from hecm_neuro.baselines._kmeans import TensorKMeans

__getattr__ = on_first_use(__name__, {"DEEM": "_deem", "DTC": "_dtc", "TensorKMeans": "_kmeans"})

__all__ = ["DEEM", "DTC", "TensorKMeans"]
