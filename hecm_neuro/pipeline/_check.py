"""--check: what a run would use, and everything that stands in its way. Nothing is fitted or written."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._errors import Faults, abbreviate
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort import AbideRequest, Exclusion, FileRequest, People, Source
from hecm_neuro.pipeline._baselines import fit_options
from hecm_neuro.pipeline._journal import Journal
from hecm_neuro.pipeline._loading import Loaded, load
from hecm_neuro.pipeline._options import analysis_settings, loading_settings
from hecm_neuro.pipeline._plan import make_plan
from hecm_neuro.pipeline._prepare import Prepared, prepare
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import RESULTS, TENSORS, Settings, TensorsFolder

_PASSES, _START_SECONDS, _SECONDS_PER_SUBJECT = 13, 4.0, 0.02  # From the benchmark.
_PROBE = 600


@dataclass(frozen=True)
class Checked:
    """`lines` describe the run, and `problems` would each stop it."""

    lines: list[str]
    problems: list[str]


def _columns(rows: Sequence[Sequence[object]]) -> list[str]:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join(str(cell).ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in rows
    ]


def _scans(source: Source) -> list[str]:
    matches, table = source.matches or ["no table"] * len(source.scans), source.people.table
    labels = table["label"].fillna("n/a") if "label" in table else [""] * len(table)
    rows = [
        (
            scan.path or "",
            name,
            match,
            label,
            " by ".join(str(size) for size in scan.values.shape if size),
            scan.reading,
        )
        for scan, name, match, label in zip(source.scans, table[ID], matches, labels, strict=True)
    ]
    return [
        f"Scans ({len(rows)}):",
        *_columns([("file", "id", "table row", "label" * ("label" in table), "shape", "read as"), *rows]),
        *source.notes,
    ]


def _atlas(name: str, regions: pd.DataFrame) -> str:
    known = [
        what
        for what, has in (
            ("hemispheres", any(regions["hemisphere"])),
            ("networks", any(regions["lobe"])),
            ("coordinates", regions["x"].notna().all()),
        )
        if has
    ]
    listed = f"{len(regions)} regions ({abbreviate(regions['name'], 3)})"
    return f"Atlas: {name or 'none'}; {listed}, with {abbreviate(known) or 'no coordinates'}."


def _table(people: People) -> list[str]:
    rows = [
        (own.name, own.kind, f"{own.missing} missing", f"as {own.key}" * (own.key != own.name), own.problem)
        for own in people.columns
    ]
    return [f"Columns ({len(rows)}):", *_columns(rows)] if rows else []


def _left_out(exclusions: Sequence[Exclusion]) -> list[str]:
    return [
        f"Left out ({len(exclusions)}){':' if exclusions else '.'}",
        *_columns([(own.participant_id, own.reason, own.detail) for own in exclusions]),
    ]


def _seconds(n: int, shape: tuple[int, ...], jobs: int) -> float:
    """From the arithmetic of a run, and this machine's speed at it."""
    probe, times = np.ones((_PROBE, _PROBE), np.float32), []
    for _ in range(3):
        start = time.perf_counter()
        probe @ probe
        times.append(time.perf_counter() - start)
    rate = jobs * 2 * _PROBE**3 / min(times)
    return _START_SECONDS + _SECONDS_PER_SUBJECT * n + _PASSES * n * prod(shape) * (4 * shape[0] + 400) / rate


def _expectation(prepared: Prepared, settings: Settings, faults: Faults, fits: bool) -> Iterator[str]:
    cohort, space = prepared.cohort, Workspace(settings.resources)
    seconds = f" ({cohort.in_seconds:g} s)" if cohort.in_seconds else ""
    span = "" if cohort.matrices else f", of {cohort.windows.length} volumes{seconds} in the first {cohort.n_volumes}"
    yield (
        f"Tensors: {prepared.n} of {cohort.shape[0]} regions and {cohort.shape[2]} windows{span}; "
        f"{4e-9 * prepared.n * prod(cohort.shape):.2f} GB."
    )
    if fits:
        fitting = make_plan(prepared, settings.fitting, faults).fitting
        need = space.plan(
            prepared.n,
            cohort.shape,
            fit_options(fitting, fitting.recipe, fitting.clusters).mixture.cluster_limit(prepared.n),
            bool(fitting.adjust),
        )
        cost = _seconds(prepared.n, cohort.shape, space.jobs) * (
            1 + 0.7 * bool(fitting.adjust) + 8 * (fitting.compare or fitting.recipe == "paper")
        )
        taken = f"{cost:.0f} s" if cost < 120 else f"{cost / 60:.0f} min"
        yield (f"Expect about {taken} on {space.jobs} threads, and {need / 1e9:.1f} GB of memory ({space.mode}).")
    else:
        yield (
            f"Expect about {_seconds(prepared.n, cohort.shape, space.jobs) / 4:.0f} s, and little memory beyond the "
            "series."
        )


def _describe(loaded: Loaded, settings: Settings, faults: Faults, fits: bool) -> Iterator[str]:
    content, prepared = loaded.content, None
    if isinstance(content, TensorsFolder):
        yield f"A tensors folder of {abbreviate(content.people.names, 10_000)}."
        yield _atlas(content.cohort.atlas, content.cohort.regions)
    else:
        yield from (*_scans(content), _atlas(content.atlas.name, content.atlas.regions))
        if not content.scans[0].values.shape[1]:
            yield "The images were not extracted, so regions out of view and censored windows show only in the run."
            # Stand-ins of the right lengths, from which the windows, the sizes and the costs follow.
            noise = np.random.default_rng(0).standard_normal(
                (max(len(own.values) for own in content.scans), len(content.atlas.regions))
            )
            loaded = replace(
                loaded,
                content=replace(
                    content, scans=[replace(own, values=noise[: len(own.values)]) for own in content.scans]
                ),
            )
    yield from _table(content.people)
    with faults.noted():
        prepared = prepare(loaded, settings)
    if prepared:
        yield from _left_out(prepared.cohort.exclusions)
        if len(dropped := prepared.cohort.regions["name"][~prepared.cohort.regions["kept"]]):
            yield f"Regions left out ({len(dropped)}): {abbreviate(dropped, 1000)}."
        yield from _expectation(prepared, settings, faults, fits)
    else:
        for name in (*settings.fitting.adjust, *settings.fitting.outcome):
            if content.people.find(name) is None:
                faults.add(f"The participants table has no column {name!r}. Give --participants a table that has it.")


def check_inputs(command: str, out: Path | None, **arguments: Any) -> Checked:
    """For `abide`, `run` or `tensors`."""
    faults, lines = Faults(keep_going=True), []
    with faults.noted():
        if out:
            (TENSORS if command == "tensors" else RESULTS).check_target(out)
    with faults.noted(), Journal().stage("check"):
        loaded = load(loading_settings(AbideRequest if command == "abide" else FileRequest, arguments), faults=faults)
        for line in _describe(loaded, analysis_settings(loaded.settings, arguments), faults, command != "tensors"):
            lines.append(line)
    return Checked(lines, faults.messages)
