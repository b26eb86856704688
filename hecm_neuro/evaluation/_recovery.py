"""The paper's measures of how well a fit recovers a simulated mixture."""

from collections.abc import Sequence
from math import prod
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from hecm_neuro._types import Array
from hecm_neuro.evaluation._agreement import confusion, pair_error
from hecm_neuro.mixture import SimulatedMixture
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
    partners = table.argmax(axis=1)
    rows, columns = linear_sum_assignment(table, maximize=True)
    filled = table.sum(axis=0)[columns] > 0
    partners[rows[filled]] = columns[filled]
    errors = []
    for k, partner in enumerate(partners):
        members = truth.tensors[labels == partner]
        mean = model.means_[partner] if hasattr(model, "means_") else members.mean(axis=0)
        if hasattr(model, "precisions_"):
            covariances = [np.linalg.inv(precision) for precision in model.precisions_[partner]]
            rates = _selection_rates(truth.precisions[k], model.precisions_[partner])
        else:
            covariances, rates = _sample_covariances(members - mean), (np.nan, np.nan)
        mean_error = np.linalg.norm(mean - truth.means[k]) / np.linalg.norm(truth.means[k])
        errors.append(
            (mean_error, kronecker_error(covariances, [np.linalg.inv(p) for p in truth.precisions[k]]), *rates)
        )
    means = map(float, np.array(errors).mean(axis=0))
    return {"CE": pair_error(table), **dict(zip(("CME", "COVME", "TPR", "FPR"), means, strict=True))}


def kronecker_error(estimate: Sequence[Array], truth: Sequence[Array]) -> float:
    """The relative Frobenius distance between two Kronecker products, from their factors."""

    def inner(first: Sequence[Array], second: Sequence[Array]) -> float:
        return prod(float(np.vdot(a, b)) for a, b in zip(first, second, strict=True))

    squared = inner(estimate, estimate) - 2 * inner(estimate, truth) + inner(truth, truth)
    return float(np.sqrt(max(squared, 0.0) / inner(truth, truth)))


def _sample_covariances(residuals: Array) -> list[Array]:
    variance = floor_eigenvalues(np.array([np.mean(residuals**2)]))[0]
    first, *others = (mode_scatters(residuals, mode).mean(axis=0) for mode in range(residuals.ndim - 1))
    return [first, *(other / variance for other in others)]


def _selection_rates(truth: Sequence[Array], estimate: Sequence[Array]) -> tuple[float, float]:
    real, found = (np.concatenate([p[np.triu_indices(len(p), 1)] != 0 for p in own]) for own in (truth, estimate))
    return (found[real].mean() if real.any() else np.nan, found[~real].mean() if not real.all() else np.nan)
