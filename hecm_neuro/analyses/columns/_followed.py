"""Which columns the clusters follow, and which the cohort's main axis of variation does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, cast

import pandas as pd

from hecm_neuro.analyses.clusters import Groups
from hecm_neuro.analyses.columns._advice import column_to_adjust
from hecm_neuro.analyses.columns._alike import outcome_keys, without_repeats
from hecm_neuro.analyses.columns._covariates import Association
from hecm_neuro.analyses.columns._effect import Effect, effect_of, fewest_persons_given_away, fewest_persons_known
from hecm_neuro.analyses.columns._patterns import Pattern, hidden_patterns
from hecm_neuro.analyses.columns._result import ColumnsResult
from hecm_neuro.analyses.columns._surviving import survives
from hecm_neuro.output.page import FEWEST_DESCRIBED
from hecm_neuro.study import (
    MEAN_CONNECTIVITY,
    NOISE,
    ColumnName,
    StudyRecord,
    column_name,
    column_values,
    is_also_label,
    keys_of,
)

FollowVerdict = Literal["follow", "may_follow", "nothing_clear"]
_MOST_NAMED = 3  # More names would bury the sentence; the page's table has the others.
# Noise may have made the clusters if it tells two of them apart this well, and its medians differ by this factor. That
# is what losing three tenths of the volumes does.
_NOISY_CLUSTER_AUC = 0.85
_NOISY_CLUSTER_RATIO = 1.2
# A column may explain a split from this effect, at which two even clusters have an AUC of 0.85, if most scans have it.
_EXPLAINING_EFFECT = 0.6
_LEAST_KNOWN_SHARE = 0.75


@dataclass(frozen=True)
class Link:
    """A column that is followed. Only a covariate's link with the clusters can have an `effect`."""

    column: ColumnName
    effect: Effect | None = None
    rises: bool | None = None  # For a number along an axis: whether it rises, or falls.
    fewest_persons: int = 0  # Whom the effect describes.


@dataclass(frozen=True)
class Links:
    """The links to name, and the number of weaker ones."""

    named: tuple[Link, ...]
    n_more: int = 0

    def anonymous(self) -> "Links":
        safe = (link if link.fewest_persons >= FEWEST_DESCRIBED else replace(link, effect=None) for link in self.named)
        return replace(self, named=tuple(safe))


@dataclass(frozen=True)
class Followed:
    """What else the clusters go with.

    `verdict` is "follow" for links that survive correction, and "may_follow" for strong ones of a covariate that do
    not; `by_clusters` has them. It is None where there is nothing to say, as with one cluster or no columns.
    """

    verdict: FollowVerdict | None
    by_clusters: Links
    to_adjust: ColumnName | None
    despite_adjustment: tuple[ColumnName, ...]  # Those that are followed, though they were adjusted for.
    noise_ratio: float | None  # Of the noisiest cluster to the least noisy, if that alone could have made them.
    patterns: tuple[Pattern, ...]  # What the clusters follow in a way that the tests cannot see.
    behind_borderline: ColumnName | None  # What may explain that verdict. It can be the label.
    tested: tuple[ColumnName, ...]  # Apart from the label.
    motion_unchecked: bool


def strongest_first(covariates: Sequence[Association]) -> list[Association]:
    return sorted(covariates, key=lambda covariate: -covariate.strength)


def _surviving_keys(record: StudyRecord, result: ColumnsResult, target: str) -> list[str]:
    """Strongest first. A column that is both the label and a covariate counts as the label here."""
    table = result.associations
    names = table.loc[(table["target"] == target) & survives(table), "column"]
    return [keys_of(record, name)[0] for name in names]


def _cluster_link(record: StudyRecord, result: ColumnsResult, key: str) -> Link:
    """It has no effect if that rests on a few persons in some cluster, which would make it unsure."""
    covariate = next((covariate for covariate in result.confounds if covariate.name == key), None)
    values = column_values(record, key)
    if covariate is None or fewest_persons_known(record, values) < FEWEST_DESCRIBED:
        return Link(column_name(record, key))
    return Link(
        column_name(record, key), effect_of(covariate), fewest_persons=fewest_persons_given_away(record, values)
    )


def _strong_links(record: StudyRecord, result: ColumnsResult, covariates: Sequence[Association]) -> list[Link]:
    return [_cluster_link(record, result, covariate.name) for covariate in covariates if covariate.strong]


def _noise_ratio(result: ColumnsResult) -> float | None:
    noise = next((covariate for covariate in result.confounds if covariate.name == NOISE), None)
    if noise is None or not noise.strong or cast(float, noise.auc) < _NOISY_CLUSTER_AUC:
        return None
    medians = [median for median in noise.medians or () if median]
    ratio = max(medians) / min(medians)
    return ratio if ratio >= _NOISY_CLUSTER_RATIO else None


def shortened(links: Sequence[Link]) -> Links:
    """One link too many is named after all, since counting it would be no shorter."""
    if len(links) <= _MOST_NAMED + 1:
        return Links(tuple(links))
    return Links(tuple(links[:_MOST_NAMED]), n_more=len(links) - _MOST_NAMED)


def axis_links(record: StudyRecord, result: ColumnsResult, number: int) -> Links:
    """The columns that follow a main axis, which counts from 1."""
    target = f"axis_{number}"
    links = []
    for key in without_repeats(record, result, _surviving_keys(record, result, target)):
        values = column_values(record, key)
        rises = None
        if pd.api.types.is_numeric_dtype(values):
            rises = bool(values.rank().corr(record.assignments[target].rank()) > 0)
        links.append(Link(column_name(record, key), rises=rises))
    return shortened(links)


def _tested(record: StudyRecord, result: ColumnsResult, covariates: Sequence[Association]) -> tuple[ColumnName, ...]:
    """The columns that were tested against the clusters, in the table or as a covariate, apart from the label."""
    table = result.associations
    names = set(table.loc[table["target"] == "cluster", "column"])
    names |= {column_name(record, covariate.name).name for covariate in covariates}
    keys = (keys_of(record, name)[0] for name in sorted(names))
    return tuple(column_name(record, key) for key in keys if key != "label")


def _behind_borderline(record: StudyRecord, result: ColumnsResult, groups: Groups) -> ColumnName | None:
    """The column that goes most closely with the clusters or, if there is only one, with an axis that was cut."""
    targets = ["cluster"] if groups.several else ["axis_1", "axis_2"]
    table = result.associations
    is_close = table["target"].isin(targets) & survives(table) & (table["effect"] >= _EXPLAINING_EFFECT)
    close = table[is_close & (table["n"] >= _LEAST_KNOWN_SHARE * record.n_subjects)]
    if groups.evidence.verdict != "borderline" or close.empty:
        return None
    return column_name(record, keys_of(record, close.loc[close["effect"].idxmax(), "column"])[0])


def judge_followed(record: StudyRecord, result: ColumnsResult, groups: Groups) -> Followed:
    keys = _surviving_keys(record, result, "cluster")
    named_keys = without_repeats(record, result, keys)
    if record.has_axes:
        # The label has a finding to itself.
        links = [_cluster_link(record, result, key) for key in named_keys if key != "label"]
        by_clusters = shortened(links)
    else:
        links = _strong_links(record, result, strongest_first(result.confounds))
        by_clusters = Links(tuple(links))

    # Mean connectivity and noise come from the clustered data, so they are no columns that the clusters "may follow".
    # Nor is a covariate that is also the label, which has a finding to itself.
    covariates = [
        covariate
        for covariate in result.confounds
        if covariate.name not in (MEAN_CONNECTIVITY, NOISE) and not is_also_label(record, covariate.name)
    ]
    hints = _strong_links(record, result, covariates)
    tested = _tested(record, result, covariates)
    patterns = hidden_patterns(record, "cluster", [*keys, *outcome_keys(record, result)])
    verdict: FollowVerdict | None = None
    if links:
        verdict = "follow"
    elif hints:
        verdict = "may_follow"
        by_clusters = Links(tuple(hints))
    elif groups.several and tested and not patterns:
        verdict = "nothing_clear"

    return Followed(
        verdict=verdict,
        by_clusters=by_clusters,
        to_adjust=column_to_adjust(record, result, named_keys),
        despite_adjustment=tuple(column_name(record, key) for key in keys if key in record.settings.fitting.adjust),
        noise_ratio=_noise_ratio(result),
        patterns=patterns,
        behind_borderline=_behind_borderline(record, result, groups),
        tested=tested,
        motion_unchecked=groups.several and "motion" not in record.assignments,
    )
