"""What the cohort could have shown, and how many persons a closer pair of groups would need."""

from dataclasses import dataclass
from math import ceil, floor, log10
from typing import cast

from hecm_neuro.search import Evidence, overlap, persons_needed
from hecm_neuro.study import StudyRecord, persons_of

# Beyond this separation groups are plain to the eye, and the cohort is too small for a bound to say anything.
_LARGEST_USEFUL = 10.0
_STEP = 0.5  # The closer pair is a round number, at least this much below the bound.
_FARTHEST_CLOSER_PAIR = 3.0  # Real groups of different people are seldom further apart.


@dataclass(frozen=True)
class Bound:
    """Separations are in pooled standard deviations."""

    of_equal_groups: float
    overlap: float  # Of those.
    of_uneven_groups: float | None  # None if a fifth of the persons are too few to be seen.
    closer_pair: float
    persons_for_closer_pair: int

    @property
    def is_useful(self) -> bool:
        return self.of_equal_groups <= _LARGEST_USEFUL


def bound_of(record: StudyRecord, evidence: Evidence) -> Bound | None:
    """None without a test, in a folder before format version 4, and for a search within persons, which it is not of."""
    bound = evidence.detectable_separation
    if bound is None or evidence.within_persons:
        return None
    closer_pair = min(max(_STEP * floor(bound / _STEP - 1), _STEP), _FARTHEST_CLOSER_PAIR)
    n_persons = persons_of(record.assignments).nunique()
    needed = persons_needed(closer_pair, bound, n_persons)
    unit = 10 ** max(floor(log10(needed)) - 1, 1)  # Two digits at most.
    uneven = cast(float, evidence.detectable_uneven_separation)
    return Bound(
        of_equal_groups=bound,
        overlap=overlap(bound),
        of_uneven_groups=uneven if uneven <= _LARGEST_USEFUL else None,
        closer_pair=closer_pair,
        persons_for_closer_pair=unit * ceil(needed / unit),
    )
