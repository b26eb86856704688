"""From results to what the user reads: the summary, the page and the results folder."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hecm_neuro import analyses
from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._files import replacing
from hecm_neuro._progress import log
from hecm_neuro._vocabulary import FIGURE_FORMATS
from hecm_neuro.output import RESULTS, Results, page_of, read_results, write_results
from hecm_neuro.output.drawing import write_figure
from hecm_neuro.output.folder import PAGE, first_unused_path, sealed, write_tsv
from hecm_neuro.output.page import Page, charts_in_sight, render

# A rough estimate for the check of free space: beside a result's own arrays, its files hold others of their size.
_FOLDER_SIZE_IN_ARRAYS = 3
_FIGURES = "figures"


def _save_figures(page: Page, folder: Path, formats: Sequence[str]) -> None:
    """Each figure that the page has in sight as a file, with its numbers beside it."""
    folder.mkdir()
    for chart in charts_in_sight(page):
        write_figure(chart, folder, formats)
        write_tsv(chart.numbers, folder / f"{chart.name}.tsv")


def save_results(
    results: Results, target: Path, anonymous: bool, figures: Sequence[str], renumber: bool = False
) -> tuple[Path, Page]:
    """Write the results folder with its page, and return both. With `renumber`, a taken target gets a number."""
    unknown = set(figures) - set(FIGURE_FORMATS)
    if unknown:
        raise InputError(f"figures must be among {abbreviate(FIGURE_FORMATS)}; got {abbreviate(unknown)}.")
    anonymous = anonymous or results.settings.anonymous
    results = replace(results, settings=replace(results.settings, out=target, anonymous=anonymous))
    page = page_of(results, anonymous)

    def fill(folder: Path) -> None:
        (folder / PAGE).write_text(sealed(render(page)), encoding="utf-8")
        if figures:
            _save_figures(page, folder / _FIGURES, figures)
        write_results(folder, results)

    values = (value for result in results.by_analysis.values() for value in vars(result).values())
    array_bytes = sum(value.nbytes for value in values if isinstance(value, np.ndarray))
    check_results_target(target, renumber, size=_FOLDER_SIZE_IN_ARRAYS * array_bytes)
    log.info("Writing the report")
    return RESULTS.write(target, fill, renumber), page


def refuse_existing(out: Path) -> None:
    if os.path.lexists(out):
        raise InputError(f"{out} exists. Remove it, or give --out a new file.")


def draw_again(folder: Path, out: Path | None, anonymous: bool, threshold: float | None) -> Path:
    """Write the page. A run that was anonymous stays so, and an anonymous page in the folder gets such figures."""
    results = read_results(folder, analyses.ANALYSES)
    if threshold is not None and results.is_replication:
        raise InputError(
            "The report of a replication draws no connectivity graphs, so --threshold cannot apply. Drop it."
        )
    target = out or folder / PAGE
    is_in_place = target.resolve() == (folder / PAGE).resolve()
    if is_in_place:
        RESULTS.check_page(folder)
    else:
        refuse_existing(target)
    page = page_of(results, anonymous or results.settings.anonymous, threshold)
    html = sealed(render(page))
    formats = [ending for ending in FIGURE_FORMATS if any((folder / _FIGURES).glob(f"*.{ending}"))]
    if formats and anonymous and not results.settings.anonymous:
        if is_in_place:
            RESULTS.rewrite_part(folder, _FIGURES, partial(_save_figures, page, formats=formats))
        else:
            warn(f"Only the new page is anonymous. The files in {folder / _FIGURES} may still name subjects.")
    with replacing(target) as draft:
        draft.write_text(html, encoding="utf-8")
    return target


def check_results_target(target: Path, renumber: bool, size: int = 0) -> None:
    """Refuse a place that could not take `size` bytes of results, before the work that makes them."""
    RESULTS.check_target(first_unused_path(target) if renumber else target, size)
