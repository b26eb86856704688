"""From results to what the user reads: the summary, the page and the results folder."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hecm_neuro._errors import InputError, abbreviate
from hecm_neuro._files import replacing
from hecm_neuro._progress import log
from hecm_neuro._vocabulary import FIGURE_FORMATS
from hecm_neuro.report import Page, answer, render, write_figures
from hecm_neuro.results import PAGE, RESULTS, Results, first_unused_path, read_results, write_results


def summary_paragraphs(results: Results) -> list[str]:
    """The answer in words, as the terminal and a notebook show it."""
    return answer(results)


def save_results(
    results: Results, target: Path, anonymous: bool, figures: Sequence[str], renumber: bool = False
) -> Path:
    """With `renumber`, a target that is taken gets a number."""
    if unknown := set(figures) - set(FIGURE_FORMATS):
        raise InputError(f"figures must be among {abbreviate(FIGURE_FORMATS)}; got {abbreviate(unknown)}.")
    results = replace(
        results, settings=replace(results.settings, out=target, anonymous=anonymous or results.settings.anonymous)
    )

    def fill(folder: Path) -> None:
        page = Page(results, results.settings.anonymous)
        (folder / PAGE).write_text(render(page), encoding="utf-8")
        if figures:
            write_figures(page, folder / "figures", figures)
        write_results(folder, results)

    RESULTS.check_target(first_unused_path(target) if renumber else target, size=3 * results.averages.nbytes)
    log.info("Writing the report")
    return RESULTS.write(target, fill, renumber)


def refuse_existing(out: Path) -> None:
    if os.path.lexists(out):
        raise InputError(f"{out} exists. Remove it, or give --out a new file.")


def draw_again(folder: Path, out: Path | None, anonymous: bool, threshold: float | None) -> Path:
    """Write the page. A run that was anonymous stays so."""
    results, target = read_results(folder, Results), out or folder / PAGE
    if target.resolve() != (folder / PAGE).resolve():
        refuse_existing(target)
    page = render(Page(results, anonymous or results.settings.anonymous, threshold))
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8")
    return target
