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
        """The BIDS entities in the file's name. CONN's condition counts as one."""
        in_name = entities(self.path)
        condition = re.search(r"_Condition(\d+)", self.path.name)
        return in_name | {"condition": condition[1]} if condition else in_name
