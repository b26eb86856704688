"""From results to what the user reads: the summary, the page and the results folder."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._files import replacing
from hecm_neuro._progress import log
from hecm_neuro._vocabulary import FIGURE_FORMATS
from hecm_neuro.findings import anonymised, conclude, findings_of
from hecm_neuro.report import Page, answer, render, write_figure
from hecm_neuro.results import PAGE, RESULTS, Results, first_unused_path, read_results, write_results, write_tsv

# A rough estimate for the check of free space: model.npz holds the averages, and other arrays of their size.
_FOLDER_SIZE_IN_AVERAGES = 3


def summary_paragraphs(results: Results) -> list[str]:
    """The answer in words, as the terminal and a notebook show it."""
    return answer(conclude(results))


def _page(results: Results, anonymous: bool, edge_threshold: float | None = None) -> Page:
    findings = findings_of(results)
    if anonymous:
        findings = anonymised(findings)
    return Page(findings, edge_threshold)


def _save_figures(page: Page, folder: Path, formats: Sequence[str]) -> None:
    """Each figure of the page as a file, with its numbers beside it."""
    folder.mkdir()
    for chart in page.all_charts():
        write_figure(chart, folder, formats)
        write_tsv(chart.numbers, folder / f"{chart.name}.tsv")


def save_results(
    results: Results, target: Path, anonymous: bool, figures: Sequence[str], renumber: bool = False
) -> Path:
    """Write the results folder with its page, and return it. With `renumber`, a target that is taken gets a number."""
    unknown = set(figures) - set(FIGURE_FORMATS)
    if unknown:
        raise InputError(f"figures must be among {abbreviate(FIGURE_FORMATS)}; got {abbreviate(unknown)}.")
    anonymous = anonymous or results.settings.anonymous
    results = replace(results, settings=replace(results.settings, out=target, anonymous=anonymous))

    def fill(folder: Path) -> None:
        page = _page(results, anonymous)
        (folder / PAGE).write_text(render(page), encoding="utf-8")
        if figures:
            _save_figures(page, folder / "figures", figures)
        write_results(folder, results)

    destination = first_unused_path(target) if renumber else target
    RESULTS.check_target(destination, size=_FOLDER_SIZE_IN_AVERAGES * results.averages.nbytes)
    log.info("Writing the report")
    return RESULTS.write(target, fill, renumber)


def refuse_existing(out: Path) -> None:
    if os.path.lexists(out):
        raise InputError(f"{out} exists. Remove it, or give --out a new file.")


def draw_again(folder: Path, out: Path | None, anonymous: bool, threshold: float | None) -> Path:
    """Write the page. A run that was anonymous stays so."""
    results = read_results(folder, Results)
    if threshold is not None and results.replication:
        raise InputError(
            "The report of a replication draws no connectivity graphs, so --threshold cannot apply. Drop it."
        )
    target = out or folder / PAGE
    if target.resolve() != (folder / PAGE).resolve():
        refuse_existing(target)
    html = render(_page(results, anonymous or results.settings.anonymous, threshold))
    with replacing(target) as draft:
        draft.write_text(html, encoding="utf-8")
    return target
