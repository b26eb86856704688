"""The typed `Results`, and the results and tensors folders. It owns their format versions, and all JSON."""

from hecm_neuro.results._cohort import CohortRecord, Provenance
from hecm_neuro.results._folder import PAGE, first_unused_path
from hecm_neuro.results._results import Comparison, FitRecord, LabelAgreement, LabelTest, Results
from hecm_neuro.results._results_folder import RESULTS, read_results, write_results
from hecm_neuro.results._settings import DemoRequest, FitSettings, Resources, Settings
from hecm_neuro.results._tensors import TENSORS, TensorsFolder, read_tensors, write_tensors
from hecm_neuro.results._tsv import as_saved, to_tsv, write_tsv

__all__ = [
    "PAGE",
    "RESULTS",
    "TENSORS",
    "CohortRecord",
    "Comparison",
    "DemoRequest",
    "FitRecord",
    "FitSettings",
    "LabelAgreement",
    "LabelTest",
    "Provenance",
    "Resources",
    "Results",
    "Settings",
    "TensorsFolder",
    "as_saved",
    "first_unused_path",
    "read_results",
    "read_tensors",
    "to_tsv",
    "write_results",
    "write_tensors",
    "write_tsv",
]
