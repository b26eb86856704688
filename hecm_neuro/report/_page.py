"""The page. Each file of templates/sections is a section, in the order of their names. An empty one is left out."""

import re
from collections.abc import Iterator
from functools import cache, cached_property

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from hecm_neuro._errors import printable
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.report import _charts as charts
from hecm_neuro.report import _prose as prose
from hecm_neuro.report._canvas import Chart
from hecm_neuro.report._colours import colour
from hecm_neuro.report._map import subject_map
from hecm_neuro.report._matrices import by_network, by_region, limit_for
from hecm_neuro.report._measures import UNITS, measure_level, measures
from hecm_neuro.report._methods import methods
from hecm_neuro.report._panels import Panels
from hecm_neuro.report._svg import svg
from hecm_neuro.results import Results

_MOST_ROWS = 2000
_MOST_PIXELS = 300_000  # Over all matrices. With the rows, this keeps the page under 5 MB for any cohort.
_MOST_LISTED, _MOST_DRAWN = 3, 3  # Associations: with the clusters, and as many with the axes.
_COVARIATE_UNITS = {"motion": "Motion (mm)", "mean_connectivity": "Mean Fisher z"}
_CURVES = {
    "n_clusters": "Number of clusters",
    "rank": "Rank",
    "mean_penalty": "Mean penalty",
    "precision_penalty_1": "Region precision penalty",
    "precision_penalty_2": "Region precision penalty, columns",
    "precision_penalty_3": "Window precision penalty",
}


class Page:
    """What the templates are given. A figure is made when it is first asked for."""

    def __init__(self, results: Results, anonymous: bool, threshold: float | None = None) -> None:
        self.results, self.anonymous, self.graphs = results, anonymous, results.connectivity
        self.panels, self.map = Panels(self.graphs, threshold), subject_map(results, anonymous)
        self.several, self.measure_level = len(self.graphs.clusters) > 1, measure_level(self.graphs)
        # A file's name may be a subject's.
        self.atlas = "" if anonymous and "." in results.cohort.atlas else results.cohort.atlas

    @cached_property
    def test(self) -> list[Chart]:
        return [charts.standings(self.results.evidence)] if self.results.evidence.p_value is not None else []

    @cached_property
    def chance(self) -> list[Chart]:
        return (
            [charts.chance(self.results.agreement, self.results.ceiling)]
            if self.results.agreement and self.several
            else []
        )

    def _column_chart(self, name: str, key: str, title: str, target: str, note: str) -> Chart:
        table = self.results.assignments
        values, unit = (table if key in table else self.results.participants)[key], _COVARIATE_UNITS.get(key, title)
        numeric, axis = pd.api.types.is_numeric_dtype(values), target.replace("_", " ").capitalize()
        if target == "cluster":
            drawn = (
                charts.boxes(values, table[target], (unit, "Cluster"), self.anonymous, True)
                if numeric
                else charts.bars(values, table[target], self.anonymous)
            )
        else:
            drawn = (
                charts.scatter(table[target], values, (axis, unit), self.anonymous)
                if numeric
                else charts.boxes(table[target], values, (axis, ""), self.anonymous, False)
            )
        return Chart(name, title, *drawn, note)

    @cached_property
    def strongest(self) -> pd.DataFrame:
        """Each outcome against the clusters and its strongest axis, and the table's few strongest tests."""
        table = self.results.associations
        if table.empty:
            return table
        named, rest = table[table["family"] == "outcome"], table[table["family"] != "outcome"]
        named = named[~named.assign(kind=named["target"] == "cluster").duplicated(["column", "kind"])]
        return pd.concat(
            [named.head(20), *(own.head(_MOST_LISTED) for _, own in rest.groupby(rest["target"] != "cluster"))]
        )

    @cached_property
    def associations(self) -> list[Chart]:
        keys = {own.name: own.key for own in self.results.cohort.columns}
        found = (
            self.strongest[self.strongest["p_corrected"] <= SIGNIFICANCE_LEVEL]
            .drop_duplicates(["target", "family"])
            .head(_MOST_DRAWN)
        )
        return [
            self._column_chart(
                f"association-{i}",
                keys[own.column],
                own.column,
                own.target,
                f"effect {own.effect:.2f}, corrected {prose.p_value(own.p_corrected)}",
            )
            for i, own in enumerate(found.itertuples(), 1)
        ]

    @cached_property
    def confounds(self) -> list[Chart]:
        found = []
        for i, own in enumerate(sorted(self.results.confounds, key=lambda own: -own.strength), 1):
            title, known = prose.covariate_name(own.name), f", known for {own.n}" * (own.n < self.results.n_subjects)
            note = f"{prose.effect(own)}, uncorrected {prose.p_value(own.p_value)}{known}"
            found.append(self._column_chart(f"covariate-{i}", own.name, title[0].upper() + title[1:], "cluster", note))
        return found

    @cached_property
    def networks(self) -> list[Chart]:
        table = self.results.networks
        limit = limit_for(table["difference"].to_numpy(), 1.0) if len(table) else 1.0
        return [
            by_network(f"networks-{k}", f"Cluster {k} less {own['against'].iloc[0]}", own, limit)
            for k, own in table.groupby("cluster")
        ]

    @cached_property
    def courses(self) -> dict[str, Chart]:
        """For each view of dynamics, the clusters' coupling among its regions over the scan."""
        cohort, found = self.results.cohort, {}
        times = (np.array(cohort.windows.starts) + cohort.windows.length / 2) * (cohort.t_r or 1)
        unit = "seconds" if cohort.t_r else "volume"
        for own in (own for own in self.results.dynamics if own.view == "course"):
            table = pd.concat(
                [pd.DataFrame({"cluster": k, unit: times, "z": line}) for k, line in enumerate(own.courses)]
            )
            found[own.view] = charts.over_windows(
                own.view,
                "Coupling among them over the scan",
                table,
                f"Middle of the window ({unit})",
                "Mean Fisher z",
                False,
            )
        return found

    @cached_property
    def matrices(self) -> list[Chart]:
        graphs, shared = self.graphs, limit_for(self.graphs.static[self.graphs.clusters])
        pixels = int(np.sqrt(_MOST_PIXELS / (len(graphs.clusters) + len(graphs.contrasts))))
        own = [
            by_region(f"matrix-{k}", f"Cluster {k}", graphs, graphs.static[k], shared, "z", pixels, k)
            for k in graphs.clusters
        ]
        return own + [
            by_region(
                f"matrix-difference-{c.cluster}",
                f"Cluster {c.cluster} less {c.against}",
                graphs,
                c.difference,
                limit_for(c.difference),
                "\u0394z",
                pixels,
            )
            for c in graphs.contrasts
        ]

    @cached_property
    def measures(self) -> pd.DataFrame:
        return measures(self.graphs, self.measure_level)

    @cached_property
    def measure_charts(self) -> list[Chart]:
        return [
            charts.over_windows(
                name, name.title(), self.measures[["cluster", "window", name]], "Window", unit, name != "modularity"
            )
            for name, unit in UNITS.items()
            if self.graphs.edges.shape[1] > 1
        ]

    @cached_property
    def fit_charts(self) -> list[Chart]:
        fit = self.results.fit
        found = [charts.convergence(fit.objective_history)] if len(fit.objective_history) > 1 else []
        for name, title in _CURVES.items():
            curve, of_count = fit.selection.get(name), name == "n_clusters"
            repeated = name == "precision_penalty_2" and curve == fit.selection.get("precision_penalty_1")
            if curve and len(curve.values) > 1 and not repeated and not (of_count and fit.views):
                found.append(
                    charts.selection(name.replace("_", "-"), title, curve, "\u0394BIC" if of_count else "\u0394eBIC")
                )
        return found

    def all_charts(self) -> Iterator[Chart]:
        """Every figure, for files."""
        yield from [self.map.chart] if self.map else []
        for own in self.results.dynamics:
            yield self.panels.as_chart(
                f"{own.view}-regions", self.panels.among(own.regions), pd.DataFrame({"region": own.regions})
            )
        yield from (
            *self.test,
            *self.chance,
            *self.associations,
            *self.confounds,
            *self.networks,
            *self.courses.values(),
        )
        yield from (*self.panels.charts(), *self.matrices, *self.measure_charts, *self.fit_charts)


def _cell(value: object) -> str:
    if pd.isna(value):
        return "\u2013"
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}") if isinstance(value, float) else str(value)


def _with_flags(sentence: str) -> Markup:
    """Set the options that a sentence names as code."""
    return Markup(re.sub(r"--adjust \S+", r"<code>\g<0></code>", str(escape(sentence))))


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader("hecm_neuro.report"), autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "cell": _cell,
        "p_value": prose.p_value,
        "fixed": prose.fixed,
        "with_flags": _with_flags,
        "colour": colour,
        "svg": svg,
    }
    return environment


def render(page: Page) -> str:
    """The whole page."""
    environment, results = _environment(), page.results
    context = {
        "page": page,
        "results": results,
        "cohort": results.cohort,
        "fitting": results.settings.fitting,
        "graphs": page.graphs,
        "panels": page.panels,
        "prose": prose,
        "rows": prose.rows_word(results),
        "methods": methods(results),
        "most_rows": _MOST_ROWS,
        "parts": environment.get_template("parts.html").module,
    }
    names = sorted(name for name in environment.list_templates(["html"]) if name.startswith("sections/"))
    sections = [own for name in names if (own := environment.get_template(name).render(context).strip())]
    links = [found.groups() for own in sections if (found := re.match(r'<section id="(\w+)" data-link="([^"]+)"', own))]
    return printable(
        environment.get_template("page.html").render(context, sections=map(Markup, sections), links=links).lstrip()
    )
