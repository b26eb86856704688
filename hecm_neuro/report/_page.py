"""The page: figures and sentences put into the templates."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from hecm_neuro.report import _charts as charts
from hecm_neuro.report import _prose as prose
from hecm_neuro.report._colours import colour
from hecm_neuro.report._graphs import Connectivity
from hecm_neuro.report._panels import Panels
from hecm_neuro.results import Results

_MOST_ROWS = 3000
_MOST_PIXELS = 300_000  # Over all matrices. With the rows, this keeps the page under 5 MB for any cohort.
_UNITS = {"motion": "Framewise displacement (mm)", "age": "Age (years)", "mean_connectivity": "Mean Fisher z"}
_MEASURES = {
    "density": "Share of all edges",
    "strength": "Sum of |z| a region",
    "efficiency": "Mean 1 / path length",
    "modularity": "Louvain Q",
}
_CURVES = {
    "n_clusters": "Number of clusters",
    "rank": "Rank",
    "mean_penalty": "Mean penalty",
    "precision_penalty_1": "Region precision penalty, rows",
    "precision_penalty_2": "Region precision penalty, columns",
    "precision_penalty_3": "Window precision penalty",
}


@dataclass(frozen=True)
class Chart:
    """An image with what is written above and below it."""

    title: str
    image: str
    note: str = ""
    cluster: int | None = None


def _matrices(graphs: Connectivity) -> list[Chart]:
    def limit(values: Any) -> float:
        return float(f"{np.quantile(np.abs(values), 0.995):.2g}") or 1.0

    pixels = int(np.sqrt(_MOST_PIXELS / (len(graphs.clusters) + len(graphs.contrasts))))
    shared = limit(graphs.static[graphs.clusters])
    found = [
        Chart(
            f"Cluster {k}",
            charts.matrix(graphs.matrix(graphs.static[k]), graphs.regions, shared, "z", pixels),
            cluster=k,
        )
        for k in graphs.clusters
    ]
    for contrast in graphs.contrasts:
        title = (
            f"Cluster {contrast.cluster} less {'the rest' if contrast.other is None else f'cluster {contrast.other}'}"
        )
        values = graphs.matrix(contrast.difference)
        found.append(Chart(title, charts.matrix(values, graphs.regions, limit(values), "\u0394z", pixels)))
    return found


def _confounds(results: Results, anonymous: bool) -> list[Chart]:
    table, clusters, found = results.assignments, results.assignments["cluster"].to_numpy(), []
    for own in sorted(results.summary["confounds"], key=lambda own: -own["strength"]):
        name = own["name"]
        if own["auc"] is None:
            image = charts.by_category(table[name], clusters)
        else:
            image = charts.by_cluster(table[name], clusters, _UNITS.get(name, name), points=not anonymous)
        known = f", known for {own['n']}" if own["n"] < len(table) else ""
        note = f"{prose.effect(own)}, {prose.p_value(own['p_value'])}{known}{': strong' * own['strong']}"
        title = prose.covariate_name(name)
        found.append(Chart(title[0].upper() + title[1:], image, note))
    return found


def _fit_charts(fit: dict[str, Any]) -> list[Chart]:
    found = [Chart("Convergence", charts.convergence(fit["objective_history"]))] * (len(fit["objective_history"]) > 1)
    for name, title in _CURVES.items():
        if (curve := fit["selection"].get(name)) and len(curve["values"]) > 1:
            labels = (
                ("Clusters", "\u0394BIC")
                if name == "n_clusters"
                else (name.split("_")[-1 if name[-1] > "9" else 1].title(), "\u0394eBIC")
            )
            note = f"Chosen: {curve['chosen']:.3g}{', at the edge of the grid' * curve['at_edge']}"
            found.append(Chart(title, charts.selection(curve, *labels), note))
    return found


def _cell(value: object) -> str:
    if pd.isna(value):
        return "\u2013"
    return (f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}") if isinstance(value, float) else str(value)


def _with_flags(sentence: str) -> Markup:
    """Set the options that a sentence names as code."""
    return Markup(re.sub(r"--adjust \S+", r"<code>\g<0></code>", str(escape(sentence))))


def render(results: Results, anonymous: bool, threshold: float | None = None) -> str:
    """The whole page. An anonymous one is never handed anything that names a subject."""
    environment = Environment(
        loader=PackageLoader("hecm_neuro.report"),
        autoescape=True,
        undefined=StrictUndefined,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"cell": _cell, "p_value": prose.p_value, "with_flags": _with_flags, "colour": colour}
    summary, table, graphs = results.summary, results.assignments, Connectivity(results)
    agreement, measures = summary.get("agreement"), graphs.measures()
    with charts.style():
        page = environment.get_template("page.html").render(
            prose=prose,
            answer=prose.answer(results),
            methods=prose.methods(results),
            summary=summary,
            cohort=results.cohort,
            agreement=agreement,
            graphs=graphs,
            panels=Panels(graphs, threshold),
            matrices=_matrices(graphs),
            measures=measures,
            measure_charts=[
                Chart(name.title(), charts.over_windows(measures, name, unit))
                for name, unit in _MEASURES.items()
                if graphs.edges.shape[1] > 1
            ],
            chance=charts.chance(agreement) if agreement and len(graphs.clusters) > 1 else None,
            confounds=_confounds(results, anonymous),
            fit_charts=_fit_charts(summary["fit"]),
            reasons=Counter(exclusion.reason for exclusion in results.cohort.exclusions),
            volumes=table["volumes"],
            censored=int(table["censored"].sum()),
            sites=table["site"].nunique() if "site" in table else 0,
            anonymous=anonymous,
            command=summary["settings"]["anonymous_command" if anonymous else "command"],
            subjects=None if anonymous else table.head(_MOST_ROWS),
            exclusions=[] if anonymous else results.cohort.exclusions[:_MOST_ROWS],
            warnings=[] if anonymous else summary["warnings"][:50],
        )
    return page.lstrip()
