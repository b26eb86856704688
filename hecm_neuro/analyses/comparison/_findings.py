"""The other methods beside this fit."""

from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro.analyses.clusters import ClusterFindings
from hecm_neuro.analyses.comparison._result import Comparison, ComparisonResult
from hecm_neuro.analyses.labels import Agreement, LabelFindings
from hecm_neuro.output.page import FEWEST_DESCRIBED, Anonymity
from hecm_neuro.study import StudyRecord


@dataclass(frozen=True)
class ComparisonFindings:
    comparisons: tuple[Comparison, ...]
    all_methods: bool  # --compare was given.
    cluster_sizes: tuple[int, ...]  # Of this fit.
    agreement: Agreement | None  # Of this fit with the labels.
    one_to_one: bool  # There are no more clusters than labels, so that errors can be counted.


def conclude(
    record: StudyRecord, result: ComparisonResult, clusters: ClusterFindings, labels: LabelFindings | None
) -> ComparisonFindings | None:
    """None for one cluster."""
    if not result.comparisons:
        return None
    match = labels.labels if labels else None
    return ComparisonFindings(
        comparisons=tuple(result.comparisons),
        all_methods=record.settings.fitting.compare,
        cluster_sizes=clusters.cluster_sizes,
        agreement=match.agreement if match else None,
        one_to_one=match is not None and not match.clusters_outnumber_labels,
    )


def anonymise(findings: ComparisonFindings, anonymity: Anonymity) -> ComparisonFindings:
    """Without each method's table of labels by cluster, and without any agreement if one of those has a small cell."""
    tables = [method.agreement.confusion for method in findings.comparisons if method.agreement]
    scans_each = anonymity.persons.value_counts().max()  # These tables count scans.
    others_have_one = any(0 < count < FEWEST_DESCRIBED * scans_each for table in tables for count in np.ravel(table))
    is_withheld = findings.agreement and (others_have_one or anonymity.has_small_cell("label"))

    def safe(agreement: Agreement | None) -> Agreement | None:
        return agreement.without_table() if agreement and not is_withheld else None

    comparisons = tuple(replace(method, agreement=safe(method.agreement)) for method in findings.comparisons)
    return replace(findings, comparisons=comparisons, agreement=safe(findings.agreement))
