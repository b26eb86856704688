"""Whether the clusters' leading differences rest on regions whose signals were flagged as flat or identical."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._differences import Differences

# A component rests on flagged regions if they have this share of its squared loadings. A diffuse one holds a little of
# every region.
_LEAST_FLAWED_SHARE = 0.25


@dataclass(frozen=True)
class Flaws:
    """The flagged regions of the leading component, and those of any contrast's strongest edge."""

    of_component: tuple[str, ...]
    of_edges: tuple[str, ...]


def flawed_regions_of(component: Component, flawed: Collection[str]) -> tuple[str, ...]:
    """The flagged regions of a component, if it rests on them."""
    is_flawed = np.array([name in flawed for name in component.region_names])
    squares = component.loadings**2
    rests_on_them = squares[is_flawed].sum() >= _LEAST_FLAWED_SHARE * squares.sum()
    return tuple(name for name in component.region_names if rests_on_them and name in flawed)


def find_flaws(differences: Differences, components: Sequence[Component], flawed: Collection[str]) -> Flaws | None:
    strongest = (differences.strongest(contrast, 1).iloc[0] for contrast in differences.contrasts)
    ends = (name for edge in strongest for name in (edge["region_a"], edge["region_b"]))
    of_edges = tuple(dict.fromkeys(name for name in ends if name in flawed))
    of_component = flawed_regions_of(components[0], flawed) if components else ()
    return Flaws(of_component, of_edges) if of_component or of_edges else None
