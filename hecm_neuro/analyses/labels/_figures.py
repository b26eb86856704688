"""The figures of the labels: the error beside chance, and each contrast by network and on the brain."""

import numpy as np
import pandas as pd

from hecm_neuro.analyses.labels._agreement import Agreement
from hecm_neuro.analyses.labels._differences import ContrastFinding
from hecm_neuro.analyses.labels._match import CeilingFinding
from hecm_neuro.output.drawing import (
    DELTA_Z,
    HEADROOM,
    INK,
    PALE,
    SQUARE,
    Bar,
    Brain,
    Chart,
    Dots,
    Graph,
    LegendEntry,
    Line,
    Plot,
    chart_of_tests,
    padded,
)

_ERROR_PENS = (INK, "#e69f00", "#009e73")


def error_beside_chance(agreement: Agreement, ceiling: CeilingFinding | None) -> Chart:
    """The error under shuffled labels, with the observed error, that of one group and the classifier's."""
    errors = {"These clusters": agreement.misclassified, "One group": agreement.majority_misclassified}
    if ceiling and ceiling.same_subjects:
        errors["Given the labels"] = ceiling.classifier.misclassified
    shuffles = np.array(agreement.chance_counts)  # For each number of errors.
    percentages = 100 * shuffles / shuffles.sum()
    top = HEADROOM * percentages.max()

    key = [LegendEntry("Shuffled labels", PALE, SQUARE), *map(LegendEntry, errors, _ERROR_PENS, range(len(errors)))]
    x_range = padded([0, len(shuffles), *errors.values()], share=0.04)
    x_title = f"Mislabelled, of {agreement.n_labelled}"
    plot = Plot(x_range, (0, top), x_title, "Shuffles (%)", (380, 250), left=44, whole=True, keys=[key])
    rows: list[tuple[str, int, int | None]] = []
    for error in np.flatnonzero(shuffles).tolist():
        plot.add(Bar((error - 0.45, error + 0.45), (0, percentages[error]), PALE))
        rows.append(("Shuffled labels", error, shuffles[error]))
    for i, (name, error) in enumerate(errors.items()):
        height = top * (0.97 - 0.08 * i)  # Each line is shorter than the last, so that equal errors all show.
        plot.add(Line((error, error), (0, height), _ERROR_PENS[i], width=2, dashed=i > 0))
        plot.add(Dots([error], [height], _ERROR_PENS[i], radius=4, kind=i))
        rows.append((name, error, None))
    numbers = pd.DataFrame(rows, columns=["what", "mislabelled", "shuffles"])
    return Chart("chance", "The error beside chance", plot, numbers)


def _on_brain(finding: ContrastFinding, name: str, graph: Graph, drawn: pd.DataFrame) -> Chart:
    what = "Edges" if name == "edges" else f"Edges' {name}"
    caveat = f"{what} whose difference survives correction. Being picked for their size, they overstate it."
    return Chart(f"labels-{finding.number}-{name}", _title(finding), graph, drawn, caveat=caveat)


def edge_chart(finding: ContrastFinding, brain: Brain) -> Chart:
    """For a contrast in which some edge survives."""
    return _on_brain(finding, "edges", *brain.of_table(finding.edges, "difference", DELTA_Z))


def dynamics_charts(finding: ContrastFinding, brain: Brain) -> dict[str, Chart]:
    """For each measure in which an edge survives."""
    of_edges = finding.dynamics[finding.dynamics["is_edge"]].rename(columns={"a": "region_a", "b": "region_b"})
    return {
        str(measure): _on_brain(finding, str(measure), *brain.of_table(rows, "effect", "Cohen's d"))
        for measure, rows in of_edges.drop(columns="is_edge").groupby("measure")
    }


def _title(finding: ContrastFinding) -> str:
    return f"{finding.contrast.label} less {finding.contrast.against}"


def label_chart(finding: ContrastFinding) -> Chart:
    """One label less another, by network."""
    return chart_of_tests(f"labels-{finding.number}-networks", _title(finding), finding.networks, "difference")
