"""Cohorts that vary as much as the real one, in as many directions, and have no groups.

The eigenvalues of a Gram matrix say how much the scans vary along each principal axis. Its eigenvectors say where each
scan lies along them, and only there can groups show. So a null cohort keeps the eigenvalues and draws new
eigenvectors. For Gaussian features that is exact: given the eigenvalues, every rotation is equally likely.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from hecm_neuro._caching import cached_property
from hecm_neuro._types import Array, fixed_rng
from hecm_neuro.inference import Design, KernelRidge, orthogonal_complement

# Along this many leading axes the null's persons are spread uniformly, and not as a Gaussian. Of all continua with one
# mode a flat one is cut most cleanly, so this lessens false groups along a strong gradient, and `_gradient` stops the
# rest. It makes the test conservative for Gaussian cohorts, as reports/calibration.md shows.
_N_UNIFORM_AXES = 3
# The same for the scans' positions in the search within persons, whose split follows the first axis.
_N_UNIFORM_AXES_WITHIN_PERSONS = 1
# Where this share of the scans are of persons with one number of scans, the other persons stay as they are in every
# draw. They are too few to be a group, and that spares each draw an eigendecomposition.
_MIN_SHARE_OF_ONE_SCAN_COUNT = 0.95
# From this many dimensions, a rotation is much of a draw, and is made by `random_rotation`. That uses the random
# numbers differently, so smaller cohorts keep the plain way, and with it the p-values of release 1.1.0.
_MIN_DIMENSION_FOR_REFLECTIONS = 180
_LAPACK_BLOCK = 64  # Reflections that LAPACK gets room to apply at once.


@dataclass(frozen=True)
class _Subspace:
    """Orthonormal directions among some units, scans or persons, that the null rotates among themselves."""

    basis: Array  # (n_units, dimension)
    n_uniform_axes: int
    to_scans: Array | None = None  # (n_scans, n_units): what a unit adds to each scan. None if the units are the scans.
    # (dimension, residual_dof): the cohort's eigenvectors in terms of the subspace's principal axes, the strongest
    # first. None if the subspace is the whole space, whose principal axes are those eigenvectors.
    loadings: Array | None = None

    @classmethod
    def of(cls, ridge: KernelRidge, basis: Array, n_uniform_axes: int, to_scans: Array | None = None) -> "_Subspace":
        """The part of the cohort's eigenvectors that lies along `basis`."""
        of_units = ridge.eigenvectors if to_scans is None else np.linalg.pinv(to_scans) @ ridge.eigenvectors
        projected = basis.T @ of_units
        _, rising_axes = np.linalg.eigh(projected * ridge.eigenvalues @ projected.T)
        axes = rising_axes[:, ::-1]
        loadings = axes.T @ projected
        # The signs of LAPACK's axes depend on `basis`, so each is turned to have loadings with a positive skew.
        signs = np.where(np.sum(loadings**3, axis=1) < 0, -1, 1)
        return cls(
            basis=(basis @ (axes * signs)).astype(np.float32),
            n_uniform_axes=n_uniform_axes,
            to_scans=None if to_scans is None else to_scans.astype(np.float32),
            loadings=(signs[:, None] * loadings).astype(np.float32),
        )

    def eigenvectors_along(self, axes: Array) -> Array:
        """The subspace's part (n_scans, residual_dof) of the eigenvectors, given its principal axes among the units."""
        of_units = axes if self.loadings is None else axes @ self.loadings
        return of_units if self.to_scans is None else self.to_scans @ of_units

    def random_axes(self, rng: np.random.Generator) -> Array:
        """New principal axes: a random orthonormal basis of the subspace, of shape (n_units, dimension).

        Each is a column of noise, made orthogonal to the earlier ones.
        """
        n_units, dimension = self.basis.shape
        if dimension >= _MIN_DIMENSION_FOR_REFLECTIONS:
            uniform = rng.uniform(-1, 1, (n_units, self.n_uniform_axes)).astype(np.float32)
            return self._frame @ random_rotation(self._frame.T @ uniform, rng)
        noise = rng.standard_normal(self.basis.shape, dtype=np.float32)
        uniform_columns = noise[:, : self.n_uniform_axes]
        uniform_columns[:] = rng.uniform(-1, 1, uniform_columns.shape)
        return self._orthonormalised(noise)

    def _orthonormalised(self, columns: Array) -> Array:
        """By the QR decomposition within the subspace, with the signs that make R's diagonal positive."""
        rotation, triangular = np.linalg.qr(self.basis.T @ columns)
        signs = np.where(np.diag(triangular) < 0, -1, 1).astype(np.float32)
        return self.basis @ (rotation * signs)

    @cached_property
    def _frame(self) -> Array:
        """Another basis, which depends on the subspace alone. LAPACK's choice of `basis` can turn on rounding."""
        return self._orthonormalised(fixed_rng().standard_normal(self.basis.shape, dtype=np.float32))


def random_rotation(first_columns: Array, rng: np.random.Generator) -> Array:
    """The Q (n, n) of the QR decomposition of `first_columns` (n, k) followed by Gaussian noise, with R's diagonal > 0.

    Each column of Q is then the same column of that matrix, made orthogonal to the earlier ones. The decomposition
    would meet each column of noise as a fresh Gaussian vector, one entry shorter than the last. So its Householder
    reflections are drawn at once, which saves half the work (Stewart 1980, doi:10.1137/0717034).
    """
    n, n_given = first_columns.shape
    vectors = np.zeros((n, n), np.float32)  # From its diagonal on, row j is the vector that reflection j meets.
    vectors[~np.tri(n, k=-1, dtype=bool)] = rng.standard_normal(n * (n + 1) // 2, dtype=np.float32)
    leading = np.diag(vectors).copy()
    diagonal = -np.copysign(np.maximum(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)), 1e-30), leading)  # Of R.
    # LAPACK keeps a reflection as I - tau v v', where v begins with 1.
    taus = (diagonal - leading) / diagonal
    vectors /= (leading - diagonal)[:, None]
    if n_given:
        reflections, taus[:n_given], *_ = lapack.sgeqrf(first_columns)
        vectors[:n_given] = reflections.T
        diagonal[:n_given] = np.diag(reflections)
    rotation, *_ = lapack.sorgqr(vectors.T, taus, lwork=_LAPACK_BLOCK * n, overwrite_a=True)
    return rotation * np.where(diagonal < 0, np.float32(-1), np.float32(1))


class NullModel:
    """Draws ridge regressions with the spectrum and the design of a real one, and no groups.

    With repeated scans, the persons' means and the differences within persons are rotated separately. That keeps a
    person's scans as alike as they really are. Persons are rotated together whatever their numbers of scans, so that
    groups which differ in that number do not survive into the null.
    """

    def __init__(self, ridge: KernelRidge) -> None:
        ridge = _in_order_of_content(ridge)
        design = ridge.design
        self._ridge = ridge
        self._is_rotation = True  # Whether a draw's eigenvectors are orthonormal as they come.
        # What no subspace holds of the eigenvectors stays as it is in every draw.
        self._unrotated = np.zeros_like(ridge.eigenvectors)
        if design.within_persons or not design.has_repeats:
            n_uniform_axes = _N_UNIFORM_AXES_WITHIN_PERSONS if design.within_persons else _N_UNIFORM_AXES
            self._subspaces = [_Subspace(design.residual_basis.astype(np.float32), n_uniform_axes)]
            return
        rotated_persons = _rotated_persons(design)
        self._is_rotation = np.ptp(rotated_persons.sum(axis=0)) == 0
        differences = replace(design, within_persons=True).residual_basis
        self._subspaces = [_person_means(ridge, rotated_persons), _Subspace.of(ridge, differences, n_uniform_axes=0)]
        self._subspaces = [subspace for subspace in self._subspaces if subspace.basis.size]
        self._unrotated += ridge.eigenvectors
        for subspace in self._subspaces:
            self._unrotated -= subspace.eigenvectors_along(subspace.basis)

    def draw(self, rng: np.random.Generator) -> KernelRidge:
        """One null cohort. Its scans are in an order of the null model's own, which its design follows."""
        eigenvectors = self._unrotated.copy()
        for subspace in self._subspaces:
            eigenvectors += subspace.eigenvectors_along(subspace.random_axes(rng))
        if self._is_rotation:
            return replace(self._ridge, eigenvectors=eigenvectors)
        return KernelRidge.with_penalty(
            eigenvectors * self._ridge.eigenvalues @ eigenvectors.T, self._ridge.design, self._ridge.penalty
        )


def _in_order_of_content(ridge: KernelRidge) -> KernelRidge:
    """The same ridge with its persons, and their scans, sorted along the leading axis.

    Random numbers then meet the same scans whatever order they were given in, so no renaming changes a p-value.
    """
    positions = ridge.eigenvectors[:, 0]
    design = ridge.design.numbered_by(positions)
    order = np.lexsort((positions, design.persons))
    return replace(ridge, eigenvectors=ridge.eigenvectors[order], design=design.take(order))


def _rotated_persons(design: Design) -> Array:
    """The indicators (n_scans, n_rotated) of the persons whose means the null rotates."""
    indicators = design.person_indicators
    scan_counts = indicators.sum(axis=0).astype(int)
    scans_by_count = np.bincount(scan_counts, weights=scan_counts)
    if scans_by_count.max() >= _MIN_SHARE_OF_ONE_SCAN_COUNT * design.n_scans:
        return indicators[:, scan_counts == scans_by_count.argmax()]
    return indicators


def _person_means(ridge: KernelRidge, indicators: Array) -> _Subspace:
    """The subspace of these persons' mean features, beyond the intercept and the covariates.

    A mean of more scans has less noise. So each mean is divided by the typical size of the means of that many scans
    before the rotation, which makes them exchangeable, and multiplied by it afterwards.
    """
    scan_counts = indicators.sum(axis=0)
    averaging = (indicators / scan_counts).T
    squared_sizes = (averaging @ ridge.eigenvectors) ** 2 @ ridge.eigenvalues
    same_count = scan_counts[:, None] == scan_counts
    typical_sizes = np.sqrt(same_count @ squared_sizes / same_count.sum(axis=1)) + 1e-6
    basis = orthogonal_complement(averaging @ ridge.design.matrix / typical_sizes[:, None])
    return _Subspace.of(ridge, basis, _N_UNIFORM_AXES, to_scans=indicators * typical_sizes)
