"""What counts as missing in a (volumes, regions) scan. The builder and the cohort's quality rules share it."""

import numpy as np

from hecm_neuro._types import Array


def censored_volumes(series: Array) -> Array:
    """A mask of the volumes that have no value. Regions that are flat anyway may hold zeros there."""
    gaps = np.isnan(series)
    varying = _varying(series)
    return np.asarray((gaps[:, varying] if varying.any() else gaps).all(axis=1))


def missing_regions(series: Array) -> Array:
    """A mask of the regions that are constant, or that lack a finite value in some uncensored volume."""
    return ~_varying(series) | ~np.isfinite(series[~censored_volumes(series)]).all(axis=0)


def _varying(series: Array) -> Array:
    finite = np.where(np.isfinite(series), series, np.nan)
    high, low = np.fmax.reduce(finite, axis=0), np.fmin.reduce(finite, axis=0)
    return high / 2 - low / 2 > 1e-14 * np.abs(high)
