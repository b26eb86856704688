"""Figures that stand alone, as Python users ask for them, and the refusals of those that do not exist."""

from collections.abc import Iterable, Sequence

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro.output.drawing._brain import Panel
from hecm_neuro.output.drawing._canvas import INK, Canvas, Chart, Text, side_by_side

_ROW_HEIGHT = 220  # Pixels: that of a course's chart, so that its text keeps its size beside the brain.
_TITLE_HEIGHT = 22


def titled(canvas: Canvas, title: str) -> Canvas:
    """The page writes a title above a figure, and a figure that stands alone must hold its own."""
    left, top = canvas.origin
    heading = Text(left + canvas.width / 2, top - _TITLE_HEIGHT / 2, title, size=13, colour=INK)
    return Canvas(canvas.width, canvas.height + _TITLE_HEIGHT, [*canvas.items, heading], (left, top - _TITLE_HEIGHT))


def in_a_row(panels: Sequence[Panel], chart: Chart | None = None) -> Canvas:
    canvases = [panel.canvas() for panel in panels]
    return side_by_side([*canvases, chart.canvas] if chart else canvases, _ROW_HEIGHT)


def no_such(what: str, choices: Iterable[object]) -> InputError:
    return InputError(f"These results have no {what}. Give one of: {abbreviate(list(choices), 20)}.")


def too_old(what: str) -> InputError:
    return InputError(f"These results are from a release that did not save {what}. Run the analysis again.")
