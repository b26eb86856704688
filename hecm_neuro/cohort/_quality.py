"""The rules that make one cohort of many scans: one length, and the same usable regions."""

import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hecm_neuro._errors import InputError, InputWarning, abbreviate, require_count
from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array
from hecm_neuro.cohort._exclusion import Exclusion
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.scans import Scan, lacking_regions

_SUBJECT_SHARE = 0.1  # A subject who lacks more of the regions than this is left out.
_COHORT_SHARE = 0.2  # The most regions that the cohort gives up in order to keep subjects.
_COSTLY_CROP = 0.2
_SPARED = 0.05
_PADDING = 10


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

    subjects: list[int]
    regions: Array  # A mask over the atlas.
    n_volumes: int
    missing_counts: Array  # For each of the atlas's regions, the subjects who lack it.
    exclusions: list[Exclusion]
    censored: list[Array]  # For each kept subject, a mask over the volumes.


class Stack:
    """The kept scans as one float32 array, whose rows are made as they are read, so that the series are held once.

    Series are centred and scaled, so that a large baseline costs no precision. Matrices become tensors of one window.
    """

    dtype = np.dtype(np.float32)

    def __init__(self, source: Source, selection: Selection) -> None:
        self._scans, self._selection, self._matrices = (
            [source.scans[i] for i in selection.subjects],
            selection,
            source.matrices,
        )
        size = int(selection.regions.sum())
        self.shape = (len(self._scans), *((size, size, 1) if source.matrices else (selection.n_volumes, size)))

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> Array:
        if isinstance(rows, slice):
            return np.stack([self[row] for row in range(len(self))[rows]])
        regions = self._selection.regions
        if self._matrices:
            return self._scans[rows].values[np.ix_(regions, regions)].astype(self.dtype)[..., None]
        kept = ~self._selection.censored[rows]
        values, out = (
            self._scans[rows].values[: len(kept)][kept][:, regions].astype(float),
            np.full(self.shape[1:], np.nan, self.dtype),
        )
        values -= values.mean(axis=0)
        out[kept] = values / np.abs(values).max()
        return out


def shortest_worth_keeping(lengths: Array) -> int:
    """Up to a twentieth of the scans go, where keeping them would cost everyone over a fifth of their volumes."""
    return int(np.ceil((1 - _COSTLY_CROP) * np.sort(lengths)[int(_SPARED * len(lengths))])) if len(lengths) else 0


def _length(scan: Scan) -> int:
    """Without a long run of empty volumes at the end, which only pads the scan to the others' length."""
    if len(scan.values) <= _PADDING or np.ptp(np.nan_to_num(scan.values[-_PADDING:], posinf=0, neginf=0), axis=0).any():
        return len(scan.values)
    kept = np.flatnonzero(~censored_volumes(scan.values))
    return int(kept[-1]) + 1 if len(kept) else len(scan.values)


def too_much_motion(ids: list[str], motion: Array, limit: float) -> dict[int, Exclusion]:
    """By position, the subjects above the limit or without a value."""
    return {
        i: Exclusion(name, f"mean framewise displacement above {limit:g} mm or unknown", f"{value:.3g} mm")
        for i, (name, value) in enumerate(zip(ids, motion, strict=True))
        if not value <= limit
    }


def _unfit(source: Source, rules: QualityRules, lengths: Array, free: bool) -> dict[int, Exclusion]:
    out, ids = {}, [scan.id for scan in source.scans]
    if rules.max_motion is not None:
        if "motion" not in source.people.table:
            raise InputError("--max-motion needs each subject's motion. Give --participants with a mean_fd column.")
        out = too_much_motion(ids, source.people.table["motion"].to_numpy(), rules.max_motion)
    least, reason = rules.min_volumes, f"fewer than {rules.min_volumes} volumes"
    if free and not least:
        least = shortest_worth_keeping(np.delete(lengths, list(out)))
        reason = "far shorter than the other scans; --min-volumes 1 keeps it"
    for i in np.flatnonzero(lengths < least) if not source.matrices else ():
        out.setdefault(int(i), Exclusion(ids[i], reason, f"{lengths[i]} volumes"))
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
    lengths = np.array(
        [0 if source.matrices else len(own.values) if source.joins else _length(own) for own in source.scans]
    )
    out, names = _unfit(source, rules, lengths, fixed is None), source.atlas.regions["name"].to_numpy()
    while True:
        kept = [i for i in range(len(source.scans)) if i not in out]
        if not kept:
            reasons = abbreviate(f"{e.participant_id} ({e.reason}: {e.detail})" for e in out.values())
            raise InputError(f"No subject is left: {reasons}. Check the files, or loosen that rule.")
        n_volumes = fixed[0] if fixed else int(lengths[kept].min())
        new: dict[int, Exclusion] = {}
        flags, masks = {}, {}
        for i in kept:
            scan, values = source.scans[i], source.scans[i].values[:n_volumes]
            masks[i] = np.zeros(0, bool) if source.matrices else censored_volumes(values)
            gaps = lacking_regions(scan.values) if source.matrices else missing_regions(values, masks[i])
            if len(values) < n_volumes:
                new[i] = Exclusion(scan.id, f"fewer than {n_volumes} volumes", f"{len(values)}")
            elif masks[i].any() and (detail := shortfall(masks[i])):
                new[i] = Exclusion(scan.id, "too few volumes after censoring", detail)
            else:
                flags[i] = gaps & fixed[1] if fixed else gaps
        missing = np.array(list(flags.values())).reshape(len(flags), len(names))
        lost = missing.any(axis=1) if fixed or not flags else _beyond_saving(missing, rules.missing)
        for i in np.array(list(flags), dtype=int)[lost]:
            new[int(i)] = Exclusion(source.scans[i].id, "missing regions", abbreviate(names[flags[i]], 12))
        out |= new
        kept = [i for i in kept if i not in new]
        # Leaving out the shortest scan frees the others from its length.
        if kept and (fixed or int(lengths[kept].min()) == n_volumes):
            break
    regions = fixed[1] if fixed else missing[~lost].sum(axis=0) == 0
    if regions.sum() < 2:
        raise InputError("Fewer than 2 regions have a signal in every subject. Check the files and the atlas.")
    return Selection(kept, regions, n_volumes, missing[~lost].sum(axis=0), list(out.values()), [masks[i] for i in kept])


def warn_of_costs(source: Source, selection: Selection) -> None:
    """Say what the rules gave up, and what else about the cohort could mislead."""
    scans = [source.scans[i] for i in selection.subjects]
    lengths = np.array([len(scan.values) for scan in scans])
    typical, messages = max(int(np.median(lengths)), selection.n_volumes + 1), []
    if not source.matrices and (share := 1 - selection.n_volumes / lengths.mean()) > _COSTLY_CROP:
        messages.append(
            f"Cropping to the shortest scan ({selection.n_volumes} volumes) discards {share:.0%} of all volumes. "
            f"--min-volumes {typical} would leave out the shorter scans instead "
            f"({np.sum(lengths < typical)} of {len(lengths)})."
        )
    if not selection.regions.all():
        names = source.atlas.regions["name"][~selection.regions]
        messages.append(
            f"Regions with no signal in some subjects are left out for all ({len(names)} of {len(selection.regions)}): "
            f"{abbreviate(names)}. --missing subjects leaves out those subjects instead."
        )
    if len(times := {round(scan.t_r, 2) for scan in scans if scan.t_r}) > 1:
        messages.append(
            f"The scans differ in repetition time ({abbreviate(f'{own:g} s' for own in sorted(times))}), so a "
            "window spans "
            "different times, and clusters may follow that. Cluster them apart, or --adjust for the site."
        )
    twins = defaultdict(list)
    for scan in scans:
        twins[scan.checksum or scan.id].append(scan.id)
    messages += [
        f"The files of {abbreviate(own)} are identical. Check for a copy." for own in twins.values() if len(own) > 1
    ]
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)
