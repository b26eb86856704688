"""The paper's measures of how well a fit recovers a simulated mixture."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import best_matching, confusion, pair_error
from hecm_neuro.mixture._simulation import SimulatedMixture
from hecm_neuro.tensor import floor_eigenvalues, mode_scatters


def recovery_metrics(truth: SimulatedMixture, model: Any) -> dict[str, float]:
    """Score a fitted model against the mixture that its data came from.

    Clusters are matched so that most subjects agree. A true cluster left without a match is compared with the fitted
    cluster that holds most of its subjects. A model without ``means_`` or ``precisions_`` is scored on the average and
    the separable sample covariance of each of its clusters.

    Parameters
    ----------
    truth : SimulatedMixture
        From `simulate_mixture`.
    model : estimator
        Fitted on ``truth.tensors``; it needs ``labels_``.

    Returns
    -------
    dict
        ``CE``, the share of pairs of subjects on which the partitions disagree. ``CME`` and ``COVME``, the relative
        Frobenius errors of the means and of the Kronecker covariances. ``TPR`` and ``FPR``, the shares of non-zero and
        of zero off-diagonal precision entries estimated as non-zero; NaN without ``precisions_``.
    """
    labels = np.asarray(model.labels_)
    table = confusion(truth.labels, labels)
    cluster_metrics = []
    for true_cluster, match in enumerate(_matching_clusters(table)):
        members = truth.tensors[labels == match]
        true_mean = truth.means[true_cluster]
        true_precisions = truth.precisions[true_cluster]
        mean = model.means_[match] if hasattr(model, "means_") else members.mean(axis=0)
        if hasattr(model, "precisions_"):
            covariances = [np.linalg.inv(precision) for precision in model.precisions_[match]]
            selection_rates = _selection_rates(true_precisions, model.precisions_[match])
        else:
            covariances = _sample_covariances(members - mean)
            selection_rates = (np.nan, np.nan)
        mean_error = np.linalg.norm(mean - true_mean) / np.linalg.norm(true_mean)
        covariance_error = kronecker_error(covariances, [np.linalg.inv(precision) for precision in true_precisions])
        cluster_metrics.append((mean_error, covariance_error, *selection_rates))
    cme, covme, tpr, fpr = np.array(cluster_metrics).mean(axis=0).tolist()
    return {"CE": pair_error(table), "CME": cme, "COVME": covme, "TPR": tpr, "FPR": fpr}


def _matching_clusters(table: Array) -> Array:
    """For each true cluster, a row of the contingency table, the fitted cluster that it is compared with."""
    matches = table.argmax(axis=1)
    true_clusters, fitted_clusters = best_matching(table)
    has_members = table.sum(axis=0)[fitted_clusters] > 0
    matches[true_clusters[has_members]] = fitted_clusters[has_members]
    return matches


def kronecker_error(estimate: Sequence[Array], truth: Sequence[Array]) -> float:
    """|E - T| / |T| in the Frobenius norm, for the Kronecker products E and T of these (d_m, d_m) factors.

    Neither product is formed: the inner product of two Kronecker products is the product of their factors'.
    """

    def inner(first: Sequence[Array], second: Sequence[Array]) -> float:
        return prod(float(np.vdot(a, b)) for a, b in zip(first, second, strict=True))

    squared_error = inner(estimate, estimate) - 2 * inner(estimate, truth) + inner(truth, truth)
    return float(np.sqrt(max(squared_error, 0.0) / inner(truth, truth)))


def _sample_covariances(residuals: Array) -> list[Array]:
    """The moment estimate of a separable covariance from (n, d_1, ..., d_M) residuals: a (d_m, d_m) for each mode.

    Every mode's scatter carries an entry's variance, which the Kronecker product must have only once.
    """
    (variance,) = floor_eigenvalues(np.array([np.mean(residuals**2)]))
    first, *others = (mode_scatters(residuals, mode).mean(axis=0) for mode in range(residuals.ndim - 1))
    return [first, *(scatter / variance for scatter in others)]


def _support(precisions: Sequence[Array]) -> Array:
    """A mask of the non-zero entries above the diagonals of all modes' precisions."""
    return np.concatenate([precision[np.triu_indices(len(precision), 1)] != 0 for precision in precisions])


def _selection_rates(true_precisions: Sequence[Array], precisions: Sequence[Array]) -> tuple[float, float]:
    """The true and the false positive rate of the estimated support."""
    true_support = _support(true_precisions)
    support = _support(precisions)
    true_positive_rate = support[true_support].mean() if true_support.any() else np.nan
    false_positive_rate = support[~true_support].mean() if not true_support.all() else np.nan
    return true_positive_rate, false_positive_rate
