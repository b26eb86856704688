"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.axes._compute import AxesResult, compute
from hecm_neuro.analyses.axes._findings import anonymise, conclude
from hecm_neuro.analyses.axes._section import AxisSection
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.columns import COLUMNS
from hecm_neuro.output import Analysis

AXES = Analysis(
    name="axes",
    needs=(CLUSTERS, COLUMNS),
    activity="Describing the main axes of variation by network",
    compute=compute,
    stored=AxesResult,
    conclude=conclude,
    anonymise=anonymise,
    section=AxisSection,
)
