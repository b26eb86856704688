"""What an analysis must give, and what is made of that: the results, their folder, the summary and the page.

It names no analysis. Start with `Analysis`. The tools are in `folder`, `page` and `drawing`, each with its own face.
"""

from hecm_neuro.output._analysis import Analysis, AnyAnalysis, Computed, OwnFiles, in_working_order
from hecm_neuro.output._array_files import array_file
from hecm_neuro.output._results import Results, page_of, result_of
from hecm_neuro.output._results_folder import RESULTS, read_results, write_results

__all__ = [
    "RESULTS",
    "Analysis",
    "AnyAnalysis",
    "Computed",
    "OwnFiles",
    "Results",
    "array_file",
    "in_working_order",
    "page_of",
    "read_results",
    "result_of",
    "write_results",
]
