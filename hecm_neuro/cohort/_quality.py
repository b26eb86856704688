"""The rules that make one cohort of many scans: one length, and the same usable regions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hecm_neuro._errors import InputError, abbreviate, require_count, warn
from hecm_neuro._series import censored_volumes, long_flat_regions, missing_regions
from hecm_neuro._types import Array
from hecm_neuro.cohort._account import Item, account_table
from hecm_neuro.cohort._change import unpaired
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.scans import lacking_regions

# docs/own-data.md states these rules to users. The first two trade subjects against regions, since a region that one
# kept subject lacks is lost to everyone.
_MAX_REGIONS_LACKED = 0.1  # A subject who lacks a larger share of the regions is left out.
_MAX_REGIONS_GIVEN_UP = 0.2  # The largest share of the regions that the cohort gives up in order to keep subjects.
# The next two trade subjects against volumes, since everyone is cropped to the shortest kept scan.
_COSTLY_CROP = 0.2  # Losing a larger share of the volumes is worth a warning, or a few subjects.
_MAX_SHORT_SCANS = 0.05  # The largest share of the scans that is left out, unasked, to avoid such a crop.
_FEWEST_DEGREES = 15  # With fewer, a correlation of noise has a standard error of over a quarter.


@dataclass(frozen=True)
class QualityRules:
    """`missing` says what a missing region costs by preference: "regions" or "subjects"."""

    missing: str = "regions"
    min_volumes: int = 0
    max_motion: float | None = None

    def __post_init__(self) -> None:
        require_count("min_volumes", self.min_volumes, 0)
        if self.missing not in ("regions", "subjects"):
            raise InputError(f'missing must be "regions" or "subjects"; got {self.missing!r}.')


@dataclass(frozen=True)
class Selection:
    """Who and what is kept of a source."""

    subjects: list[int]  # Positions among the source's scans.
    regions: Array  # A mask over the atlas.
    n_volumes: int
    missing: Array  # (kept subjects, the atlas's regions): who lacks which.
    exclusions: list[Exclusion]
    censored: list[Array]  # For each kept subject, a mask over the volumes.


def shortest_worth_keeping(lengths: Array) -> int:
    """The fewest volumes that a scan may have, given the lengths of all scans, shape (n_scans,).

    It is four fifths of the length that the cohort would have without its shortest twentieth. So at most a twentieth of
    the scans go, and only if keeping them would cost everyone over a fifth of their volumes. The rule is ours.
    """
    if not len(lengths):
        return 0
    length_without_shortest = np.sort(lengths)[int(_MAX_SHORT_SCANS * len(lengths))]
    return int(np.ceil((1 - _COSTLY_CROP) * length_without_shortest))


def too_much_motion(ids: list[str], motion: Array, limit: float) -> dict[int, Exclusion]:
    """By position, the subjects above the limit or without a value."""
    return {
        position: Exclusion(name, f"mean framewise displacement above {limit:g} mm or unknown", f"{value:.3g} mm")
        for position, (name, value) in enumerate(zip(ids, motion, strict=True))
        if not value <= limit
    }


def failing_stated_rules(source: Source, rules: QualityRules, length_is_free: bool = False) -> dict[int, Exclusion]:
    """By position, the scans that --max-motion and --min-volumes leave out. Joined runs have passed the latter.

    If the `length_is_free` and no minimum is stated, the scans that are far shorter than the others fail too.
    """
    lengths = source.lengths
    ids = [scan.id for scan in source.scans]
    excluded = {}
    if rules.max_motion is not None:
        if "motion" not in source.people.table:
            raise InputError(
                "--max-motion needs each subject's motion. Give --participants a table with a mean_fd column."
            )
        excluded = too_much_motion(ids, source.people.table["motion"].to_numpy(), rules.max_motion)
    if source.matrices or source.joins:
        return excluded
    if length_is_free and not rules.min_volumes:
        min_volumes = shortest_worth_keeping(np.delete(lengths, list(excluded)))
        reason = "far shorter than the other scans; --min-volumes 1 keeps it"
    else:
        min_volumes = rules.min_volumes
        reason = f"fewer than {min_volumes} volumes"
    for position in np.flatnonzero(lengths < min_volumes).tolist():
        excluded.setdefault(position, Exclusion(ids[position], reason, f"{lengths[position]} volumes"))
    return excluded


def _lacking_too_much(missing: Array, preference: str) -> Array:
    """A mask of the subjects to leave out, given which regions each lacks, shape (n_subjects, n_regions).

    First go those who lack too many regions. Then, while the others' gaps would cost the cohort too many regions, goes
    the one who lacks the most. A region that most subjects lack is nobody's fault, and counts in neither step.
    """
    n_regions = missing.shape[1]
    blamed = missing[:, missing.mean(axis=0) <= 0.5]
    n_lacked = blamed.sum(axis=1)
    max_lacked = 0 if preference == "subjects" else _MAX_REGIONS_LACKED * n_regions
    left_out = (n_lacked > max_lacked) | missing.all(axis=1)
    while blamed[~left_out].any(axis=0).sum() > _MAX_REGIONS_GIVEN_UP * n_regions:
        left_out[np.argmax(np.where(left_out, -1, n_lacked))] = True
    return left_out


def _select_at_length(
    source: Source,
    candidates: list[int],
    n_volumes: int,
    fixed_regions: Array | None,
    preference: str,
    shortfall: Callable[[Array], str | None],
) -> tuple[dict[int, Exclusion], dict[int, Array], Array]:
    """Judge the candidates when they are cropped to `n_volumes`.

    Returns by position the exclusions and the masks of censored volumes, and which regions each remaining scan lacks.
    """
    region_names = source.atlas.regions["name"].to_numpy()
    excluded = {}
    censored = {}
    gaps = {}
    for position in candidates:
        scan = source.scans[position]
        values = scan.values[:n_volumes]
        censored[position] = np.zeros(0, bool) if source.matrices else censored_volumes(values)
        if len(values) < n_volumes:
            excluded[position] = Exclusion(scan.id, f"fewer than {n_volumes} volumes", f"{len(values)}")
        elif censored[position].any() and (detail := shortfall(censored[position])):
            excluded[position] = Exclusion(scan.id, "too few volumes after censoring", detail)
        else:
            if source.matrices:
                lacked = lacking_regions(scan.values)
            else:
                lacked = missing_regions(values, censored[position]) | long_flat_regions(values[~censored[position]])
            gaps[position] = lacked if fixed_regions is None else lacked & fixed_regions
    missing = np.array(list(gaps.values())).reshape(len(gaps), len(region_names))
    left_out = _lacking_too_much(missing, preference) if gaps and fixed_regions is None else missing.any(axis=1)
    for position in np.array(list(gaps), dtype=int)[left_out].tolist():
        detail = abbreviate(region_names[gaps[position]], 12)
        excluded[position] = Exclusion(source.scans[position].id, "missing regions", detail)
    return excluded, censored, missing[~left_out]


def apply_quality_rules(
    source: Source,
    rules: QualityRules,
    shortfall: Callable[[Array], str | None],
    fixed: tuple[int, Array] | None = None,
) -> Selection:
    """Apply the rules. `shortfall` says why a mask of censored volumes is too much, if it is.

    `fixed` is a saved model's number of volumes and its mask of regions. Any subject who lacks them is left out.
    """
    fixed_regions = fixed[1] if fixed else None
    excluded = failing_stated_rules(source, rules, length_is_free=fixed is None)
    kept = [position for position in range(len(source.scans)) if position not in excluded]
    while True:
        excluded |= unpaired(source.change, source.people, kept)
        kept = [position for position in kept if position not in excluded]
        if not kept:
            reasons = abbreviate(
                f"{exclusion.participant_id} ({exclusion.reason}: {exclusion.detail})"
                for exclusion in excluded.values()
            )
            raise InputError(f"No subject is left: {reasons}. Check the files, or loosen that rule.")
        n_volumes = fixed[0] if fixed else int(source.lengths[kept].min())
        newly_excluded, censored, missing = _select_at_length(
            source, kept, n_volumes, fixed_regions, rules.missing, shortfall
        )
        excluded |= newly_excluded
        kept = [position for position in kept if position not in excluded]
        # If the shortest scan was left out, the others can be longer, and must be judged again at that length.
        is_settled = kept and (fixed or int(source.lengths[kept].min()) == n_volumes)
        if is_settled and not unpaired(source.change, source.people, kept):
            break
    regions = missing.sum(axis=0) == 0 if fixed_regions is None else fixed_regions
    if regions.sum() < 2:
        raise InputError("Fewer than 2 regions have a signal in every subject. Check the files and the atlas.")
    return Selection(
        subjects=kept,
        regions=regions,
        n_volumes=n_volumes,
        missing=missing,
        exclusions=list(excluded.values()),
        censored=[censored[position] for position in kept],
    )


def warn_of_costs(source: Source, selection: Selection) -> None:
    """Say what the rules gave up, and what else about the cohort could mislead."""
    scans = [source.scans[i] for i in selection.subjects]
    lengths = source.lengths[selection.subjects]
    share_cropped = 0.0 if source.matrices else 1 - selection.n_volumes / lengths.mean()
    if share_cropped > _COSTLY_CROP:
        suggested = max(int(np.median(lengths)), selection.n_volumes + 1)
        warn(
            f"Cropping to the shortest scan ({selection.n_volumes} volumes) discards {share_cropped:.0%} of all "
            f"volumes. --min-volumes {suggested} would leave out the shorter scans instead "
            f"({np.sum(lengths < suggested)} of {len(lengths)})."
        )
    if not selection.regions.all():
        names = source.atlas.regions["name"][~selection.regions]
        lacking = [scans[row] for row in np.flatnonzero(selection.missing.any(axis=1))]
        files = abbreviate((scan.path.name if scan.path and scan.path.is_file() else scan.id for scan in lacking), 3)
        some_are_rare = (selection.missing.mean(axis=0)[~selection.regions] <= 0.5).any()
        instead = " --missing subjects leaves out those subjects instead." if some_are_rare else ""
        warn(
            f"Regions with no signal in some subjects are left out for all ({len(names)} of {len(selection.regions)}): "
            f"{abbreviate(names)}. They are flat or lack a value in {files}.{instead}"
        )
    degrees = [(scan.id, scan.degrees_of_freedom) for scan in source.scans if scan.degrees_of_freedom is not None]
    if few := [f"{name} ({n_left})" for name, n_left in degrees if n_left < _FEWEST_DEGREES]:
        warn(
            f"Confounds, the filter and censoring leave under {_FEWEST_DEGREES} degrees of freedom in "
            f"{abbreviate(few)}, so their correlations are mostly noise. Regress out fewer confounds, widen the band, "
            "or leave those scans out."
        )
    repetition_times = sorted({round(scan.t_r, 2) for scan in scans if scan.t_r})
    if len(repetition_times) > 1:
        listed = abbreviate(f"{t_r:g} s" for t_r in repetition_times)
        warn(
            f"The scans differ in repetition time ({listed}), so their windows differ in duration, and the clusters "
            "may reflect that. Cluster them separately, or control for it with --adjust scan_t_r."
        )
    if source.matrices:  # Copies among series are found by their signals, in `find_copies`.
        for ids in grouped((scan.checksum or scan.id, scan.id) for scan in scans).values():
            if len(ids) > 1:
                warn(f"The files of {abbreviate(ids)} are identical. Check whether one is a copy of another.")


def account_of(source: Source, selection: Selection | None = None) -> pd.DataFrame:
    """Everything that was found, and what became of it. Without a `selection`, every scan and region counts as kept."""
    kept = set(selection.subjects if selection else range(len(source.scans)))
    reasons = {exclusion.participant_id: exclusion.reason for exclusion in selection.exclusions} if selection else {}
    left_out = {position: reasons[scan.id] for position, scan in enumerate(source.scans) if position not in kept}
    in_use = [item for position in sorted(kept) for item in source.scans[position].uses]
    regions = [
        Item("signal", name, reason="" if not selection or selection.regions[row] else "some subjects lack it")
        for row, name in enumerate(source.atlas.regions["name"])
    ]
    return account_table([*source.found_without(left_out), *in_use, *regions])
