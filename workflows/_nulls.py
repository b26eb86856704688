"""Cohorts with no groups, and the test alone."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hecm_neuro.search import Design, Evidence, find_groups, take_survey
from hecm_neuro.tensor import as_subject_tensors, matrix_function, serial_blas
from workflows._abide import Labels, Series

_REGIONS, _VOLUMES, _TRAITS = 40, 150, 10
Draw = Callable[[np.random.Generator, tuple[int, ...]], Any]
SHAPES: dict[str, Draw] = {
    "Gaussian": lambda rng, size: rng.standard_normal(size),
    "heavy-tailed": lambda rng, size: rng.standard_t(3, size) / 3**0.5,
    "skewed": lambda rng, size: rng.exponential(size=size) - 1,
    "uniform": lambda rng, size: rng.uniform(-1, 1, size) * 3**0.5,
}


def verdict_of(X: NDArray[np.float32], persons: Any = None, covariates: Any = None) -> Evidence:
    """The evidence that a fit would have, without the fit."""
    design = Design(
        np.zeros((len(X), 0)) if covariates is None else covariates, np.arange(len(X)) if persons is None else persons
    )
    with serial_blas():
        return find_groups(take_survey(as_subject_tensors(X, 1), design)[0], 2, 2, 1).evidence


def _symmetric(rng: np.random.Generator, count: int) -> NDArray[np.float64]:
    """Random matrices whose eigenvalues have a spread of about 1."""
    noise = rng.standard_normal((count, _REGIONS, _REGIONS))
    return (noise + noise.swapaxes(1, 2)) / np.sqrt(2 * _REGIONS)


def _scans(colours: NDArray[np.float64], rng: np.random.Generator) -> Series:
    noise = rng.standard_normal((len(colours), _VOLUMES + 1, colours.shape[1]))
    return list((noise[:, 1:] + 0.6 * noise[:, :-1]) @ colours)


def continuum(seed: int, persons: Labels, shape: str = "Gaussian", gradient: float = 0.0, drift: float = 0.0) -> Series:
    """Each person's log covariance has ten traits and a part of its own, and each scan a smaller one.

    `gradient` adds a trait that outweighs the rest, and `drift` one that differs from scan to scan.
    """
    rng, count = np.random.default_rng(seed), persons.max() + 1
    sizes = np.r_[gradient, 0.25 / np.sqrt(np.arange(1, _TRAITS + 1))]
    traits = np.tensordot(SHAPES[shape](rng, (count, len(sizes))) * sizes, _symmetric(rng, len(sizes)), 1)
    own = 0.3 * _symmetric(rng, count) * np.exp(0.25 * SHAPES[shape](rng, (count, 1, 1)).clip(-3, 3))
    of_scans = 0.1 * _symmetric(rng, len(persons)) + drift * SHAPES[shape](rng, (len(persons), 1, 1)) * _symmetric(
        rng, 1
    )
    shared = matrix_function(0.7 * _symmetric(rng, 1) + 2.5 / _REGIONS, lambda values: np.exp(values / 2))
    return _scans(
        matrix_function((traits + own)[persons] + of_scans, lambda values: np.exp(values.clip(-4, 4) / 2)) @ shared, rng
    )


def like_a_site(series: Series, n: int, seed: int) -> Series:
    """Subjects whose log covariances are Gaussian, with the mean and the covariance of a real site's."""
    rng, correlations = np.random.default_rng(seed), np.array([np.corrcoef(scan.T) for scan in series])
    root = matrix_function(correlations.mean(axis=0), np.sqrt)
    inverse = np.linalg.inv(root)
    logarithms = matrix_function(inverse @ correlations @ inverse, lambda values: np.log(0.7 * values + 0.3))
    drawn = np.tensordot(
        rng.standard_normal((n, len(series))) / np.sqrt(len(series)), logarithms - logarithms.mean(axis=0), 1
    )
    return _scans(matrix_function(drawn, lambda values: np.exp(values / 2)) @ root, rng)
