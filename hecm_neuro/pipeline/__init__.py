"""The public functions, and what the commands add to them. It is the one place that knows the order of the steps."""

from hecm_neuro.pipeline._check import check_inputs
from hecm_neuro.pipeline._clustering import cluster_cohort, load_results, with_command
from hecm_neuro.pipeline._cohort import Cohort, demo_cohort, load_abide, load_cohort
from hecm_neuro.pipeline._commands import build_tensors, check_results_target, predict_files, replicate_files
from hecm_neuro.pipeline._output import draw_again, save_results

__all__ = [
    "Cohort",
    "build_tensors",
    "check_inputs",
    "check_results_target",
    "cluster_cohort",
    "demo_cohort",
    "draw_again",
    "load_abide",
    "load_cohort",
    "load_results",
    "predict_files",
    "replicate_files",
    "save_results",
    "with_command",
]
