"""Another cohort, brought to a saved model's regions and windows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, counted, warn
from hecm_neuro._types import Array
from hecm_neuro.analyses.clusters import CLUSTERS
from hecm_neuro.atlas import REGION_COLUMNS, Atlas, region_key
from hecm_neuro.cohort import (
    OF_ANOTHER_SESSION,
    QualityRules,
    Selection,
    Source,
    apply_quality_rules,
    are_region_names,
    failing_stated_rules,
    shortest_worth_keeping,
)
from hecm_neuro.connectivity import WindowRule, Windows
from hecm_neuro.output import Results, result_of
from hecm_neuro.output.folder import TensorsFolder
from hecm_neuro.pipeline._cohort import lost_in_reading, warn_of_exclusions
from hecm_neuro.pipeline._loading import Loaded
from hecm_neuro.pipeline._prepare import assemble, paired, shared_t_r
from hecm_neuro.search import VIEWS
from hecm_neuro.study import CohortRecord, Prepared

_ABSENT = -1  # The position of a region that a cohort lacks.
_T_R_TOLERANCE = 0.02  # Repetition times this close change a window of the default 20 volumes by under half a volume.


def conform(
    results: Results,
    loaded: Loaded,
    skip_incompatible: bool,
    kept_scans: Sequence[int] | None,
    allow_shorter: bool = False,
) -> Prepared:
    """Prepare a new cohort as the cohort of `results` was: on its regions, at its length and with its windows.

    With `skip_incompatible`, subjects whom the model cannot take are left out, and not refused. `kept_scans` lists the
    scans that the new cohort's own quality rules left, if those were applied. With `allow_shorter`, a cohort of shorter
    scans gets the same number of windows, laid closer together.
    """
    saved = results.cohort
    source = loaded.content
    if bool(saved.change) != bool(loaded.settings.participants.change):
        raise InputError(
            "The model is of each person's change. Give two sessions of each, and name them with --change."
            if saved.change
            else "The model is of single scans, and not of their change. Drop --change."
        )
    if isinstance(source, TensorsFolder):
        return _conform_tensors(saved, source)

    _refuse_another_kind(saved, source)
    if kept_scans is not None:
        source = source.keeping(kept_scans, "by the quality rules")
    checksums = {scan.id: scan.checksum for scan in source.scans if scan.checksum}
    failing = failing_stated_rules(source, loaded.settings.quality)
    if len(failing) == len(source.scans):
        reasons = abbreviate(dict.fromkeys(exclusion.reason for exclusion in failing.values()))
        raise InputError(
            f"The saved run's quality rules leave no subject here: {reasons}. Check the participants table."
        )
    passing = [position for position in range(len(source.scans)) if position not in failing]
    source = source.keeping(passing, "by the saved run's rules")
    source = _on_saved_regions(source, saved)

    if allow_shorter and not source.matrices:
        n_volumes, windows = _fit_windows_to_scans(results, source)
    else:
        n_volumes = 0 if source.matrices else saved.n_volumes
        windows = saved.windows
    selection = apply_quality_rules(
        source, QualityRules(), windows.shortfall, (n_volumes, saved.regions["kept"].to_numpy())
    )
    if not skip_incompatible:
        _refuse_incompatible(saved, source, selection)
    selection = replace(selection, exclusions=[*failing.values(), *selection.exclusions])
    # A cohort that has been through its own quality rules has warned of its losses already.
    unreported = lost_in_reading(source) if kept_scans is None else []
    warn_of_exclusions([*unreported, *selection.exclusions])

    t_r = shared_t_r(source, selection.subjects)
    if t_r and saved.t_r and abs(t_r / saved.t_r - 1) > _T_R_TOLERANCE:
        warn(
            f"These scans have a repetition time of {t_r:g} s and the model's had {saved.t_r:g} s, so their windows "
            "differ in duration from the model's."
        )
    prepared = assemble(source, selection, windows, t_r)
    return replace(prepared, cohort=replace(prepared.cohort, checksums=checksums))  # Those who failed the rules too.


def _refuse_another_kind(saved: CohortRecord, source: Source) -> None:
    """Series go with series and matrices with matrices, but matrices also suit any model of one window."""
    if source.matrices and source.n_matrices != saved.shape[2] and (saved.matrices or source.n_matrices > 1):
        raise InputError(
            f"The model was fitted on {counted(saved.shape[2], 'window')} of each scan, and these inputs have "
            f"{source.n_matrices}. Give the same windows."
        )
    matrices_for_one_window = source.matrices and saved.shape[2] == 1
    if source.matrices != saved.matrices and not matrices_for_one_window:
        raise InputError(
            f"The model was fitted on {'connectivity matrices' if saved.matrices else 'series'}, and these inputs are "
            "not. Give the same kind of input."
        )
    if source.joins != saved.windows.joins:
        raise InputError(
            "The runs are not joined as the model's were. Give the same runs, at least as long, and the same --scans."
        )


def _refuse_incompatible(saved: CohortRecord, source: Source, selection: Selection) -> None:
    """Files that the saved run left out too are no error, so that its own input can be given as it was."""
    excluded_checksums = {saved.checksums.get(exclusion.participant_id) for exclusion in saved.exclusions}
    excluded_before = {scan.id for scan in source.scans if scan.checksum in excluded_checksums}
    incompatible = [
        f"{exclusion.participant_id} ({exclusion.reason}: {exclusion.detail})"
        for exclusion in selection.exclusions
        if exclusion.participant_id not in excluded_before and exclusion.reason != OF_ANOTHER_SESSION
    ]
    if incompatible:
        raise InputError(
            f"The model cannot be applied to {abbreviate(incompatible, 10)}. Leave them out, or add "
            "--skip-incompatible."
        )


def _positions(model_regions: pd.DataFrame, new_regions: pd.DataFrame) -> Array:
    """Where each of the model's regions lies among the new ones, by name or else by code."""
    position_of = Atlas("", new_regions).positions
    return np.array(
        [
            position_of.get(region_key(name), position_of.get(code, _ABSENT))
            for name, code in zip(model_regions["name"], model_regions["code"], strict=True)
        ]
    )


def _region_order(source: Source, saved: CohortRecord) -> Array:
    """The column of the new scans for each of the saved atlas's regions. Regions without names go by position."""
    model_regions = saved.regions
    new_regions = source.atlas.regions
    order = _positions(model_regions, new_regions)
    both_named = are_region_names(model_regions["name"].tolist()) and are_region_names(new_regions["name"].tolist())
    if not both_named and len(model_regions) == len(new_regions):
        return np.arange(len(model_regions))
    is_lacking = order == _ABSENT if both_named else np.ones(len(order), dtype=bool)
    lacking = model_regions["name"][is_lacking & model_regions["kept"]].tolist()
    if lacking:
        raise InputError(
            f"The cohort's {len(new_regions)} regions are not the model's {len(model_regions)}: it lacks "
            f"{abbreviate(lacking)}. Give series on the model's atlas."
        )
    return order


def _on_saved_regions(source: Source, saved: CohortRecord) -> Source:
    """The same scans on the saved atlas, with their regions in its order."""
    order = _region_order(source, saved)
    atlas = Atlas(saved.atlas, saved.regions[REGION_COLUMNS])
    if np.array_equal(order, np.arange(len(source.atlas.regions))):
        return replace(source, atlas=atlas)
    in_order = np.ix_(order, order) if source.matrices else np.s_[:, order]
    scans = [replace(scan, values=scan.values[in_order]) for scan in source.scans]
    return replace(source, scans=scans, atlas=atlas)


def _fit_windows_to_scans(results: Results, source: Source) -> tuple[int, Windows]:
    """The number of volumes to use, and the windows over them.

    These are the model's, unless most of the new scans are shorter: then as many windows are laid closer together.
    That is not done for clusters that were found in the course over time, where each window's moment matters.
    """
    saved = results.cohort
    lengths = np.array([len(scan.values) for scan in source.scans])
    long_enough = np.median(lengths) >= saved.n_volumes
    if long_enough or any(VIEWS[name].ordered for name in result_of(results, CLUSTERS).fit.views):
        return saved.n_volumes, saved.windows

    n_volumes = int(lengths[lengths >= shortest_worth_keeping(lengths)].min())
    warn(
        f"These scans have {n_volumes} volumes and the model's had {saved.n_volumes}, so the model's windows were "
        "placed closer together to fit them."
    )
    rule = WindowRule(
        n_windows=len(saved.windows.starts),
        window_length=saved.windows.length,
        taper=saved.windows.taper,
        global_signal_regression=saved.windows.global_signal_regression,
    )
    return n_volumes, rule.over(n_volumes, source.joins)


def _conform_tensors(saved: CohortRecord, stored: TensorsFolder) -> Prepared:
    if stored.cohort.windows != saved.windows:
        raise InputError(
            f"{stored.tensors.filename} was built with windows that differ from the model's. Give the time series "
            "instead."
        )
    positions = _positions(saved.kept_regions, stored.cohort.kept_regions)
    lacking = saved.kept_regions["name"][positions == _ABSENT].tolist()
    if lacking:
        raise InputError(
            f"{stored.tensors.filename} lacks the model's regions {abbreviate(lacking)}. Give tensors that have them."
        )
    cohort = replace(stored.cohort, regions=saved.regions)
    return paired(Prepared(cohort, stored.people, _RegionSubset(stored.tensors, positions)))


class _RegionSubset:
    """Stored (subjects, regions, regions, windows) tensors, cut to the regions at `positions` as they are read."""

    def __init__(self, tensors: Array, positions: Array) -> None:
        self._tensors = tensors
        self._positions = positions
        self.dtype = tensors.dtype
        self.shape = (len(tensors), len(positions), len(positions), tensors.shape[3])

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> Array:
        return np.asarray(self._tensors[rows]).take(self._positions, axis=-3).take(self._positions, axis=-2)
