"""The labels' agreement, ceiling and differences in words."""

from collections.abc import Iterator, Sequence
from typing import cast

from hecm_neuro._errors import abbreviate, counted, quoted
from hecm_neuro.analyses.columns import (
    columns_in_words,
    effect_of,
    effect_size,
    links_in_words,
    patterns_in_words,
    shortened,
)
from hecm_neuro.analyses.labels._confounding import Confounding
from hecm_neuro.analyses.labels._differences import ContrastFinding, LabelVerdict
from hecm_neuro.analyses.labels._match import CeilingFinding, Labels, Surplus
from hecm_neuro.analyses.states import measures_in_words
from hecm_neuro.output.page import (
    Scope,
    adjust_option,
    column_in_words,
    counted_persons,
    listed,
    p_value,
    percent,
    signed,
)

_DYNAMICS = {
    "spread": "how much connectivity varies over the windows",
    "course": "the course of connectivity over the scan",
}
_MOST_NAMED_LABELS = 6  # The page's table has all.


def complete_confounds(confounding: Confounding) -> Iterator[str]:
    if not confounding.complete:
        return
    label = confounding.label
    readings = {"all": "{} can be read off {}", "where_known": "{} can be read off {}, where that is known"}
    readings["one_label"] = "one of the groups of {} can be read off {}"
    clauses = [
        reading.format(label, columns_in_words(columns))
        for extent, reading in readings.items()
        if (columns := [column for column, own in confounding.complete.items() if own == extent])
    ]
    column = "That column" if len(confounding.complete) == 1 else "Each of those"
    caution = (
        f"In this cohort, {'; '.join(clauses)}. {column} either only restates {label}, or is a confound that no "
        f"adjustment can remove. Whatever goes with {label} may then be due to the confound instead."
    )
    if families := confounding.maybe_families:
        caution += f" If {families.shown} stands for families, run again with --person {quoted(families.name)}."
    yield caution


def partial_confounds(confounding: Confounding, scope: Scope) -> Iterator[str]:
    if confounding.unadjusted:
        yield (
            f"The labelled groups differ in {links_in_words(shortened(confounding.unadjusted))}. Unless such a "
            "difference is part of what the label means, it is a confound."
        )
    yield from patterns_in_words("The labels go with", confounding.patterns)
    if confounding.adjusted:
        verb = "was" if len(confounding.adjusted) == 1 else "were"
        yield f"The labelled groups differ in {columns_in_words(confounding.adjusted)}, which {verb} adjusted for."
    if losses := confounding.losses:
        counts = ""
        if losses.counts:
            n_lost, n_read, n_others_lost, n_others_read = losses.counts
            counts = (
                f": {n_lost} of {counted_persons(n_read, scope)} labelled {losses.label} were left out, and "
                f"{n_others_lost} of {n_others_read} others"
            )
        yield f"The quality rules hit the labelled groups unevenly{counts}. Those who remain may not be typical."


def spread_of_labels(findings: Sequence[ContrastFinding]) -> Iterator[str]:
    """The largest difference in spread, if there is any."""
    unequal = [finding for finding in findings if finding.unequal_spread]
    if unequal:
        finding = max(unequal, key=lambda finding: finding.unequal_spread or 0)
        contrast = finding.contrast
        names = (contrast.label, contrast.against)
        wider, narrower = names if cast(float, contrast.spread_ratio) > 1 else names[::-1]
        yield (
            f"The labelled groups differ in spread: scans of {wider} vary {finding.unequal_spread:.1f} times as much "
            f"as those of {narrower} ({p_value(cast(float, contrast.spread_p_value))}), through noise or real variety. "
            "The test of their averages allows for that."
        )


def _figures_of_shares(labels: Labels) -> str:
    return f" ({effect_size(effect_of(labels.shares))}, {p_value(labels.shares.p_value)})" if labels.shares else ""


def _shares_of_labels(labels: Labels) -> Iterator[str]:
    reading = "differ" if labels.match == "shares_differ" else "do not clearly differ"
    yield (
        f"Against {labels.column} there are more clusters than labels, and the labels' shares {reading} between the "
        f"clusters{_figures_of_shares(labels)}."
    )
    if agreement := labels.agreement:
        in_commonest = 1 - labels.n_outside_commonest / agreement.n_labelled
        in_largest = 1 - agreement.majority_misclassified / agreement.n_labelled
        yield (
            f"Each cluster's commonest label is right for {percent(in_commonest)}, where one label for everyone is "
            f"right for {percent(in_largest)}."
        )


def _labels_held(labels: Labels, surplus: Surplus) -> Iterator[str]:
    sentence = f"Against {labels.column} there are more labels ({surplus.n_labels}) than clusters"
    if agreement := labels.agreement:
        sentence += (
            f", so at least {surplus.fewest_errors} of {agreement.n_labelled} must be mislabelled, and "
            f"{agreement.misclassified} are"
        )
    yield f"{sentence}."
    yield f"The labels' shares differ between the clusters{_figures_of_shares(labels)}."


def labels_merged(labels: Labels) -> Iterator[str]:
    """Which labels each cluster joins, where there are more labels than clusters."""
    if labels.match != "hold_labels" or labels.surplus is None:
        return
    parts = [f"cluster {cluster} holds most of {_labels(names)}" for cluster, names in labels.surplus.held.items()]
    if labels.surplus.divided:
        parts.append(f"no cluster has three quarters of {_labels(labels.surplus.divided)}")
    if parts:
        yield f"Of the values of {labels.column}, {'; '.join(parts)}."


def _labels(names: Sequence[str]) -> str:
    return listed(names) if len(names) <= _MOST_NAMED_LABELS else abbreviate(names, _MOST_NAMED_LABELS)


def _agreement(labels: Labels) -> Iterator[str]:
    agreement = labels.agreement
    p = f" ({p_value(agreement.p_value)})" if agreement else ""
    too_few = "cannot be tested, since there are too few ways to shuffle these labels among persons"
    readings = {
        "at_chance": f"agreement is at chance{p}",
        "untestable": f"whether the clusters beat chance {too_few}",
        "perfect_but_unproven": f"agreement is perfect, but whether that beats chance {too_few}",
        "beats_chance_only": f"agreement is better than chance{p}, though no better than one group",
        "beats_chance": f"agreement is better than chance{p}",
    }
    counts = ""
    if agreement:
        counts = (
            f"{agreement.misclassified} of {agreement.n_labelled} are mislabelled, where putting everyone in one group "
            f"mislabels {agreement.majority_misclassified}: "
        )
    yield f"Against {labels.column}, {counts}{readings[str(labels.match)]}."


def against_labels(labels: Labels, differences: LabelVerdict | None, scope: Scope) -> Iterator[str]:
    if labels.match == "persons_against_states":
        yield (
            f"The clusters cannot match {labels.column}, which is the same for all of a person's scans, since they "
            "divide most persons' scans. So that agreement was not tested. Ask instead where the labelled groups "
            "differ, or cluster one scan of each person, chosen with --select."
        )
    elif labels.match == "states_against_persons":
        yield (
            f"The clusters cannot match {labels.column}, which varies within persons, since they keep each person's "
            "scans together. So that agreement was not tested. To look for states, run again with --within-persons "
            "always."
        )
    elif labels.match == "hold_labels":
        yield from _labels_held(labels, cast(Surplus, labels.surplus))
    elif labels.match:
        yield from _shares_of_labels(labels) if labels.clusters_outnumber_labels else _agreement(labels)
    labels_show = labels.match == "hold_labels" or (labels.ceiling and labels.ceiling.signal != "within_chance")
    if labels.surplus and labels.surplus.clusters_to_try and labels_show and not labels.cannot_succeed:
        yield f"Run again with --clusters {labels.surplus.clusters_to_try} to let each label have a cluster."
    if labels.ceiling:
        yield _ceiling(labels.ceiling, labels_differ=bool(differences and differences.anything_differs), scope=scope)


def _ceiling(ceiling: CeilingFinding, labels_differ: bool, scope: Scope) -> str:
    classifier = ceiling.classifier
    tested_on = ", and tested on sites that it has not seen," if classifier.held_out == "sites" else ""
    result = f"has an AUC of {classifier.auc:.2f}"
    if ceiling.shows_errors:
        result = f"mislabels {classifier.misclassified} of {classifier.n_labelled} (AUC {classifier.auc:.2f})"
    sentence = f"A classifier that is given the labels{tested_on} {result}"
    if ceiling.signal == "within_chance":
        sentence += ", which is within reach of chance"
        if ceiling.clusters_fall_short and not labels_differ:
            sentence += ", so these data show little of the labels"
            sentence += " beyond what was adjusted for" if scope.adjusted_for else ""
    elif ceiling.clusters_fall_short:
        how_much = "the labels are" if ceiling.signal == "clear" else "something of the labels is"
        sentence += f", so {how_much} in these data"
        if ceiling.clusters_miss_it:
            sentence += ", and the clusters miss that"
    return f"{sentence}."


def untested_comparisons(verdict: LabelVerdict) -> Iterator[str]:
    if verdict.n_confounded:
        which = "The labelled groups"
        if verdict.n_confounded < verdict.n_contrasts:
            which = f"{verdict.n_confounded} of {verdict.n_contrasts} pairs of labelled groups"
        yield f"{which} could not be compared, since what was adjusted for tells them apart."


def _due_to(confounding: Confounding) -> str:
    return f", which may be due to {columns_in_words(confounding.suspects)}" if confounding.suspects else ""


def where_labels_differ(verdict: LabelVerdict, confounding: Confounding, scope: Scope) -> Iterator[str]:
    if verdict.n_differing:
        where = listed(counted_differences(verdict.n_edges, verdict.n_network_pairs))
        if verdict.n_tested > 1:
            where = f"{verdict.n_differing} of {verdict.n_tested} comparisons"
        yield (
            f"The labelled groups' average {scope.connectivity} differs in {where} after correction"
            f"{_due_to(confounding)}."
        )
    elif verdict.n_tested:
        yield f"No difference in the labelled groups' average {scope.connectivity} survives correction."
    if verdict.n_flawed_edges:
        edges_have = counted(verdict.n_flawed_edges, "surviving edge has", "surviving edges have")
        yield f"{edges_have} a region whose signal is flat or identical to another's in some scans."


def where_dynamics_differ(verdict: LabelVerdict, confounding: Confounding, scope: Scope) -> Iterator[str]:
    dynamics = verdict.dynamics
    if dynamics is None:
        return
    their = "the change in their" if scope.change else "their"
    if dynamics.where:
        parts = (
            f"{_DYNAMICS[name]} ({listed(counted_differences(*counts))})" for name, counts in dynamics.where.items()
        )
        opening = (
            f"They also differ in {their} dynamics" if verdict.n_differing else f"The difference is in {their} dynamics"
        )
        over = f" of {verdict.n_tested} comparisons together" if verdict.n_tested > 1 else ""
        yield f"{opening}: in {listed(parts)}, after correction{over}{_due_to(confounding)}."
        if dynamics.spread_may_follow_average:
            yield "The difference in the average is at least as wide, and may by itself make edges vary more or less."
    elif dynamics.edges_were_tested and verdict.n_differing:
        yield f"No difference in {their} dynamics survives."
    elif dynamics.edges_were_tested:
        yield f"Nor does any in {their} dynamics."
    if len(dynamics.states):
        what = ("the change in " if scope.change else "") + measures_in_words(dynamics.states, "a")
        yield f"Among the recurring states, the labelled groups differ in {what}{_due_to(confounding)}."
    elif dynamics.states_were_tested:
        yield "No difference in how they visit the recurring states survives correction."


def compared(finding: ContrastFinding, scope: Scope) -> str:
    """Such as "autism against control (181 and 205 persons)"."""
    contrast = finding.contrast
    who = f"{contrast.n_label} and {counted_persons(contrast.n_against, scope)}"
    if contrast.within_persons:
        who = f"within {counted_persons(contrast.n_label, scope)}"
    return f"{contrast.label} against {contrast.against} ({who})"


def uncounted(finding: ContrastFinding, scope: Scope) -> str:
    """Who has these labels and says nothing of their difference, if anybody."""
    contrast = finding.contrast
    if not contrast.n_uncounted:
        return ""
    reason = "having both labels, or sharing a site or other category with only one of the labelled groups"
    if contrast.within_persons:
        reason = "having only one of the labels"
    elif not scope.adjusted_for:
        reason = "having both labels"
    return f"That leaves out {counted_persons(contrast.n_uncounted, scope)} for {reason}."


def _directions(finding: ContrastFinding, scope: Scope) -> str:
    contrast = finding.contrast
    if scope.change:
        moved = {"rose more or fell less": contrast.n_edges_higher, "fell more or rose less": contrast.n_edges_lower}
        parts = (f"{counted(n_edges, 'edge')} {how}" for how, n_edges in moved.items() if n_edges)
        return f"In {contrast.label}, {listed(parts)}."
    if contrast.n_edges_higher and contrast.n_edges_lower:
        verb = "is" if contrast.n_edges_higher == 1 else "are"
        higher = f"{contrast.n_edges_higher:,} {verb} higher in {contrast.label}"
        return f"Of the edges, {higher}, and {contrast.n_edges_lower:,} lower."
    subject = "The edge is" if contrast.n_edges_higher + contrast.n_edges_lower == 1 else "The edges are all"
    return f"{subject} {'higher' if contrast.n_edges_higher else 'lower'} in {contrast.label}."


def _clearest_network(finding: ContrastFinding) -> str:
    pair = finding.surviving_networks.iloc[0]
    where = f"between {pair['network_a']} and {pair['network_b']}"
    if pair["network_a"] == pair["network_b"]:
        where = f"within {pair['network_a']}"
    return (
        f"By network the difference is clearest {where} "
        f"(\u0394z = {signed(pair['difference'])}, corrected {p_value(pair['p_corrected'])})."
    )


def contrast_outcome(finding: ContrastFinding, scope: Scope) -> str:
    """What survives in one contrast, or why it was not tested."""
    contrast = finding.contrast
    if contrast.status == "confounded":
        return f"This cannot be tested, since what was adjusted for tells which label each {scope.unit[:-1]} has."
    if contrast.status == "too_few":
        return "This cannot be tested, since too few persons can be compared for any difference to survive correction."
    if not finding.any_survives:
        if len(finding.dynamics):
            return "No difference in the average survives correction, but some in the dynamics do."
        return "No difference survives correction, by network or by edge. That does not show that there is none."
    n_edges = contrast.n_edges_higher + contrast.n_edges_lower
    n_pairs = len(finding.surviving_networks)
    verb = "survives" if n_edges + n_pairs == 1 else "survive"
    sentences = [f"{listed(counted_differences(n_edges, n_pairs))} {verb} correction."]
    if n_edges:
        sentences.append(_directions(finding, scope))
    if n_pairs:
        sentences.append(_clearest_network(finding))
    return " ".join(sentences)


def confound_warning(confounding: Confounding, scope: Scope) -> str:
    """For labels that go with a usual confound, where the model lacks it and could have it."""
    confounds = confounding.to_adjust
    names = listed(map(column_in_words, confounds))
    verb = "was" if len(confounds) == 1 else "were"
    return (
        f"The labels go with {names}, which {verb} not adjusted for and can make or hide a difference: run again with "
        f"{adjust_option(confounds, scope)} to control for that."
    )


def counted_differences(n_edges: int, n_network_pairs: int) -> list[str]:
    """Such as "36 edges" and "4 pairs of networks", without whichever is none."""
    counts = [(n_edges, "edge", None), (n_network_pairs, "pair of networks", "pairs of networks")]
    return [counted(count, singular, plural) for count, singular, plural in counts if count]
