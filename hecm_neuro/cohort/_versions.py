"""A person's several files must be several scans, and not versions of one."""

from collections.abc import Sequence
from itertools import combinations, starmap

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._choices import suggest_choice, suggest_select
from hecm_neuro.cohort._copies import find_copies
from hecm_neuro.cohort._entry import Entry, differing_entities
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.cohort._source import Source

# Matrices have no moments to compare, and their likeness does not tell. The edges of one scan with and without global
# signal regression correlated at 0.48 to 0.88, and those of two real scans of a person at 0.33 to 0.83. So only
# matrices whose Fisher z agree this closely, which allows for their files' rounding, are known to be of one scan.
_EQUAL_Z = 1e-3
# A run is known in a longer file by this many volumes of a few regions, whose median correlation must be this high. For
# two recordings, the best of a thousand offsets gives about a half.
_STRETCH = 40
_N_PROBED_REGIONS = 5
_SAME_STRETCH = 0.95
_PROCESSING_ENTITIES = {"desc", "rec", "res", "den", "echo", "part"}  # In BIDS, these tell versions of one scan apart.


def refuse_versions(source: Source, entries: Sequence[Entry]) -> None:
    """Refuse a subject's files whose contents are of one scan. `entries` follow the order of the source's scans."""
    ids = source.people.table[ID].tolist()
    if len(set(ids)) == len(ids):
        return
    names = source.people.names if "scan" in source.people.table else [entry.path.name for entry in entries]
    pairs = _pairs_of_one_subject(range(len(ids)), ids)
    if source.matrices:
        values = [scan.values for scan in source.scans]
        versions = [(i, j) for i, j in pairs if np.allclose(values[i], values[j], 0, _EQUAL_Z, equal_nan=True)]
        if not versions:
            _warn_of_possible_versions([(entries[i], entries[j]) for i, j in pairs])
    else:
        _refuse_parts(source, names, pairs)
        copies = find_copies(lambda position: source.scans[position].values, ids)
        versions = [pair for positions in copies for pair in _pairs_of_one_subject(positions, ids)]
    if not versions:
        return

    first, second = versions[0]
    subjects = list(dict.fromkeys(ids[position] for position, _ in versions))
    flags = suggest_choice([entries[first], entries[second]])
    likewise = f" The same holds for {abbreviate(subjects[1:])}." if len(subjects) > 1 else ""
    raise InputError(
        f"{names[first]} and {names[second]} hold the same signals, so they are versions of one scan of {subjects[0]}, "
        f"not repeated scans.{likewise} "
        + (f"Choose one with {flags}, or remove the copies." if flags else "Give only one version of each scan.")
    )


def _lies_within(part: Array, whole: Array) -> bool:
    """Whether the middle of one (volumes, regions) series comes again in a longer one, in any baseline and scale."""
    if not _STRETCH <= len(part) <= len(whole) - _STRETCH or part.shape[1] < _N_PROBED_REGIONS:
        return False
    start = (len(part) - _STRETCH) // 2
    regions = np.linspace(0, part.shape[1] - 1, _N_PROBED_REGIONS).astype(int)
    probe = part[start : start + _STRETCH, regions].T[None]
    stretches = sliding_window_view(whole[:, regions], _STRETCH, axis=0)  # (offsets, regions, volumes)
    correlations = np.sum(_unit_rows(probe) * _unit_rows(stretches), axis=-1)
    return bool(np.median(correlations, axis=1).max() > _SAME_STRETCH)


def _unit_rows(values: Array) -> Array:
    """Centred and of unit length along the last axis, with 0 where there is no value."""
    known = np.isfinite(values)
    values = np.where(known, values, 0).astype(float)
    centred = known * (values - values.sum(axis=-1, keepdims=True) / np.maximum(known.sum(axis=-1, keepdims=True), 1))
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-300))


def _refuse_parts(source: Source, names: Sequence[str], pairs: Sequence[tuple[int, int]]) -> None:
    """Refuse a file of runs end to end beside one of those runs, whatever their names."""
    for pair in pairs:
        part, whole = sorted(pair, key=lambda position: len(source.scans[position].values))
        if _lies_within(source.scans[part].values, source.scans[whole].values):
            raise InputError(
                f"{names[whole]} contains the volumes of {names[part]}, so those volumes would count twice. Give "
                "either the joined files or the single runs."
            )


def _pairs_of_one_subject(positions: Sequence[int], ids: Sequence[str]) -> list[tuple[int, int]]:
    by_subject = grouped((ids[position], position) for position in positions)
    return [pair for of_subject in by_subject.values() for pair in combinations(of_subject, 2)]


def _warn_of_possible_versions(pairs: Sequence[Sequence[Entry]]) -> None:
    for pair in pairs:
        differing = differing_entities(pair)
        if differing and differing.keys() <= _PROCESSING_ENTITIES:
            warn(
                f"{pair[0].path.name} and {pair[1].path.name} are taken as two scans, since connectivity matrices do "
                "not show whether they are differently processed versions of one scan. If they are, choose one with "
                f"{' and '.join(starmap(suggest_select, differing.items()))}."
            )
            return
