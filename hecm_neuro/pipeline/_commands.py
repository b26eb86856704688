"""What only the command line does: a tensors folder, a page drawn again, and a saved model on files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any, cast

from hecm_neuro._errors import InputError
from hecm_neuro._files import replacing
from hecm_neuro.cohort import FileRequest
from hecm_neuro.pipeline._clustering import CohortResults, load_results
from hecm_neuro.pipeline._cohort import Cohort
from hecm_neuro.pipeline._options import analysis_settings, loading_settings
from hecm_neuro.pipeline._output import refuse_existing
from hecm_neuro.pipeline._predict import predict_table, replicate
from hecm_neuro.pipeline._prepare import prepare
from hecm_neuro.pipeline._saved_reading import load_for
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import (
    RESULTS,
    TENSORS,
    TensorsFolder,
    first_unused_path,
    to_tsv,
    write_tensors,
    write_tsv,
)
from hecm_neuro.tensor import LocalTensors


def check_results_target(target: Path, renumber: bool) -> None:
    """Refuse a place that the results could not be written to, before the work that makes them."""
    RESULTS.check_target(first_unused_path(target) if renumber else target)


def build_tensors(
    open_cohort: Callable[[], Cohort], target: Path, commands: Sequence[str], **arguments: Any
) -> tuple[int, ...]:
    """Write a tensors folder, and return the shape of its array."""
    TENSORS.check_target(target)
    loaded, selection = open_cohort().internal
    if isinstance(loaded.content, TensorsFolder):
        raise InputError(f"{loaded.content.tensors.filename} holds tensors already. Give it to `hecm-neuro run`.")
    settings = replace(
        analysis_settings(loaded.settings, arguments), out=target, command=commands[0], anonymous_command=commands[1]
    )
    with loaded.journal.stage("cohort"):
        prepared = prepare(loaded, settings, selection)
    shape = (prepared.n, *prepared.cohort.shape)
    TENSORS.check_target(target, size=4 * prod(shape))
    with loaded.journal.stage("tensors", "Writing the tensors"):
        blocks = cast(LocalTensors, prepared.tensors(Workspace(settings.resources))).blocks()
        write_tensors(target, prepared.cohort, prepared.people.table, blocks, loaded.journal.provenance(settings))
    return shape


def predict_files(folder: Path, out: Path | None, skip_incompatible: bool = False, **arguments: Any) -> str:
    """The table of predictions; or, with `out`, where it was written."""
    if out:
        refuse_existing(out)
    results = load_results(folder)
    table = predict_table(results, load_for(results, loading_settings(FileRequest, arguments)), skip_incompatible)
    if out is None:
        return to_tsv(table).rstrip("\n")
    with replacing(out) as draft:
        write_tsv(table, draft)
    return f"Assigned {len(table)} subjects: {out}"


def replicate_files(folder: Path, **arguments: Any) -> CohortResults:
    """`CohortResults.replicate`, on files that are read as the model's own were."""
    results, settings = load_results(folder), loading_settings(FileRequest, arguments)
    if results.settings.fitting.reference and settings.participants.path and not settings.participants.label:
        label = next(own.name for own in results.cohort.columns if own.key == "label")
        settings = replace(settings, participants=replace(settings.participants, label=label))
    return replicate(results, load_for(results, settings), CohortResults, settings.resources)
