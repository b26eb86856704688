"""The steps of this analysis, and the others that it needs."""

from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.analyses.columns._compute import compute
from hecm_neuro.analyses.columns._findings import anonymise, conclude
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.analyses.columns._section import ColumnSection
from hecm_neuro.output import Analysis

COLUMNS = Analysis(
    name="columns",
    needs=(CLUSTERS,),
    activity="Testing what else the clusters follow",
    compute=compute,
    stored=ColumnsResult,
    conclude=conclude,
    anonymise=anonymise,
    section=ColumnSection,
)
