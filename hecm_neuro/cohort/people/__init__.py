"""From a participants table to typed columns, with a row for each scan."""

from hecm_neuro.cohort.people._abide_table import REPETITION_TIMES
from hecm_neuro.cohort.people._columns import ROLES, category_key
from hecm_neuro.cohort.people._describing import MatchedPeople, match_people, read_participants
from hecm_neuro.cohort.people._participants import Participants, typed_people
from hecm_neuro.cohort.people._people import Column, People, merged

__all__ = [
    "REPETITION_TIMES",
    "ROLES",
    "Column",
    "MatchedPeople",
    "Participants",
    "People",
    "category_key",
    "match_people",
    "merged",
    "read_participants",
    "typed_people",
]
