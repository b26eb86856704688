"""The account of the input: everything that was found, and whether it was used or why not.

Whoever finds something lists it as an `Item`, with the reason that holds if no scan turns out to use it. Each scan
lists what it uses. So nothing that was found can drop out, whichever later step leaves its scan out.
"""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import pandas as pd

from hecm_neuro._errors import printable
from hecm_neuro.cohort._grouping import grouped
from hecm_neuro.formats import is_broken_link

# A "link" leads to nothing, and a "folder" is empty or cannot be opened. A "scan" is one of many in a file or a list.
# Rows and columns are those of the participants table, and a "signal" is a column of the scans.
Kind = Literal["file", "link", "folder", "scan", "sheet", "row", "column", "signal"]
_COLUMNS = ["kind", "name", "source", "status", "reason"]
NOT_USED = "not used"
NOT_CHOSEN = "not chosen by --select"


@dataclass(frozen=True)
class Item:
    """Something that was found. Without a `reason` it is used."""

    kind: Kind
    name: str
    source: str = ""  # The file or sheet that it is part of.
    reason: str = ""

    @property
    def identity(self) -> tuple[str, str, str]:
        """The same for one thing, however its path was written."""
        is_path = self.kind in ("file", "link", "folder")
        return self.kind, self.source, os.path.abspath(self.name) if is_path else self.name  # noqa: PTH100


def path_item(path: Path, reason: str = "") -> Item:
    if is_broken_link(path):
        return Item("link", str(path), reason="it is a broken link")
    return Item("folder" if path.is_dir() else "file", str(path), reason=reason)


def unused(items: Iterable[Item], reason: str) -> list[Item]:
    return [replace(item, reason=reason) for item in items]


def account_table(items: Iterable[Item]) -> pd.DataFrame:
    """A row for each thing. It is used if any of its items says so, and otherwise has the reason of the last."""
    rows = []
    for of_one_thing in grouped((item.identity, item) for item in items).values():
        first = of_one_thing[0]
        reason = of_one_thing[-1].reason if all(item.reason for item in of_one_thing) else ""
        rows.append((first.kind, first.name, first.source, NOT_USED if reason else "used", reason))
    return pd.DataFrame([list(map(printable, row)) for row in rows], columns=_COLUMNS, dtype=str)


def extended_account(
    account: pd.DataFrame | None, items: Sequence[Item], replaced: Collection[str]
) -> pd.DataFrame | None:
    """A tensors folder's account, if it has one, with what was found when it was opened.

    `replaced` names the folder's columns that a new table took the place of.
    """
    if not items:
        return account
    rows = [] if account is None else account[["kind", "name", "source", "reason"]].to_numpy().tolist()
    earlier = [
        Item(kind, name, source, "a new table replaced it" if kind == "column" and name in replaced else reason)
        for kind, name, source, reason in rows
    ]
    return account_table([*earlier, *items])
