"""The rules that make one cohort of many scans: one length, and the same usable regions."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hecm_neuro._errors import InputError, InputWarning, some
from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array
from hecm_neuro.cohort._scans import Exclusion, Scan, Source

_SUBJECT_SHARE = 0.1  # A subject who lacks more of the regions than this is left out.
_COHORT_SHARE = 0.2  # The most regions that the cohort gives up in order to keep subjects.
_COSTLY_CROP = 0.2


@dataclass(frozen=True)
class QualityRules:
    """`missing` says what a missing region costs by preference: "regions" or "subjects"."""

    missing: str = "regions"
    min_volumes: int = 0
    max_motion: float | None = None


@dataclass(frozen=True)
class Selection:
    """Who and what is kept of a source."""

    subjects: list[int]
    regions: Array  # A mask over the atlas.
    n_volumes: int
    missing_counts: Array  # For each of the atlas's regions, the subjects who lack it.
    exclusions: list[Exclusion]


def cropped(scan: Scan, n_volumes: int) -> Array:
    """The first volumes, with censored ones NaN throughout."""
    values = scan.values[:n_volumes].copy()
    values[censored_volumes(values)] = np.nan
    return values


def stack(source: Source, selection: Selection) -> Array:
    """The kept series as float32. They are centred and scaled first, so that a large baseline costs no precision."""
    out = np.empty((len(selection.subjects), selection.n_volumes, selection.regions.sum()), np.float32)
    for row, i in zip(out, selection.subjects, strict=True):
        values = cropped(source.scans[i], selection.n_volumes)[:, selection.regions]
        values -= np.nanmean(values, axis=0)
        row[...] = values / np.nanmax(np.abs(values))
    return out


def too_much_motion(ids: list[str], motion: Array, limit: float) -> dict[int, Exclusion]:
    """By position, the subjects above the limit or without a value."""
    return {
        i: Exclusion(name, f"mean framewise displacement above {limit:g} mm or unknown", f"{value:.3g} mm")
        for i, (name, value) in enumerate(zip(ids, motion, strict=True))
        if not value <= limit
    }


def _unfit(source: Source, rules: QualityRules) -> dict[int, Exclusion]:
    out = {}
    if rules.max_motion is not None:
        if "motion" not in source.people:
            raise InputError("--max-motion needs each subject's motion. Give --participants with a mean_fd column.")
        out = too_much_motion([scan.id for scan in source.scans], source.people["motion"].to_numpy(), rules.max_motion)
    for i, scan in enumerate(source.scans):
        if len(scan.values) < rules.min_volumes:
            out.setdefault(i, Exclusion(scan.id, f"fewer than {rules.min_volumes} volumes", f"{len(scan.values)}"))
    return out


def _beyond_saving(missing: Array, preference: str) -> Array:
    """A mask of the subjects to leave out, given (subjects, regions) flags. The others' regions go for everyone."""
    telling = missing[:, missing.mean(axis=0) <= 0.5]  # A region that most subjects lack is nobody's fault.
    counts, size = telling.sum(axis=1), missing.shape[1]
    out = (counts > (0 if preference == "subjects" else _SUBJECT_SHARE * size)) | missing.all(axis=1)
    while telling[~out].any(axis=0).sum() > _COHORT_SHARE * size:
        out[np.argmax(np.where(out, -1, counts))] = True
    return out


def select(
    source: Source,
    rules: QualityRules,
    shortfall: Callable[[Array], str | None],
    fixed: tuple[int, Array] | None = None,
) -> Selection:
    """Apply the rules. `shortfall` says why a mask of censored volumes is too much, if it is.

    With `fixed` volumes and regions, as for a saved model, any subject who lacks them is left out.
    """
    out, names = _unfit(source, rules), source.atlas.regions["name"].to_numpy()
    while True:
        kept = [i for i in range(len(source.scans)) if i not in out]
        if not kept:
            reasons = some(f"{e.participant_id} ({e.reason}: {e.detail})" for e in out.values())
            raise InputError(f"No subject is left: {reasons}. Check the files, or loosen that rule.")
        n_volumes = fixed[0] if fixed else min(len(source.scans[i].values) for i in kept)
        new: dict[int, Exclusion] = {}
        flags = {}
        for i in kept:
            scan, values = source.scans[i], cropped(source.scans[i], n_volumes)
            gaps = missing_regions(values)
            if len(values) < n_volumes:
                new[i] = Exclusion(scan.id, f"fewer than {n_volumes} volumes", f"{len(values)}")
            elif detail := shortfall(censored_volumes(values)):
                new[i] = Exclusion(scan.id, "too few volumes after censoring", detail)
            else:
                flags[i] = gaps & fixed[1] if fixed else gaps
        missing = np.array(list(flags.values())).reshape(len(flags), len(names))
        lost = missing.any(axis=1) if fixed or not flags else _beyond_saving(missing, rules.missing)
        for i in np.array(list(flags), dtype=int)[lost]:
            new[int(i)] = Exclusion(source.scans[i].id, "missing regions", some(names[flags[i]], 12))
        out |= new
        kept = [i for i in kept if i not in new]
        # Leaving out the shortest scan frees the others from its length.
        if kept and (fixed or min(len(source.scans[i].values) for i in kept) == n_volumes):
            break
    regions = fixed[1] if fixed else missing[~lost].sum(axis=0) == 0
    if regions.sum() < 2:
        raise InputError("Fewer than 2 regions have a signal in every subject. Check the files and the atlas.")
    return Selection(kept, regions, n_volumes, missing[~lost].sum(axis=0), list(out.values()))


def warn_of_costs(source: Source, selection: Selection) -> None:
    """Say what the rules gave up, and what else about the cohort could mislead."""
    scans = [source.scans[i] for i in selection.subjects]
    lengths = np.array([len(scan.values) for scan in scans])
    typical, messages = max(int(np.median(lengths)), selection.n_volumes + 1), []
    if (share := 1 - selection.n_volumes / lengths.mean()) > _COSTLY_CROP:
        messages.append(
            f"Cropping to the shortest scan ({selection.n_volumes} volumes) discards {share:.0%} of all volumes. "
            f"--min-volumes {typical} would leave out the shorter scans instead "
            f"({np.sum(lengths < typical)} of {len(lengths)})."
        )
    if not selection.regions.all():
        names = source.atlas.regions["name"][~selection.regions]
        messages.append(
            f"Regions with no signal in some subjects are left out for all ({len(names)} of {len(selection.regions)}): "
            f"{some(names)}. --missing subjects leaves out those subjects instead."
        )
    twins = defaultdict(list)
    for scan in scans:
        twins[scan.checksum or scan.id].append(scan.id)
    messages += [f"The files of {some(own)} are identical. Check for a copy." for own in twins.values() if len(own) > 1]
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)
