"""Find groups in a cohort's brain connectivity.

The names in `__all__` are the public interface. Each is imported on first use, so that the command line starts at once.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from hecm_neuro import _released_paths
from hecm_neuro._errors import InputError, InputWarning
from hecm_neuro._version import __version__

if _TYPE_CHECKING:
    from hecm_neuro.baselines import DEEM, DTC, TensorKMeans
    from hecm_neuro.clustering import HECM
    from hecm_neuro.cohort import read_series, simulate_cohort
    from hecm_neuro.connectivity import CovariateAdjuster, SlidingWindowConnectivity
    from hecm_neuro.mixture import SimulatedMixture, recovery_metrics, simulate_mixture
    from hecm_neuro.pipeline import cluster_cohort, load_abide, load_cohort, load_results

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
    "cluster_cohort",
    "load_abide",
    "load_cohort",
    "load_results",
    "read_series",
    "recovery_metrics",
    "simulate_cohort",
    "simulate_mixture",
]

_HOMES = {
    "CovariateAdjuster": "connectivity",
    "DEEM": "baselines",
    "DTC": "baselines",
    "HECM": "clustering",
    "SimulatedMixture": "mixture",
    "SlidingWindowConnectivity": "connectivity",
    "TensorKMeans": "baselines",
    **dict.fromkeys(("cluster_cohort", "load_abide", "load_cohort", "load_results"), "pipeline"),
    "read_series": "cohort",
    "recovery_metrics": "mixture",
    "simulate_cohort": "cohort",
    "simulate_mixture": "mixture",
}

_released_paths.install()


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
