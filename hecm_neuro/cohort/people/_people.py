"""What is known of the scans' subjects, as typed columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.formats import plain


@dataclass(frozen=True)
class Column:
    """A column of the participants table, as it was understood. `key` is its name among the people's columns."""

    name: str
    key: str
    kind: Literal["number", "category", "unused"]
    missing: int = 0
    problem: str = ""  # Why it is unused, or why it cannot be adjusted for.


@dataclass(frozen=True)
class People:
    """What is known of the scans' subjects.

    `table` has a row for each scan: `participant_id`, then `scan` and `person` if scans repeat, any of `label`,
    `motion`, `age`, `sex` and `site`, and the other usable columns under their own names.
    """

    table: pd.DataFrame
    columns: tuple[Column, ...] = ()

    @classmethod
    def of(cls, table: pd.DataFrame) -> "People":
        """From a table whose columns are typed already."""
        kinds: dict[bool, Any] = {True: "number", False: "category"}
        described = (
            Column(name, name, kinds[pd.api.types.is_numeric_dtype(own)], int(own.isna().sum()))
            for name, own in table.items()
            if name not in (ID, "scan", "person", "volumes", "censored")
        )
        return cls(table, tuple(described))

    def take(self, rows: Sequence[int]) -> "People":
        table = self.table.iloc[list(rows)].reset_index(drop=True)
        gaps = table.isna().sum()
        return People(table, tuple(replace(own, missing=int(gaps.get(own.key, own.missing))) for own in self.columns))

    def find(self, name: str) -> Column | None:
        """A column by its role or its name in the table, exactly or in another spelling."""
        exact = [own for own in self.columns if name in (own.key, own.name)]
        found = exact or [own for own in self.columns if plain(name) in (plain(own.key), plain(own.name))]
        return min(found, key=lambda own: own.key == "label" and name != "label", default=None)

    @property
    def names(self) -> list[str]:
        """What messages call each scan."""
        return [str(name) for name in self.table["scan" if "scan" in self.table else ID]]

    @property
    def persons(self) -> Array:
        """A whole number for each scan, the same for one person or family."""
        return np.asarray(pd.factorize(self.table["person" if "person" in self.table else ID])[0])
