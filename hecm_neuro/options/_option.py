"""The columns of the table of options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from hecm_neuro.options._checks import unchecked

# What may rule out an option for loading: the kind of input, or the lack of a participants table.
Circumstance = Literal["time series", "connectivity matrices", "images", "no table"]


@dataclass(frozen=True, kw_only=True)
class Option:
    """One row of the table."""

    flag: str  # Without hyphens in front, it is a positional argument.
    in_python: str = ""  # Its keyword in the public functions, where that is not spelled as the flag is.
    help: str

    # The field of the settings that takes the value, as "Class.field". Without one, `cli` acts on the option itself.
    fills: str = ""
    also_fills: str = ""

    # How the flag is typed. These mean what they do in argparse, where `parse` is called `type`.
    action: Literal["store", "store_true", "store_false", "append", "extend"] = "store"
    nargs: int | Literal["+"] | None = None
    required: bool = False
    choices: Sequence[object] | None = None
    parse: Callable[[str], object] | None = None
    metavar: str | tuple[str, ...] | None = None

    # From the keyword and a value, be it parsed or given in Python, to the value of the field. A switch needs none.
    check: Callable[[str, Any], object] = unchecked

    # Where an option for loading cannot apply, and the message, in which {} stands for the circumstance. A value that
    # is empty or off is let through, and so is the one that is `true_anyway`.
    refused_for: tuple[Circumstance, ...] = ()
    refusal: str = ""
    true_anyway: object = None

    private: str = ""  # If the value may name a subject, the word that stands for it on an anonymous page.
    incidental: bool = False  # It changes no result, so an anonymous page leaves it out of the command.
    # A saved run's value applies to the cohort that replicates it, unless it says where one cohort is or how its files
    # lie. The atlas is not carried as a setting either, because a saved run records its regions.
    carried: bool = True

    @property
    def keyword(self) -> str:
        """Its name in the public functions, and in the parsed command line."""
        return self.in_python or self.flag.lstrip("-").replace("-", "_")

    @property
    def is_positional(self) -> bool:
        return not self.flag.startswith("-")

    @property
    def is_switch(self) -> bool:
        return self.action in ("store_true", "store_false")


@dataclass(frozen=True, kw_only=True)
class Group:
    """Rows that the same commands take."""

    commands: tuple[str, ...]
    heading: str = ""  # In --help. Groups may share one, and those without stand among the general options.
    only_one: str = ""  # If the options take each other's place, the message that refuses two of them in Python.
    options: tuple[Option, ...]
