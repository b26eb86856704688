"""What else do the clusters and the main axes follow? The tests of the table's columns, and the advice."""

from hecm_neuro.analyses.columns._alike import determines, restates
from hecm_neuro.analyses.columns._analysis import COLUMNS
from hecm_neuro.analyses.columns._compute import ComputedColumns
from hecm_neuro.analyses.columns._covariates import Association, area_under_curve, describe_association
from hecm_neuro.analyses.columns._effect import effect_of
from hecm_neuro.analyses.columns._findings import ColumnFindings
from hecm_neuro.analyses.columns._followed import Link, Links, shortened
from hecm_neuro.analyses.columns._of_scores import confounds_of
from hecm_neuro.analyses.columns._patterns import Pattern, hidden_patterns, unevenness
from hecm_neuro.analyses.columns._sentences import columns_in_words, effect_size, links_in_words, patterns_in_words
from hecm_neuro.analyses.columns._surviving import MOST_LISTED, ConnectivityFinding, survives
from hecm_neuro.analyses.columns._tests import associate, associate_alone, column_basis

__all__ = [
    "COLUMNS",
    "MOST_LISTED",
    "Association",
    "ColumnFindings",
    "ComputedColumns",
    "ConnectivityFinding",
    "Link",
    "Links",
    "Pattern",
    "area_under_curve",
    "associate",
    "associate_alone",
    "column_basis",
    "columns_in_words",
    "confounds_of",
    "describe_association",
    "determines",
    "effect_of",
    "effect_size",
    "hidden_patterns",
    "links_in_words",
    "patterns_in_words",
    "restates",
    "shortened",
    "survives",
    "unevenness",
]
