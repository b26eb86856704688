"""The page as a whole, most of it in a browser."""

import shutil
from pathlib import Path
from re import findall

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import QUICK, assignments, changed, edit_series, findings_of, labelled, page_text, scan

from hecm_neuro import cluster_cohort, load_cohort, load_results
from hecm_neuro.analyses.clusters._analysis import CLUSTERS
from hecm_neuro.analyses.columns._analysis import COLUMNS
from hecm_neuro.analyses.map._analysis import MAP
from hecm_neuro.output._results import page_of
from hecm_neuro.output.page._html import charts_in_sight, render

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
    edges = load_results(demo).differences.edges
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
    page.locator(f'#map [data-subject="{len(table) - 1}"]').hover()
    assert page.inner_text("#subject") == f"{last['participant_id']}, cluster {last['cluster']}, {last['label']}"
    for column, shades in (("age", table["age"].nunique()), ("sex", 2), ("", 2)):
        page.select_option("#colour-by", column)
        assert len({point.get_attribute("fill") for point in points.all()}) == shades


def test_pointing_at_a_scan_picks_out_its_persons_line(small, visit):
    results = changed(small, assignments=small.assignments.assign(person=[f"p{row // 2}" for row in range(16)]))
    page = visit(results.save("out"), unfold=False)
    page.locator('#map [data-subject="15"]').hover()
    assert page.locator("#map .followed[data-person]").get_attribute("data-person") == str(
        findings_of(results, MAP).persons.iloc[-1]
    )


def test_captions_quote_the_thresholds_in_use(small, monkeypatch):
    monkeypatch.setitem(CLUSTERS.section.QUOTED, "SIGNIFICANCE_LEVEL", 0.01)
    monkeypatch.setitem(CLUSTERS.section.QUOTED, "BORDERLINE_LEVEL", 0.2)
    monkeypatch.setitem(COLUMNS.section.QUOTED, "WHISKER_SHARE", 0.8)
    page = render(page_of(small))
    assert findall(r"p = ([\d.]+) [^.]*distinct[^.]* ([\d.]+) [^.]*borderline", page) == [("0.01", "0.2")]
    assert findall(r"whiskers [^.]* (\d+%)", page) == ["80%"]


def in_sight(page):
    return set(page.locator("[data-figure]:visible").evaluate_all("all => all.map(each => each.dataset.figure)"))


def test_without_groups_only_the_graphs_and_the_error_stay_in_sight(demo, visit):
    results = changed(load_results(demo), evidence={"verdict": "none"})
    page = visit(results.save("out"), unfold=False)
    names = in_sight(page)
    assert {name for name in names if not name.startswith(("axis", "labels"))} == {
        "map",
        "cluster-0",
        "cluster-1",
        "chance",
    }
    assert {chart.name for chart in charts_in_sight(page_of(results))} == names
    assert not page.locator("#stability table").is_visible()
    assert {chart.name for chart in charts_in_sight(page_of(load_results(demo)))} == in_sight(visit(demo, unfold=False))


def test_a_graphs_strongest_edges_are_named_without_a_pointer(demo, visit):
    page = visit(demo, unfold=False, java_script_enabled=False)
    graph = load_results(demo).graph(1, strongest=3)
    expected = {frozenset(graph.nodes[end]["name"] for end in edge) for edge in graph.edges}
    rows = page.locator("[data-figure=cluster-1] td.text").all_inner_texts()
    assert {frozenset(row.split(" \u2013 ")) for row in rows[:3]} == expected


def test_after_back_the_colours_follow_their_control(demo, visit):
    page = visit(demo, unfold=False)
    page.select_option("#colour-by", "age")
    page.goto("about:blank")
    page.go_back()
    page.wait_for_function("document.getElementById('map-key').textContent.startsWith('age')")
    assert page.input_value("#colour-by") == "age"


def test_the_maps_key_has_whole_names_and_no_colour_twice(visit):
    long_name = "major depression with anxious distress"
    table = pd.DataFrame({"group": [long_name, "control"] * 12, "ward": [f"ward {i // 2}" for i in range(24)]})
    cohort = load_cohort([scan(i, network=i % 2) for i in range(24)], participants=table, label="group")
    page = visit(cluster_cohort(cohort, n_windows=1).save("out"), unfold=False)
    assert long_name in page.locator("#map .key").last.text_content()
    page.select_option("#colour-by", "ward")
    colours = page.locator("#map-key i").evaluate_all("all => all.map(each => each.style.background)")
    assert len(colours) == len(set(colours)) == 11
    assert "2 others" in page.inner_text("#map-key")


def test_a_subject_is_looked_up_and_shown_on_the_map(demo, visit):
    page = visit(demo, unfold=False)
    sought = assignments(demo)["participant_id"][41]
    page.click("#look-up")
    page.fill("#find", sought.upper())
    assert page.locator("[data-row]:visible").count() == 1
    page.locator("[data-row]:visible a").press("Enter")
    assert page.inner_text("#subject").startswith(f"{sought},")
    assert page.locator("#map .followed").count() == 1
    assert "censored" not in page.inner_text(".subjects thead")


def test_in_print_no_heading_ends_a_page(demo, visit):
    """Columns break as pages do, and can be measured."""
    page = visit(demo)
    page.emulate_media(media="print")
    for height in (800, 950, 1100):
        page.add_style_tag(content=f"main {{ width: 700px; height: {height}px; columns: 700px; column-fill: auto }}")
        stranded = page.locator("h2, h3, h4, summary").evaluate_all(
            """all => all.filter(heading => {
                const next = heading.nextElementSibling?.getClientRects()[0];
                return next && next.left > heading.getBoundingClientRect().left + 700;
            }).map(heading => heading.textContent)"""
        )
        assert stranded == []


def test_the_methods_name_the_data_the_atlas_and_the_persons(demo):
    methods = page_of(load_results(demo)).methods()
    assert "We analysed 60 simulated subjects." in methods
    assert "116 regions of the AAL-116 atlas (Tzourio-Mazoyer et al. 2002)" in methods
    references = page_text(demo).split("Please cite")[1]
    for author, year in findall(r"\(([A-Z][\w-]+)[^()]* (\d{4})\)", methods):
        assert findall(rf"<li>{author} [^<]*\({year}\)", references)
