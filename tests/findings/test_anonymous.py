"""Anonymous findings hold nothing of single subjects, and the page can reach nothing but them."""

from dataclasses import MISSING, fields, replace

import numpy as np
import pandas as pd
import pytest
from hecm_neuro.findings._anonymous import anonymised
from hecm_neuro.findings._findings import findings_of
from helpers import scan

from hecm_neuro import cluster_cohort, load_cohort
from hecm_neuro.output._analysis import Findings
from hecm_neuro.output._results import Results
from hecm_neuro.output.page._html import _context, render
from hecm_neuro.output.page._page import Page

N = 23  # No other table or list of these results is this long.
SECRET = "secret"
AGES = [30.123 + i for i in range(N)]


@pytest.fixture(scope="module")
def results():
    """Results with the secret in every place that can name a subject, and with every kind of chart of a column."""
    series = {f"{SECRET}{i}": scan(i, network=i % 2) for i in range(N)}
    table = pd.DataFrame(
        {
            "participant_id": list(series),
            "dx": [("control", "patient")[i % 2] for i in range(N)],
            "age": AGES,
            "ward": [f"{SECRET} ward"] * 4 + ["six"] * 6 + ["large"] * (N - 10),
        }
    )
    series[f"{SECRET}flat"] = scan(0) * 0
    with pytest.warns(UserWarning, match=SECRET):
        results = cluster_cohort(load_cohort(series, participants=table, label="dx"), n_windows=4)
    tests = results.associations.set_index(["column", "target"])
    drawn = tests.loc[[("ward", "cluster"), ("age", "axis_1"), ("ward", "axis_2")]].reset_index()
    columns = tuple(replace(column, problem=f"line 2 has {SECRET}") for column in results.cohort.columns)
    return replace(
        results,
        associations=drawn.assign(p_corrected=0.01),
        cohort=replace(results.cohort, atlas=f"{SECRET}0_regions.txt", columns=columns),
        settings=replace(results.settings, command=f"hecm-neuro run {SECRET}0.tsv"),
    )


def reachable(value, seen):
    """The value, and all that can be reached from it through attributes, items and cells."""
    if id(value) in seen:
        return
    seen[id(value)] = value
    yield value
    if isinstance(value, pd.DataFrame):
        inside = [list(value.columns), *(value[name] for name in value)]
    elif isinstance(value, pd.Series):
        inside = [*value.index, *value]
    elif isinstance(value, np.ndarray):
        inside = value.ravel().tolist()
    elif isinstance(value, dict):
        inside = [*value, *value.values()]
    elif isinstance(value, list | tuple | set):
        inside = value
    elif type(value).__module__.startswith("hecm_neuro"):
        inside = vars(value).values()
    else:
        inside = ()
    for item in inside:
        yield from reachable(item, seen)


def leaks(root):
    """The kinds of subjects' data that can be reached from an object."""
    kinds = set()
    for value in reachable(root, {}):
        if isinstance(value, Results):
            kinds.add("results")
        elif isinstance(value, str) and SECRET in value:
            kinds.add("names")
        elif isinstance(value, float) and value in (AGES[0], AGES[-1]):  # No quantile is at an extreme.
            kinds.add("values")
        elif isinstance(value, pd.DataFrame | pd.Series | np.ndarray | list | tuple) and len(value) == N:
            kinds.add("rows")
    return kinds


def test_the_search_for_leaks_finds_them_in_full_findings(results):
    assert leaks(results) == {"results", "names", "values", "rows"}
    assert leaks(findings_of(results)) == {"names", "values", "rows"}


def test_anonymous_findings_keep_only_unnamed_points(results):
    findings = anonymised(findings_of(results))
    assert len(findings.associations.survivors) == 3
    assert leaks(replace(findings, map=replace(findings.map, points=None))) == set()
    points = findings.map.points
    assert list(points) == ["cluster", "axis_1", "score"]
    assert points["axis_1"].is_monotonic_increasing
    assert points.index.tolist() == list(range(N))


def test_a_template_can_reach_nothing_that_was_taken_out(results):
    page = Page(anonymised(findings_of(results)))
    assert SECRET not in render(page)
    assert leaks([_context(page), list(page.all_charts())]) == {"rows"}  # The map's.


def test_small_categories_are_pooled(results):
    by_cluster, _, along_axis = anonymised(findings_of(results)).associations.survivors
    assert by_cluster.spread.distribution.table.sum(axis=1).to_dict() == {"(others)": 10, "large": 13}
    assert along_axis.spread.distribution.quantiles["group"].tolist() == ["large", "six"]


def test_a_known_atlas_keeps_its_name(results):
    findings = findings_of(replace(results, cohort=replace(results.cohort, atlas="AAL-116")))
    assert anonymised(findings).cohort.atlas == "AAL-116"


def test_a_new_finding_cannot_pass_without_an_anonymous_form():
    assert all(field.default is MISSING and field.default_factory is MISSING for field in fields(Findings))
