"""A Sphinx extension that warns of any public function, class or method that the built reference lacks."""

import inspect
from collections.abc import Iterator

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.logging import getLogger

import hecm_neuro


def _public_names() -> Iterator[str]:
    """Without what the estimators inherit from scikit-learn, or get from it for the routing of metadata."""
    for name in hecm_neuro.__all__:
        if name != "__version__":
            yield f"hecm_neuro.{name}"
            for method, member in vars(getattr(hecm_neuro, name)).items():
                if inspect.isfunction(member) and not method.startswith(("_", "set_")):
                    yield f"hecm_neuro.{name}.{method}"


def _check(_: Sphinx, environment: BuildEnvironment) -> None:
    documented = environment.domaindata["py"]["objects"]
    for name in _public_names():
        if name not in documented:
            getLogger(__name__).warning("The reference has no entry for %s.", name)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("env-check-consistency", _check)
    return {"parallel_read_safe": True}
