"""Progress on standard error. The command line turns it on; the Python interface is silent."""

import logging
from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger("hecm_neuro")


def with_bar(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    """Show a bar while `items` is consumed."""
    from tqdm import tqdm

    return tqdm(items, description, total, unit=" files", disable=not log.isEnabledFor(logging.INFO), mininterval=0.5)
