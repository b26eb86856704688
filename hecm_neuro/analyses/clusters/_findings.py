"""All that is concluded of the clusters, and its anonymous form."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._differences import Differences
from hecm_neuro.analyses.clusters._fit_findings import Origin, origin_of, tunings_of
from hecm_neuro.analyses.clusters._flaws import Flaws, find_flaws
from hecm_neuro.analyses.clusters._groups import Groups, judge_groups
from hecm_neuro.analyses.clusters._repeats import Repeats, judge_repeats
from hecm_neuro.analyses.clusters._result import ClustersResult, FitRecord
from hecm_neuro.mixture import SelectionCurve
from hecm_neuro.output.page import Anonymity
from hecm_neuro.study import Networks, StudyRecord

_SPARSE_DENSITY = 0.5  # A precision is called sparse only if most of its entries are zero.


@dataclass(frozen=True, kw_only=True, eq=False)
class ClusterFindings:
    """No field has a default. `anonymise` names them all, so a new one must be given its anonymous form there."""

    groups: Groups
    repeats: Repeats | None
    cluster_sizes: tuple[int, ...]  # Of the model's clusters, empty ones too.
    described: dict[int, int]  # The size of each cluster that the page describes, by its number.
    networks: Networks
    differences: Differences | None  # None if no cluster is described.
    fit: FitRecord
    log_likelihood: float
    precision_density: float  # The share of the pairs of regions whose entry in a cluster's precision is not zero.
    origin: Origin | None
    tunings: dict[str, SelectionCurve]
    flawed_regions: frozenset[str]

    @property
    def precisions_are_sparse(self) -> bool:
        return self.precision_density <= _SPARSE_DENSITY

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """By falling share of the difference. None for one cluster, which differs from nothing."""
        components = self.differences.components if self.differences and self.groups.several else []
        # Two clusters' components often mirror each other, and rounding should not decide which comes first.
        return tuple(sorted(components, key=lambda component: -round(component.share, 4)))

    @cached_property
    def flaws(self) -> Flaws:
        if not (self.differences and self.flawed_regions):
            return {}
        return find_flaws(self.differences, self.components, self.flawed_regions)


def _density(precisions: Array) -> float:
    """The share of the entries off the diagonals of (clusters, regions, regions) that are not zero."""
    return float(np.mean(precisions[:, ~np.eye(precisions.shape[1], dtype=bool)] != 0))


def conclude(record: StudyRecord, result: ClustersResult) -> ClusterFindings:
    groups = judge_groups(record, result)
    return ClusterFindings(
        groups=groups,
        repeats=judge_repeats(record, groups),
        cluster_sizes=tuple(result.cluster_sizes),
        described={cluster: size for cluster, size in enumerate(result.cluster_sizes) if size},
        networks=result.differences.networks,
        differences=result.differences,
        fit=result.fit,
        log_likelihood=result.log_likelihood,
        precision_density=_density(result.differences.precisions[np.flatnonzero(result.cluster_sizes)]),
        origin=origin_of(record.settings.fitting, result.fit.start, result.n_clusters, groups),
        tunings=tunings_of(result.fit, count_by_bic=groups.count_source == "bic"),
        flawed_regions=frozenset(record.cohort.flawed_regions),
    )


def _anonymous_differences(differences: Differences, anonymity: Anonymity) -> Differences:
    """The average of a few persons is close to their own connectivity, which can identify them as a fingerprint does.

    The other clusters are then compared among themselves, since a difference from the small one would give it back.
    """
    if anonymity.hides_reference:
        differences = replace(differences, reference=None)
    if anonymity.allows_whole_cohort:
        return differences
    hidden = list(anonymity.hidden_clusters)
    averages = differences.averages.copy()
    averages[hidden] = 0
    precisions = differences.precisions.copy()
    precisions[hidden] = np.eye(len(differences.networks.regions))
    sizes = tuple(0 if cluster in hidden else size for cluster, size in enumerate(differences.sizes))
    return replace(differences, averages=averages, sizes=sizes, precisions=precisions, couplings=(), mixture=None)


def anonymise(findings: ClusterFindings, anonymity: Anonymity) -> ClusterFindings:
    described = anonymity.shown_clusters(findings.described)
    differences = findings.differences
    return ClusterFindings(
        groups=findings.groups,
        repeats=findings.repeats,
        cluster_sizes=findings.cluster_sizes,
        described=described,
        networks=findings.networks,
        differences=_anonymous_differences(differences, anonymity) if differences and described else None,
        fit=findings.fit,
        log_likelihood=findings.log_likelihood,
        precision_density=findings.precision_density,
        origin=findings.origin,
        tunings=findings.tunings,
        flawed_regions=findings.flawed_regions,
    )
