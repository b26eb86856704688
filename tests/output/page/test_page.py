"""The page as a whole, most of it in a browser."""

import shutil
from pathlib import Path
from re import findall

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, assignments, changed, edit_series, findings_of, labelled, page_text

from hecm_neuro import load_results
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.columns._analysis import COLUMNS
from hecm_neuro.analyses.map._analysis import MAP
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import render

pytestmark = pytest.mark.usefixtures("remembered_search")

MARKUP = "</script><img src=x onerror=alert(1)>$^"


@pytest.fixture
def visit(browser):
    """Open a page, and check afterwards that it logged nothing and asked for nothing."""
    events = []
    contexts = []

    def open_page(folder, width=1200, unfold=True, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **options))
        page = contexts[-1].new_page()
        address = Path(folder, "report.html").resolve().as_uri()
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.on("request", lambda request: request.url == address or events.append(request.url))
        page.goto(address)
        for fold in page.locator("details:not([open]) > summary").all()[::-1] if unfold else ():
            fold.click()
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert events == []


def test_the_slider_and_the_threshold_change_the_graph(demo, visit):
    page = visit(demo)
    edges = load_results(demo).differences.graphs.edges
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
    figures = page.locator("main svg:not(#explorer svg)")
    boxes = figures.evaluate_all("all => all.map(figure => figure.getBoundingClientRect().toJSON())")
    assert len(boxes) > 30
    for box in boxes:
        assert box["height"] > 100
        assert box["x"] + box["width"] <= width
    assert not page.locator("#explorer").is_visible()
    assert page.locator("h2").count() == 9
    assert not page.locator("#colour-by").is_visible()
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
    page.locator("#map [data-subject]").last.dispatch_event("pointerover")
    page.select_option("#colour-by", "site")
    assert MARKUP in page.inner_text("#map-key")
    assert name in page.inner_text("#cohort")
    assert MARKUP in page.inner_text("#labels")
    page.locator("#explorer circle").first.hover()
    assert page.inner_text("#pointed") == MARKUP
    assert nx.read_graphml("out/graphs/cluster-0.graphml").nodes["0"]["name"] == MARKUP
    assert "'=1+1" in set(assignments("out")["label"]) & set(
        pd.read_csv("out/graphs/cluster-0.tsv", sep="\t")["region_a"]
    )


def test_the_page_is_drawn_again_from_the_folder_alone(demo, cli):
    shutil.copytree(demo, "moved")
    Path("moved/report.html").unlink()
    cli("report", "moved")
    assert page_text("moved") == page_text(demo)
    cli("report", "moved", "--threshold", 0.01)
    assert page_text("moved") != page_text(demo)
    assert len(page_text("moved").encode()) < 5e6


def test_the_map_names_subjects_and_takes_any_column(demo, visit):
    page = visit(demo, unfold=False)
    table = assignments(demo)
    assert page.locator("main p").first.inner_text() == page_of(load_results(demo)).summary()[0]
    points = page.locator("#map [data-subject]")
    last = table.loc[table["axis_1"].idxmax()]
    points.last.hover()
    assert page.inner_text("#subject") == f"{last['participant_id']}, cluster {last['cluster']}, {last['label']}"
    for column, shades in (("age", table["age"].nunique()), ("sex", 2), ("", 2)):
        page.select_option("#colour-by", column)
        assert len({point.get_attribute("fill") for point in points.all()}) == shades


def test_pointing_at_a_scan_picks_out_its_persons_line(small, visit):
    results = changed(small, assignments=small.assignments.assign(person=[f"p{row // 2}" for row in range(16)]))
    page = visit(results.save("out"), unfold=False)
    page.locator("#map [data-subject]").last.hover()
    assert page.locator("#map .followed").get_attribute("data-person") == str(
        findings_of(results, MAP).persons.iloc[-1]
    )


def test_captions_quote_the_thresholds_in_use(small, monkeypatch):
    monkeypatch.setitem(CLUSTERS.section.QUOTED, "SIGNIFICANCE_LEVEL", 0.01)
    monkeypatch.setitem(CLUSTERS.section.QUOTED, "BORDERLINE_LEVEL", 0.2)
    monkeypatch.setitem(COLUMNS.section.QUOTED, "WHISKER_SHARE", 0.8)
    page = render(page_of(small))
    assert findall(r"p = ([\d.]+) [^.]*distinct[^.]* ([\d.]+) [^.]*borderline", page) == [("0.01", "0.2")]
    assert findall(r"whiskers [^.]* (\d+%)", page) == ["80%"]
