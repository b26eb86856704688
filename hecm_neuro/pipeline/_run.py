"""The commands that write a folder or a page."""

import re
from dataclasses import replace
from functools import partial
from math import prod
from pathlib import Path

from hecm_neuro._errors import InputError
from hecm_neuro._files import replacing
from hecm_neuro._progress import log
from hecm_neuro.cohort import AbideRequest
from hecm_neuro.pipeline._analysis import Analysis, check
from hecm_neuro.pipeline._journal import journal
from hecm_neuro.pipeline._prepare import prepare, tensors_folder
from hecm_neuro.pipeline._settings import DemoRequest, Settings
from hecm_neuro.pipeline._workspace import Workspace, workspace
from hecm_neuro.results import PAGE, RESULTS, TENSORS, Results, read_results, unused, write_results, write_tensors
from hecm_neuro.tensor import LocalSubjects, serial_blas

_MOST_CLUSTERS = 8


def _default_name(settings: Settings) -> str:
    if isinstance(settings.source, AbideRequest):
        return re.sub(r"\W+", "-", " ".join(["hecm abide", *settings.source.sites]).lower())
    return "hecm-demo" if isinstance(settings.source, DemoRequest) else "hecm-results"


def run(settings: Settings) -> tuple[Path, Results]:
    """Cluster a cohort and write its results folder."""
    target, renumber = settings.out or Path(_default_name(settings)), settings.out is None
    RESULTS.check_target(unused(target) if renumber else target)
    with journal() as record, workspace(settings.resources) as space, serial_blas():
        with record.stage("cohort", "Reading the cohort"):
            prepared = prepare(settings, space.jobs)
        check(prepared, settings.fitting)
        clusters = _MOST_CLUSTERS if settings.fitting.clusters == "auto" else settings.fitting.clusters
        space.plan(len(prepared.people), prepared.shape, clusters)
        RESULTS.check_target(unused(target) if renumber else target, size=4 * prod(prepared.shape) * (clusters + 6))
        results = Analysis(prepared, settings.fitting, space, record).run()
        results.summary.update(record.provenance(replace(settings, cleaning=prepared.cleaning)))
        log.info("Writing the report")
        target = RESULTS.write(target, partial(_fill, results, settings.anonymous), renumber)
    return target, read_results(target)


def _fill(results: Results, anonymous: bool, folder: Path) -> None:
    # The plotting libraries load only now, when the tensors have been let go.
    from hecm_neuro.report import render, write_graphs

    write_results(folder, results)
    saved = read_results(folder)
    write_graphs(saved, folder / "graphs")
    (folder / PAGE).write_text(render(saved, anonymous), encoding="utf-8")


def build_tensors(settings: Settings, target: Path) -> tuple[int, ...]:
    """Write a tensors folder, and return the shape of its array."""
    TENSORS.check_target(target)
    if folder := tensors_folder(settings):
        raise InputError(f"{folder} holds tensors already. Give it to `hecm-neuro run`.")
    with journal() as record:
        space = Workspace(settings.resources)
        with record.stage("cohort", "Reading the cohort"):
            prepared = prepare(settings, space.jobs)
        shape = (len(prepared.people), *prepared.shape)
        TENSORS.check_target(target, size=4 * prod(shape))
        blocks = (
            LocalSubjects.of(prepared.data, space.jobs).apply(prepared.cohort.windows, shape=prepared.shape).blocks()
        )
        with record.stage("tensors", "Writing the tensors"):
            write_tensors(target, prepared.cohort, prepared.people, blocks, record.provenance(settings))
    return shape


def report(folder: Path, out: Path | None, anonymous: bool, threshold: float | None) -> Path:
    """Draw the page again. A run that was anonymous stays so."""
    from hecm_neuro.report import render

    results, target = read_results(folder), out or folder / PAGE
    if out and out.exists() and out.resolve() != (folder / PAGE).resolve():
        raise InputError(f"{out} exists. Remove it, or give --out a new file.")
    with journal():
        page = render(results, anonymous or results.summary["settings"]["anonymous"], threshold)
    with replacing(target) as draft:
        draft.write_text(page, encoding="utf-8")
    return target
