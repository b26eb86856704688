"""The components of the clusters' means: which of them matter, and which the page shows first."""

from dataclasses import dataclass
from typing import Literal

from hecm_neuro.analyses.clusters._components import Component
from hecm_neuro.analyses.clusters._differences import Differences
from hecm_neuro.analyses.clusters._groups import Groups

# A component that carries less than this share of its cluster's difference from the cohort carries next to nothing.
# It lies between the shares of cuts through a continuum and those of planted networks (reports/components.md).
NEGLIGIBLE_COMPONENT_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class ComponentFinding:
    component: Component
    region_names: tuple[str, ...]  # By falling size of loading.
    negligible: bool  # It carries next to nothing of its cluster's difference from the cohort.
    # How the cluster's connectivity among the regions lies to the cohort's, if it does so in every window.
    direction: Literal["higher", "lower"] | None

    @property
    def has_negative_loadings(self) -> bool:
        return bool((self.component.loadings < 0).any())


def _direction(component: Component, is_centred: bool) -> Literal["higher", "lower"] | None:
    if not is_centred or (component.loadings < 0).any():
        return None
    if (component.observed > 0).all():
        return "higher"
    return "lower" if (component.observed < 0).all() else None


def rank_components(differences: Differences, groups: Groups) -> tuple[ComponentFinding, ...]:
    """By falling share of the difference. None for one cluster, which differs from nothing."""
    if not (groups.several and differences.mixture):
        return ()
    names = differences.networks.regions["name"].to_numpy()
    # Two clusters' components often mirror each other, and rounding should not decide which comes first.
    ranked = sorted(differences.components, key=lambda component: -round(component.share, 4))
    is_centred = bool(differences.mixture.offset.any())
    return tuple(
        ComponentFinding(
            component,
            region_names=tuple(names[component.regions]),
            negligible=component.share < NEGLIGIBLE_COMPONENT_SHARE,
            direction=_direction(component, is_centred),
        )
        for component in ranked
    )
