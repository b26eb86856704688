"""Kernel ridge regression with persons held out, and the classifier that is built on it.

The model for labels y is y = Xb + Kw + e. X holds the intercept and the covariates, whose coefficients b go
unpenalised, and K is the Gram matrix of the scans' features, with the penalty `penalty` * `scale` * w'Kw. Every
held-out quantity has a closed form, so nothing is ever refitted.
"""

from dataclasses import dataclass

import numpy as np

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array
from hecm_neuro.inference._design import Design
from hecm_neuro.tensor import one_hot

# The least penalty, as a share of the mean eigenvalue. With thousands of edges the features' own noise regularises the
# fit, so this only has to keep the inverse within float32's reach where an eigenvalue is zero.
_MIN_PENALTY = 0.01


@dataclass(frozen=True)
class KernelRidge:
    """The regression for one Gram matrix and design, ready for any labels.

    It holds the eigendecomposition of the Gram matrix within the directions that the covariates leave.
    """

    eigenvalues: Array  # (residual_dof,): falling, and divided by `scale`, so that their mean is 1
    eigenvectors: Array  # (n_scans, residual_dof)
    design: Design
    penalty: float  # In the units of `eigenvalues`.
    scale: float  # The mean eigenvalue of the Gram matrix as it was given.

    @classmethod
    def from_gram(cls, gram: Array, design: Design, n_features: int) -> "KernelRidge":
        """Decompose a Gram matrix of shape (n_scans, n_scans), which came from `n_features` features a scan.

        The penalty is 0.01 + n_scans / n_features. It grows where features are few, because a fit that can only just
        interpolate its labels predicts nothing.
        """
        return cls.with_penalty(gram, design, penalty=_MIN_PENALTY + len(gram) / n_features)

    @classmethod
    def with_penalty(cls, gram: Array, design: Design, penalty: float) -> "KernelRidge":
        basis = design.residual_basis
        eigenvalues, eigenvectors = np.linalg.eigh(basis.T @ gram @ basis)
        eigenvalues = np.maximum(eigenvalues[::-1], 0)
        eigenvectors = basis @ eigenvectors[:, ::-1]
        # LAPACK's choice of signs depends on rounding, so each vector is turned to have a positive skew.
        skews = np.sum(eigenvectors**2 * eigenvectors, axis=0)  # NumPy's cubes are many times slower.
        eigenvectors *= np.where(skews < 0, -1, 1)
        scale = float(eigenvalues.mean()) or 1.0
        return cls(eigenvalues / scale, eigenvectors.astype(np.float32), design, penalty, scale)

    @cached_property
    def inverse_kernel(self) -> Array:
        """G = V diag(1 / (eigenvalues + penalty)) V', of shape (n_scans, n_scans).

        The fit to labels y has the weights w = Gy / scale, and the residuals penalty * Gy.
        """
        return self.eigenvectors / (self.eigenvalues + self.penalty).astype(np.float32) @ self.eigenvectors.T

    @cached_property
    def held_out_residual_operator(self) -> Array:
        """M (n_scans, n_scans), such that My holds the leave-person-out residuals of labels y."""
        return self.design.held_out_residual_operator(self.inverse_kernel)

    @cached_property
    def held_out_score_operator(self) -> Array:
        """M0 - M, which takes labels to their held-out predictions, less those of the covariates alone."""
        return self.design.baseline_residual_operator - self.held_out_residual_operator


def squared_distances(scores: Array, centres: Array) -> Array:
    """From each row of `scores` (n, m) to each row of `centres` (K, m). The result has shape (n, K)."""
    return np.sum((scores[:, None] - centres) ** 2, axis=2)


class RidgeClassifier:
    """Regresses each group's indicator on the features, and assigns a scan to the group whose centre is nearest.

    A scan has one score for each group. A group's centre is the mean of its members' held-out scores, and not of their
    fitted ones: those lie at the indicators themselves, where no new scan would come.
    """

    def __init__(self, ridge: KernelRidge, labels: Array, n_groups: int) -> None:
        self.ridge = ridge
        self.indicators = one_hot(labels, n_groups)  # (n_scans, n_groups)
        self.sizes = self.indicators.sum(axis=0)

    @cached_property
    def weights(self) -> Array:
        """w (n_scans, n_groups): a scan's scores are its inner products with the training scans, times these."""
        return self.ridge.inverse_kernel @ self.indicators / self.ridge.scale

    @cached_property
    def held_out_scores(self) -> Array:
        """(n_scans, n_groups): the training scans' leave-person-out predictions, less those of the covariates alone."""
        return self.ridge.held_out_score_operator @ self.indicators

    def scores(self, gram: Array) -> Array:
        """Kw: the scores (m, n_groups) of any scans, from their inner products (m, n_scans) with the training scans."""
        return gram @ self.weights

    def held_out_feature_scores(self, gram: Array) -> Array:
        """The training scans' leave-person-out predictions, less the term Xb of the fit to everyone.

        A new scan is scored by its features alone, with b taken as known, and these are on that same footing. They
        differ from `held_out_scores` only in what is subtracted for the covariates. `gram` (n_scans, n_scans) is the
        matrix that the ridge was built from, and the result has shape (n_scans, n_groups).
        """
        predictions = self.indicators - self.ridge.held_out_residual_operator @ self.indicators
        fitted_residuals = self.ridge.penalty * self.ridge.scale * self.weights
        covariate_term = self.indicators - fitted_residuals - self.scores(gram)
        return predictions - covariate_term

    def centres(self, training_scores: Array) -> Array:
        """Each group's mean of the (n_scans, n_groups) scores, as a row. An empty group's is zero."""
        return self.indicators.T @ training_scores / np.maximum(self.sizes, 1)[:, None]

    def assign(self, scores: Array) -> Array:
        """The group with members whose centre is nearest to each row of `scores` (m, n_groups)."""
        distances = squared_distances(scores, self.centres(self.held_out_scores))
        return np.where(self.sizes > 0, distances, np.inf).argmin(axis=1)
