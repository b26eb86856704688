"""The norm of the reference group, and each scan's place beside it. Without one, the cohort's norm serves `predict`."""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._errors import warn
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
    reference = study.reference_rows
    members = reference if len(reference) else study.plan.clustered
    fitted = fit_norm(averages, study.design_of_everyone, np.isin(np.arange(study.prepared.n), members))
    if fitted is None:
        if len(reference):
            warn("The reference group has too few persons for centiles. They take five, and one for each covariate.")
        return Computed(ReferenceResult())
    norm, squares = fitted
    if not len(reference):
        return Computed(ReferenceResult((norm,)))
    return Computed(
        ReferenceResult((norm,)),
        columns=norm.ranked(squares[study.plan.clustered], averages),
        reference_columns=norm.ranked(squares[reference], averages, are_members=True),
    )
