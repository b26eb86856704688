"""A parsed command line."""

from pathlib import Path


class Arguments:
    """Each typed option under its keyword in the table: `n_windows` is --windows.

    The parser sets only what the user typed, so `vars` gives just that, in the order in which it was typed. That is how
    the settings get their options. Those that the commands read for themselves have a type and a default here.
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
