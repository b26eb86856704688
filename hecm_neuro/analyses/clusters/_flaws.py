"""Whether the clusters' leading differences rest on regions whose signals were flagged as flat or identical."""

from collections.abc import Collection, Sequence

import numpy as np

from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._differences import Differences

# A component rests on flagged regions if they have this share of its squared loadings. A diffuse one holds a little of
# every region.
_LEAST_FLAWED_SHARE = 0.25

Flaws = dict[str, tuple[str, ...]]  # The flagged regions, by the part of the difference that rests on them.


def flawed_regions_of(component: Component, flawed: Collection[str]) -> tuple[str, ...]:
    """The flagged regions of a component, if it rests on them."""
    is_flawed = np.array([name in flawed for name in component.region_names])
    squares = component.loadings**2
    rests_on_them = squares[is_flawed].sum() >= _LEAST_FLAWED_SHARE * squares.sum()
    return tuple(name for name in component.region_names if rests_on_them and name in flawed)


def find_flaws(differences: Differences, components: Sequence[Component], flawed: Collection[str]) -> Flaws:
    strongest = (differences.strongest(contrast, 1).iloc[0] for contrast in differences.contrasts)
    ends = (name for edge in strongest for name in (edge["region_a"], edge["region_b"]))
    flaws = {
        "leading component": flawed_regions_of(components[0], flawed) if components else (),
        "strongest edge": tuple(dict.fromkeys(name for name in ends if name in flawed)),
    }
    return {part: regions for part, regions in flaws.items() if regions}
