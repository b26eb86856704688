"""The typed `Results`, and the results and tensors folders. It owns their format versions, and all JSON."""

from hecm_neuro.evaluation import Agreement, Association, Ceiling
from hecm_neuro.mixture import Curve
from hecm_neuro.results._cohort import CohortRecord, Provenance
from hecm_neuro.results._folder import PAGE, unused
from hecm_neuro.results._graphs import Connectivity, Contrast, level_for
from hecm_neuro.results._results import Comparison, FitRecord, LabelAgreement, Results
from hecm_neuro.results._results_folder import RESULTS, read_results, write_results
from hecm_neuro.results._settings import DemoRequest, Fitting, Resources, Settings
from hecm_neuro.results._tensors import TENSORS, TensorsFolder, read_tensors, write_tensors
from hecm_neuro.results._tsv import as_saved, to_tsv, write_tsv
from hecm_neuro.search import Evidence

__all__ = [
    "PAGE",
    "RESULTS",
    "TENSORS",
    "Agreement",
    "Association",
    "Ceiling",
    "CohortRecord",
    "Comparison",
    "Connectivity",
    "Contrast",
    "Curve",
    "DemoRequest",
    "Evidence",
    "FitRecord",
    "Fitting",
    "LabelAgreement",
    "Provenance",
    "Resources",
    "Results",
    "Settings",
    "TensorsFolder",
    "as_saved",
    "level_for",
    "read_results",
    "read_tensors",
    "to_tsv",
    "unused",
    "write_results",
    "write_tensors",
    "write_tsv",
]
