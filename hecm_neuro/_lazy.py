"""Names that load on first use. The estimators bring in scikit-learn, a second's work that no command needs."""

from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, homes: dict[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for a package, from each name to the module of it that has the name."""

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{homes[name]}"), name)

    return load
