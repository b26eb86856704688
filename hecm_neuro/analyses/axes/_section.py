"""The main axes on the page."""

from hecm_neuro._errors import counted
from hecm_neuro.analyses.axes._findings import Axis
from hecm_neuro.output.page._words import column_in_words, listed


def axis_followers(axis: Axis) -> str:
    """Such as "It goes with site and higher head motion", or nothing."""
    links = axis.followed_by
    directions = {True: "higher ", False: "lower ", None: ""}
    categories_first = sorted(links.named, key=lambda link: link.rises is not None)  # "higher" must not reach them.
    names = [directions[link.rises] + column_in_words(link.column) for link in categories_first]
    if links.n_more:
        names.append(counted(links.n_more, "more column"))
    return f"It goes with {listed(names)}." if names else ""
