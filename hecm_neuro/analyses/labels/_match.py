"""Whether the clusters match the labels, and whether anything could."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters import Groups
from hecm_neuro.analyses.columns import Association
from hecm_neuro.analyses.labels._agreement import Agreement
from hecm_neuro.analyses.labels._ceiling import Ceiling
from hecm_neuro.analyses.labels._result import LabelAgreement, LabelsResult
from hecm_neuro.study import StudyRecord, shown_name

# "beats_chance_only" mislabels fewer than shuffled labels do, but no fewer than one group for everyone would.
# "perfect_but_unproven" mislabels nobody, in a cohort so small that shuffled labels often do the same.
# "untestable" mislabels some, but fewer than shuffles do on average, where so little can be shuffled that no agreement
# could be significant.
# With more clusters than labels, a one-to-one match would count whole clusters as errors. The question is then whether
# the clusters hold the labels in different shares: "shares_differ" or "shares_alike".
Match = Literal[
    "at_chance",
    "untestable",
    "perfect_but_unproven",
    "beats_chance_only",
    "beats_chance",
    "shares_differ",
    "shares_alike",
]
Signal = Literal["within_chance", "some", "clear"]
# From this AUC a classifier orders nine pairs in ten rightly: "the labels" are in the data, not "something of" them.
CLEAR_AUC = 0.9
# The clusters miss the labels if their share of errors exceeds the classifier's by more than this. They were not
# given the labels, so they are allowed to do somewhat worse.
MISSED_ERROR_MARGIN = 0.1


@dataclass(frozen=True)
class CeilingFinding:
    """What a classifier that is given the labels shows of them."""

    classifier: Ceiling
    signal: Signal
    chance_auc: float  # The AUC that chance can reach, at most 1.
    clusters_fall_short: bool  # There is one cluster, or they are at chance, or well behind the classifier.
    clusters_miss_it: bool  # The classifier sees the labels, and two or more clusters fall short of it.
    same_subjects: bool  # It was tested on all labelled subjects, so its count of errors compares with the clusters'.


@dataclass(frozen=True)
class Labels:
    """The clusters against the label column. `match` is None for one cluster."""

    column: str
    agreement: LabelAgreement
    match: Match | None
    shares: Association | None  # The weaker test: whether the clusters hold the labels in different shares.
    ceiling: CeilingFinding | None
    n_outside_commonest: int  # The labelled scans whose label is not the commonest of their cluster.

    @property
    def clusters_outnumber_labels(self) -> bool:
        return self.match in ("shares_differ", "shares_alike")


def _match(agreement: LabelAgreement) -> Match:
    if sum(any(counts) for counts in agreement.confusion) > len(agreement.labels):
        shares = agreement.association
        return "shares_differ" if shares and shares.p_value <= SIGNIFICANCE_LEVEL else "shares_alike"
    if agreement.p_value > SIGNIFICANCE_LEVEL:
        if not agreement.misclassified:
            return "perfect_but_unproven"
        no_better_than_shuffles = agreement.misclassified >= agreement.chance_misclassified
        return "at_chance" if agreement.testable or no_better_than_shuffles else "untestable"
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
        signal=signal,
        chance_auc=min(ceiling.chance_auc, 1.0),
        clusters_fall_short=falls_short,
        clusters_miss_it=falls_short and match is not None and signal != "within_chance",
        same_subjects=ceiling.n_labelled == agreement.n_labelled,
    )


def judge_labels(record: StudyRecord, result: LabelsResult, groups: Groups) -> Labels | None:
    """None without labels."""
    agreement = result.agreement
    if agreement is None:
        return None
    match = _match(agreement) if groups.several else None
    return Labels(
        column=shown_name(record, str(record.cohort.label_name)),
        agreement=agreement,
        match=match,
        shares=agreement.association,
        ceiling=_judge_ceiling(result.ceiling, agreement, match) if result.ceiling else None,
        n_outside_commonest=agreement.outside_commonest,
    )
