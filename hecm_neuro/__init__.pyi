# The public names. Type checkers read this file, and so does lazy_loader, which needs the imports to be relative.

from ._errors import InputError as InputError
from ._errors import InputWarning as InputWarning
from ._version import __version__ as __version__
from .baselines import DEEM as DEEM
from .baselines import DTC as DTC
from .baselines import TensorKMeans as TensorKMeans
from .clustering import HECM as HECM
from .cohort import read_series as read_series
from .cohort import simulate_cohort as simulate_cohort
from .connectivity import CovariateAdjuster as CovariateAdjuster
from .connectivity import SlidingWindowConnectivity as SlidingWindowConnectivity
from .mixture import SimulatedMixture as SimulatedMixture
from .mixture import recovery_metrics as recovery_metrics
from .mixture import simulate_mixture as simulate_mixture
from .pipeline import cluster_cohort as cluster_cohort
from .pipeline import load_abide as load_abide
from .pipeline import load_cohort as load_cohort
from .pipeline import load_results as load_results
