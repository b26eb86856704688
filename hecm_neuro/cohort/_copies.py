"""Which of a cohort's series are copies of one scan: the same numbers, or the same scan denoised in another way.

Every two scans are compared by their sketches, in one matrix product. Only the few pairs that stand out there are
compared in full.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from hashlib import sha256
from itertools import islice

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.cohort._similarity import coherence, degrees_of_freedom, local_signals, sketch

# The coherence from which two series are of one scan. Versions of 59 scans of ABIDE had 0.97 or more with and without
# the band-pass filter, and 0.91 or more with global signal regression and ten dropped volumes on top. In 665 pairs of
# one person's real scans, two runs of a time-locked task among them, it was at most 0.27.
_MIN_COHERENCE = 0.7
# Few volumes or regions cohere by chance, so atanh(coherence) must also reach this many times 1 / sqrt(degrees of
# freedom). In 1,500 pairs of noise, from 30 volumes by 4 regions to 100 by 16, it reached 3.7.
_MIN_Z = 6.0
_MIN_VOLUMES = 30  # Shorter series have too few frequencies, and count as copies only if their numbers are equal.
_MIN_REGIONS = 4  # Likewise: with fewer, little is left beside the mean signal.
# A stimulus makes everyone's scans cohere. So copies must close this share of the gap between 1 and the coherence that
# the scan has with other people's.
_MIN_SHARE_OF_GAP = 0.5
_N_OTHERS = 5  # The most similar scans of other people. Their median is not moved by two further copies.
# The sketches of those versions had products of 0.77 or more, and those of 411 different people at most 0.17.
_MIN_SKETCH_PRODUCT = 0.25
_N_CANDIDATES = 3  # For each scan. Further copies are linked through these.
_BLOCK = 512  # Scans whose products with all others are held at once.


def find_copies(series_at: Callable[[int], Array], ids: Sequence[object]) -> list[tuple[int, ...]]:
    """The sets of positions whose series are of one scan, in order.

    `series_at(i)` is the (volumes, regions) series of the subject `ids[i]`. All have the same regions.
    """
    signals_at = lru_cache(maxsize=_BLOCK)(lambda position: local_signals(series_at(position)))
    links = []
    first_with_digest: dict[bytes, int] = {}
    sketches = {}
    for position in range(len(ids)):
        series = series_at(position)
        if not series.size or not signals_at(position).any():
            continue
        original = first_with_digest.setdefault(sha256(series.tobytes()).digest(), position)
        if original != position:
            links.append((original, position))
        elif len(series) >= _MIN_VOLUMES and series.shape[1] >= _MIN_REGIONS:
            sketches[position] = sketch(signals_at(position))

    for position, candidates, by_likeness in _candidates(sketches):
        for candidate in candidates:
            pair_ids = (ids[position], ids[candidate])
            others = (signals_at(other) for other in by_likeness if ids[other] not in pair_ids)
            if _are_one_scan(signals_at(position), signals_at(candidate), others):
                links.append((position, int(candidate)))
    return _linked_sets(links) if links else []  # Most cohorts need not wait for networkx to load.


def _candidates(sketches: dict[int, Array]) -> Iterator[tuple[int, Array, Array]]:
    """Each scan that may have a copy, the scans that may be its copies, and all scans from the most similar down."""
    positions = np.array(list(sketches), dtype=int)
    vectors = np.array(list(sketches.values()))
    for start in range(0, len(vectors), _BLOCK):
        for row, products in enumerate(vectors[start : start + _BLOCK] @ vectors.T, start):
            products[row] = -1
            n_candidates = min(np.count_nonzero(products >= _MIN_SKETCH_PRODUCT), _N_CANDIDATES)
            if n_candidates:
                by_likeness = positions[np.argsort(-products)]
                yield int(positions[row]), by_likeness[:n_candidates], by_likeness


def _are_one_scan(first: Array, second: Array, others: Iterator[Array]) -> bool:
    """Whether two scans' signals cohere beyond chance, and beyond what `others` share with the first."""
    observed = coherence(first, second)
    n_independent = max(min(degrees_of_freedom(first), degrees_of_freedom(second)), 1.0)
    if observed < max(_MIN_COHERENCE, np.tanh(_MIN_Z / np.sqrt(n_independent))):
        return False
    with_others = [coherence(first, other) for other in islice(others, _N_OTHERS)]
    shared = float(np.median(with_others)) if with_others else 0.0
    return observed - shared >= _MIN_SHARE_OF_GAP * (1 - shared)


def _linked_sets(links: Sequence[tuple[int, int]]) -> list[tuple[int, ...]]:
    """The connected components of these pairs."""
    import networkx as nx

    return sorted(tuple(sorted(members)) for members in nx.connected_components(nx.from_edgelist(links)))
