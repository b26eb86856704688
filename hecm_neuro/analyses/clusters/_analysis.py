"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.clusters._compute import compute
from hecm_neuro.analyses.clusters._files import FILES
from hecm_neuro.analyses.clusters._findings import anonymise, conclude
from hecm_neuro.analyses.clusters._result import ClusterSummary
from hecm_neuro.analyses.clusters._section import ClusterSection
from hecm_neuro.output import Analysis

CLUSTERS = Analysis(
    name="clusters",
    activity="Fitting HECM",
    compute=compute,
    stored=ClusterSummary,
    files=FILES,
    conclude=conclude,
    anonymise=anonymise,
    section=ClusterSection,
)
