"""The number of clusters, by BIC where the likelihood can be trusted and with a test for gaps where it cannot.

The likelihood counts every entry as evidence. Subjects who differ from each other more than the model allows, as on
connectivity tensors, make every further cluster pay. That shows in their Mahalanobis distances, whose variance should
be twice the number of entries.
"""

from dataclasses import dataclass

import numpy as np

from hecm_neuro.mixture._driver import MixtureFit, fit_mixture
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._tuning import SelectionCurve
from hecm_neuro.mixture.start._likelihood import LikelihoodStart
from hecm_neuro.mixture.start._separation import all_pairs_separated

_TOLERATED_DISPERSION = 2.0
_PATIENCE = 3


@dataclass(frozen=True)
class ClusterCountCurve(SelectionCurve):
    """BIC for each number of clusters, and whether that fit's clusters count as distinct."""

    distinct: list[bool]


def _distinct(starts: LikelihoodStart, found: MixtureFit) -> bool:
    labels, n_clusters = found.labels, len(found.mixture.clusters)
    if n_clusters == 1 or found.posterior is None:
        return True
    if np.bincount(labels, minlength=n_clusters).min() < 2:
        return False
    own = found.posterior.distances[np.arange(len(labels)), labels]
    trusted = own.var() < _TOLERATED_DISPERSION * 2 * starts.average.size
    return bool(trusted) or all_pairs_separated(starts.computed_coordinates, labels, starts.rng)


def choose_cluster_count(starts: LikelihoodStart, options: MixtureOptions) -> tuple[MixtureFit, ClusterCountCurve]:
    """The fit with the lowest BIC among those whose clusters are distinct."""
    best = fit_mixture(starts, 1, options)
    scores, distinct = [best.bic], [True]
    for n_clusters in range(2, starts.cluster_limit + 1):
        found = fit_mixture(starts, n_clusters, options)
        scores.append(found.bic)
        distinct.append(_distinct(starts, found))
        if distinct[-1] and found.bic < best.bic:
            best = found
        if n_clusters - len(best.mixture.clusters) >= _PATIENCE:
            break
    chosen = len(best.mixture.clusters)
    values = [float(k + 1) for k in range(len(scores))]
    return best, ClusterCountCurve(
        values, [s - best.bic for s in scores], chosen, chosen == starts.cluster_limit > 1, distinct
    )
