"""--check: what a run would use, and everything that stands in its way. Nothing is fitted or written."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, abbreviate, counted
from hecm_neuro._types import fixed_rng
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort import NOT_USED, Exclusion, People, Source
from hecm_neuro.output import RESULTS
from hecm_neuro.output.folder import TENSORS, TensorsFolder
from hecm_neuro.pipeline._duration import run_seconds, tensors_seconds
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._loading import Given, Loaded, load
from hecm_neuro.pipeline._options import AnalysisOptions
from hecm_neuro.pipeline._plan import make_plan, plan_memory
from hecm_neuro.pipeline._prepare import prepare
from hecm_neuro.pipeline._refusals import refuse_conflicts_of_fit, refuse_to_build_again
from hecm_neuro.study import GIGABYTE, Prepared, Settings, Workspace, tensor_bytes

_MAX_NAMED = 30  # For one reason. A folder of fMRIPrep has thousands of other files, and account.tsv lists them all.
_MAX_SECONDS_SHOWN = 120  # Longer times are given in whole minutes, which would be too coarse below two.


def check_inputs(
    loading: Settings, options: AnalysisOptions, out: Path | None, faults: Faults, tensors_only: bool
) -> Iterator[str]:
    """Take the steps of `analyse_cohort` up to the fit, or those of `build_tensors`, and describe them line by line.

    Whatever would stop the run goes to `faults`. The lines that came before a fault still stand.
    """
    if out:
        with faults.noted():
            folder_format = TENSORS if tensors_only else RESULTS
            folder_format.check_target(out)
    with faults.noted(), Journal().stage("check"):
        loaded = load(Given(loading), faults=faults)
        refuse_conflicts_of_fit(options.fitting)
        if tensors_only:
            refuse_to_build_again(loaded.content)
        yield from _describe(loaded, options.added_to(loaded.settings), faults, tensors_only)


def _describe(loaded: Loaded, settings: Settings, faults: Faults, tensors_only: bool) -> Iterator[str]:
    content = loaded.content
    if isinstance(content, TensorsFolder):
        yield f"A tensors folder with these scans: {abbreviate(content.people.names, 10_000)}."
        yield _describe_atlas(content.cohort.atlas, content.cohort.regions)
    else:
        yield from _describe_scans(content)
        yield _describe_atlas(content.atlas.name, content.atlas.regions)
        if content.scans[0].values.shape[1] == 0:
            yield (
                "The check extracts no time series from images, so only the run itself will find regions outside the "
                "field of view and windows with too many censored volumes."
            )
            loaded = replace(loaded, content=_with_noise_for_series(content))
    yield from _describe_columns(content.people)

    prepared = None
    with faults.noted():
        prepared = prepare(loaded, settings)
    yield from _describe_account(prepared.cohort.account if prepared else loaded.account())
    if prepared is None:
        # No plan can be made, but a column that is absent is a problem all the same.
        for name in (*settings.fitting.adjust, *settings.fitting.outcome):
            if content.people.find(name) is None:
                faults.add(f"The participants table has no column {name!r}. Give --participants a table that has it.")
        return

    yield from _describe_exclusions(prepared.cohort.exclusions)
    regions = prepared.cohort.regions
    dropped = regions["name"][~regions["kept"]]
    if len(dropped):
        yield f"Regions left out ({len(dropped)}): {abbreviate(dropped, 1000)}."
    yield _describe_tensors(prepared)
    yield _cost_of_tensors(prepared, settings) if tensors_only else _cost_of_run(prepared, settings, faults)


def _with_noise_for_series(source: Source) -> Source:
    """Stand-ins of the right lengths for images that were not extracted. The windows and the costs follow from them.

    Each has noise of its own, or they would be taken for copies.
    """
    rng = fixed_rng()
    n_regions = len(source.atlas.regions)
    scans = [
        replace(scan, values=rng.standard_normal((len(scan.values), n_regions), dtype=np.float32))
        for scan in source.scans
    ]
    return replace(source, scans=scans)


def _aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """The rows as indented lines, with each column padded to one width."""
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    padded = ([str(cell).ljust(width) for cell, width in zip(row, widths, strict=True)] for row in rows)
    return ["  " + "  ".join(cells).rstrip() for cells in padded]


def _describe_scans(source: Source) -> list[str]:
    table = source.people.table
    has_labels = "label" in table
    labels = table["label"].fillna("n/a") if has_labels else [""] * len(table)
    table_rows = source.matches or ["no table"] * len(source.scans)
    rows: list[Sequence[object]] = [("file", "id", "table row", "label" if has_labels else "", "shape", "read as")]
    for scan, subject, table_row, label in zip(source.scans, table[ID], table_rows, labels, strict=True):
        shape = " by ".join(str(size) for size in scan.values.shape if size)
        rows.append((scan.path or "", subject, table_row, label, shape, scan.reading))
    return [f"Scans ({len(source.scans)}):", *_aligned(rows), *source.notes]


def _describe_atlas(name: str, regions: pd.DataFrame) -> str:
    is_known = {
        "hemispheres": any(regions["hemisphere"]),
        "networks": any(regions["lobe"]),
        "coordinates": regions["x"].notna().all(),
    }
    details = [detail for detail, known in is_known.items() if known]
    listed = f"{len(regions)} regions ({abbreviate(regions['name'], 3)})"
    return f"Atlas: {name or 'none'}; {listed}, with {abbreviate(details) or 'no coordinates'}."


def _describe_columns(people: People) -> list[str]:
    rows = []
    for column in people.columns:
        role = f"as {column.key}" if column.key != column.name else ""
        rows.append((column.name, column.kind, f"{column.missing} missing", role, column.problem))
    return [f"Columns ({len(rows)}):", *_aligned(rows)] if rows else []


def _describe_account(account: pd.DataFrame | None) -> list[str]:
    """For each kind of thing, how many were found and used, and the others by their reason."""
    if account is None:
        return []
    lines = ["Account of the input:"]
    for kind, things in account.groupby("kind", sort=False):
        others = things[things["status"] == NOT_USED]
        lines.append(f"  {kind.capitalize()}s: {len(things)} found, {len(things) - len(others)} used.")
        for (reason, source), alike in others.groupby(["reason", "source"], sort=False):
            where = f" ({source})" if source else ""
            lines.append(f"    Not used, {reason.rstrip('.')}: {abbreviate(alike['name'], _MAX_NAMED)}{where}.")
    return lines


def _describe_exclusions(exclusions: Sequence[Exclusion]) -> list[str]:
    rows = [(exclusion.participant_id, exclusion.reason, exclusion.detail) for exclusion in exclusions]
    return [f"Left out ({len(rows)}):", *_aligned(rows)] if rows else ["Left out (0)."]


def _describe_tensors(prepared: Prepared) -> str:
    cohort = prepared.cohort
    n_regions, _, n_windows = cohort.shape
    seconds = f" ({cohort.window_seconds:g} s)" if cohort.window_seconds else ""
    span = (
        "" if cohort.matrices else f" of {cohort.windows.length} volumes{seconds}, in volumes 1 to {cohort.n_volumes}"
    )
    size = tensor_bytes(prepared.n, cohort.shape) / GIGABYTE
    return (
        f"Tensors: {prepared.n}, each of {n_regions} regions and {counted(n_windows, 'window')}{span}; {size:.2f} GB."
    )


def _cost_of_tensors(prepared: Prepared, settings: Settings) -> str:
    seconds = tensors_seconds(prepared.n, prepared.cohort.shape, Workspace(settings.resources).jobs)
    return f"Expect about {seconds:.0f} s, and little memory beyond what the time series take."


def _cost_of_run(prepared: Prepared, settings: Settings, faults: Faults) -> str:
    workspace = Workspace(settings.resources)
    plan = make_plan(prepared, settings.fitting, faults)
    memory = plan_memory(workspace, prepared, plan) / GIGABYTE
    seconds = run_seconds(prepared.n, prepared.cohort.shape, workspace.jobs, plan.fitting)
    duration = f"{seconds:.0f} s" if seconds < _MAX_SECONDS_SHOWN else f"{seconds / 60:.0f} min"
    return f"Expect about {duration} on {workspace.jobs} threads, and {memory:.1f} GB of memory ({workspace.mode})."
