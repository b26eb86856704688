"""The figures on the user's own axes, and the results in a notebook."""

import numpy as np
import pytest
from helpers import ROOT
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from hecm_neuro import InputError, load_results
from hecm_neuro.output.drawing._canvas import Canvas, Raster, Shape, Text, side_by_side

FIGURES = [
    ("plot_map", {}, "Held-out score"),
    ("plot_graph", {"cluster": 1, "threshold": 0.5}, "Cluster 1, |z| \u2265 0.50"),
    ("plot_networks", {}, "Cluster 1 less cluster 0"),
    ("plot_networks", {"cluster": 0}, "Cluster 0 less cluster 1"),
    ("plot_networks", {"label": "patient"}, "patient less control"),
    ("plot_networks", {"label": "control"}, "control less patient"),
    ("plot_networks", {"axis": 2}, "Axis 2"),
    ("plot_component", {"cluster": 1, "component": 0}, "Cluster's average"),
]


@pytest.mark.parametrize(("method", "arguments", "text"), FIGURES)
def test_a_figure_stays_on_the_axes_that_it_is_given(small, method, arguments, text):
    figure = Figure((6, 3))
    beside, axes = figure.subplots(1, 2)
    beside.set_axis_off()
    assert getattr(small, method)(ax=axes, **arguments) is axes
    assert text in [drawn.get_text() for drawn in axes.texts]
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    left, right = np.split(np.asarray(canvas.buffer_rgba()), 2, axis=1)
    assert left.min() == 255
    assert right.min() < 128


def test_without_axes_a_figure_is_made(small):
    import matplotlib.pyplot as plt

    figure = small.plot_component().figure
    assert figure is plt.gcf()
    plt.close(figure)


def test_the_two_clusters_differences_are_opposite(small):
    first, second = (small.plot_networks(k, ax=Figure().subplots()).images[0].get_array() for k in (0, 1))
    np.testing.assert_array_equal(first[..., 0] > first[..., 2], second[..., 0] < second[..., 2])


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("plot_graph", {"cluster": 2}, "no cluster 2 with subjects. Give one of: 0, 1"),
        ("plot_map", {"ax": Figure()}, "one Matplotlib Axes; got Figure"),
        ("plot_graph", {"threshold": -1}, "above 0"),
        ("plot_component", {"component": 9}, "no such component"),
        ("plot_networks", {"label": "sibling"}, "label='patient' against='control'"),
        ("plot_networks", {"axis": 0}, "no axis 0. Give one of: 1, 2, 3"),
        ("plot_networks", {"cluster": 0, "axis": 1}, "only one of them"),
    ],
)
def test_what_is_not_there_is_refused_with_what_is(small, method, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(small, method)(**arguments)


def test_an_old_folder_draws_what_it_has():
    results = load_results(ROOT / "tests" / "formats" / "results-1")
    assert results.plot_component(ax=Figure().subplots()).patches
    with pytest.raises(InputError, match="did not save the subjects' positions"):
        results.plot_map()
    with pytest.raises(InputError, match="did not save the labels' differences"):
        results.plot_networks(label="planted")


def test_canvases_side_by_side_keep_their_shapes():
    second = Canvas(10, 5, [Shape("M-5 1L5 6Z"), Text(0, 1, "a", size=3), Raster(-5, 1, 10, 5, np.zeros(3))], (-5, 1))
    row = side_by_side([Canvas(8, 10), second], height=10)
    shape, text, raster = row.items
    assert (row.width, shape.path, shape.width) == (40, "M20.00 0.00L40.00 10.00Z", 2)
    assert (text.x, text.y, text.size) == (30, 0, 6)
    assert (raster.x, raster.y, raster.width, raster.height) == (20, 0, 20, 10)


def test_the_records_show_as_tables_in_a_notebook(small):
    assert "<tr><th>verdict</th><td>distinct</td></tr>" in small.evidence._repr_html_()
    assert "<th>labels</th><td>[control, patient]</td>" in small.agreement._repr_html_()
    assert "<th>n_edges_higher</th><td>6</td>" in small.label_test._repr_html_()
    for part in (small.ceiling, small.stability, small.assignments, small.components, small.axes):
        assert "<table" in part._repr_html_()
