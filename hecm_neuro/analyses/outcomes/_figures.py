"""A score's figures: predicted against observed, and its slopes by network and on the brain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro.analyses.outcomes._findings import ScoreFinding
from hecm_neuro.output.drawing import (
    HIGHER_AND_LOWER,
    INK,
    PALE,
    Brain,
    Chart,
    Panel,
    Plot,
    matrix_by_network,
    padded,
    short,
)
from hecm_neuro.output.page import Scope, column_in_words, fixed

_MOST_POINTS = 1500  # More would hide each other, and swell the page.


def prediction_chart(score: ScoreFinding, predictions: pd.DataFrame, scope: Scope) -> Chart:
    """Both axes have one scale, so that the diagonal shows how far predictions shrink towards the mean."""
    name = column_in_words(score.column)
    extent = padded(predictions.to_numpy().ravel())
    plot = Plot(extent, extent, size=(340, 320))
    plot.line(extent, extent, PALE, width=1, dashed=True)
    points = predictions.sample(min(len(predictions), _MOST_POINTS), random_state=0)
    plot.dots(points["observed"], points["predicted"], INK, radius=2.6, opacity=0.5)
    is_adjusted = scope.adjusted_for or score.test.within_persons
    plot.x_axis(f"Observed {short(name, 24)}{', adjusted' if is_adjusted else ''}")
    plot.y_axis("Predicted, held out")
    return Chart(f"outcome-{score.number}", f"{name}, r = {fixed(score.figures['r'])}", plot.canvas, predictions)


def slope_chart(score: ScoreFinding) -> Chart:
    """Only what survives correction is framed and numbered."""
    table = score.networks
    canvas = matrix_by_network(table, "slope", written=table["survives"], framed=table["survives"])
    title = f"Slope on {column_in_words(score.column)}"
    return Chart(f"outcome-{score.number}-networks", title, canvas, table.drop(columns="survives"))


@dataclass(frozen=True)
class ScoreFigure:
    """Slopes of which none survives have no chart, since colours would suggest a finding."""

    finding: ScoreFinding
    prediction: Chart | None
    by_network: Chart | None
    panels: list[Panel]  # The edges that survive or, if none does, the regions of the strongest pair of networks.
    drawn_edges: pd.DataFrame

    def charts(self) -> Iterator[Chart]:
        yield from filter(None, (self.prediction, self.by_network))
        for panel in self.panels:
            yield panel.as_chart(f"outcome-{self.finding.number}-edges", self.drawn_edges)


def draw_score(score: ScoreFinding, brain: Brain, scope: Scope) -> ScoreFigure:
    prediction = None if score.predictions is None else prediction_chart(score, score.predictions, scope)
    by_network = slope_chart(score) if score.has_slopes else None
    panels, drawn_edges = brain.of_table(score.edges, "slope")
    if score.has_slopes and not panels:
        pair = score.surviving_networks.iloc[0]
        networks = brain.networks.regions["network"].to_numpy()
        regions = np.flatnonzero(np.isin(networks, [pair["network_a"], pair["network_b"]]))
        in_first = np.where(networks[regions] == pair["network_a"], 1, -1)
        panels = brain.regions_in_views(regions, in_first, HIGHER_AND_LOWER[int(pair["slope"] < 0)])
    return ScoreFigure(score, prediction, by_network, panels, drawn_edges)
