"""Fitting HECM to a study, and measuring the clusters that it gives."""

from hecm_neuro.clustering import ClusteringOptions
from hecm_neuro.mixture import MixtureOptions
from hecm_neuro.study._settings import FitSettings


def fit_options(fitting: FitSettings, recipe: str, n_clusters: int | str) -> ClusteringOptions:
    """HECM's options for a recipe, "default" or "paper". `fitting.init` counts only for the run's own recipe."""
    mixture_options = MixtureOptions(
        n_clusters=None if n_clusters == "auto" else int(n_clusters),
        rank=None if fitting.rank == "auto" else fitting.rank,
    )
    if recipe == "paper":
        return ClusteringOptions.as_published(mixture_options)
    init = fitting.init if recipe == fitting.recipe else "search"
    return ClusteringOptions.from_init(init, mixture_options, fitting.within_persons)
