"""A person's several files must be several scans, and not versions of one."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._vocabulary import ID
from hecm_neuro.cohort._choices import suggest_select
from hecm_neuro.cohort._copies import find_copies
from hecm_neuro.cohort._entry import Entry, differing_entities
from hecm_neuro.cohort._source import Source

# Matrices have no moments to compare, and their likeness does not tell. The edges of one scan with and without global
# signal regression correlated at 0.48 to 0.88, and those of two real scans of a person at 0.33 to 0.83. So only
# matrices whose Fisher z agree this closely, which allows for their files' rounding, are known to be of one scan.
_EQUAL_Z = 1e-3
_PROCESSING_ENTITIES = {"desc", "rec", "res", "den", "echo", "part"}  # In BIDS, these tell versions of one scan apart.


def refuse_versions(source: Source, entries: Sequence[Entry]) -> None:
    """Refuse a subject's files whose contents are of one scan. `entries` follow the order of the source's scans."""
    ids = source.people.table[ID].tolist()
    if len(set(ids)) == len(ids):
        return
    if source.matrices:
        pairs = _pairs_of_one_subject(range(len(ids)), ids)
        values = [scan.values for scan in source.scans]
        versions = [(i, j) for i, j in pairs if np.allclose(values[i], values[j], 0, _EQUAL_Z, equal_nan=True)]
        if not versions:
            _warn_of_possible_versions([(entries[i], entries[j]) for i, j in pairs])
    else:
        copies = find_copies(lambda position: source.scans[position].values, ids)
        versions = [pair for positions in copies for pair in _pairs_of_one_subject(positions, ids)]
    if not versions:
        return

    first, second = versions[0]
    names = source.people.names if "scan" in source.people.table else [entry.path.name for entry in entries]
    subjects = list(dict.fromkeys(ids[position] for position, _ in versions))
    flags = suggest_select(differing_entities([entries[first], entries[second]]))
    likewise = f" The same holds for {abbreviate(subjects[1:])}." if len(subjects) > 1 else ""
    raise InputError(
        f"{names[first]} and {names[second]} hold the same signals, so they are versions of one "
        f"scan of {subjects[0]}, and no repeats.{likewise} "
        + (f"Choose one with {flags}, or remove the copies." if flags else "Give one of each.")
    )


def _pairs_of_one_subject(positions: Sequence[int], ids: Sequence[str]) -> list[tuple[int, int]]:
    by_subject = defaultdict(list)
    for position in positions:
        by_subject[ids[position]].append(position)
    return [pair for of_subject in by_subject.values() for pair in combinations(of_subject, 2)]


def _warn_of_possible_versions(pairs: Sequence[Sequence[Entry]]) -> None:
    for pair in pairs:
        differing = differing_entities(pair)
        if differing and differing.keys() <= _PROCESSING_ENTITIES:
            warn(
                f"{pair[0].path.name} and {pair[1].path.name} are taken as two scans, since connectivity matrices do "
                f"not show whether they are versions of one. If they are, choose with {suggest_select(differing)}."
            )
            return
