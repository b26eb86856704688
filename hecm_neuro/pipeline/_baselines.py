"""The other methods, on the same tensors."""

import warnings
from collections.abc import Callable

import numpy as np

from hecm_neuro._types import Array, as_generator
from hecm_neuro.clustering import ClusteringOptions, ConnectivityClustering, cluster_connectivity
from hecm_neuro.evaluation import Agreement, adjusted_rand, confusion
from hecm_neuro.inference import Design
from hecm_neuro.mixture import MixtureOptions, kmeans
from hecm_neuro.results import Comparison, FitSettings
from hecm_neuro.tensor import SubjectTensors

_RESTARTS = 10


def fit_options(fitting: FitSettings, recipe: str, n_clusters: int | str) -> ClusteringOptions:
    """The command's recipes, as HECM's options."""
    options = MixtureOptions(
        None if n_clusters == "auto" else int(n_clusters), None if fitting.rank == "auto" else fitting.rank
    )
    if recipe == "paper":
        return ClusteringOptions.as_published(options)
    return ClusteringOptions.from_init(fitting.init if fitting.recipe == recipe else "search", options)


def compare(
    tensors: SubjectTensors,
    points: SubjectTensors,
    found: ConnectivityClustering,
    design: Design,
    fitting: FitSettings,
    against_labels: Callable[[Array], Agreement | None],
) -> list[Comparison]:
    """K-means always, on `points` that lie as the tensors do; with `fitting.compare`, the rest."""
    count, seed = len(found.fit.mixture.clusters), fitting.seed
    methods: dict[str, Callable[[], Array]] = {"k-means": lambda: kmeans(points, count, _RESTARTS, as_generator(seed))}
    if fitting.compare:
        from hecm_neuro.baselines import DEEM, DTC

        other = "default" if fitting.recipe == "paper" else "paper"
        methods["DTC"] = lambda: DTC(count, random_state=seed).fit(tensors).labels_
        methods["DEEM"] = lambda: DEEM(count, random_state=seed).fit(tensors).labels_
        methods["HECM as published" if other == "paper" else "HECM"] = lambda: (
            cluster_connectivity(tensors, design, fit_options(fitting, other, count), seed).fit.labels
        )
    comparisons = []
    for name, method in methods.items():
        try:
            with warnings.catch_warnings(action="ignore"):
                labels = method()
        except Exception as error:  # A baseline's failure is a result, and must not cost the user the run.
            comparisons.append(Comparison(name, "failed", f"{type(error).__name__}: {error}"))
            continue
        sizes = np.bincount(labels, minlength=count)
        collapsed = f"{np.count_nonzero(sizes)} of {len(sizes)} clusters have subjects" if not sizes.all() else ""
        with_fit = adjusted_rand(confusion(found.fit.labels, labels))
        comparisons.append(
            Comparison(
                name, "collapsed" if collapsed else "ok", collapsed, sizes.tolist(), with_fit, against_labels(labels)
            )
        )
    return comparisons
