"""Where a person has several scans: whether the clusters tell persons apart, or their states."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

from hecm_neuro._vocabulary import BORDERLINE_LEVEL
from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.study import StudyRecord, persons_of

# The search within persons gave the clusters:
#   "states"    and passed its test;
#   "forced"    although it did not, because it was told to.
# The clusters were found between persons:
#   "together"  and nearly everyone's scans are in one of them;
#   "divided"   and they part the scans of too many persons for that to be said;
#   "too_few"   and too few persons have several scans to tell.
# Some splits were made within persons, and others between them: "both".
Reading = Literal["both", "states", "forced", "together", "divided", "too_few"]
# This threshold and the next two are judgements.
# With fewer such persons, chance alone keeps all their pairs of scans together in over a twentieth of cohorts.
FEWEST_REPEATED_PERSONS = 5
# The clusters tell persons apart if at most this share of them have scans in several. Chance would divide half or more.
MOST_DIVIDED_SHARE = 0.2
# But not if a cluster has this share of its scans from those persons. It is then a state that few get into.
MOST_OF_CLUSTER_DIVIDED = 0.5


@dataclass(frozen=True)
class Repeats:
    """How the clusters treat the persons who have several scans."""

    reading: Reading
    n_repeated: int  # The persons who have several clustered scans.
    n_divided: int  # Those of them whose scans are in more than one cluster.
    n_single: int = 0  # The persons whom a search within persons could not use, since they have one clustered scan.
    # The p-value of the search within persons, if it gave no clusters but was at least borderline.
    nearly_within: float | None = None


def _reading_between_persons(clusters: pd.Series, is_divided: pd.Series, n_repeated: int, n_divided: int) -> Reading:
    """`clusters` and `is_divided` have a value for each scan, the second being whether its person is divided."""
    if n_repeated < FEWEST_REPEATED_PERSONS:
        return "too_few"
    few_are_divided = n_divided / n_repeated <= MOST_DIVIDED_SHARE
    no_cluster_of_strays = is_divided.groupby(clusters).mean().max() < MOST_OF_CLUSTER_DIVIDED
    return "together" if few_are_divided and no_cluster_of_strays else "divided"


def judge_repeats(record: StudyRecord, groups: Groups) -> Repeats | None:
    """None if there is one cluster, or if nobody has several scans."""
    clusters = record.assignments["cluster"]
    by_person = clusters.groupby(persons_of(record.assignments))
    n_repeated = int((by_person.size() > 1).sum())
    if not (groups.several and n_repeated):
        return None
    n_divided = int((by_person.nunique() > 1).sum())
    n_single = by_person.ngroups - n_repeated
    if groups.evidence.both_levels:
        return Repeats("both", n_repeated, n_divided, n_single)
    if groups.evidence.within_persons:
        return Repeats("states" if groups.distinct else "forced", n_repeated, n_divided, n_single)
    is_divided = by_person.transform("nunique") > 1
    reading = _reading_between_persons(clusters, is_divided, n_repeated, n_divided)
    return Repeats(reading, n_repeated, n_divided, nearly_within=_nearly_within(groups))


def _nearly_within(groups: Groups) -> float | None:
    evidence = groups.evidence
    p_values = [trial.p_value for trial in evidence.trials if trial.within_persons and trial.p_value is not None]
    return min(p_values) if groups.tested and p_values and min(p_values) <= BORDERLINE_LEVEL else None
