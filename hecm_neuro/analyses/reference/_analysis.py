"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.reference._compute import ReferenceResult, ReferenceSummary, compute
from hecm_neuro.analyses.reference._findings import anonymise, conclude
from hecm_neuro.analyses.reference._norm import Norm
from hecm_neuro.analyses.reference._section import ReferenceSection
from hecm_neuro.output import Analysis, array_file

REFERENCE = Analysis(
    name="reference",
    needs=(CLUSTERS,),  # For its networks.
    compute=compute,
    stored=ReferenceSummary,
    files=array_file("norms", Norm, ReferenceResult),
    conclude=conclude,
    anonymise=anonymise,
    section=ReferenceSection,
)
