"""Looking for the search's clusters in other scans or tensors, where another true split may be the better one."""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.clustering import ConnectivityClustering
from hecm_neuro.inference import adjusted_rand, confusion
from hecm_neuro.search import ViewKernels, repeat_search

# The adjusted Rand index from which clusters have been found again, with about a seventh astray. Joining arbitrary
# groups so that they suit the clusters stays far below it.
_FOUND_RAND = 0.5


def search_again(
    kernels: ViewKernels, clusters: Array, clustering: ConnectivityClustering, rng: np.random.Generator, n_jobs: int = 1
) -> Array:
    """The labels (n_scans,) of a repeated search. `clusters` (n_scans,) are those that the run gave these scans.

    Four true groups can be put into two clusters in several ways, and which wins is down to noise. So where distinct
    clusters are not found at first, twice as many groups are made, and each joins the cluster that most of it is from.
    """

    def search(n_groups: int) -> Array:
        return repeat_search(
            kernels, n_groups, clustering.views, rng, n_jobs, clustering.levels, by_bell_cut=clustering.by_bell_cut
        )

    def are_found(labels: Array) -> bool:
        return adjusted_rand(confusion(clusters, labels)) >= _FOUND_RAND

    labels = search(clustering.n_clusters)
    if clustering.evidence.verdict != "distinct" or are_found(labels):
        return labels
    finer = search(2 * clustering.n_clusters)
    joined = confusion(finer, clusters).argmax(axis=1)[finer]
    return joined if are_found(joined) else labels
