"""The test against one bell-shaped cloud, which sees groups that overlap.

The search ranges over all splits, so even its Gaussian null cohorts split well, and groups that touch cannot beat them.
This test only cuts the plane of the two main axes. It rejects an evenly spread or lopsided trait too, and so can make
a cohort borderline, but never distinct. The method is ours.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from scipy.special import ndtri

from hecm_neuro._caching import cached_property
from hecm_neuro._compiled import compiled
from hecm_neuro._types import Array, fixed_rng
from hecm_neuro._vocabulary import SIGNIFICANCE_LEVEL
from hecm_neuro.inference import Design, KernelRidge, column_space, monte_carlo_p_value
from hecm_neuro.search._best_split import MIN_GROUP_SIZE
from hecm_neuro.search._kernels import ViewKernels
from hecm_neuro.search._views import AVERAGE

# Directions in the plane, six degrees apart. The nearest to any other has 99.7% of its variance.
_ANGLES = np.linspace(0, np.pi, 30, endpoint=False)
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).astype(np.float32)
SMALLEST_SIDE_SHARE = 0.2  # With less on a side, a few outliers or a skewed trait's tail would be the best cut.
_N_NULL_CLOUDS = 999  # A p-value of 0.05 then has a standard error of 0.007.
_PERSONS_PER_BATCH = 20_000  # Summed over a batch's clouds. Their positions in all directions then take 2.4 MB.
# Correlations are bounded, so a Gaussian trait z that moves connectivity far comes out with short tails, about as
# tanh(c z). Here c is this many times the axis's size. The value was fitted to simulated Gaussian traits, of which
# a quarter failed the test against plain Gaussians. Real axes have sizes of about 0.1, where it changes little.
_SATURATION = 1.5
_MOST_SATURATION = 0.6  # The trait is then nearly flat, and the search's own test takes over.
_N_SHARED_AXES = 3  # The main axes. The later ones show how much of an axis is each person's own noise.
_NORMAL_QUANTILES = ndtri((np.arange(20_000) + 0.5) / 20_000)  # So many give a Gaussian's moments to four digits.
_MIN_RESIDUAL_DOF = 4  # A plane in fewer dimensions can always be cut nearly perfectly.


@compiled("void(f4[:, ::1], i8, f4[::1], i8[::1])")
def _fill_best_cuts(positions: Array, smallest: int, shares: Array, sizes: Array) -> None:
    """For each row of rising `positions`, write the best cut's share and the size of its lower side."""
    n = positions.shape[1]
    weights = np.array([n / (size * (n - size)) if size >= smallest else 0.0 for size in range(n - smallest + 1)])
    for row in range(len(positions)):
        total = 0.0
        shares[row] = -1
        for size in range(1, len(weights)):
            total += positions[row, size - 1]
            if total**2 * weights[size] > shares[row]:
                shares[row] = total**2 * weights[size]
                sizes[row] = size


def _best_cuts(planes: Array) -> tuple[Array, Array]:
    """Along each direction, the share of the variance that the best cut explains, and how many lie below that cut.

    `planes` (clouds, n, 2) have centred, orthonormal columns. Cutting off the k lowest positions, whose sum is S_k,
    explains S_k^2 n / (k (n - k)). No cut leaves a side too small. Both results have the shape (clouds, directions).
    """
    n = planes.shape[1]
    positions = _DIRECTIONS @ planes.astype(np.float32).swapaxes(1, 2)
    positions.sort(axis=2)
    smallest = min(max(MIN_GROUP_SIZE, ceil(SMALLEST_SIDE_SHARE * n)), n // 2)
    shares = np.empty(positions.shape[:2], np.float32)
    sizes = np.zeros(shares.shape, np.int64)
    _fill_best_cuts(positions.reshape(-1, n), smallest, shares.ravel(), sizes.ravel())
    return shares, sizes


def best_cut_shares(planes: Array) -> Array:
    """The test's statistic (clouds,) of `planes` (clouds, n, 2): the largest share that any cut explains."""
    n_batches = min(len(planes), ceil(planes.shape[0] * planes.shape[1] / _PERSONS_PER_BATCH))
    return np.concatenate([_best_cuts(batch)[0].max(axis=1) for batch in np.array_split(planes, n_batches)])


def p_values(planes: Array, null_shares: Array) -> Array:
    """For each of `planes` (clouds, n, 2), how often a null cohort's plane can be cut as well."""
    n_as_extreme = np.sum(null_shares >= best_cut_shares(planes)[:, None], axis=1)
    return np.array([monte_carlo_p_value(count, len(null_shares)) for count in n_as_extreme])


def _orthonormal(plane: Array) -> Array:
    return np.linalg.qr(plane - plane.mean(axis=0)).Q


def best_cut(plane: Array, rows: Array) -> Array:
    """(n,): the side of each point of `plane` (n, 2), by the best cut of those at these `rows`."""
    centred = plane - plane[rows].mean(axis=0)
    white = centred @ np.linalg.pinv(np.linalg.qr(centred[rows]).R)
    (shares,), (sizes,) = _best_cuts(white[None, rows])
    direction = shares.argmax()
    positions = white @ _DIRECTIONS[direction]
    return positions > np.sort(positions[rows])[sizes[direction] - 1]


@dataclass(frozen=True)
class Cloud:
    """A cohort's persons in the average view, each as the mean of their scans, beyond the covariates."""

    ridge: KernelRidge  # With a row for each person.
    person_of_scan: Array
    # From the root of an eigenvalue to its axis's size: how far one standard deviation along it moves the logarithms of
    # a scan's eigenvalues, as their root mean square.
    size_unit: float
    whole_plane: Array | None = None  # Where these persons are a sample: everyone's positions on its two main axes.

    @classmethod
    def of(cls, kernels: ViewKernels, whole_plane: Array | None = None) -> "Cloud | None":
        """None if the covariates leave too little of the persons."""
        kernels = kernels.at_level("between")
        indicators = kernels.design.person_indicators
        averaging = (indicators / indicators.sum(axis=0)).T
        design = Design(averaging @ kernels.design.covariates, np.arange(len(averaging)))
        if design.residual_dof < _MIN_RESIDUAL_DOF:
            return None
        gram = averaging @ kernels.joint_gram(AVERAGE.name) @ averaging.T
        ridge = KernelRidge.from_gram(gram, design, kernels.n_edges)
        variance_unit = ridge.scale * np.mean(kernels.scaled(AVERAGE.name).lengths ** 2) / design.residual_dof
        half_of_regions = np.sqrt(kernels.n_edges / 2)  # The features hold half of a matrix's squares.
        return cls(ridge, indicators.argmax(axis=1), float(np.sqrt(variance_unit / half_of_regions)), whole_plane)

    @property
    def n_persons(self) -> int:
        return self.ridge.design.n_scans

    @property
    def error_ratio(self) -> float:
        """The standard error of the whole cohort's statistic, over that of these persons'."""
        return 1.0 if self.whole_plane is None else float(np.sqrt(self.n_persons / len(self.whole_plane)))

    @property
    def shared_roots(self) -> Array:
        """sqrt(v - m) for each eigenvalue v, where m is the mean of all but the main ones.

        That much of an axis is shared between persons. The rest is each one's own noise, which has no fixed direction.
        """
        eigenvalues = self.ridge.eigenvalues
        return np.sqrt(np.maximum(eigenvalues - eigenvalues[_N_SHARED_AXES:].mean(), 1e-6 * eigenvalues[0]))

    def beyond_covariates(self, values: Array) -> Array:
        """The residuals of `values` (..., n_persons, m) on the intercept and the covariates."""
        basis = column_space(self.ridge.design.matrix)
        return values - basis @ (basis.T @ values)

    def gaussian_axes(self, n_clouds: int, n_axes: int, rng: np.random.Generator) -> Array:
        """(n_clouds, n_persons, n_axes): the orthonormal principal axes of Gaussian cohorts with this design."""
        return np.linalg.qr(self.beyond_covariates(rng.standard_normal((n_clouds, self.n_persons, n_axes)))).Q

    def _saturated(self, traits: Array, roots: Array) -> Array:
        return np.tanh(np.clip(_SATURATION * self.size_unit * roots, 1e-3, _MOST_SATURATION) * traits)

    def null_shares(self, roots: Array) -> Array:
        """The statistic of cohorts with two Gaussian traits, whose axes have these two `shared_roots`."""
        traits = fixed_rng().standard_normal((_N_NULL_CLOUDS, self.n_persons, 2))
        return best_cut_shares(np.linalg.qr(self.beyond_covariates(self._saturated(traits, roots))).Q)

    def null_limit(self, root: float) -> float:
        """The statistic of an endless null cohort, E|t|^2 / E t^2 for the trait t of an axis with this shared root."""
        trait = self._saturated(_NORMAL_QUANTILES, np.array(root))
        return float(np.mean(np.abs(trait)) ** 2 / np.mean(trait**2))

    @cached_property
    def own_null_shares(self) -> Array:
        return self.null_shares(self.shared_roots[:2])

    @cached_property
    def p_value(self) -> float:
        """Of everyone. The null of a sample is drawn in towards its limit, as the statistic's error shrinks."""
        null_shares = self.own_null_shares
        if self.whole_plane is None:
            return float(p_values(self.ridge.eigenvectors[None, :, :2], null_shares)[0])
        limit = self.null_limit(self.shared_roots[0])
        null_shares = limit + (null_shares - limit) * self.error_ratio
        return float(p_values(_orthonormal(self.whole_plane)[None], null_shares)[0])

    @property
    def is_bell_shaped(self) -> bool:
        return self.p_value > SIGNIFICANCE_LEVEL

    def sides(self) -> Array:
        """(n_scans,): the best cut, with 0 for the first scan's side."""
        is_above = best_cut(self.ridge.eigenvectors[:, :2], np.arange(self.n_persons))[self.person_of_scan]
        return (is_above != is_above[0]).astype(np.int64)
