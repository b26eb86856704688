"""The public functions, and what the commands add to them. It is the one place that knows the order of the steps.

1. Options become typed settings (`_options.py`), whether they come from Python or from the command line.
2. `open_cohort` reads the scans and applies the quality rules.
3. `analyse_cohort` lays the windows, plans the fit and its memory, and then clusters and evaluates.
4. `save_results` writes the folder and its page.
"""

from hecm_neuro.pipeline._check import check_inputs
from hecm_neuro.pipeline._clustering import analyse_cohort, cluster_cohort
from hecm_neuro.pipeline._cohort import Cohort, open_cohort
from hecm_neuro.pipeline._cohort_results import CohortResults, load_results, with_command
from hecm_neuro.pipeline._commands import build_tensors, check_results_target, predict_files, replicate_files
from hecm_neuro.pipeline._load_abide import load_abide
from hecm_neuro.pipeline._load_cohort import load_cohort
from hecm_neuro.pipeline._options import (
    AnalysisOptions,
    abide_request,
    cleaning_settings,
    demo_request,
    file_request,
    fit_settings,
    participants_settings,
    quality_rules,
    resource_settings,
    window_options,
)
from hecm_neuro.pipeline._output import draw_again, save_results
from hecm_neuro.pipeline._recorded_command import RecordedCommand

__all__ = [
    "AnalysisOptions",
    "Cohort",
    "CohortResults",
    "RecordedCommand",
    "abide_request",
    "analyse_cohort",
    "build_tensors",
    "check_inputs",
    "check_results_target",
    "cleaning_settings",
    "cluster_cohort",
    "demo_request",
    "draw_again",
    "file_request",
    "fit_settings",
    "load_abide",
    "load_cohort",
    "load_results",
    "open_cohort",
    "participants_settings",
    "predict_files",
    "quality_rules",
    "replicate_files",
    "resource_settings",
    "save_results",
    "window_options",
    "with_command",
]
