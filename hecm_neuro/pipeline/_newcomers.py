"""Another cohort, brought to a saved model's regions and windows."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro.atlas import COLUMNS, Atlas, load_atlas, region_key
from hecm_neuro.cohort import FileRequest, QualityRules, Source, name_regions, select, shortest_worth_keeping
from hecm_neuro.connectivity import WindowRule, Windows
from hecm_neuro.pipeline._loading import Loaded, load, tensors_folder
from hecm_neuro.pipeline._prepare import Prepared, assemble, known_t_r, warn_of_exclusions
from hecm_neuro.results import CohortRecord, Results, Settings, TensorsFolder
from hecm_neuro.search import VIEWS


def _saved_atlas(results: Results, request: FileRequest) -> Atlas:
    """The saved regions, with a label image if one is named now or was then."""
    saved = Atlas(results.cohort.atlas, results.cohort.regions[COLUMNS])
    earlier = getattr(results.settings.source, "atlas", None) or ""
    fetched = bool(
        results.cohort.atlas.startswith(("Schaefer-", "Harvard-Oxford-")) and saved.regions["x"].notna().any()
    )
    if (source := request.atlas or (earlier if Path(earlier).is_file() or fetched else None)) is None:
        return saved
    given = load_atlas(source)
    if request.atlas and given.regions["code"].tolist() != saved.regions["code"].tolist():
        raise InputError(f"The atlas {source} does not have the regions that the model was fitted on. Give that one.")
    return replace(saved, image=given.image)


def load_for(results: Results, settings: Settings) -> Loaded:
    """Files, read and cleaned as the model's own were."""
    request, then, cohort = cast(FileRequest, settings.source), results.settings, results.cohort
    if tensors_folder(request):
        return load(settings)
    request = replace(
        request,
        scans=request.scans or getattr(then.source, "scans", None),
        matrices=request.matrices or getattr(then.source, "matrices", None),
    )
    lengths = np.diff([0, *cohort.windows.joins, cohort.n_volumes]).tolist()
    return load(
        replace(settings, source=request, cleaning=then.cleaning), saved=(_saved_atlas(results, request), lengths)
    )


def _positions(wanted: pd.DataFrame, given: pd.DataFrame) -> Array:
    """Where each wanted region lies among the given ones, by name or by code; -1 if nowhere."""
    known = Atlas("", given).positions
    return np.array(
        [
            known.get(region_key(name), known.get(code, -1))
            for name, code in zip(wanted["name"], wanted["code"], strict=True)
        ]
    )


def _on_saved_regions(source: Source, saved: CohortRecord) -> Source:
    regions, order = saved.regions[COLUMNS], _positions(saved.regions, source.atlas.regions)
    unnamed = not all(name_regions(own["name"].tolist()) for own in (regions, source.atlas.regions))
    if unnamed and len(regions) == len(source.atlas.regions):
        order = np.arange(len(regions))
    elif lacking := regions["name"][((order < 0) | unnamed) & saved.regions["kept"]].tolist():
        raise InputError(
            f"The cohort's {len(source.atlas.regions)} regions are not the model's {len(regions)}: it lacks "
            f"{abbreviate(lacking)}. Give series on the model's atlas."
        )
    if np.array_equal(order, np.arange(len(source.atlas.regions))):
        return replace(source, atlas=Atlas(saved.atlas, regions))
    scans = [
        replace(own, values=own.values[np.ix_(order, order)] if source.matrices else own.values[:, order])
        for own in source.scans
    ]
    return replace(source, scans=scans, atlas=Atlas(saved.atlas, regions))


class _Picked:
    """Stored tensors with only some regions, cut as they are read."""

    def __init__(self, tensors: Array, positions: Array) -> None:
        self._tensors, self._positions, self.dtype = tensors, positions, tensors.dtype
        self.shape = (len(tensors), len(positions), len(positions), tensors.shape[3])

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> Array:
        return np.asarray(self._tensors[rows]).take(self._positions, axis=-3).take(self._positions, axis=-2)


def _from_tensors(saved: CohortRecord, stored: TensorsFolder) -> Prepared:
    if stored.cohort.windows != saved.windows:
        raise InputError(
            f"{stored.tensors.filename} was built with other windows than the model. Give the series instead."
        )
    positions = _positions(saved.kept_regions, stored.cohort.kept_regions)
    if lacking := saved.kept_regions["name"][positions < 0].tolist():
        raise InputError(
            f"{stored.tensors.filename} lacks the model's regions {abbreviate(lacking)}. Give tensors that have them."
        )
    return Prepared(replace(stored.cohort, regions=saved.regions), stored.people, _Picked(stored.tensors, positions))


def _relaid(results: Results, source: Source) -> tuple[int, Windows]:
    """The model's windows, or as many over a cohort whose scans are all shorter, unless their times matter."""
    saved, lengths = results.cohort, np.array([len(scan.values) for scan in source.scans])
    if (
        np.median(lengths) >= saved.n_volumes
        or source.matrices
        or any(VIEWS[name].ordered for name in results.fit.views)
    ):
        return saved.n_volumes, saved.windows
    n_volumes, own = int(lengths[lengths >= shortest_worth_keeping(lengths)].min()), saved.windows
    warn(
        f"These scans have {n_volumes} volumes and the model's had {saved.n_volumes}, so its windows were laid closer "
        "together."
    )
    rule = WindowRule(
        len(own.starts), own.length, taper=own.taper, global_signal_regression=own.global_signal_regression
    )
    return n_volumes, rule.over(n_volumes, source.joins)


def conform(
    results: Results, loaded: Loaded, skip: bool, kept: Sequence[int] | None = None, relay: bool = False
) -> Prepared:
    """`kept` are the scans that the cohort's own quality rules left. `relay` lets shorter scans in."""
    saved, source = results.cohort, loaded.content
    if isinstance(source, TensorsFolder):
        return _from_tensors(saved, source)
    if source.matrices != saved.matrices and not (source.matrices and saved.shape[2] == 1):
        raise InputError(
            f"The model was fitted on {'connectivity matrices' if saved.matrices else 'series'}, and these are not. "
            "Give the same kind."
        )
    if source.joins != saved.windows.joins:
        raise InputError(
            "The runs are not joined as the model's were. Give the same runs, at least as long, and the same --scans."
        )
    if kept is not None:
        source = replace(source, scans=[source.scans[i] for i in kept], people=source.people.take(kept))
    source = _on_saved_regions(source, saved)
    n_volumes, windows = _relaid(results, source) if relay else (saved.n_volumes * (not source.matrices), saved.windows)
    selection = select(source, QualityRules(), windows.shortfall, (n_volumes, saved.regions["kept"].to_numpy()))
    # Files that the run itself left out are left out again, so that its own input can be given as it was.
    seen = {saved.checksums.get(exclusion.participant_id) for exclusion in saved.exclusions}
    known = {scan.id for scan in source.scans if scan.checksum in seen}
    if (refused := [own for own in selection.exclusions if own.participant_id not in known]) and not skip:
        listed = abbreviate((f"{own.participant_id} ({own.reason}: {own.detail})" for own in refused), 10)
        raise InputError(f"The model cannot take {listed}. Leave them out, or add --skip-incompatible.")
    warn_of_exclusions([*source.exclusions * (source.kind == "files" and kept is None), *selection.exclusions])
    t_r = known_t_r(source, selection.subjects)
    if t_r and saved.t_r and abs(t_r / saved.t_r - 1) > 0.02:
        warn(
            f"These scans have a repetition time of {t_r:g} s and the model's had {saved.t_r:g} s, so their windows "
            "span other times."
        )
    return assemble(source, selection, windows, t_r)
