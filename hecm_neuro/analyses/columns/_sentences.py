"""What the clusters and the main axes follow, in words."""

from collections.abc import Iterator, Sequence

from hecm_neuro._errors import abbreviate, counted, quoted
from hecm_neuro.analyses.columns._effect import Effect
from hecm_neuro.analyses.columns._followed import Followed, Link, Links, shortened
from hecm_neuro.analyses.columns._gaps import Gap
from hecm_neuro.analyses.columns._patterns import Pattern
from hecm_neuro.output.page import Scope, adjust_option, column_in_words, listed
from hecm_neuro.study import ColumnName

_MEASURES = {"auc": "AUC", "cramers_v": "Cram\u00e9r's V"}
_MOST_NAMED_AS_TESTED = 3  # A reader then sees at once what was not.
_STRAIGHT_LINE = "An adjustment removes only a straight line, unless a number is given in named bands."


def _link(link: Link) -> str:
    name = column_in_words(link.column)
    return f"{name} ({effect_size(link.effect)})" if link.effect else name


def links_in_words(links: Links) -> str:
    texts = [_link(link) for link in links.named]
    if links.n_more:
        texts.append(counted(links.n_more, "more column"))
    return listed(texts)


def columns_in_words(columns: Sequence[ColumnName]) -> str:
    """The first few by name, and the number of the others."""
    return links_in_words(shortened([Link(column) for column in columns]))


def patterns_in_words(opening: str, patterns: Sequence[Pattern]) -> Iterator[str]:
    names = listed(column_in_words(column) for pattern in patterns for column in pattern)
    if patterns and len(patterns[0]) > 1:
        yield f"{opening} {names} together, though neither clearly alone."
        yield "To adjust for that, combine them in one column."
    elif patterns:
        yield f"{opening} {names}, in a way that the test for a rise or a fall misses."
        yield _STRAIGHT_LINE


def _remedy(followed: Followed, scope: Scope) -> Iterator[str]:
    if followed.despite_adjustment:
        yield f"The adjustment did not free them of {listed(map(column_in_words, followed.despite_adjustment))}."
        yield "They may be groups that overlap with that, or follow what the adjustment leaves, such as a curve."
    column = followed.to_adjust
    if column and column.is_change:
        yield f"If {column.shown} is a result and no confound, run again with --outcome {quoted(column.name)}."
    elif column:
        unless = "" if column.is_fact or column.role == "motion" else ", unless that is what you study"
        yield f"Run again with {adjust_option([column], scope)} to control for {column_in_words(column)}{unless}."


def who_is_left_out(gap: Gap, columns: Sequence[ColumnName], scope: Scope) -> str:
    by = column_in_words(gap.by) if gap.by else "cluster"
    opening = f"Any test with {' or '.join(map(column_in_words, columns))} leaves out"
    lacking = gap.lacking
    if lacking is None:
        return f"{opening} the {scope.unit} without a value, who are no random part: that depends on {by}."
    levels = abbreviate(lacking.levels)
    who = f"whose {by} is {levels}" if len(lacking.levels) == 1 else f"whose {by} is one of {levels}"
    return (
        f"{opening} {lacking.n_missing} {scope.unit} without a value, who are no random part: it is missing for "
        f"{lacking.n_missing_in_levels} of the {lacking.n_in_levels} {who}."
    )


def what_they_follow(followed: Followed, scope: Scope) -> Iterator[str]:
    if followed.noise_ratio:
        yield (
            f"The clusters differ in noise: one's scans lie {followed.noise_ratio:.1f} times as far from the cohort's "
            "average as another's, in ways that other scans do not share. Unequal amounts of data can make such "
            "clusters."
        )
    if followed.verdict == "follow":
        yield f"The clusters follow {links_in_words(followed.by_clusters)}."
        yield from _remedy(followed, scope)
    elif followed.verdict == "may_follow":
        yield (
            f"The clusters may follow {links_in_words(followed.by_clusters)}, though that does not survive "
            "correction for the number of tests."
        )
    elif followed.verdict == "nothing_clear":
        columns = f"any of the {len(followed.tested)} other columns tested"
        if len(followed.tested) <= _MOST_NAMED_AS_TESTED:
            columns = f"what else was tested: {listed(map(column_in_words, followed.tested))}"
        yield f"The clusters do not clearly follow {columns}."
    yield from patterns_in_words("The clusters follow", followed.patterns)
    if followed.motion_unchecked:
        yield "Head motion was not given, so it could not be checked."


def effect_size(effect: Effect) -> str:
    return f"{_MEASURES[effect.measure]} {effect.value:.2f}"
