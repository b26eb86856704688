"""Everything that the page shows. The report is given this, and never the `Results`."""

from dataclasses import dataclass

from hecm_neuro.analyses.axes._findings import Axis, axis_findings
from hecm_neuro.analyses.clusters._component_findings import ComponentFinding, rank_components
from hecm_neuro.analyses.clusters._differences import Differences, describe_differences
from hecm_neuro.analyses.clusters._fit_findings import FitFindings, describe_fit
from hecm_neuro.analyses.columns._listed import Associations, describe_associations
from hecm_neuro.analyses.labels._differences import ContrastFinding, describe_contrasts
from hecm_neuro.analyses.map._findings import SubjectMap, map_subjects
from hecm_neuro.findings._conclusions import Conclusions, conclude
from hecm_neuro.output.page._cohort import CohortFacts, SubjectRecords, describe_cohort, subject_records
from hecm_neuro.output.page._distributions import Counts, counts_of
from hecm_neuro.results._results import Results
from hecm_neuro.study._networks import Networks


@dataclass(frozen=True, kw_only=True, eq=False)
class Findings:
    """The conclusions, with the numbers behind each section.

    No field has a default. `anonymised` names them all, so one that is added must be given its anonymous form there.
    """

    conclusions: Conclusions
    described: dict[int, int]  # The size of each cluster that the page describes, by its number.
    confusion: Counts | None  # Of the labels by cluster, or in a replication of the predicted clusters.
    map: SubjectMap | None
    associations: Associations
    differences: Differences | None  # None if no cluster is described.
    networks: Networks
    components: tuple[ComponentFinding, ...]
    label_contrasts: tuple[ContrastFinding, ...]
    axes: tuple[Axis, ...]
    cohort: CohortFacts
    subjects: SubjectRecords | None
    fit: FitFindings
    command: str
    command_without_paths: str
    versions: dict[str, str]
    anonymous: bool


def compared_column(conclusions: Conclusions) -> str | None:
    """The column of the assignments that the page sets the clusters against in a table, if it does."""
    if conclusions.replication:
        return "predicted"
    return "label" if conclusions.labels and conclusions.labels.match else None


def findings_of(results: Results) -> Findings:
    """The findings in full. They name subjects until they are `anonymised`."""
    conclusions = conclude(results)
    scans = results.assignments
    compared = compared_column(conclusions)
    return Findings(
        conclusions=conclusions,
        described={cluster: size for cluster, size in enumerate(results.cluster_sizes) if size},
        confusion=counts_of(scans[compared], scans["cluster"]) if compared else None,
        map=map_subjects(results),
        associations=describe_associations(results),
        differences=describe_differences(results),
        networks=results.region_networks,
        components=rank_components(results, conclusions.groups),
        label_contrasts=describe_contrasts(results),
        axes=axis_findings(results),
        cohort=describe_cohort(results),
        subjects=subject_records(results),
        fit=describe_fit(results, conclusions.groups),
        command=results.settings.command,
        command_without_paths=results.settings.anonymous_command,
        versions=results.versions,
        anonymous=False,
    )
