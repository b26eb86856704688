"""From a participants table to typed columns, with a row for each scan.

`read_participants` and `read_sessions` read the tables. `match_people` combines them, pairs their rows with the scans,
types the columns, and accounts for every sheet, row and column.
"""

from hecm_neuro.cohort.people._abide_table import repetition_times
from hecm_neuro.cohort.people._columns import ROLES, category_key
from hecm_neuro.cohort.people._describing import MatchedPeople, match_people
from hecm_neuro.cohort.people._participants import Participants, typed_people
from hecm_neuro.cohort.people._people import FACT_COLUMNS, Column, People, merged
from hecm_neuro.cohort.people._table_account import row_items, table_items
from hecm_neuro.cohort.people._tables import read_participants, read_sessions

__all__ = [
    "FACT_COLUMNS",
    "ROLES",
    "Column",
    "MatchedPeople",
    "Participants",
    "People",
    "category_key",
    "match_people",
    "merged",
    "read_participants",
    "read_sessions",
    "repetition_times",
    "row_items",
    "table_items",
    "typed_people",
]
