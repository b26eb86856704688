"""The norm of the reference group, and each scan's place beside it. Without one, the cohort's norm serves `predict`."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro.analyses.clusters import ComputedClusters
from hecm_neuro.analyses.reference._norm import Norm, fit_norm
from hecm_neuro.output import Computed
from hecm_neuro.study import Study


@dataclass(frozen=True, eq=False)
class ReferenceSummary:
    """The centiles themselves are columns of the tables of scans."""

    too_few_for_centiles: bool = False


@dataclass(frozen=True, eq=False)
class ReferenceResult(ReferenceSummary):
    norms: tuple[Norm, ...] = ()  # One, or none for too few persons and in folders before format version 4.


def compute(study: Study, clusters: ComputedClusters) -> Computed[ReferenceResult]:
    averages = study.averages_of_everyone(clusters.networks)
    reference = study.reference_rows
    members = reference if len(reference) else study.plan.clustered
    fitted = fit_norm(averages, study.design_of_everyone, np.isin(np.arange(study.prepared.n), members))
    if fitted is None:
        return Computed(ReferenceResult(too_few_for_centiles=True))
    norm, squares = fitted
    if not len(reference):
        return Computed(ReferenceResult(norms=(norm,)))
    return Computed(
        ReferenceResult(norms=(norm,)),
        columns=norm.ranked(squares[study.plan.clustered], averages),
        reference_columns=norm.ranked(squares[reference], averages, are_members=True),
    )
