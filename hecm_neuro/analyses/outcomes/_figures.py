"""A score's figures: predicted against observed, and its slopes by network and on the brain."""

import numpy as np
import pandas as pd

from hecm_neuro.analyses.outcomes._findings import ScoreFinding
from hecm_neuro.output.drawing import (
    HIGHER_AND_LOWER,
    INK,
    PALE,
    Brain,
    Chart,
    Dots,
    Line,
    Plot,
    chart_of_tests,
    padded,
)
from hecm_neuro.output.page import Scope, column_in_words, fixed, listed

_MOST_POINTS = 1500  # More would hide each other, and swell the page.


def prediction_chart(score: ScoreFinding, predictions: pd.DataFrame, scope: Scope) -> Chart:
    """Both axes have one scale, so that the diagonal shows how far predictions shrink towards the mean."""
    name = column_in_words(score.column)
    extent = padded(predictions.to_numpy().ravel())
    points = predictions.sample(min(len(predictions), _MOST_POINTS), random_state=0)
    is_adjusted = scope.adjusted_for or score.test.within_persons
    plot = Plot(
        extent, extent, f"Observed {name}{', adjusted' if is_adjusted else ''}", "Predicted, held out", (340, 320)
    )
    plot.add(Line(extent, extent, PALE, width=1, dashed=True))
    plot.add(Dots(points["observed"], points["predicted"], INK, radius=2.6, opacity=0.5))
    title = f"{name}, r = {fixed(score.figures['r'])}"
    caveat = "" if score.is_predicted else "The prediction is not clearly better than chance."
    return Chart(f"outcome-{score.number}", title, plot, predictions, caveat=caveat)


def _slope_title(score: ScoreFinding) -> str:
    return f"Slope on {column_in_words(score.column)}"


def slope_chart(score: ScoreFinding) -> Chart:
    return chart_of_tests(f"outcome-{score.number}-networks", _slope_title(score), score.networks, "slope")


def slopes_on_brain(score: ScoreFinding, brain: Brain) -> Chart:
    """The edges that survive or, if none does, the regions of the strongest pair of networks."""
    name = f"outcome-{score.number}-edges"
    if len(score.edges):
        caveat = "Edges whose slope survives correction. Being picked for their size, they overstate it."
        return Chart(name, _slope_title(score), *brain.of_table(score.edges, "slope", "slope"), caveat=caveat)
    pair = score.surviving_networks.iloc[0]
    networks = brain.networks.regions["network"].to_numpy()
    regions = np.flatnonzero(np.isin(networks, [pair["network_a"], pair["network_b"]]))
    in_first = np.where(networks[regions] == pair["network_a"], 1, -1)
    graph = brain.of_regions(regions, in_first, HIGHER_AND_LOWER[int(pair["slope"] < 0)])
    caveat = f"The regions of {listed(dict.fromkeys(pair[['network_a', 'network_b']]))}. No single edge survives."
    return Chart(
        name, _slope_title(score), graph, brain.networks.regions.iloc[regions][["name", "network"]], caveat=caveat
    )
