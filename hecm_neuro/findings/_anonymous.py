"""--anonymous: the findings without anything that names a subject or gives their values."""

from dataclasses import replace

from hecm_neuro.findings._associations import Associations, ColumnSpread
from hecm_neuro.findings._cohort import CohortFacts
from hecm_neuro.findings._distributions import summarise
from hecm_neuro.findings._findings import Findings
from hecm_neuro.findings._map import SubjectMap
from hecm_neuro.findings._thresholds import FEWEST_IN_ANONYMOUS_CATEGORY


def _unnamed_points(subject_map: SubjectMap) -> SubjectMap:
    """The map keeps each subject's point, with their cluster and label, and nothing else of them."""
    return SubjectMap(
        points=subject_map.points,
        height=subject_map.height,
        predicted=subject_map.predicted,
        persons=None,
        n_labels=subject_map.n_labels,
        sampled=subject_map.sampled,
        identities=None,
    )


def _summary_only(spread: ColumnSpread) -> ColumnSpread:
    """Boxes and counts with small categories pooled, and no points."""
    if spread.observations is None:
        return spread
    distribution = summarise(spread.observations, allow_points=False, fewest_in_category=FEWEST_IN_ANONYMOUS_CATEGORY)
    return ColumnSpread(spread.column, spread.axis, distribution, observations=None)


def _summaries_only(associations: Associations) -> Associations:
    survivors = [replace(survivor, spread=_summary_only(survivor.spread)) for survivor in associations.survivors]
    covariates = [replace(covariate, spread=_summary_only(covariate.spread)) for covariate in associations.covariates]
    return Associations(associations.table, tuple(survivors), tuple(covariates))


def _without_file_name(cohort: CohortFacts) -> CohortFacts:
    """An atlas that was read from a file is called by the file's name, which may be a subject's."""
    return replace(cohort, atlas="") if "." in cohort.atlas else cohort


def anonymised(findings: Findings) -> Findings:
    """The findings without ids, rows, subjects' values, small categories, warnings and paths."""
    return Findings(
        conclusions=findings.conclusions,
        map=_unnamed_points(findings.map) if findings.map else None,
        associations=_summaries_only(findings.associations),
        differences=findings.differences,
        cohort=_without_file_name(findings.cohort),
        subjects=None,
        fit=findings.fit,
        command=findings.command_without_paths,
        command_without_paths=findings.command_without_paths,
        versions=findings.versions,
        anonymous=True,
    )
