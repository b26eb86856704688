"""Progress on standard error. The command line turns it on; the Python interface is silent."""

import logging
import shutil
import sys
import threading
import time
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")
log = logging.getLogger("hecm_neuro")
_REDRAW_SECONDS = 0.5  # Often enough to look alive, and seldom enough for a batch job's log.
_BAR_DELAY = 0.5  # Seconds. A step that ends sooner needs no bar.
_SILENCE_IN_LOG = 4.0  # Seconds. In a file every count is a line that stays, so it waits for this much silence.
_LONGEST_SILENCE = 7.0  # Seconds. After that a stage says that it is alive, even if it has nothing to count.


@dataclass
class _Display:
    last_shown: float = 0.0  # The time of the last message, or of the last drawing of a bar.
    is_counting: bool = False  # Only the main thread counts.


_display = _Display()


def _note_time(_: object = None) -> bool:
    _display.last_shown = time.monotonic()
    return True


log.addFilter(_note_time)


@contextmanager
def signs_of_life() -> Iterator[None]:
    """Within this, break every long silence with a line. It covers what is not counted, such as a pass on Dask.

    A silence counts from the last thing that was shown, even if that was before this block began.
    """
    if not log.isEnabledFor(logging.INFO):
        yield
        return
    start = time.monotonic()
    has_ended = threading.Event()

    def watch() -> None:
        while not has_ended.wait(_REDRAW_SECONDS):
            if time.monotonic() - _display.last_shown > _LONGEST_SILENCE:
                log.info("  Still running after %.0f s", time.monotonic() - start)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()


def _bar(**options: Any) -> Any:
    """A bar that is told the terminal's size. tqdm would draw nothing on one that reports none, as in a container."""
    from tqdm import tqdm

    size = shutil.get_terminal_size()
    return tqdm(ncols=size.columns - 1, nrows=size.lines, **options)


def with_bar(items: Iterable[T], total: int, description: str) -> Iterator[T]:
    """Show a bar while these files are worked through, and leave it there."""
    silent = not log.isEnabledFor(logging.INFO)
    bar = _bar(
        iterable=items, desc=description, total=total, unit=" files", disable=silent, mininterval=_REDRAW_SECONDS
    )
    for item in bar:
        _note_time()
        yield item


def with_progress(items: Iterable[T], total: int | None, description: str) -> Generator[T, None, None]:
    """Count the items as they are consumed, if that takes long.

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
    layout = "{desc}: {n_fmt}" + (" of {total_fmt} |{bar:20}| {remaining} left" if total else " so far")
    with _bar(total=total, desc=description, bar_format=layout, leave=False, delay=_BAR_DELAY, miniters=1) as bar:
        for item in items:
            if bar.update():
                _note_time()
            yield item


def _in_log(items: Iterable[T], total: int | None, description: str) -> Iterator[T]:
    for count, item in enumerate(items, start=1):
        if time.monotonic() - _display.last_shown > _SILENCE_IN_LOG:
            log.info("%s: %d %s", description, count, f"of {total}" if total else "so far")
        yield item
