"""The main axes in words."""

from collections.abc import Iterator

from hecm_neuro._errors import counted
from hecm_neuro.analyses.axes._findings import Axis
from hecm_neuro.analyses.axes._matching import COMES_BACK_R
from hecm_neuro.output.page import Scope, column_in_words, listed, rounded_within_grade


def axis_followers(axis: Axis) -> str:
    """Such as "It goes with site and higher head motion", or nothing."""
    links = axis.followed_by
    directions = {True: "higher ", False: "lower ", None: ""}
    categories_first = sorted(links.named, key=lambda link: link.rises is not None)  # "higher" must not reach them.
    names = [directions[link.rises] + column_in_words(link.column).removeprefix("the ") for link in categories_first]
    if links.n_more:
        names.append(counted(links.n_more, "more column"))
    return f"It goes with {listed(names)}." if names else ""


def share_and_halves(axis: Axis) -> Iterator[str]:
    """What completes "It ..."."""
    if axis.share is not None:
        yield f"holds {axis.share:.1%} of the variance"
    if axis.between_halves is not None:
        verb = "comes back" if axis.comes_back else "does not clearly come back"
        r = rounded_within_grade(axis.between_halves, 2, lambda value: value >= COMES_BACK_R)
        yield f"{verb} in each half of the scans (r = {r})"


def axis_note(axis: Axis) -> str:
    facts = listed(share_and_halves(axis))
    return " ".join(filter(None, [facts and f"It {facts}.", axis_followers(axis)]))


def main_axis_in_words(axis: Axis, scope: Scope) -> str:
    first, second, change = axis.largest_change[["network_a", "network_b", "change"]]
    where = f"within {first}" if first == second else f"between {first} and {second}"
    verb = "rises" if change > 0 else "falls"
    extent = "in all pairs of networks, and most" if axis.is_one_way else "most"
    what = "the change in connectivity" if scope.change else "connectivity"
    return f"Along the cohort's main axis of variation, {what} {verb} {extent} {where}. {axis_note(axis)}".strip()
