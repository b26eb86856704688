"""Cohorts that vary as much as the real one, in as many directions, and have no groups.

The eigenvalues of a Gram matrix say how much the scans vary along each principal axis. Its eigenvectors say where each
scan lies along them, and only there can groups show. So a null cohort keeps the eigenvalues and draws new
eigenvectors. For Gaussian features that is exact: given the eigenvalues, every rotation is equally likely.
"""

from dataclasses import dataclass, replace

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.inference import KernelRidge, orthogonal_complement

# Along this many leading axes the null's scans are spread uniformly, and not as a Gaussian. Of all continua with one
# mode a flat one is cut most cleanly, so this lessens false groups along a strong gradient. It does not prevent them,
# and it makes the test conservative for Gaussian cohorts: reports/calibration.md shows both.
_N_UNIFORM_AXES = 3


@dataclass(frozen=True)
class _Subspace:
    """A subspace of the scans' space, orthogonal to the covariates, that the null rotates within itself."""

    basis: Array  # (n_scans, dimension), orthonormal
    # (dimension, residual_dof): the cohort's eigenvectors in terms of the subspace's principal axes, the strongest
    # first. None if the subspace is the whole space, whose principal axes are those eigenvectors.
    loadings: Array | None
    # (n_persons, scans a person): the scans of each person, who share a position on a uniform axis. None for a subspace
    # of differences within persons, which has no uniform axes.
    stratum: Array | None

    def random_axes(self, rng: np.random.Generator) -> Array:
        """New principal axes: a random orthonormal basis of the subspace, of shape (n_scans, dimension).

        It is the Q of the QR decomposition of noise. With the signs that make R's diagonal positive, each column of Q
        is the same column of the noise, made orthogonal to the earlier ones.
        """
        n_scans, dimension = self.basis.shape
        noise = rng.standard_normal((dimension, dimension), dtype=np.float32)
        if self.stratum is not None:
            n_uniform = min(_N_UNIFORM_AXES, dimension)
            positions = np.zeros((n_scans, n_uniform), np.float32)
            positions[self.stratum] = rng.uniform(-1, 1, (len(self.stratum), 1, n_uniform))
            noise[:, :n_uniform] = self.basis.T @ positions
        rotation, triangular = np.linalg.qr(noise)
        signs = np.where(np.diag(triangular) < 0, -1, 1).astype(np.float32)
        return self.basis @ (rotation * signs)


class NullModel:
    """Draws ridge regressions with the spectrum and the design of a real one, and no groups.

    With repeated scans, what varies between persons and what varies within them are rotated separately, and separately
    for each number of scans. That keeps a person's scans as alike as they really are.
    """

    def __init__(self, ridge: KernelRidge) -> None:
        self._ridge = ridge
        design = ridge.design
        # What no subspace holds of the eigenvectors stays as it is in every draw.
        self._unrotated = np.zeros_like(ridge.eigenvectors)
        if not design.has_repeats:
            self._subspaces = [_Subspace(design.residual_basis.astype(np.float32), None, design.strata[0])]
            return
        self._unrotated += ridge.eigenvectors
        self._subspaces = []
        for stratum in design.strata:
            scans_per_person = stratum.shape[1]
            person_mean = np.full((scans_per_person, 1), scans_per_person**-0.5)
            self._add_subspace(stratum, person_mean, between_persons=True)
            self._add_subspace(stratum, orthogonal_complement(person_mean), between_persons=False)

    def _add_subspace(self, stratum: Array, contrasts: Array, between_persons: bool) -> None:
        """Add the subspace that the (scans a person, m) `contrasts` span for each person of a stratum, if it is any."""
        ridge = self._ridge
        basis = np.zeros((ridge.design.n_scans, len(stratum) * contrasts.shape[1]))
        basis[stratum.ravel()] = np.kron(np.eye(len(stratum)), contrasts)
        if not basis.size:
            return
        basis = basis @ orthogonal_complement(basis.T @ ridge.design.matrix)
        if not basis.size:
            return
        projected = basis.T @ ridge.eigenvectors
        _, rising_axes = np.linalg.eigh(projected * ridge.eigenvalues @ projected.T)
        loadings = rising_axes[:, ::-1].T @ projected
        uniform_over = stratum if between_persons else None
        self._subspaces.append(_Subspace(basis.astype(np.float32), loadings.astype(np.float32), uniform_over))
        self._unrotated -= (basis @ projected).astype(np.float32)

    def draw(self, rng: np.random.Generator) -> KernelRidge:
        """One null cohort."""
        eigenvectors = self._unrotated.copy()
        for subspace in self._subspaces:
            axes = subspace.random_axes(rng)
            eigenvectors += axes if subspace.loadings is None else axes @ subspace.loadings
        return replace(self._ridge, eigenvectors=eigenvectors)
