"""Arguments in, one pipeline call, a short summary out."""

import gc
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from hecm_neuro._errors import InputError, is_about_the_data, printable
from hecm_neuro._progress import log
from hecm_neuro.cli._parser import build_parser


def _execute(arguments: dict[str, Any], argv: list[str]) -> None:
    """Show warnings about the data as plain lines, once each. Libraries' remarks are not the user's business."""
    from hecm_neuro.cli._commands import execute, say

    shown = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if is_about_the_data(category) and str(message) not in shown:
            shown.add(str(message))
            log.warning("Warning: %s", printable(str(message)))

    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = show
        say(execute(arguments, argv))


def _interrupt(number: int, _: object) -> NoReturn:
    signal.signal(number, signal.SIG_IGN)  # A second one must not cut the tidying short.
    raise KeyboardInterrupt


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 when done, 2 for a fault in the input or the arguments, and 1 for anything else."""
    words = list(sys.argv[1:] if argv is None else argv)
    handler, level = logging.StreamHandler(sys.stderr), log.level
    log.addHandler(handler)
    try:
        arguments = vars(build_parser().parse_args(words))
        log.setLevel(logging.WARNING if arguments.get("quiet") else logging.INFO)
        _execute(arguments, words)
        return 0
    except InputError as error:
        status, message = 2, str(error)
    except KeyboardInterrupt:
        status, message = 1, "Interrupted. Earlier results and the cache are as they were."
    except MemoryError:
        status, message = 1, "Memory ran out. Give --memory the limit in GB, so that the run can work out of core."
    except OSError as error:
        status, message = 1, f"{error}. Check the disk's space and permissions; earlier results are as they were."
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    print(printable(f"hecm-neuro: {message}"), file=sys.stderr)
    return status


def program() -> int:
    """`main` for a process that ends with it.

    The libraries make very many long-lived objects. At its usual pace the garbage collector spends seconds going
    over them, and again at exit.
    """
    gc.set_threshold(500_000)
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:  # Not under nohup.
            signal.signal(getattr(signal, name), _interrupt)
    status = main()
    if status and any(not own.daemon for own in threading.enumerate() if own is not threading.current_thread()):
        sys.stderr.flush()
        os._exit(status)  # A thread may be waiting for a stalled server.
    gc.freeze()
    return status
