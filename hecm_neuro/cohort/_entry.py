"""What joins a scan to a row of the participants table: its file and its id."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.formats import entities, stem

_OTHER_ENTITIES = {"condition": re.compile(r"_Condition(\d+)"), "ses": re.compile(r"_timecourses_ica_s(\d+)_")}


@dataclass(frozen=True)
class Entry:
    """A scan's file, and the id of the subject that it seems to be of."""

    id: str
    path: Path
    positional: bool = False  # The id only counts the subjects.

    @cached_property
    def entities(self) -> dict[str, str]:
        """The BIDS entities in the file's name. CONN's condition and GIFT's session count as such."""
        matches = {name: pattern.search(self.path.name) for name, pattern in _OTHER_ENTITIES.items()}
        return entities(self.path) | {name: match[1] for name, match in matches.items() if match}

    @cached_property
    def spellings(self) -> list[str]:
        """How a table may name the file: by its path from any folder down, longest first, or without its extension."""
        parts = self.path.absolute().parts
        paths = ["/".join(parts[start:]) for start in range(1, len(parts))]
        # A name that is just the subject's id says nothing more than the id does.
        return [name for name in (*paths, stem(self.path)) if name != self.id]


def entity_names(entries: Sequence[Entry]) -> list[str]:
    """The entities that any of these files' names has, in the order in which they come."""
    return list(dict.fromkeys(name for entry in entries for name in entry.entities))


def differing_entities(entries: Sequence[Entry]) -> dict[str, list[str]]:
    """The entities in which these files' names differ, with each file's value; "none" where it lacks the entity."""
    values = {name: [entry.entities.get(name, "none") for entry in entries] for name in entity_names(entries)}
    return {name: of_files for name, of_files in values.items() if len(set(of_files)) > 1}


def by_subject(entries: Sequence[Entry]) -> dict[str, list[Entry]]:
    """Each id's files, in their order."""
    return grouped((entry.id, entry) for entry in entries)


def entities_of_repeats(entries: Sequence[Entry]) -> set[str]:
    """The entities that tell some subject's files apart."""
    return {name for files in by_subject(entries).values() for name in differing_entities(files)}
