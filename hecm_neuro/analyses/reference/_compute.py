"""The norm of the reference group, and each scan's place beside it. Without one, the cohort's norm serves `predict`."""

from dataclasses import dataclass

from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.reference._norm import Norm, fit_norm
from hecm_neuro.output import Computed
from hecm_neuro.study import Study


@dataclass(frozen=True, eq=False)
class ReferenceSummary:
    """It holds nothing, since the centiles are columns of the tables of scans."""


@dataclass(frozen=True, eq=False)
class ReferenceResult(ReferenceSummary):
    norms: tuple[Norm, ...] = ()  # One, or none for too few persons and in folders before format version 4.


def compute(study: Study, clusters: ComputedClusters) -> Computed[ReferenceResult]:
    averages = study.averages_of_everyone(clusters.networks)
    clustered = study.plan.clustered
    members = study.reference_rows if len(study.reference_rows) else clustered
    fitted = fit_norm(averages, members, study.design_of_everyone.take(members))
    if fitted is None:
        return Computed(ReferenceResult())
    norm, of_members = fitted
    if not len(study.reference_rows):
        return Computed(ReferenceResult((norm,)))
    of_everyone = norm.columns(averages, study.everyone.design.covariates)
    of_clustered = {name: values[clustered] for name, values in of_everyone.items()}
    return Computed(ReferenceResult((norm,)), columns=of_clustered, reference_columns=of_members)
