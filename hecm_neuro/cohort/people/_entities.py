"""The BIDS entities in the files' names, such as task and run, as further columns of the participants table."""

from collections.abc import Collection, Sequence

import pandas as pd

from hecm_neuro.cohort._choices import ENTITY_COLUMNS
from hecm_neuro.cohort._entry import Entry, entities_of_repeats
from hecm_neuro.cohort.people._people import People
from hecm_neuro.cohort.people._scan_rows import entity_columns
from hecm_neuro.formats import Origins, find_column, origins_of

_OF_PROCESSING = ("desc", "rec", "echo", "space", "feature")  # Scans that differ in these were not made alike.


def _becomes_a_column(
    cells: pd.Series, table: pd.DataFrame, base: People, requested: Sequence[str], of_repeats: Collection[str]
) -> bool:
    """An entity does if an option names it, or if it tells runs apart. It never displaces a user's column."""
    entity = str(cells.name)
    if entity in requested:
        return not find_column(table, entity)
    tells_runs_apart = entity in of_repeats or (entity in (*ENTITY_COLUMNS, *_OF_PROCESSING) and cells.nunique() > 1)
    if not tells_runs_apart or find_column(table, *ENTITY_COLUMNS.get(entity, (entity,))):
        return False
    # A tensors folder may have a column of this name: the entity itself, or a user's column with other values.
    return entity not in base.table or ["" if pd.isna(cell) else cell for cell in base.table[entity]] == cells.tolist()


def with_entities(
    table: pd.DataFrame, lines: Sequence[int | None], entries: Sequence[Entry], base: People, requested: Sequence[str]
) -> tuple[pd.DataFrame, list[int]]:
    """The table with the entities as columns of categories, and each scan's line in that table.

    `lines` has each scan's line in the given table, or None. `requested` are the names that options ask for. If any
    entity is added, every scan gets a row of its own. The rows without a scan follow, as they help to type the columns.
    """
    # Lines are positive, so a negative one selects a row of missing values.
    scan_lines = [-1 - position if line is None else line for position, line in enumerate(lines)]
    entities = pd.DataFrame([entry.entities for entry in entries], dtype=object).fillna("")
    of_repeats = entities_of_repeats(entries) - entity_columns(table, entries).keys()
    added = [
        entity for entity, cells in entities.items() if _becomes_a_column(cells, table, base, requested, of_repeats)
    ]
    if not added:
        return table, scan_lines
    other_lines = table.index.drop(scan_lines, errors="ignore")
    rows = table.reindex([*scan_lines, *other_lines], fill_value="").reset_index(drop=True)
    extended = pd.concat([rows, entities[added].reindex(rows.index, fill_value="")], axis=1)
    extended.attrs = {
        "path": table.attrs["path"],
        "categories": [*table.attrs.get("categories", ()), *added],
        "origins": Origins(enumerate(origins_of(table, line) for line in [*scan_lines, *other_lines])),
    }
    return extended, list(range(len(entries)))
