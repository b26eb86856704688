"""Progress on standard error. The command line turns it on; the Python interface is silent."""

import logging
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger("hecm_neuro")
_REDRAW_SECONDS = 0.5  # Often enough to look alive, and seldom enough for a batch job's log.


def with_bar(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    """Show a bar while `items` is consumed."""
    from tqdm import tqdm

    silent = not log.isEnabledFor(logging.INFO)
    return tqdm(items, desc=description, total=total, unit=" files", disable=silent, mininterval=_REDRAW_SECONDS)
