"""Whether the clusters match the labels, and whether anything could."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters import Groups
from hecm_neuro.analyses.columns import Association
from hecm_neuro.analyses.labels._agreement import Agreement
from hecm_neuro.analyses.labels._ceiling import Ceiling
from hecm_neuro.analyses.labels._result import LabelAgreement, LabelsResult
from hecm_neuro.mixture import MAX_CLUSTERS
from hecm_neuro.search import MIN_GROUP_SIZE
from hecm_neuro.study import StudyRecord, persons_of, shown_name

# "beats_chance_only" mislabels fewer than shuffled labels do, but no fewer than one group for everyone would.
# "perfect_but_unproven" mislabels nobody, in a cohort so small that shuffled labels often do the same.
# "untestable" mislabels some, where so little can be shuffled that no agreement could be significant.
# Nor can any be if the labels are of persons and the clusters divide nearly everyone: "persons_against_states"; or if
# the labels vary within persons and the clusters divide nobody: "states_against_persons".
# With more clusters than labels, a one-to-one match would count whole clusters as errors. The question is then whether
# the clusters hold the labels in different shares: "shares_differ" or "shares_alike".
# With more labels than clusters it would count whole labels. If their shares differ, the clusters "hold_labels".
Match = Literal[
    "at_chance",
    "untestable",
    "persons_against_states",
    "states_against_persons",
    "perfect_but_unproven",
    "beats_chance_only",
    "beats_chance",
    "shares_differ",
    "shares_alike",
    "hold_labels",
]
_CANNOT_SUCCEED = ("untestable", "persons_against_states", "states_against_persons")
Signal = Literal["within_chance", "some", "clear"]
# From this AUC a classifier orders nine pairs in ten rightly: "the labels" are in the data, not "something of" them.
CLEAR_AUC = 0.9
# The clusters miss the labels if their share of errors exceeds the classifier's by more than this. They were not
# given the labels, so they are allowed to do somewhat worse.
MISSED_ERROR_MARGIN = 0.1
# A cluster holds a label if it has this share of its scans. The clusters are states if they divide as many persons.
_MOST = 0.75


@dataclass(frozen=True)
class CeilingFinding:
    """What a classifier that is given the labels shows of them."""

    classifier: Ceiling
    shows_errors: bool  # Not where the clusters' errors are withheld, since the two counts are often the same.
    signal: Signal
    chance_auc: float  # The AUC that chance can reach, at most 1.
    clusters_fall_short: bool  # There is one cluster, or they are at chance, or well behind the classifier.
    clusters_miss_it: bool  # The classifier sees the labels, and two or more clusters fall short of it.
    same_subjects: bool  # It was tested on all labelled subjects, so its count of errors compares with the clusters'.


@dataclass(frozen=True)
class Surplus:
    """There are more labels than clusters, and those beyond the clusters' number are no mere strays."""

    n_labels: int
    fewest_errors: int  # That so few clusters must make.
    held: dict[int, list[str]]  # The labels that each cluster holds.
    divided: list[str]  # The others.
    clusters_to_try: int | None  # One for each label that could fill one, if the cohort can carry that many.


@dataclass(frozen=True)
class Labels:
    """The clusters against the label column. `match` is None for one cluster."""

    column: str
    agreement: LabelAgreement | None  # None on an anonymous page, if its figures would give away a small cell.
    match: Match | None
    shares: Association | None  # The weaker test: whether the clusters hold the labels in different shares.
    ceiling: CeilingFinding | None
    n_outside_commonest: int  # The labelled scans whose label is not the commonest of their cluster.
    surplus: Surplus | None

    @property
    def clusters_outnumber_labels(self) -> bool:
        return self.match in ("shares_differ", "shares_alike")

    @property
    def cannot_succeed(self) -> bool:
        return self.match in _CANNOT_SUCCEED


def _surplus(agreement: LabelAgreement) -> Surplus | None:
    table = np.array(agreement.confusion)
    sizes = table.sum(axis=0)
    n_clusters = np.count_nonzero(table.sum(axis=1))
    fewest_errors = int(np.sort(sizes)[:-n_clusters].sum())
    if fewest_errors <= MISSED_ERROR_MARGIN * agreement.n_labelled:
        return None
    names = np.array(agreement.labels)
    holds = table >= _MOST * sizes
    n_large = int(np.sum(sizes >= MIN_GROUP_SIZE))
    return Surplus(
        n_labels=len(names),
        fewest_errors=fewest_errors,
        held={cluster: names[row].tolist() for cluster, row in enumerate(holds) if row.any()},
        divided=names[~holds.any(axis=0)].tolist(),
        clusters_to_try=n_large if n_clusters < n_large <= MAX_CLUSTERS else None,
    )


def _mismatch_of_levels(record: StudyRecord, agreement: LabelAgreement) -> Match | None:
    scans = record.assignments.dropna(subset="label")
    varies = (scans.groupby(persons_of(scans))[["label", "cluster"]].nunique() > 1).mean()
    if not varies["label"] and varies["cluster"] >= _MOST:
        return "persons_against_states"
    is_reversed = varies["label"] >= _MOST and not varies["cluster"] and not agreement.testable
    return "states_against_persons" if is_reversed else None


def _match(record: StudyRecord, agreement: LabelAgreement, surplus: Surplus | None) -> Match:
    shares = agreement.association
    shares_differ = shares is not None and shares.p_value <= SIGNIFICANCE_LEVEL
    beats_chance = agreement.p_value <= SIGNIFICANCE_LEVEL
    if not (shares_differ or beats_chance) and (mismatch := _mismatch_of_levels(record, agreement)):
        return mismatch
    if sum(any(counts) for counts in agreement.confusion) > len(agreement.labels):
        return "shares_differ" if shares_differ else "shares_alike"
    if surplus and shares_differ:
        return "hold_labels"
    if not beats_chance:
        if not agreement.misclassified:
            return "perfect_but_unproven"
        return "at_chance" if agreement.testable else "untestable"
    if agreement.misclassified >= agreement.majority_misclassified:
        return "beats_chance_only"
    return "beats_chance"


def _signal(ceiling: Ceiling) -> Signal:
    if ceiling.auc < ceiling.chance_auc:
        return "within_chance"
    return "clear" if ceiling.auc >= CLEAR_AUC else "some"


def _judge_ceiling(ceiling: Ceiling, agreement: Agreement, match: Match | None) -> CeilingFinding:
    n_errors = agreement.outside_commonest if match == "shares_differ" else agreement.misclassified
    cluster_error = n_errors / agreement.n_labelled
    classifier_error = ceiling.misclassified / ceiling.n_labelled
    well_behind = cluster_error > classifier_error + MISSED_ERROR_MARGIN
    signal = _signal(ceiling)
    # A classifier that may be guessing is no mark for clusters that beat chance to be behind.
    falls_short = match in (None, "at_chance", "shares_alike") or (well_behind and signal != "within_chance")
    return CeilingFinding(
        classifier=ceiling,
        shows_errors=True,
        signal=signal,
        chance_auc=min(ceiling.chance_auc, 1.0),
        clusters_fall_short=falls_short,
        clusters_miss_it=falls_short
        and match not in (None, "hold_labels", *_CANNOT_SUCCEED)
        and signal != "within_chance",
        same_subjects=ceiling.n_labelled == agreement.n_labelled,
    )


def judge_labels(record: StudyRecord, result: LabelsResult, groups: Groups) -> Labels | None:
    """None without labels."""
    agreement = result.agreement
    if agreement is None:
        return None
    surplus = _surplus(agreement) if groups.several else None
    match = _match(record, agreement, surplus) if groups.several else None
    return Labels(
        column=shown_name(record, str(record.cohort.label_name)),
        agreement=agreement,
        match=match,
        shares=agreement.association,
        ceiling=_judge_ceiling(result.ceiling, agreement, match) if result.ceiling else None,
        n_outside_commonest=agreement.outside_commonest,
        surplus=surplus,
    )
