"""All that is concluded of the labels, and its anonymous form."""

from dataclasses import dataclass, replace

import pandas as pd

from hecm_neuro.analyses.clusters import ClusterFindings
from hecm_neuro.analyses.columns import ColumnFindings
from hecm_neuro.analyses.labels._confounding import Confounding, judge_confounding
from hecm_neuro.analyses.labels._contrasts import THE_OTHERS
from hecm_neuro.analyses.labels._differences import (
    ContrastFinding,
    LabelVerdict,
    describe_contrasts,
    judge_label_differences,
)
from hecm_neuro.analyses.labels._match import Labels, judge_labels
from hecm_neuro.analyses.labels._result import LabelsResult
from hecm_neuro.output.page import FEWEST_DESCRIBED, Anonymity, Counts, counts_of
from hecm_neuro.study import Networks, StudyRecord, persons_of


@dataclass(frozen=True, kw_only=True, eq=False)
class LabelFindings:
    """No field has a default. `anonymise` names them all, so a new one must be given its anonymous form there."""

    labels: Labels | None  # None if the clustered scans have one label, and only the reference group another.
    confusion: Counts | None  # Of the labels by cluster.
    confounding: Confounding
    verdict: LabelVerdict | None
    contrasts: tuple[ContrastFinding, ...]
    networks: Networks
    flawed_regions: frozenset[str]


def conclude(
    record: StudyRecord, result: LabelsResult, clusters: ClusterFindings, columns: ColumnFindings
) -> LabelFindings | None:
    """None without labels."""
    if not (result.agreement or result.label_test):
        return None
    labels = judge_labels(record, result, clusters.groups)
    scans = record.assignments
    contrasts = describe_contrasts(record, result)
    return LabelFindings(
        labels=labels,
        confusion=counts_of(scans["label"], scans["cluster"]) if labels and labels.match else None,
        confounding=judge_confounding(record, result, columns),
        verdict=judge_label_differences(record, result, contrasts),
        contrasts=contrasts,
        networks=clusters.networks,
        flawed_regions=clusters.flawed_regions,
    )


def _nearly_clusters(rows: pd.DataFrame, label: str) -> bool:
    """Whether a label's scans are those of some clusters, but for a few persons. Subtraction would give those back."""
    has_label = rows["label"].astype(str) == label
    is_commonest = has_label.groupby(rows["cluster"]).transform("mean") > 0.5
    return 0 < persons_of(rows)[has_label != is_commonest].nunique() < FEWEST_DESCRIBED


def _safe_contrasts(findings: tuple[ContrastFinding, ...], rows: pd.DataFrame) -> tuple[ContrastFinding, ...]:
    """Without those that describe a few persons, alone or with the clusters' averages.

    Where each label is set against all the others, the contrasts sum to nothing. They then stay or go together.
    """

    def is_safe(finding: ContrastFinding) -> bool:
        contrast = finding.contrast
        if min(contrast.n_label, contrast.n_against) < FEWEST_DESCRIBED:
            return False
        has_numbers = finding.any_survives or len(finding.dynamics)
        return not (has_numbers and any(_nearly_clusters(rows, label) for label in (contrast.label, contrast.against)))

    safe = tuple(filter(is_safe, findings))
    if len(safe) < len(findings) and all(finding.contrast.against == THE_OTHERS for finding in findings):
        return ()
    return safe


def anonymise(findings: LabelFindings, anonymity: Anonymity) -> LabelFindings:
    labels = findings.labels
    if labels and labels.match and anonymity.has_small_cell("label"):
        surplus = labels.surplus and replace(labels.surplus, fewest_errors=0, held={}, divided=[])
        ceiling = labels.ceiling and replace(labels.ceiling, shows_errors=False)
        labels = replace(labels, agreement=None, shares=None, ceiling=ceiling, n_outside_commonest=0, surplus=surplus)
    elif labels and labels.agreement:  # `confusion` stands for the agreement's own table.
        labels = replace(labels, agreement=labels.agreement.without_table())
    return LabelFindings(
        labels=labels,
        confusion=anonymity.counts_by_cluster("label") if findings.confusion else None,
        confounding=findings.confounding.anonymous(),
        verdict=findings.verdict,
        contrasts=_safe_contrasts(findings.contrasts, anonymity.rows),
        networks=findings.networks,
        flawed_regions=findings.flawed_regions,
    )
