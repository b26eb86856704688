"""The lines that join a person's scans on the map."""

import re

import networkx as nx
import numpy as np
import pytest
from helpers import changed, findings_of
from scipy.spatial.distance import cdist

from hecm_neuro.analyses.map._analysis import MAP
from hecm_neuro.analyses.map._figure import shortest_links
from hecm_neuro.output._results import page_of
from hecm_neuro.output.drawing._canvas import Shape
from hecm_neuro.output.page._html import render


@pytest.fixture
def repeated(small):
    """Five persons with three scans each, and one with one."""
    return changed(small, assignments=small.assignments.assign(person=[f"p{row // 3}" for row in range(16)]))


def shapes(page, field):
    items = page.find(MAP.section).figure.chart.canvas.items
    return [item for item in items if isinstance(item, Shape) and getattr(item, field) is not None]


def corners(shape):
    return np.array(re.findall(r"[\d.]+", shape.path), dtype=float).reshape(-1, 2)


@pytest.mark.parametrize("n_points", [2, 3, 8, 40])
def test_the_links_are_a_minimum_spanning_tree(n_points):
    points = np.random.default_rng(n_points).normal(size=(n_points, 2))
    distances = cdist(points, points)
    expected = {frozenset(link) for link in nx.minimum_spanning_tree(nx.from_numpy_array(distances)).edges}
    assert set(map(frozenset, shortest_links(points))) == expected


def test_scans_in_one_place_are_joined_too():
    assert len(shortest_links(np.zeros((3, 2)))) == 2


def test_each_line_ends_at_the_points_of_one_person(repeated):
    page = page_of(repeated)
    persons = page.find(MAP.section).figure.chart.numbers["person"]
    centres = np.array([(corners(point).min(0) + corners(point).max(0)) / 2 for point in shapes(page, "subject")])
    joined = [set(cdist(corners(line), centres).argmin(axis=1)) for line in shapes(page, "person")]
    assert sorted(map(sorted, joined)) == sorted(persons.index[persons == f"p{k}"].tolist() for k in range(5))
    assert "Thin lines join the scans of each person" in render(page)


def test_single_scans_and_anonymous_maps_have_no_lines(small, repeated):
    for page in (page_of(small), page_of(repeated, anonymous=True)):
        assert shapes(page, "person") == []
        assert "person" not in page.find(MAP.section).figure.chart.numbers
        assert "Thin lines" not in render(page)


def test_a_sample_keeps_persons_whole(repeated, monkeypatch):
    monkeypatch.setattr("hecm_neuro.analyses.map._findings._MOST_POINTS", 9)
    pairs = changed(repeated, assignments=repeated.assignments.assign(person=[f"p{row // 2}" for row in range(16)]))
    assert findings_of(pairs, MAP).identities.ids["person"].value_counts().tolist() == [2, 2, 2, 2, 1]
