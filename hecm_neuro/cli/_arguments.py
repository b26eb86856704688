"""A parsed command line."""

from collections.abc import Sequence
from pathlib import Path


class Arguments:
    """Each typed option under its keyword in the table: `n_windows` is --windows.

    The parser sets only what the user typed, so `vars` gives those options, in the order in which they were typed.
    That is how the settings get theirs. Those that the commands read for themselves have a type and a default here.
    """

    command: str
    results: Path  # Of predict, replicate and report.
    site: list[str]  # Of abide, whose folder is named after it.
    check: bool = False
    skip_incompatible: bool = False
    out: Path | None = None
    anonymous: bool = False
    figures: list[str] | None = None
    threshold: float | None = None
    quiet: bool = False

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.words = words  # All that was typed after the program's name.
