"""Names that load on first use. The estimators bring in scikit-learn, a second's work that no command needs."""

from collections.abc import Callable
from importlib import import_module


def on_first_use(package: str, modules_by_name: dict[str, str]) -> Callable[[str], object]:
    """A `__getattr__` for a package, which imports a name's module when the name is first asked for."""

    def load(name: str) -> object:
        if name not in modules_by_name:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"{package}.{modules_by_name[name]}"), name)

    return load
