"""Arguments in, one pipeline call, a short summary out."""

import gc
import logging
import sys
from collections.abc import Sequence
from typing import Any

from hecm_neuro._errors import InputError
from hecm_neuro._progress import log
from hecm_neuro.cli._parser import build_parser


def _execute(arguments: dict[str, Any], argv: list[str]) -> str:
    from hecm_neuro.cli._settings import to_settings
    from hecm_neuro.pipeline import build_tensors, predict, report, run
    from hecm_neuro.report import answer

    if arguments["command"] == "report":
        options = (arguments.get("out"), arguments.get("anonymous", False), arguments.get("threshold"))
        return f"Report: {report(arguments['results'], *options)}"
    settings = to_settings(arguments, argv)
    if arguments["command"] == "predict":
        return predict(arguments["results"], settings, arguments.get("skip_incompatible", False))
    if arguments["command"] == "tensors":
        shape = build_tensors(settings, arguments["out"])
        return f"Tensors of shape {shape} (subjects, regions, regions, windows): {arguments['out']}"
    folder, results = run(settings)
    return "\n".join([*answer(results), f"Report: {folder / 'report.html'}"])


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0 when done, 2 for a fault in the input or the arguments, and 1 for anything else."""
    words = list(sys.argv[1:] if argv is None else argv)
    handler, level = logging.StreamHandler(sys.stderr), log.level
    log.addHandler(handler)
    try:
        arguments = vars(build_parser().parse_args(words))
        log.setLevel(logging.WARNING if arguments.get("quiet") else logging.INFO)
        encoding = sys.stdout.encoding or "utf-8"
        print(_execute(arguments, words).encode(encoding, "backslashreplace").decode(encoding))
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
    print(f"hecm-neuro: {message}", file=sys.stderr)
    return status


def program() -> int:
    """`main` for a process that ends with it.

    The libraries make very many long-lived objects. At its usual pace the garbage collector spends seconds going
    over them, and again at exit.
    """
    gc.set_threshold(500_000)
    status = main()
    gc.freeze()
    return status
