"""From the text of a flag to its value. Each function refuses bad text with what to give instead."""

import argparse
import math
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path


def parse_count(minimum: int, auto: bool = False) -> Callable[[str], int | str]:
    """A parser of whole numbers from `minimum` up, and with `auto` of that word too."""

    def parse(text: str) -> int | str:
        if auto and text.lower() == "auto":
            return "auto"
        if not (text.isascii() and text.isdigit()) or int(text) < minimum:
            alternative = "auto or " if auto else ""
            raise argparse.ArgumentTypeError(f"give {alternative}a whole number of at least {minimum}, not {text!r}")
        return int(text)

    return parse


def parse_thread_count(text: str) -> int | str:
    """A negative number counts back from the number of cores."""
    return int(text) if re.fullmatch(r"-[1-9][0-9]*", text) else parse_count(1)(text)


def parse_positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"give a positive number, not {text!r}")


def parse_covariates(text: str) -> list[str]:
    """Names between commas, as they were typed. A table may have both `age` and `Age`."""
    return [name.strip() for name in text.split(",") if name.strip()]


def parse_path(text: str) -> Path:
    return Path(text).expanduser()
