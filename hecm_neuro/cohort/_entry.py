"""What joins a scan to a row of the participants table: its file and its id."""

import re
from dataclasses import dataclass
from pathlib import Path

from hecm_neuro.formats import entities


@dataclass(frozen=True)
class Entry:
    """A scan's file, and the id of the subject that it seems to be of."""

    id: str
    path: Path
    positional: bool = False  # The id only counts the subjects.

    @property
    def entities(self) -> dict[str, str]:
        return entities(self.path) | (
            {"condition": found[1]} if (found := re.search(r"_Condition(\d+)", self.path.name)) else {}
        )
