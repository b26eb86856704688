"""Find groups in a cohort's brain connectivity.

The names in `__all__` are the public interface. Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from hecm_neuro._errors import InputError, InputWarning
from hecm_neuro._version import __version__

if _TYPE_CHECKING:
    from hecm_neuro.baselines._deem import DEEM
    from hecm_neuro.baselines._dtc import DTC
    from hecm_neuro.baselines._kmeans import TensorKMeans
    from hecm_neuro.cohort._read import read_series
    from hecm_neuro.connectivity._adjuster import CovariateAdjuster
    from hecm_neuro.connectivity._transformer import SlidingWindowConnectivity
    from hecm_neuro.evaluation._recovery import recovery_metrics
    from hecm_neuro.mixture._hecm import HECM
    from hecm_neuro.mixture._simulation import SimulatedMixture, simulate_mixture

__all__ = [
    "DEEM",
    "DTC",
    "HECM",
    "CovariateAdjuster",
    "InputError",
    "InputWarning",
    "SimulatedMixture",
    "SlidingWindowConnectivity",
    "TensorKMeans",
    "__version__",
    "read_series",
    "recovery_metrics",
    "simulate_mixture",
]

_HOMES = {
    "CovariateAdjuster": "connectivity._adjuster",
    "DEEM": "baselines._deem",
    "DTC": "baselines._dtc",
    "HECM": "mixture._hecm",
    "SimulatedMixture": "mixture._simulation",
    "SlidingWindowConnectivity": "connectivity._transformer",
    "TensorKMeans": "baselines._kmeans",
    "read_series": "cohort._read",
    "recovery_metrics": "evaluation._recovery",
    "simulate_mixture": "mixture._simulation",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
