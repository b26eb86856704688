"""Do the clusters match the labels, could anything, and where do the labelled groups differ?"""

from hecm_neuro.analyses.labels._agreement import Agreement, agreement
from hecm_neuro.analyses.labels._analysis import LABELS
from hecm_neuro.analyses.labels._ceiling import Ceiling, find_ceiling
from hecm_neuro.analyses.labels._compute import agreement_with_labels
from hecm_neuro.analyses.labels._contrasts import LabelContrast, compare_labels
from hecm_neuro.analyses.labels._findings import LabelFindings
from hecm_neuro.analyses.labels._result import LabelAgreement, LabelTest
from hecm_neuro.analyses.labels._section import label_networks_figure

__all__ = [
    "LABELS",
    "Agreement",
    "Ceiling",
    "LabelAgreement",
    "LabelContrast",
    "LabelFindings",
    "LabelTest",
    "agreement",
    "agreement_with_labels",
    "compare_labels",
    "find_ceiling",
    "label_networks_figure",
]
