"""Progress on standard error. The command line turns it on; the Python interface is silent."""

import logging
import shutil
import sys
import threading
from collections.abc import Generator, Iterable
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger("hecm_neuro")
# The seconds before a bar is first drawn, and between its drawings. In a batch job's log every drawing stays.
_PAUSE_ON_TERMINAL = 0.5
_PAUSE_IN_LOG = 4.0


def with_progress(items: Iterable[T], total: int | None, description: str) -> Generator[T, None, None]:
    """Show a bar while the main thread consumes the items, if that takes long. `total` is None if it is not known."""
    if threading.current_thread() is not threading.main_thread() or not log.isEnabledFor(logging.INFO):
        yield from items
        return
    from tqdm import tqdm

    pause = _PAUSE_ON_TERMINAL if sys.stderr.isatty() else _PAUSE_IN_LOG
    size = shutil.get_terminal_size()  # tqdm would draw nothing on a terminal that reports no size, as in a container.
    yield from tqdm(
        items,
        desc=f"  {description}",
        total=total,
        bar_format="{desc}: {n_fmt}" + (" of {total_fmt} |{bar:20}| {remaining} left" if total else " so far"),
        delay=pause,
        mininterval=pause,
        miniters=1,
        leave=not sys.stderr.isatty(),  # In a log this ends the line, so that the next message starts its own.
        position=0,  # Nested loops take turns on one line, which needs no escape codes.
        ncols=size.columns - 1,
        nrows=size.lines,
    )
