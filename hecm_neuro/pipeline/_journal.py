"""The record of a run: its stages' times, its warnings, and the versions behind it."""

import platform
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

from sklearn.exceptions import ConvergenceWarning

from hecm_neuro._errors import InputWarning
from hecm_neuro._progress import log
from hecm_neuro._version import __version__
from hecm_neuro.pipeline._settings import Settings

_LIBRARIES = ("numpy", "scipy", "scikit-learn", "numba", "pandas", "nilearn", "networkx", "matplotlib")


@dataclass
class Journal:
    """Seconds by stage, and each warning once."""

    timings: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def stage(self, name: str, message: str) -> Iterator[None]:
        log.info(message)
        start = time.perf_counter()
        yield
        self.timings[name] = round(time.perf_counter() - start, 3)

    def provenance(self, settings: Settings) -> dict[str, Any]:
        versions = {"hecm-neuro": __version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        return {"settings": settings, "warnings": self.warnings, "timings": self.timings, "versions": versions}


@contextmanager
def journal() -> Iterator[Journal]:
    """Show warnings about the data as plain lines and keep them. Libraries' remarks are not the user's business."""
    record = Journal()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, InputWarning | ConvergenceWarning) and str(message) not in record.warnings:
            record.warnings.append(str(message))
            log.warning("Warning: %s", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.simplefilter("always", ConvergenceWarning)
        warnings.showwarning = show
        yield record
