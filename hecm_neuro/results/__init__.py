"""The results and tensors folders, and their format versions."""

from hecm_neuro.results._cohort import CohortRecord
from hecm_neuro.results._folder import unused
from hecm_neuro.results._model import model_arrays, restore_adjuster, restore_model
from hecm_neuro.results._results import PAGE, RESULTS, Results, read_results, write_results
from hecm_neuro.results._tensors import TENSORS, read_tensors, write_tensors
from hecm_neuro.results._tsv import to_tsv, write_tsv

__all__ = [
    "PAGE",
    "RESULTS",
    "TENSORS",
    "CohortRecord",
    "Results",
    "model_arrays",
    "read_results",
    "read_tensors",
    "restore_adjuster",
    "restore_model",
    "to_tsv",
    "unused",
    "write_results",
    "write_tensors",
    "write_tsv",
]
