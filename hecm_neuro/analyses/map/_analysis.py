"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.columns import COLUMNS
from hecm_neuro.analyses.map._compute import MapResult, compute
from hecm_neuro.analyses.map._findings import anonymise, conclude
from hecm_neuro.analyses.map._section import MapSection
from hecm_neuro.output import Analysis

MAP = Analysis(
    name="map",
    needs=(CLUSTERS, COLUMNS),
    compute=compute,
    stored=MapResult,
    conclude=conclude,
    anonymise=anonymise,
    section=MapSection,
)
