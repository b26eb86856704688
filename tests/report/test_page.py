import shutil
from base64 import b64decode
from pathlib import Path
from re import findall

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, assignments, edit_series, labelled, page_text

from hecm_neuro import load_results
from hecm_neuro.atlas._known import aal
from hecm_neuro.report._layouts import layouts

MARKUP = "</script><img src=x onerror=alert(1)>$^"


@pytest.fixture
def visit(browser):
    """Open a page, and check afterwards that it logged nothing and asked for nothing."""
    events, contexts = [], []

    def open_page(folder, width=1200, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **options))
        page, address = contexts[-1].new_page(), Path(folder, "report.html").resolve().as_uri()
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.on("request", lambda request: request.url == address or events.append(request.url))
        page.goto(address)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert events == []


def test_the_slider_and_the_threshold_change_the_graph(demo, visit):
    page, edges = visit(demo), load_results(demo).connectivity.edges
    drawn = page.locator("#explorer .edges").first
    before = drawn.inner_html()
    page.locator("#window").fill("17")
    assert drawn.inner_html() != before
    for threshold in (60, 75):
        page.locator("#threshold").fill(str(threshold))
        assert drawn.locator("path").count() == np.sum(np.abs(np.rint(100 * edges[0, 17])) >= threshold) > 0
    page.locator("#explorer circle").nth(115).hover()
    assert page.inner_text("#pointed") == "Vermis_10"


@pytest.mark.parametrize("width", [1200, 360])
def test_figures_show_without_javascript_and_fit_the_screen(demo, visit, width):
    page = visit(demo, width, java_script_enabled=False)
    figures = page.locator("main img, main figure:not(#explorer) svg").all()
    assert len(figures) > 30
    for box in (figure.bounding_box() for figure in figures):
        assert box["height"] > 100
        assert box["x"] + box["width"] <= width
    assert not page.locator("#explorer").is_visible()
    assert page.locator("h2").count() == 7
    assert visit(demo, width).evaluate("document.documentElement.scrollWidth") == width
    assert (demo / "report.html").stat().st_size < 5e6


def test_markup_stays_text(cohort, cli, visit):
    name = "<img src=x onerror=alert(2)>"
    for path in cohort.glob("sub-*"):
        edit_series(path, lambda frame: frame.rename(columns={"area_a": MARKUP, "area_b": "=1+1"}))
    (cohort / "sub-000.tsv").rename(cohort / f"{name}.tsv")
    people = pd.read_csv(cohort / "participants.tsv", sep="\t")
    people.replace({"sub-000": name, "patient": MARKUP, "control": "=1+1", "north": MARKUP}).to_csv(
        cohort / "participants.tsv", sep="\t"
    )
    cli("run", *labelled(cohort), *QUICK, "--out", "out")
    page = visit("out")
    assert page.locator("img[src=x]").count() == 0
    assert all(image.evaluate("own => own.naturalWidth") for image in page.locator("img").all())
    assert name in page.inner_text("#cohort")
    assert MARKUP in page.inner_text("#labels")
    page.locator("#explorer circle").first.hover()
    assert page.inner_text("#pointed") == MARKUP
    assert nx.read_graphml("out/graphs/cluster-0.graphml").nodes["0"]["name"] == MARKUP
    assert "'=1+1" in set(assignments("out")["label"]) & set(
        pd.read_csv("out/graphs/cluster-0.tsv", sep="\t")["region_a"]
    )


def test_an_anonymous_page_names_nobody(cohort, cli):
    edit_series(cohort / "sub-001.tsv", lambda frame: frame * 0)
    cli("run", *cohort.glob("sub-*"), *labelled(cohort)[1:], *QUICK, "--out", "out")
    assert "sub-001" in page_text("out")
    cli("report", "out", "--anonymous")
    text = page_text("out")
    images = "".join(b64decode(image).decode() for image in findall(r"svg\+xml;base64,([^\"]+)", text))
    assert "sub-0" not in text + images
    assert str(cohort) not in text
    assert "1: missing regions" in text
    assert "hecm-neuro run INPUT" in text


def test_the_page_is_drawn_again_from_the_folder_alone(demo, cli):
    shutil.copytree(demo, "moved")
    Path("moved/report.html").unlink()
    cli("report", "moved")
    assert page_text("moved") == page_text(demo)
    cli("report", "moved", "--threshold", 0.01)
    assert page_text("moved") != page_text(demo)
    assert len(page_text("moved").encode()) < 5e6


def test_regions_lie_inside_the_brain_with_left_on_the_left():
    sides, top = layouts(aal().regions)
    for layout in (*sides, top):
        outline = np.array(findall(r"[ML](\S+) ([^ML]+)", "".join(layout.outline)), dtype=float)
        assert (np.abs(outline.min(axis=0) - layout.points.min(axis=0)) < 30).all()
        assert (np.abs(outline.max(axis=0) - layout.points.max(axis=0)) < 30).all()
    assert top.points[0, 0] < 0 < top.points[1, 0]


def test_graph_measures_equal_those_of_networkx(demo):
    graphs = load_results(demo).connectivity
    graph = nx.from_numpy_array(np.abs(graphs.matrix(graphs.edges[0, 0])) >= graphs.measure_level)
    first = graphs.measures().iloc[0]
    assert (first["density"], first["efficiency"]) == pytest.approx((nx.density(graph), nx.global_efficiency(graph)))
