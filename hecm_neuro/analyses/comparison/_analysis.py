"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.comparison._compute import compute
from hecm_neuro.analyses.comparison._findings import anonymise, conclude
from hecm_neuro.analyses.comparison._result import ComparisonResult
from hecm_neuro.analyses.comparison._section import ComparisonSection
from hecm_neuro.analyses.labels import LABELS
from hecm_neuro.output import Analysis

COMPARISON = Analysis(
    name="comparison",
    needs=(CLUSTERS, LABELS),
    activity="Running other clustering methods for comparison",
    compute=compute,
    stored=ComparisonResult,
    conclude=conclude,
    anonymise=anonymise,
    section=ComparisonSection,
)
