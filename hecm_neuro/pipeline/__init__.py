"""The public functions, and what the commands add to them. It is the one place that knows the order of the steps.

1. Arguments become typed settings (`_options.py`), whether they come from Python or from the command line.
2. `open_cohort` reads the scans (`_loading.py`) and applies the quality rules (`_cohort.py`).
3. `analyse_cohort` lays the windows (`_prepare.py`), plans the fit (`_plan.py`) and its memory, and then makes the
   `Study` and runs each analysis on it (`_analysis.py`).
4. `save_results` lets each analysis conclude, and writes the folder and its page (`_output.py`).

For a saved model, `_saved_settings.py` and `_saved_reading.py` say how step 2 reads, and `_newcomers.py` lays that
model's windows in place of new ones.
"""

from hecm_neuro.pipeline._check import check_inputs
from hecm_neuro.pipeline._clustering import analyse_cohort, cluster_cohort
from hecm_neuro.pipeline._cohort import Cohort, open_cohort
from hecm_neuro.pipeline._cohort_results import CohortResults, load_results
from hecm_neuro.pipeline._commands import build_tensors, predict_files, replicate_files
from hecm_neuro.pipeline._load_cohort import load_abide, load_cohort
from hecm_neuro.pipeline._loading import Given
from hecm_neuro.pipeline._options import analysis_options, loading_settings
from hecm_neuro.pipeline._output import check_results_target, draw_again, save_results

__all__ = [
    "Cohort",
    "CohortResults",
    "Given",
    "analyse_cohort",
    "analysis_options",
    "build_tensors",
    "check_inputs",
    "check_results_target",
    "cluster_cohort",
    "draw_again",
    "load_abide",
    "load_cohort",
    "load_results",
    "loading_settings",
    "open_cohort",
    "predict_files",
    "replicate_files",
    "save_results",
]
