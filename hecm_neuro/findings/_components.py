"""The components of the clusters' means: which of them matter, and which the page shows first."""

from dataclasses import dataclass

from hecm_neuro.evaluation import Component
from hecm_neuro.findings._groups import Groups
from hecm_neuro.findings._thresholds import NEGLIGIBLE_COMPONENT_SHARE
from hecm_neuro.results import Results


@dataclass(frozen=True, eq=False)
class ComponentFinding:
    component: Component
    region_names: tuple[str, ...]  # By falling size of loading.
    negligible: bool  # It carries next to nothing of its cluster's difference from the cohort.

    @property
    def has_negative_loadings(self) -> bool:
        return bool((self.component.loadings < 0).any())


def rank_components(results: Results, groups: Groups) -> tuple[ComponentFinding, ...]:
    """By falling share of the difference. None for one cluster, which differs from nothing."""
    if not groups.several:
        return ()
    names = results.region_networks.regions["name"].to_numpy()
    # Two clusters' components often mirror each other, and rounding should not decide which comes first.
    ranked = sorted(results.mean_components, key=lambda component: -round(component.share, 4))
    return tuple(
        ComponentFinding(component, tuple(names[component.regions]), component.share < NEGLIGIBLE_COMPONENT_SHARE)
        for component in ranked
    )
