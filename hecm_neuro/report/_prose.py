"""The conclusions as sentences: the summary in the terminal, and the top of the page."""

import shlex
from collections.abc import Iterable

from hecm_neuro._errors import counted
from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.analyses.clusters._repeats import Repeats
from hecm_neuro.analyses.columns._followed import Followed, Link, Links
from hecm_neuro.analyses.labels._differences import LabelVerdict
from hecm_neuro.analyses.labels._match import CeilingFinding, Labels
from hecm_neuro.analyses.replication._findings import ReplicationFinding
from hecm_neuro.analyses.stability._findings import StabilityFindings
from hecm_neuro.findings._conclusions import Conclusions
from hecm_neuro.output.page._scope import Scope
from hecm_neuro.output.page._words import (
    column_in_words,
    counted_differences,
    counted_persons,
    counted_subjects,
    effect_size,
    fixed,
    graded_index,
    likeness_in_words,
    listed,
    p_value,
    percent,
    person_in_words,
    stability_in_words,
)
from hecm_neuro.study._columns import ColumnName


def _who(scope: Scope) -> str:
    who = counted_subjects(scope)
    if scope.unit == "scans" or scope.has_repeats:
        who += f" of {counted_persons(scope.n_persons, scope)}"
    if scope.reference:
        who += f" outside the {scope.reference} group"
    return who


def _after_adjusting(scope: Scope) -> str:
    return f"after adjusting for {listed(map(column_in_words, scope.adjusted_for))}"


def _verdict(groups: Groups, scope: Scope) -> str:
    evidence = groups.evidence
    who = _who(scope)
    if evidence.p_value is None:
        return f"Whether the {who} fall into real groups was not tested, because {evidence.reason}."
    after = f" {_after_adjusting(scope)}" if scope.adjusted_for else ""
    p = p_value(evidence.p_value)
    if evidence.verdict == "distinct":
        return f"The {who} fall into distinct groups{after} ({p}), seen in {evidence.meaning}."
    if evidence.verdict == "borderline":
        return (
            f"The evidence for groups among the {who}{after} is borderline ({p}); "
            f"the best split is in {evidence.meaning}."
        )
    sentence = f"There is no sign of distinct groups among the {who}{after} ({p})."
    if groups.cuts_a_gradient:
        sentence += " Their best split cuts a strong gradient, and leaves no clear gap in it."
    return sentence


def _why_that_many(groups: Groups) -> str:
    if groups.n_empty:
        return f"{groups.n_empty} of the model's {len(groups.sizes) + groups.n_empty} ended empty"
    if groups.count_at_limit:
        return "the most that auto tries for this cohort, which may hold more"
    if groups.count_source == "fallback":
        return "a default, since the test could not choose a number"
    return "a number chosen from the data" if groups.count_source in ("test", "bic") else "the number asked for"


def _sizes(groups: Groups, scope: Scope) -> str:
    # A verdict has just said who they are, and what was adjusted for.
    who = "them" if groups.tested else f"the {_who(scope)}"
    after = f", {_after_adjusting(scope)}" if scope.adjusted_for and not groups.tested else ""
    how = _why_that_many(groups)
    if not groups.several:
        needs_reason = groups.n_empty or groups.count_at_limit or groups.count_source == "fallback"
        reason = f" ({how})" if needs_reason else ""
        return f"HECM left {who} as one cluster{reason}{after}."
    endings = {
        None: ".",
        "cut": ", so read those as a cut through the cohort, not as subtypes.",
        "not_tested": ". They came from the model's likelihood, and are not the split that was tested for groups.",
        "fewer_supported": f", but the test supports only {groups.evidence.n_distinct} groups.",
    }
    split = f"HECM split {who} into {len(groups.sizes)} clusters ({how}) of {listed(groups.sizes)}{after}"
    return split + endings[groups.caveat]


def _clusters(groups: Groups, scope: Scope) -> list[str]:
    sentences = [_sizes(groups, scope)]
    if groups.n_in_gap is not None:
        opening = "Also," if groups.caveat == "fewer_supported" else "But"
        verb = "lies" if groups.n_in_gap == 1 else "lie"
        sentences.append(
            f"{opening} {groups.n_in_gap} {verb} between the groups, and a strong, evenly spread gradient can pass "
            "this test: the groups may be parts of such a gradient."
        )
    return sentences


def _found_within_persons(repeats: Repeats, scope: Scope) -> list[str]:
    person = person_in_words(scope)
    # Relatives who differ are kinds of people after all, so less is said where --person may be of families.
    meaning = "states, not kinds of people"
    if scope.may_be_families:
        meaning = "differences within those, and not between them"
    compared = f"Each scan was compared with {'any' if repeats.n_single else 'the'} other scans of the same {person}"
    if repeats.reading == "states":
        return [f"{compared}, so the clusters are {meaning}."]
    return [
        f"{compared}, because --within-persons always forced it.",
        f"A forced search splits the scans of each {person} even when they differ only by noise, so these clusters "
        "show no states by themselves.",
    ]


def _persons_or_states(repeats: Repeats, scope: Scope) -> list[str]:
    verb = "has" if repeats.n_divided == 1 else "have"
    count = (
        f"Of {counted_persons(repeats.n_repeated, scope)} with several scans, {repeats.n_divided or 'none'} {verb} "
        "them in more than one cluster"
    )
    if repeats.reading in ("states", "forced"):
        singles = "Those with one scan were placed by a classifier that learnt from the others."
        return [*_found_within_persons(repeats, scope), f"{count}.", *([singles] if repeats.n_single else [])]
    person = person_in_words(scope)
    readings = {
        "both": (
            f"because the clusters rest both on how one {person} differs from another and on how the scans of the same "
            f"{person} differ."
        ),
        "together": f"so the clusters mainly tell one {person} from another, and not one state from another.",
        "divided": (
            f"so the clusters do not simply tell one {person} from another. They also follow something that differs "
            f"between the scans of the same {person}, which may be a state or noise."
        ),
        "too_few": "but so few cannot show whether it is people or their states that differ.",
    }
    sentences = [f"{count}, {readings[repeats.reading]}"]
    if repeats.nearly_within is not None:
        sentences.append(
            f"The search for states within each {person} gave {p_value(repeats.nearly_within)}. To see its clusters, "
            "run again with --within-persons always."
        )
    return sentences


def _shares_of_labels(labels: Labels) -> str:
    agreement = labels.agreement
    reading = "differ" if labels.match == "shares_differ" else "do not clearly differ"
    figures = f" ({effect_size(labels.shares.effect)}, {p_value(labels.shares.p_value)})" if labels.shares else ""
    in_commonest = 1 - labels.n_outside_commonest / agreement.n_labelled
    in_largest = 1 - agreement.majority_misclassified / agreement.n_labelled
    return (
        f"Against {labels.column} there are more clusters than labels, and the labels' shares {reading} between the "
        f"clusters{figures}. Each cluster's commonest label is right for {percent(in_commonest)}, where one label for "
        f"everyone is right for {percent(in_largest)}."
    )


def _agreement(labels: Labels) -> str:
    agreement = labels.agreement
    p = p_value(agreement.p_value)
    too_few = "cannot be tested, since there are too few ways to shuffle these labels among persons"
    readings = {
        "at_chance": f"agreement is at chance ({p})",
        "untestable": f"whether that beats chance {too_few}",
        "perfect_but_unproven": f"agreement is perfect, but whether that beats chance {too_few}",
        "beats_chance_only": f"agreement is better than chance ({p}), though no better than one group",
        "beats_chance": f"agreement is better than chance ({p})",
    }
    return (
        f"Against {labels.column}, {agreement.misclassified} of {agreement.n_labelled} are mislabelled, where putting "
        f"everyone in one group mislabels {agreement.majority_misclassified}: {readings[str(labels.match)]}."
    )


def _ceiling(ceiling: CeilingFinding, labels_differ: bool) -> str:
    classifier = ceiling.classifier
    sentence = (
        f"A classifier that is given the labels mislabels {classifier.misclassified} of {classifier.n_labelled} "
        f"(AUC {classifier.auc:.2f})"
    )
    if ceiling.signal == "within_chance":
        sentence += ", which is within reach of chance"
        if ceiling.clusters_fall_short and not labels_differ:
            sentence += ", so these data show little of the labels"
    elif ceiling.clusters_fall_short:
        how_much = "the labels are" if ceiling.signal == "clear" else "something of the labels is"
        sentence += f", so {how_much} in these data"
        if ceiling.clusters_miss_it:
            sentence += ", and the clusters miss that"
    return f"{sentence}."


def _against_labels(labels: Labels, differences: LabelVerdict | None) -> list[str]:
    sentences = []
    if labels.match:
        sentences.append(_shares_of_labels(labels) if labels.clusters_outnumber_labels else _agreement(labels))
    if labels.ceiling:
        sentences.append(_ceiling(labels.ceiling, labels_differ=bool(differences and differences.n_differing)))
    return sentences


def adjust_option(columns: Iterable[ColumnName], scope: Scope) -> str:
    """The option that adds these columns to those that were adjusted for."""
    options = [column.as_option for column in (*scope.adjusted_for, *columns)]
    return f"--adjust {shlex.quote(','.join(options))}"


def _label_differences(verdict: LabelVerdict) -> list[str]:
    if not verdict.n_tested:
        return []
    if not verdict.n_differing:
        return ["No difference in the labelled groups' average connectivity survives correction."]
    where = listed(counted_differences(verdict.n_edges, verdict.n_network_pairs))
    if verdict.n_tested > 1:
        where = f"{verdict.n_differing} of {verdict.n_tested} comparisons"
    sentence = f"The labelled groups' average connectivity differs in {where} after correction"
    if verdict.unadjusted_confounds:
        sentence += f", which may be due to {listed(map(column_in_words, verdict.unadjusted_confounds))}"
    return [f"{sentence}."]


def _link(link: Link) -> str:
    name = column_in_words(link.column)
    return f"{name} ({effect_size(link.effect)})" if link.effect else name


def _links(links: Links) -> str:
    texts = [_link(link) for link in links.named]
    if links.n_more:
        texts.append(counted(links.n_more, "more column"))
    return listed(texts)


def _remedy(followed: Followed, scope: Scope) -> str:
    if not followed.removable:
        return ""
    return f": run again with {adjust_option(followed.removable, scope)} to control for that"


def _what_they_follow(followed: Followed, scope: Scope) -> list[str]:
    sentences = []
    if followed.verdict == "follow":
        sentences.append(f"The clusters follow {_links(followed.by_clusters)}{_remedy(followed, scope)}.")
    elif followed.verdict == "may_follow":
        sentences.append(
            f"The clusters may follow {_links(followed.by_clusters)}, though that does not survive correction for the "
            "number of tests."
        )
    elif followed.verdict == "nothing_clear":
        count = followed.n_columns_tested
        columns = "the one other column" if count == 1 else f"any of the {count} other columns"
        sentences.append(f"The clusters do not clearly follow {columns} tested.")
    if followed.by_main_axis.named:
        sentences.append(f"The cohort's main axis of variation follows {_links(followed.by_main_axis)}.")
    if followed.motion_unchecked:
        sentences.append("Head motion was not given, so it could not be checked.")
    return sentences


def _coming_back(stability: StabilityFindings) -> str:
    weakest = stability.weakest
    sentence = (
        f"They are {stability_in_words(weakest)} under subsampling (Jaccard index {graded_index(weakest.jaccard)} for "
        "the weakest cluster)"
    )
    if stability.halves:
        sentence += (
            f", and the two halves of each scan give {likeness_in_words(stability.halves)} clusters "
            f"(adjusted Rand {graded_index(stability.halves.rand)})"
        )
    return f"{sentence}."


def _replication(replication: ReplicationFinding, scope: Scope) -> list[str]:
    comparison = replication.comparison
    figures = f"adjusted Rand {graded_index(comparison.adjusted_rand)}, {p_value(comparison.p_value)}"
    verdicts = {
        "same_scans": "This is no replication, nor even a retest, since the scans are not new.",
        "untestable": (
            f"Whether the clusters replicate (adjusted Rand {graded_index(comparison.adjusted_rand)}) cannot be "
            "tested, since there are too few ways to shuffle them among persons."
        ),
        "replicates": f"The clusters replicate ({figures}), and both cohorts pass the test for groups.",
        "same_split": (
            f"The same split comes back ({figures}), but not both cohorts pass the test for groups, so it may be one "
            "cut through a continuum."
        ),
        "above_chance_only": f"The clusters do not replicate ({figures}), though they agree more than chance would.",
        "at_chance": f"The clusters do not replicate ({figures}).",
    }
    sentences = [
        verdicts[replication.verdict],
        f"Clustered afresh, {comparison.misclassified} of {scope.n_clustered} {scope.unit} are not in the cluster that "
        "the saved model predicts.",
    ]
    if comparison.n_same_scans:
        sentences.append(
            f"Of these {scope.n_clustered} scans, the saved run clustered {comparison.n_same_scans} too, as their "
            "contents show."
        )
    if comparison.n_shared > comparison.n_same_scans:
        shared = (
            "1 id is in both cohorts" if comparison.n_shared == 1 else f"{comparison.n_shared} ids are in both cohorts"
        )
        if comparison.retest is not None:
            shared += f"; their two clusterings have an adjusted Rand index of {fixed(comparison.retest)}"
        sentences.append(f"{shared}. If those are the same people, this is a retest and no independent replication.")
    if comparison.n_unusual:
        verb = "is" if comparison.n_unusual == 1 else "are"
        sentences.append(f"{comparison.n_unusual} {verb} unlike all that the saved model was trained on.")
    return sentences


def answer(conclusions: Conclusions) -> list[str]:
    """The summary's paragraphs: the verdict, sizes, persons or states, labels, what else is followed, and stability."""
    scope = conclusions.scope
    groups = conclusions.groups
    on_repeats = _persons_or_states(conclusions.repeats, scope) if conclusions.repeats else []
    if conclusions.replication:
        return [*_replication(conclusions.replication, scope), " ".join([_verdict(groups, scope), *on_repeats])]
    paragraphs = [[_verdict(groups, scope)], _clusters(groups, scope), on_repeats]
    on_labels = _against_labels(conclusions.labels, conclusions.label_differences) if conclusions.labels else []
    if conclusions.label_differences:
        on_labels += _label_differences(conclusions.label_differences)
    paragraphs.append(on_labels)
    paragraphs.append(_what_they_follow(conclusions.followed, scope))
    if conclusions.stability:
        paragraphs.append([_coming_back(conclusions.stability)])
    return [" ".join(sentences) for sentences in paragraphs if sentences]
