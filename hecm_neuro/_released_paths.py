"""The import paths that estimators pickled by earlier releases refer to.

A pickle names each class by its module. When a class that an estimator holds moves or is renamed, its old module is
listed here, and Python then finds a stand-in for that module. The old module must be gone altogether, since a module
that exists is found first.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Old module: {old name of the class: (the part that has it now, its name there)}.
_MOVED = {
    "hecm_neuro.mixture._clustering": {"Model": ("clustering", "ClusterModel")},
    "hecm_neuro.mixture._hecm": {"HECM": ("clustering", "HECM")},
    "hecm_neuro.mixture._start": {"Candidate": ("mixture", "Candidate")},
    "hecm_neuro.mixture._views": {"View": ("mixture", "Coordinates")},
    "hecm_neuro.search._discriminant": {
        "Discriminant": ("clustering", "Discriminant"),
        "Readout": ("clustering", "Readout"),
    },
    "hecm_neuro.search._null": {"Trial": ("search", "ViewScore")},
    "hecm_neuro.search._partition": {"Evidence": ("search", "Evidence")},
}


class _StandInImporter:
    """A finder and loader for `sys.meta_path` that makes the old modules on demand."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to create an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        for old_name, (part, name) in _MOVED[module.__name__].items():
            setattr(module, old_name, getattr(import_module(f"hecm_neuro.{part}"), name))


def install() -> None:
    """Make the old modules importable. Unpickling imports `hecm_neuro` first, which calls this."""
    sys.meta_path.append(_StandInImporter())
