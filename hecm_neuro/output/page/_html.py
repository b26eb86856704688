"""The page as HTML. Each file of templates/sections is a section, in the order of their names, unless it is empty."""

import re
from functools import cache

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from hecm_neuro._errors import counted
from hecm_neuro._verbatim import all_digits, fit_for_markup
from hecm_neuro._vocabulary import BORDERLINE_LEVEL, REPLICATION_RAND, SIGNIFICANCE_LEVEL
from hecm_neuro.analyses.clusters._sentences import component_share, named_regions, start_in_words
from hecm_neuro.analyses.columns._sentences import effect_size
from hecm_neuro.analyses.labels._sentences import compared, confound_warning, contrast_outcome, uncounted
from hecm_neuro.analyses.stability._section import graded_index, likeness_in_words, stability_in_words
from hecm_neuro.output.drawing._colours import colour
from hecm_neuro.output.drawing._svg import svg
from hecm_neuro.output.page._distributions import WHISKER_SHARE
from hecm_neuro.output.page._methods import methods
from hecm_neuro.output.page._small_groups import FEWEST_DESCRIBED
from hecm_neuro.output.page._words import (
    count_in_words,
    fixed,
    listed,
    p_value,
    percent,
    person_in_words,
    share_in_words,
    signed,
)
from hecm_neuro.report._page import Page
from hecm_neuro.report._prose import answer
from hecm_neuro.search import SMALLEST_GROUP_SHARE

# The thresholds that captions quote. Templates print them, and compare nothing with them.
_QUOTED = {
    "BORDERLINE_LEVEL": BORDERLINE_LEVEL,
    "FEWEST_DESCRIBED": FEWEST_DESCRIBED,
    "REPLICATION_RAND": REPLICATION_RAND,
    "SIGNIFICANCE_LEVEL": SIGNIFICANCE_LEVEL,
    "SMALLEST_GROUP_SHARE": SMALLEST_GROUP_SHARE,
    "WHISKER_SHARE": WHISKER_SHARE,
}
# Long lists are cut short, which keeps the page under 5 MB for any cohort. The results folder has them whole.
_MOST_LISTED = {"subjects": 2000, "columns": 500, "regions": 100, "warnings": 50, "differences": 10}
_SECTION_START = re.compile(r'<section id="(\w+)" data-link="([^"]+)"')


def _cell(value: object, is_given: bool) -> str:
    """The user's numbers keep every digit, and ours three."""
    if pd.isna(value):
        return "\u2013"
    if not isinstance(value, float):
        return str(value)
    if is_given:
        return all_digits(value)
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def _with_flags(sentence: str) -> Markup:
    """Set the options that a sentence names as code."""
    return Markup(
        re.sub(
            r"--adjust .+(?= to control for that)|--within-persons always", r"<code>\g<0></code>", str(escape(sentence))
        )
    )


@cache
def _environment() -> Environment:
    environment = Environment(loader=PackageLoader("hecm_neuro.report"), autoescape=True, undefined=StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {
        "cell": _cell,
        "colour": colour,
        "compared": compared,
        "component_regions": named_regions,
        "component_share": component_share,
        "confound_warning": confound_warning,
        "contrast_outcome": contrast_outcome,
        "uncounted": uncounted,
        "counted": counted,
        "signed": signed,
        "count_in_words": count_in_words,
        "effect_size": effect_size,
        "fixed": fixed,
        "graded_index": graded_index,
        "likeness_in_words": likeness_in_words,
        "listed": listed,
        "p_value": p_value,
        "percent": percent,
        "person_in_words": person_in_words,
        "share_in_words": share_in_words,
        "stability_in_words": stability_in_words,
        "start_in_words": start_in_words,
        "svg": svg,
        "with_flags": _with_flags,
    }
    return environment


def _context(page: Page) -> dict[str, object]:
    """All that a template can reach."""
    findings = page.findings
    conclusions = findings.conclusions
    return {
        "page": page,
        "brain": page.brain,
        "networks": findings.networks,
        "panels": page.panels,
        "findings": findings,
        "cohort": findings.cohort,
        "graphs": page.panels.graphs if page.panels else None,
        "scope": conclusions.scope,
        "groups": conclusions.groups,
        "labels": conclusions.labels,
        "label_differences": conclusions.label_differences,
        "stability": conclusions.stability,
        "replication": conclusions.replication,
        "answer": answer(conclusions),
        "methods": methods(findings),
        "most_listed": _MOST_LISTED,
        "parts": _environment().get_template("parts.html").module,
        **_QUOTED,
    }


def render(page: Page) -> str:
    """The whole page."""
    environment = _environment()
    context = _context(page)
    names = sorted(name for name in environment.list_templates(["html"]) if name.startswith("sections/"))
    rendered = [environment.get_template(name).render(context).strip() for name in names]
    sections = [Markup(section) for section in rendered if section]
    links = [start.groups() for start in map(_SECTION_START.match, sections) if start]
    html = environment.get_template("page.html").render(context, sections=sections, links=links)
    return fit_for_markup(html.lstrip())
