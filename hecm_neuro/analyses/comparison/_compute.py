"""The command's two recipes for HECM, and the other methods that are run on the same tensors."""

import warnings
from collections.abc import Callable

import numpy as np

from hecm_neuro._types import Array, as_generator
from hecm_neuro.analyses.clusters._compute import fit_options
from hecm_neuro.analyses.comparison._result import Comparison
from hecm_neuro.analyses.labels._agreement import Agreement
from hecm_neuro.clustering import Clustering, Scans, SearchableScans, cluster_connectivity
from hecm_neuro.inference import adjusted_rand, confusion
from hecm_neuro.mixture import kmeans
from hecm_neuro.study._settings import FitSettings
from hecm_neuro.tensor import SubjectTensors

_KMEANS_RESTARTS = 10  # The default of `TensorKMeans`, so that the page shows what that estimator gives.


def compare_methods(
    scans: Scans,
    points: SubjectTensors,
    clustering: Clustering,
    fitting: FitSettings,
    against_labels: Callable[[Array], Agreement | None],
) -> list[Comparison]:
    """Run k-means, and with `fitting.compare` the other methods too, for as many clusters as the run has.

    K-means is given `points`, which have the same distances between them as the tensors and may be far smaller.
    """
    tensors = scans.tensors
    n_clusters = clustering.n_clusters
    seed = fitting.seed
    methods: dict[str, Callable[[], Array]] = {
        "k-means": lambda: kmeans(points, n_clusters, _KMEANS_RESTARTS, as_generator(seed))
    }
    if fitting.compare:
        from hecm_neuro.baselines import DEEM, DTC

        other_recipe = "default" if fitting.recipe == "paper" else "paper"
        other_name = "HECM as published" if other_recipe == "paper" else "HECM"
        other_options = fit_options(fitting, other_recipe, n_clusters)
        methods["DTC"] = lambda: DTC(n_clusters, random_state=seed).fit(tensors).labels_
        methods["DEEM"] = lambda: DEEM(n_clusters, random_state=seed).fit(tensors).labels_
        methods[other_name] = lambda: cluster_connectivity(SearchableScans(scans), other_options, seed).labels
    return [_run_method(name, method, clustering, against_labels) for name, method in methods.items()]


def _run_method(
    name: str, method: Callable[[], Array], clustering: Clustering, against_labels: Callable[[Array], Agreement | None]
) -> Comparison:
    try:
        with warnings.catch_warnings(action="ignore"):
            labels = method()
    except Exception as error:  # A baseline's failure is a result, and must not cost the user the run.
        return Comparison(name, "failed", f"{type(error).__name__}: {error}")
    sizes = np.bincount(labels, minlength=clustering.n_clusters)
    collapsed = not sizes.all()
    return Comparison(
        method=name,
        status="collapsed" if collapsed else "ok",
        detail=f"{np.count_nonzero(sizes)} of {len(sizes)} clusters have subjects" if collapsed else "",
        cluster_sizes=sizes.tolist(),
        adjusted_rand_with_fit=adjusted_rand(confusion(clustering.labels, labels)),
        agreement=against_labels(labels),
    )
