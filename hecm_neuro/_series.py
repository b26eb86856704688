"""What counts as no signal in a (volumes, regions) scan. The builder and the cohort's quality rules share it."""

import numpy as np

from hecm_neuro._types import Array

_SPIKE = 10.0  # In robust standard deviations: such a volume outweighs all others of a window several times over.


def censored_volumes(series: Array) -> Array:
    """A mask of the volumes that have no value, or one value in every region, as censoring and padding leave them.

    Regions that are flat anyway may hold anything there.
    """
    varying = _varying(series)
    if not varying.any():
        return np.asarray(np.isnan(series).all(axis=1))
    live = series if varying.all() else series[:, varying]
    high, low = np.fmax.reduce(live, axis=1), np.fmin.reduce(live, axis=1)
    constant = (high == low) & (live.shape[1] >= np.where(high == 0, 3, 5))  # Few regions can agree by chance.
    return np.asarray(np.isnan(high) | (constant & ~constant.all()))


def missing_regions(series: Array, censored: Array | None = None) -> Array:
    """A mask of the regions that are constant, or that lack a finite value in some uncensored volume."""
    censored = censored_volumes(series) if censored is None else censored
    kept = series[~censored] if censored.any() else series
    return ~_varying(kept) | ~np.isfinite(kept).all(axis=0) if len(kept) else np.ones(series.shape[1], bool)


def spikes(series: Array) -> Array:
    """The volumes that lie far out in a quarter of the regions or more. Censored volumes must be NaN."""
    kept = np.flatnonzero(~np.isnan(series[:, 0]))
    centred = series[kept] - series[kept].mean(axis=0)
    centred /= np.abs(centred).max(axis=0) + np.finfo(centred.dtype).tiny
    if np.mean(np.abs(centred).mean(axis=0) < 1.5 / _SPIKE) < 0.2:  # No region's largest value stands that far out.
        return kept[:0]
    offsets = np.abs(centred - np.median(centred, axis=0))
    return kept[np.mean(offsets > _SPIKE * 1.48 * np.median(offsets, axis=0) + 1e-6, axis=1) >= 0.25]


def _varying(series: Array) -> Array:
    high, low = series.max(axis=0), series.min(axis=0)
    if not (np.isfinite(high).all() and np.isfinite(low).all()):
        finite = np.where(np.isfinite(series), series, np.nan)
        high, low = np.fmax.reduce(finite, axis=0), np.fmin.reduce(finite, axis=0)
    return high / 2 - low / 2 > 1e-14 * np.abs(high)
