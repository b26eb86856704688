"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.axes import AXES
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.columns import COLUMNS
from hecm_neuro.analyses.outcomes import OUTCOMES
from hecm_neuro.analyses.replication._compute import ReplicationResult, compute
from hecm_neuro.analyses.replication._findings import anonymise, conclude
from hecm_neuro.analyses.replication._section import ReplicationSection
from hecm_neuro.analyses.stability import STABILITY
from hecm_neuro.output import Analysis

REPLICATION = Analysis(
    name="replication",
    needs=(CLUSTERS, AXES, COLUMNS, OUTCOMES, STABILITY),  # The last for how an index of agreement is printed.
    compute=compute,
    stored=ReplicationResult,
    conclude=conclude,
    anonymise=anonymise,
    section=ReplicationSection,
)
