"""Progress on standard error. The command line turns it on; the Python interface is silent."""

import logging
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

T = TypeVar("T")
log = logging.getLogger("hecm_neuro")
_REDRAW_SECONDS = 0.5  # Often enough to look alive, and seldom enough for a batch job's log.
_SILENCE_ON_TERMINAL = 1.0  # Seconds. A stage that ends sooner needs no bar.
_SILENCE_IN_LOG = 4.0  # Seconds. In a file every report is a line that stays.


@dataclass
class _Display:
    """Only the main thread uses this."""

    last_shown: float = 0.0  # The time of the last message or report.
    is_counting: bool = False


_display = _Display()


def _note_time(_: logging.LogRecord) -> bool:
    _display.last_shown = time.monotonic()
    return True


log.addFilter(_note_time)


def with_bar(items: Iterable[T], total: int, description: str) -> Iterable[T]:
    """Show a bar while these files are worked through, and leave it there."""
    from tqdm import tqdm

    silent = not log.isEnabledFor(logging.INFO)
    return tqdm(items, desc=description, total=total, unit=" files", disable=silent, mininterval=_REDRAW_SECONDS)


def with_progress(items: Iterable[T], total: int | None, description: str) -> Iterator[T]:
    """Count the items as they are consumed, once the stage has been silent for a while.

    A terminal gets a bar that is removed at the end, and a log gets a line now and then. Of nested loops, only the
    outermost is shown. `total` is None where it is not known beforehand.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or _display.is_counting or not log.isEnabledFor(logging.INFO):
        yield from items
        return
    _display.is_counting = True
    try:
        yield from (_on_terminal if sys.stderr.isatty() else _in_log)(items, total, f"  {description}")
    finally:
        _display.is_counting = False


def _on_terminal(items: Iterable[T], total: int | None, description: str) -> Iterator[T]:
    from tqdm import tqdm

    delay = max(_SILENCE_ON_TERMINAL - (time.monotonic() - _display.last_shown), 0)
    layout = "{desc}: {n_fmt}" + (" of {total_fmt} |{bar:20}| {remaining} left" if total else " so far")
    with tqdm(total=total, desc=description, bar_format=layout, leave=False, delay=delay, miniters=1) as bar:
        for item in items:
            bar.update()
            yield item


def _in_log(items: Iterable[T], total: int | None, description: str) -> Iterator[T]:
    for count, item in enumerate(items, start=1):
        if time.monotonic() - _display.last_shown > _SILENCE_IN_LOG:
            log.info("%s: %d %s", description, count, f"of {total}" if total else "so far")
        yield item
