"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.stability._compute import StabilityResult, compute
from hecm_neuro.analyses.stability._findings import anonymise, conclude
from hecm_neuro.analyses.stability._section import StabilitySection
from hecm_neuro.output import Analysis

STABILITY = Analysis(
    name="stability",
    needs=(CLUSTERS,),
    activity="Checking whether subsamples, other windows and each half of the scans give the same clusters",
    compute=compute,
    stored=StabilityResult,
    conclude=conclude,
    anonymise=anonymise,
    section=StabilitySection,
)
