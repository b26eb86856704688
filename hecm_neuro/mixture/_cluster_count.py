"""The number of clusters: by BIC as in the paper's Supplement A, with our guard where the model does not hold.

The likelihood counts every entry as evidence. Where subjects differ from each other more than the model allows, as on
connectivity tensors, every further cluster therefore pays. That shows in their squared Mahalanobis distances: under the
model these are chi-squared with d degrees of freedom, and have a variance of 2d. If they vary far more, a fit competes
only if its clusters have gaps between them.
"""

from dataclasses import dataclass
from typing import cast

import numpy as np

from hecm_neuro.mixture._driver import MixtureFit, fit_mixture
from hecm_neuro.mixture._expectation import Posterior
from hecm_neuro.mixture._options import MixtureOptions
from hecm_neuro.mixture._tuning import SelectionCurve
from hecm_neuro.mixture.start._likelihood import LikelihoodStart
from hecm_neuro.mixture.start._separation import all_pairs_separated

# How many times 2d the distances' variance may be for BIC to be trusted. A variance of n values has a relative error of
# sqrt(2 / n), so under the model even 20 subjects seldom reach this.
_TOLERATED_DISPERSION = 2.0
# No more is tried after this many numbers in a row that do not beat the best. Each costs a whole fit, but too few
# clusters can fail the test for gaps where the right number passes.
_PATIENCE = 3


@dataclass(frozen=True)
class ClusterCountCurve(SelectionCurve):
    """The criterion for each number of clusters, and whether that fit's clusters count as distinct."""

    distinct: list[bool]


def choose_cluster_count(start: LikelihoodStart, options: MixtureOptions) -> MixtureFit:
    """Fit 1, 2, ... clusters, and take the lowest BIC among the fits whose clusters are distinct."""
    best_fit = fit_mixture(start, 1, options)
    best_count = 1
    bics = [best_fit.bic]
    distinct = [True]
    for n_clusters in range(2, start.cluster_limit + 1):
        fit = fit_mixture(start, n_clusters, options)
        bics.append(fit.bic)
        distinct.append(_has_distinct_clusters(fit, start))
        if distinct[-1] and fit.bic < best_fit.bic:
            best_fit = fit
            best_count = n_clusters
        if n_clusters - best_count >= _PATIENCE:
            break
    best_fit.curves["n_clusters"] = ClusterCountCurve(
        values=[float(n_clusters) for n_clusters in range(1, len(bics) + 1)],
        scores=[bic - best_fit.bic for bic in bics],
        chosen=best_count,
        at_edge=best_count > 1 and best_count == start.cluster_limit,
        distinct=distinct,
    )
    return best_fit


def _has_distinct_clusters(fit: MixtureFit, start: LikelihoodStart) -> bool:
    """Whether every cluster has two subjects, and either the model holds or all clusters have gaps between them."""
    if np.bincount(fit.labels, minlength=len(fit.mixture.clusters)).min() < 2:
        return False
    distances = cast(Posterior, fit.posterior).distances[np.arange(len(fit.labels)), fit.labels]
    model_variance = 2 * start.average.size
    if distances.var() < _TOLERATED_DISPERSION * model_variance:
        return True
    return all_pairs_separated(start.all_coordinates, fit.labels, start.rng)
