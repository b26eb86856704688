"""The reference group's places on the map. Those of the clustered scans come from the study and the fit."""

from dataclasses import dataclass

from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.output import Computed
from hecm_neuro.study import Study, axis_columns


@dataclass(frozen=True)
class MapResult:
    """It holds nothing, since the places are columns of the tables of scans."""


def compute(study: Study, clusters: ComputedClusters) -> Computed[MapResult]:
    """The reference group's scans are placed as new ones are."""
    if not len(study.reference_rows):
        return Computed(MapResult())
    discriminant = clusters.clustering.discriminant
    placement = discriminant.place(study.everyone.take(study.reference_rows))
    columns = {"score": discriminant.decision_scores(placement), **axis_columns(placement.axes)}
    return Computed(MapResult(), reference_columns=columns)
