"""The verdict, the clusters and their components in words."""

from collections.abc import Iterator
from itertools import chain
from typing import cast

from hecm_neuro._errors import abbreviate
from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._flaws import Flaws
from hecm_neuro.analyses.clusters._groups import Groups
from hecm_neuro.analyses.clusters._repeats import Repeats
from hecm_neuro.output.page import (
    Scope,
    column_in_words,
    counted_persons,
    counted_subjects,
    listed,
    p_value,
    percent,
    person_in_words,
)
from hecm_neuro.search import rests_on_bell_test

_MOST_NAMED_REGIONS = 16  # Two lines of names. components.tsv has all.
_STARTS = {
    "search": "the search for distinct groups",
    "covariance": "how connectivity varies within subjects (their scatter matrices)",
    "mean": "the subjects' whitened mean patterns",
    "dominant": "the subjects' strongest mean patterns",
    "scale": "how much connectivity varies overall",
    "joint": "both mean patterns and scatter matrices",
    "axes": "the main axes of variation, less any covariates",
    "k-means": "k-means on the tensors",
}


def _who(scope: Scope) -> str:
    who = counted_subjects(scope)
    if scope.unit == "scans" or scope.has_repeats:
        who += f" of {counted_persons(scope.n_persons, scope)}"
    if scope.reference:
        who += f" outside the {scope.reference} group"
    return who


def _after_adjusting(scope: Scope) -> str:
    return f"after adjusting for {listed(map(column_in_words, scope.adjusted_for))}"


def verdict_sentence(groups: Groups, scope: Scope) -> str:
    evidence = groups.evidence
    who = _who(scope)
    if evidence.p_value is None:
        return f"Whether the {who} fall into real groups was not tested, because {evidence.reason}."
    after = f" {_after_adjusting(scope)}" if scope.adjusted_for else ""
    p = p_value(evidence.p_value)
    seen_in = f"the change in {evidence.meaning}" if scope.change else evidence.meaning
    if evidence.verdict == "distinct":
        return f"The {who} fall into distinct groups{after} ({p}), seen in {seen_in}."
    if rests_on_bell_test(evidence):
        return (
            f"The evidence for groups among the {who}{after} is borderline: they are not one bell-shaped cloud "
            f"({p_value(cast(float, evidence.bell_p_value))}), but have no clear gap between them ({p})."
        )
    if evidence.verdict == "borderline":
        return f"The evidence for groups among the {who}{after} is borderline ({p}); the best split is in {seen_in}."
    sentence = f"There is no sign of distinct groups among the {who}{after} ({p})."
    if groups.cuts_a_gradient:
        sentence += " Their best split cuts a strong gradient, and leaves no clear gap in it."
    return sentence


def what_borderline_means(groups: Groups) -> Iterator[str]:
    if groups.evidence.verdict == "borderline":
        yield (
            "That may be groups that overlap, one trait that is not bell-shaped, or chance. A new cohort could rule "
            "out chance, and a category that marks the two sides would speak for groups."
        )


def what_could_be_seen(groups: Groups) -> list[str]:
    bound = groups.bound
    if groups.distinct and groups.several and groups.evidence.separation is not None:
        clusters = "clusters" if len(groups.sizes) == 2 else "two nearest clusters"
        could = f", and this cohort could have shown two equal groups from {bound.of_equal_groups:.1f}" if bound else ""
        return [f"The {clusters} lie {groups.evidence.separation:.1f} standard deviations apart{could}."]
    if bound is None:
        return []
    if not bound.is_useful:
        return ["This cohort is too small to rule out any groups but those that are plain to the eye."]
    overlap = percent(bound.overlap) if bound.overlap >= 0.01 else "under 1%"
    return [
        f"Two equal groups that lie {bound.of_equal_groups:.1f} standard deviations apart along one of the cohort's "
        f"main axes, and so overlap by {overlap}, would have been seen four times in five; closer groups may go unseen."
    ]


def _why_that_many(groups: Groups) -> str:
    if groups.n_empty:
        return f"{groups.n_empty} of the model's {len(groups.sizes) + groups.n_empty} ended empty"
    if groups.count_at_limit:
        return "the most that auto tries for this cohort, which may hold more"
    if groups.count_source == "fallback":
        return "a default, since the test could not choose a number"
    given = {"user": "the number asked for", "default": "the default number", "saved_model": "as in the saved model"}
    return given.get(groups.count_source, "a number chosen from the data")


def _sizes(groups: Groups, scope: Scope) -> str:
    # A verdict has just said who they are, and what was adjusted for.
    who = f"the {scope.unit}" if groups.tested else f"the {_who(scope)}"
    after = f", {_after_adjusting(scope)}" if scope.adjusted_for and not groups.tested else ""
    how = _why_that_many(groups)
    if not groups.several:
        needs_reason = groups.n_empty or groups.count_at_limit or groups.count_source == "fallback"
        reason = f" ({how})" if needs_reason else ""
        return f"HECM left {who} as one cluster{reason}{after}."
    endings = {
        None: ".",
        "cut": ", so read those as a cut through the cohort, not as subtypes.",
        "tentative": ", which are not established as groups.",
        "not_tested": ". They are not the split that was tested for groups.",
        "fewer_supported": f", but the test supports only {groups.evidence.n_distinct} groups.",
    }
    split = f"HECM split {who} into {len(groups.sizes)} clusters ({how}) of {listed(groups.sizes)}{after}"
    return split + endings[groups.caveat]


def size_sentences(groups: Groups, scope: Scope) -> Iterator[str]:
    yield _sizes(groups, scope)
    if groups.n_in_gap is not None:
        opening = "Also," if groups.caveat == "fewer_supported" else "But"
        verb = "lies" if groups.n_in_gap == 1 else "lie"
        yield (
            f"{opening} {groups.n_in_gap} {verb} between the groups, and a strong, evenly spread gradient can pass "
            "this test: the groups may be parts of such a gradient."
        )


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


def persons_or_states(repeats: Repeats | None, scope: Scope) -> list[str]:
    if repeats is None:
        return []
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


def resting_on_flaws(flaws: Flaws) -> Iterator[str]:
    if flaws:
        regions = dict.fromkeys(chain.from_iterable(flaws.values()))
        yield (
            f"The {listed(flaws)} of the clusters' difference {'rests' if len(flaws) == 1 else 'rest'} on regions "
            f"({abbreviate(regions)}) whose signals are flat or identical in some scans. Check those scans before you "
            "read that as a finding."
        )


def share_of_difference(component: Component) -> str:
    """Rounded down, so that a share never seems to reach the mark that it is said to miss."""
    whole_percent = int(100 * component.share)
    return f"{whole_percent}%" if whole_percent else "under 1%"


def component_share(component: Component, of_change: bool = False) -> str:
    """How much of its cluster's difference a component carries, and which way."""
    share = share_of_difference(component)
    difference = f"cluster {component.cluster}'s difference from the cohort"
    if component.negligible:
        return f"It carries next to nothing of {difference} ({share}), so do not read it as a finding."
    what = "the change in connectivity" if of_change else "connectivity"
    direction = f": {what} among these regions is {component.direction} there" if component.direction else ""
    return f"It carries {share} of {difference}{direction}."


def named_regions(component: Component) -> str:
    names = list(component.region_names[:_MOST_NAMED_REGIONS])
    n_more = len(component.region_names) - len(names)
    return listed([*names, f"{n_more} more"] if n_more else names)


def start_in_words(start: str) -> str:
    """What the first partition came from."""
    return _STARTS[start]
