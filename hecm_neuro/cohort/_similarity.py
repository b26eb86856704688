"""How closely two series rise and fall together, however each was denoised.

Two scans of one person are alike in their connectivity, but their fluctuations are unrelated from moment to moment,
apart from what a stimulus evokes. Two versions of one scan share them, at every frequency that both keep.
"""

import numpy as np

from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array

_MAX_LAG = 20  # In volumes. Pipelines drop up to some 15 s at the start, which is 20 volumes of a fast scan.
_MAX_VOLUMES = 256  # So many volumes, and so many regions, leave no doubt. The limits bound the cost.
_MAX_REGIONS = 64
_SKETCH_VOLUMES = 128  # Long beside the largest lag, and yet most scans have as many.
# In cycles per volume. At a repetition time of 2 s this is 0.01 to 0.08 Hz, which the usual filters keep. Below it lie
# the drifts that all scans of a scanner share.
_BAND = (0.02, 0.16)
_MIN_POWER = 0.01  # A frequency with less of the strongest one's power may have been filtered out, and counts less.
_CLIP = 3.0  # In standard deviations. It keeps a few unsteady first volumes from making two scans alike.
_TINY = 1e-9  # Stands in for a divisor of zero. All that is divided has a scale of 1.


def local_signals(series: Array) -> Array:
    """The start of a (volumes, regions) series as z-scores, without linear trends and without the mean signal.

    Censored volumes and missing regions are 0. Of a fine atlas, evenly spread regions stand for all.
    """
    series = series[:_MAX_VOLUMES]
    censored = censored_volumes(series)
    usable = np.ix_(~censored, ~missing_regions(series, censored))
    signals = np.zeros(series.shape)
    values = series[usable].astype(float)
    if values.size:
        values -= values.mean(axis=0)
        values /= np.abs(values).max(axis=0)
        values = _residual_z_scores(values, np.flatnonzero(~censored)).clip(-_CLIP, _CLIP)
        signals[usable] = _residual_z_scores(values, values.mean(axis=1))
    step = int(np.ceil(series.shape[1] / _MAX_REGIONS))
    return signals[:, ::step]


def _residual_z_scores(values: Array, regressor: Array) -> Array:
    """Each column of the (volumes, regions) values as z-scores, once the (volumes,) regressor is regressed out."""
    regressor = regressor - regressor.mean()
    slopes = regressor @ values / max(regressor @ regressor, _TINY)
    residuals = values - values.mean(axis=0) - np.outer(regressor, slopes)
    return residuals / np.maximum(residuals.std(axis=0), _TINY)


def _band_frequencies(n_volumes: int) -> Array:
    """The frequencies within the band, in cycles per `n_volumes`."""
    frequencies = np.fft.rfftfreq(n_volumes)
    return np.flatnonzero((frequencies >= _BAND[0]) & (frequencies <= _BAND[1]))


def _whitened_spectrum(signals: Array, n_volumes: int) -> Array:
    """The Fourier coefficients (frequencies, regions) of the first `n_volumes`, within the band.

    Each frequency's row has a norm of 1, unless it was filtered out. So a filter changes nothing, and a task's few
    frequencies do not outweigh the others.
    """
    signals = signals[:n_volumes]
    taper = np.sqrt(np.hanning(len(signals)))
    spectrum = np.fft.rfft(signals * taper[:, None], n_volumes, axis=0)[_band_frequencies(n_volumes)]
    power = np.sum(np.abs(spectrum) ** 2, axis=1, keepdims=True)
    return spectrum / np.sqrt(np.maximum(power, max(_MIN_POWER * power.max(), _TINY)))


def _best_lag(first: Array, second: Array) -> int:
    """The number of volumes by which `second` starts later than `first`, if they are of one scan."""
    n_volumes = min(len(first), len(second))
    cross_spectrum = np.sum(_whitened_spectrum(first, n_volumes) * _whitened_spectrum(second, n_volumes).conj(), axis=1)
    max_lag = min(_MAX_LAG, n_volumes // 4)
    lags = np.arange(-max_lag, max_lag + 1)
    phases = np.exp(2j * np.pi * np.outer(lags, _band_frequencies(n_volumes)) / n_volumes)
    return int(lags[np.argmax((phases @ cross_spectrum).real)])


def coherence(first: Array, second: Array) -> float:
    """The coherence of two scans' `local_signals`, pooled over regions and frequencies, at the best lag.

    With a_f and b_f the regions' whitened Fourier coefficients at frequency f, it is

        sum_f Re(a_f' conj(b_f)) / sum_f |a_f| |b_f|,

    which is 1 for copies and near 0 for unrelated scans.
    """
    lag = _best_lag(first, second)
    first = first[max(lag, 0) :]
    second = second[max(-lag, 0) :]
    n_volumes = min(len(first), len(second))
    a = _whitened_spectrum(first, n_volumes)
    b = _whitened_spectrum(second, n_volumes)
    weights = np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
    return float(np.sum(a * b.conj()).real / max(weights.sum(), _TINY))


def degrees_of_freedom(signals: Array) -> float:
    """About how many independent coefficients a coherence of these signals rests on.

    It is the number of frequencies times the effective number of regions, tr(C)^2 / tr(C^2) for their covariance C.
    """
    covariance = signals.T @ signals
    n_effective_regions = np.trace(covariance) ** 2 / max(np.sum(covariance**2), _TINY)
    return float(len(_band_frequencies(len(signals))) * n_effective_regions)


def sketch(signals: Array) -> Array:
    """A unit vector, such that the product of two scans' vectors is high if their coherence is.

    It holds the amplitudes of the whitened spectrum, which a lag hardly changes, less what is usual for each frequency
    and for each region. The product is about the square of the coherence.
    """
    amplitudes = np.abs(_whitened_spectrum(signals, _SKETCH_VOLUMES))
    amplitudes -= amplitudes.mean(axis=0)
    amplitudes -= amplitudes.mean(axis=1, keepdims=True)
    return (amplitudes.ravel() / max(float(np.linalg.norm(amplitudes)), _TINY)).astype(np.float32)
