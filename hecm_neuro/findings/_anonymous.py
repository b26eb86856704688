"""--anonymous: the findings without anything that names a subject, or that describes fewer than five persons.

Counts that carry no value or category stay, such as the clusters' sizes and the number of errors. So does an unnamed
point on the map for each scan, without its label and without the lines that would tell whose it is.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro.analyses.clusters._differences import Differences
from hecm_neuro.analyses.columns._listed import Associations, ColumnSpread
from hecm_neuro.analyses.labels._contrasts import THE_OTHERS
from hecm_neuro.analyses.labels._differences import ContrastFinding
from hecm_neuro.analyses.map._findings import SubjectMap
from hecm_neuro.cohort import Exclusion
from hecm_neuro.findings._conclusions import Conclusions
from hecm_neuro.findings._findings import Findings, compared_column
from hecm_neuro.output.page._cohort import CohortFacts
from hecm_neuro.output.page._distributions import Counts, Observations
from hecm_neuro.output.page._small_groups import FEWEST_DESCRIBED, in_small_group, safe_counts, safe_summary
from hecm_neuro.study._columns import persons_of

_UNNAMED_REFERENCE = "reference"
_POOLED_REASON = "reasons that are not shown"
# The option with its value, as a shell's word and as a literal of Python.
_REFERENCE_FLAG = re.compile(r"""--reference[ =](?:'[^']*'|"'"|\S)+|'--reference=(?:[^']|'"'"')*'""")
_REFERENCE_ARGUMENT = re.compile(r"""reference=(?:'(?:\\.|[^'])*'|"(?:\\.|[^"])*"|[^,)]+)""")


def _conclusions(conclusions: Conclusions, hide_reference: bool) -> Conclusions:
    """Without the tables of confusion, which `Findings.confusion` stands for, and a small reference group's label."""
    labels = conclusions.labels
    if labels:
        labels = replace(labels, agreement=replace(labels.agreement, confusion=[], labels=[], association=None))
    replication = conclusions.replication
    if replication:
        replication = replace(replication, comparison=replace(replication.comparison, confusion=[]))
    scope = conclusions.scope
    if hide_reference:
        scope = replace(scope, reference=_UNNAMED_REFERENCE, reference_is_named=False)
    return replace(conclusions, scope=scope, labels=labels, replication=replication)


def _confusion(conclusions: Conclusions, scans: pd.DataFrame) -> Counts | None:
    compared = compared_column(conclusions)
    if compared is None:
        return None
    values = scans[compared].map(str, na_action="ignore")  # Predicted clusters are numbers, and the pool has a name.
    return safe_counts(values, scans["cluster"], persons_of(scans))


def _unnamed_points(subject_map: SubjectMap, described: Collection[int], hide_reference: bool) -> SubjectMap:
    clusters = subject_map.points["cluster"]
    kept = clusters.isin(described) | (clusters.isna() & (not hide_reference))
    return SubjectMap(
        points=subject_map.points.loc[kept, ["cluster", "axis_1", subject_map.height]].reset_index(drop=True),
        height=subject_map.height,
        predicted=None,
        persons=None,
        n_labels=0,
        sampled=subject_map.sampled,
        identities=None,
    )


def _safe_spread(spread: ColumnSpread, persons: pd.Series) -> ColumnSpread | None:
    distribution = safe_summary(cast(Observations, spread.observations), persons)
    return ColumnSpread(spread.column, spread.axis, distribution, observations=None) if distribution else None


def _associations(associations: Associations, persons: pd.Series) -> Associations:
    """A test's effect says where a cluster's values lie, so one that rests on a few persons goes with its chart."""
    table = associations.table
    if table:
        tests = tuple(test for test in table.strongest if test.fewest_persons >= FEWEST_DESCRIBED)
        table = replace(table, strongest=tests) if tests else None
    survivors = tuple(
        replace(survivor, spread=spread)
        for survivor in associations.survivors
        if survivor.test.fewest_persons >= FEWEST_DESCRIBED and (spread := _safe_spread(survivor.spread, persons))
    )
    covariates = tuple(
        replace(covariate, spread=spread)
        for covariate in associations.covariates
        if covariate.fewest_persons >= FEWEST_DESCRIBED and (spread := _safe_spread(covariate.spread, persons))
    )
    return Associations(table, survivors, covariates)


def _differences(differences: Differences, described: Collection[int], hide_reference: bool) -> Differences:
    """The average of a few persons is close to their own connectivity, which can identify them as a fingerprint does.

    The other clusters are then compared among themselves, since a difference from the small one would give it back.
    """
    sizes = np.array(differences.sizes)
    hidden = (sizes > 0) & ~np.isin(np.arange(len(sizes)), list(described))
    if hide_reference:
        differences = replace(differences, reference=None)
    if not hidden.any():
        return differences
    averages = differences.averages.copy()
    averages[hidden] = 0
    precisions = differences.precisions.copy()
    precisions[hidden] = np.eye(len(differences.networks.regions))
    sizes[hidden] = 0
    return replace(differences, averages=averages, sizes=tuple(sizes.tolist()), precisions=precisions, couplings=())


def _nearly_clusters(rows: pd.DataFrame, label: str) -> bool:
    """Whether a label's scans are those of some clusters, but for a few persons. Subtraction would give those back."""
    has_label = rows["label"].astype(str) == label
    is_commonest = has_label.groupby(rows["cluster"]).transform("mean") > 0.5
    return 0 < persons_of(rows)[has_label != is_commonest].nunique() < FEWEST_DESCRIBED


def _label_contrasts(findings: tuple[ContrastFinding, ...], rows: pd.DataFrame) -> tuple[ContrastFinding, ...]:
    """Without those that describe a few persons, alone or with the clusters' averages.

    Where each label is set against all the others, the contrasts sum to nothing. They then stay or go together.
    """

    def is_safe(finding: ContrastFinding) -> bool:
        contrast = finding.contrast
        if min(contrast.n_label, contrast.n_against) < FEWEST_DESCRIBED:
            return False
        has_numbers = finding.differs
        return not (has_numbers and any(_nearly_clusters(rows, label) for label in (contrast.label, contrast.against)))

    safe = tuple(filter(is_safe, findings))
    if len(safe) < len(findings) and all(finding.contrast.against == THE_OTHERS for finding in findings):
        return ()
    return safe


def _common_reasons(exclusions: Sequence[Exclusion]) -> tuple[tuple[str, int], ...]:
    """The number left out for each reason, with the reasons that few persons share as one."""
    cases = {(exclusion.reason, exclusion.participant_id) for exclusion in exclusions}
    n_persons = Counter(reason for reason, _ in cases)
    reasons = [exclusion.reason for exclusion in exclusions]
    counts = Counter(reason if n_persons[reason] >= FEWEST_DESCRIBED else _POOLED_REASON for reason in reasons)
    return tuple(counts.most_common())


def _cohort(cohort: CohortFacts, exclusions: Sequence[Exclusion]) -> CohortFacts:
    return replace(
        cohort,
        atlas="" if "." in cohort.atlas else cohort.atlas,  # A file's name may be a subject's.
        dropped_regions=tuple((name, None) for name, _ in cohort.dropped_regions),
        cropping=replace(cohort.cropping, lengths=None) if cohort.cropping else None,
        exclusions=_common_reasons(exclusions),
    )


def _without_reference_label(command: str) -> str:
    return _REFERENCE_ARGUMENT.sub("reference=...", _REFERENCE_FLAG.sub("--reference LABEL", command))


def anonymised(findings: Findings) -> Findings:
    """The findings without ids, rows, subjects' values, small groups, warnings and paths."""
    subjects = findings.subjects
    if subjects is None:  # They are anonymous already.
        return findings
    persons = persons_of(subjects.rows)
    scans = subjects.rows[~in_small_group(persons, subjects.rows["cluster"])]
    described = {cluster: findings.described[cluster] for cluster in sorted(set(scans["cluster"]))}
    hide_reference = 0 < subjects.n_reference_persons < FEWEST_DESCRIBED
    command = findings.command_without_paths
    if hide_reference:
        command = _without_reference_label(command)
    differences = findings.differences
    return Findings(
        conclusions=_conclusions(findings.conclusions, hide_reference),
        described=described,
        confusion=_confusion(findings.conclusions, scans) if described == findings.described else None,
        map=_unnamed_points(findings.map, described, hide_reference) if findings.map and described else None,
        associations=_associations(findings.associations, persons),
        differences=_differences(differences, described, hide_reference) if differences and described else None,
        networks=findings.networks,
        # Components and axes are of the whole cohort. A small cluster that stands apart would be one of them.
        components=findings.components if described == findings.described else (),
        label_contrasts=_label_contrasts(findings.label_contrasts, subjects.rows),
        axes=findings.axes if described == findings.described else (),
        cohort=_cohort(findings.cohort, subjects.exclusions),
        subjects=None,
        fit=findings.fit,
        command=command,
        command_without_paths=command,
        versions=findings.versions,
        anonymous=True,
    )
