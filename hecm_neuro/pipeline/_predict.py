"""Assigning new subjects with a saved model."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

import pandas as pd

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro._files import replacing
from hecm_neuro._types import Array
from hecm_neuro.atlas import COLUMNS, Atlas, load_atlas
from hecm_neuro.cohort import ID, FileRequest, QualityRules, load_files, select
from hecm_neuro.pipeline._analysis import margins
from hecm_neuro.pipeline._journal import journal
from hecm_neuro.pipeline._prepare import Prepared, assemble, open_stored, restore_cleaning, tensors_folder
from hecm_neuro.pipeline._settings import Fitting, Settings
from hecm_neuro.pipeline._workspace import Workspace
from hecm_neuro.results import Results, read_results, restore_adjuster, restore_model, to_tsv, write_tsv


def _saved_atlas(results: Results, request: FileRequest) -> Atlas:
    """The saved regions, with a label image if one is named now or was then."""
    saved = Atlas(results.cohort.atlas, results.cohort.regions[COLUMNS])
    earlier = results.summary["settings"]["source"].get("atlas") or ""
    source = request.atlas or (earlier if Path(earlier).is_file() else None)
    if source is None:
        return saved
    given = load_atlas(source)
    if request.atlas and given.regions["code"].tolist() != saved.regions["code"].tolist():
        raise InputError(f"The atlas {source} does not have the regions that the model was fitted on. Give that one.")
    return replace(saved, image=given.image)


def _from_series(results: Results, settings: Settings, request: FileRequest, jobs: int, skip: bool) -> Prepared:
    cohort, then = results.cohort, results.summary["settings"]
    cleaning = restore_cleaning(then["cleaning"])
    table, adjust = settings.participants, settings.fitting.adjust
    source = load_files(request, _saved_atlas(results, request), table, adjust, cleaning, jobs)
    fixed = (cohort.n_volumes, cohort.regions["kept"].to_numpy())
    selection = select(source, QualityRules(), cohort.windows.shortfall, fixed)
    # Files that the run itself left out are left out again, so that its own input can be given as it was.
    seen = {cohort.checksums.get(exclusion.participant_id) for exclusion in cohort.exclusions}
    known = {scan.id for scan in source.scans if scan.checksum in seen}
    if (refused := [e for e in selection.exclusions if e.participant_id not in known]) and not skip:
        listed = some((f"{e.participant_id} ({e.reason}: {e.detail})" for e in refused), 10)
        raise InputError(f"The model cannot take {listed}. Leave them out, or add --skip-incompatible.")
    return assemble(source, selection, cohort.windows, cleaning)


def _from_tensors(results: Results, folder: Path, settings: Settings) -> Prepared:
    prepared = open_stored(folder, settings)
    if prepared.cohort.windows != results.cohort.windows:
        raise InputError(f"{folder} was built with other windows than the model. Give the series instead.")
    if lacking := results.cohort.kept_regions["name"][_positions(results, prepared) < 0].tolist():
        raise InputError(f"{folder} lacks the model's regions {some(lacking)}. Give tensors that have them.")
    return prepared


def _positions(results: Results, prepared: Prepared) -> Array:
    """Where each of the model's regions lies in the new tensors; -1 if nowhere."""
    return pd.Index(prepared.cohort.kept_regions["name"]).get_indexer(results.cohort.kept_regions["name"])


def _picked(block: Array, positions: Array) -> Array:
    return block.take(positions, axis=1).take(positions, axis=2)


def predict(folder: Path, settings: Settings, skip: bool) -> str:
    """A table of each subject's id, cluster, margin and log-density; or, with `settings.out`, where it was written."""
    if settings.out and settings.out.exists():
        raise InputError(f"{settings.out} exists. Remove it, or give --out a new file.")
    with journal():
        results, space = read_results(folder), Workspace(settings.resources)
        model, adjuster = restore_model(results.arrays), restore_adjuster(results.arrays)
        names = tuple(adjuster.covariate_names_) if adjuster else ()
        settings = replace(settings, fitting=Fitting(adjust=names))
        if stored := tensors_folder(settings):
            prepared = _from_tensors(results, stored, settings)
        else:
            prepared = _from_series(results, settings, cast(FileRequest, settings.source), space.jobs, skip)
        pick = partial(_picked, positions=_positions(results, prepared))
        tensors = prepared.tensors(space).apply(pick, shape=model.means_.shape[1:])
        posterior = model._classify(adjuster._lazily(tensors, prepared.covariates(names)) if adjuster else tensors)
        if results.cohort.kind == "simulated":
            warnings.warn("This model was fitted on a simulated cohort.", InputWarning, stacklevel=2)
    table = prepared.people[[ID]].assign(
        cluster=posterior.labels, margin=margins(posterior.log_joint), log_density=posterior.log_densities
    )
    if settings.out is None:
        return to_tsv(table).rstrip("\n")
    with replacing(settings.out) as draft:
        write_tsv(table, draft)
    return f"Assigned {len(table)} subjects: {settings.out}"
