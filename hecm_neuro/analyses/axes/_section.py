"""The main axes on the page."""

from hecm_neuro._errors import counted
from hecm_neuro.analyses.axes._findings import Axis, AxisFindings
from hecm_neuro.output.drawing import Canvas, Chart, matrix_by_network, no_such, titled, too_old
from hecm_neuro.output.page import Page, Section, column_in_words, listed


def axis_followers(axis: Axis) -> str:
    """Such as "It goes with site and higher head motion", or nothing."""
    links = axis.followed_by
    directions = {True: "higher ", False: "lower ", None: ""}
    categories_first = sorted(links.named, key=lambda link: link.rises is not None)  # "higher" must not reach them.
    names = [directions[link.rises] + column_in_words(link.column) for link in categories_first]
    if links.n_more:
        names.append(counted(links.n_more, "more column"))
    return f"It goes with {listed(names)}." if names else ""


def _axis_chart(axis: Axis) -> Chart:
    """Each axis has its own scale, since the first often dwarfs the others."""
    canvas = matrix_by_network(axis.changes, "change")
    return Chart(f"axis-{axis.number}", f"Axis {axis.number}", canvas, axis.changes, axis_followers(axis))


class AxisSection(Section[AxisFindings]):
    def charts(self) -> list[Chart]:
        return [_axis_chart(axis) for axis in self.findings.axes]


def axis_figure(page: Page, number: int) -> Canvas:
    """One axis, as Python users ask for it."""
    section = page.find(AxisSection)
    if section is None:
        raise too_old("the axes by network")
    for axis in section.findings.axes:
        if axis.number == number:
            chart = _axis_chart(axis)
            return titled(chart.canvas, chart.title)
    raise no_such(f"axis {number!r}", [axis.number for axis in section.findings.axes])
