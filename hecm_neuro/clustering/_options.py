"""What a clustering is told: where its partition comes from, and the options of the mixture."""

from dataclasses import dataclass, replace
from typing import Any

from hecm_neuro.mixture import MixtureOptions

INITS = ("search", "likelihood", "kmeans")
# The arguments of HECM that give the method as published.
PAPER_RECIPE: dict[str, Any] = {"init": "kmeans", "center": False, "refit": False, "max_iter": 20, "tol": 1e-4}


@dataclass(frozen=True)
class ClusteringOptions:
    """With `search`, the search for distinct groups is asked first, and the mixture's own start is the fallback."""

    search: bool
    mixture: MixtureOptions

    @classmethod
    def from_init(cls, init: str, mixture: MixtureOptions) -> "ClusteringOptions":
        """Translate the public `init` argument, which is one of `INITS`."""
        return cls(init == "search", replace(mixture, start="kmeans" if init == "kmeans" else "likelihood"))

    @classmethod
    def as_published(cls, mixture: MixtureOptions) -> "ClusteringOptions":
        """Apply `PAPER_RECIPE` to these options."""
        arguments = dict(PAPER_RECIPE)
        init = arguments.pop("init")
        return cls.from_init(init, replace(mixture, **arguments))
