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
from hecm_neuro.pipeline._load_cohort import load_abide, load_cohort
from hecm_neuro.pipeline._options import analysis_options, demo_settings, loading_settings
from hecm_neuro.pipeline._output import draw_again, save_results
from hecm_neuro.pipeline._recorded_command import RecordedCommand

__all__ = [
    "Cohort",
    "CohortResults",
    "RecordedCommand",
    "analyse_cohort",
    "analysis_options",
    "build_tensors",
    "check_inputs",
    "check_results_target",
    "cluster_cohort",
    "demo_settings",
    "draw_again",
    "load_abide",
    "load_cohort",
    "load_results",
    "loading_settings",
    "open_cohort",
    "predict_files",
    "replicate_files",
    "save_results",
    "with_command",
]
