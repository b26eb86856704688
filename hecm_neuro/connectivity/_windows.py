"""Where the windows lie in a scan, and the Fisher-z correlations within them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hecm_neuro._errors import InputError, require_count
from hecm_neuro._series import spikes
from hecm_neuro._types import Array
from hecm_neuro.cohort import CLIP
from hecm_neuro.connectivity._fisher_z import fisher_z
from hecm_neuro.connectivity._oddities import Oddities
from hecm_neuro.tensor import unpack_symmetric

TAPERS = ("gaussian", "hamming")
_SHORTEST = 3  # Two volumes always correlate perfectly.
_FLAT = 1e-9  # Of a region's range over the scan.


@dataclass(frozen=True)
class Windows:
    """The windows of a scan of one length. A volume that is NaN in every region is censored."""

    starts: tuple[int, ...]
    length: int
    taper: str | None = None
    global_signal_regression: bool = False
    joins: tuple[int, ...] = ()  # The volumes at which later runs begin.

    @property
    def volumes(self) -> Array:
        """(windows, length): the positions that each window covers."""
        return np.add.outer(self.starts, np.arange(self.length))

    @property
    def fewest(self) -> int:
        """The uncensored volumes that every window needs."""
        return max(_SHORTEST, (self.length + 1) // 2)

    def shortfall(self, censored: Array) -> str | None:
        """Why this mask of censored volumes leaves a scan unusable, if it does."""
        kept = ~censored[self.volumes]
        worst = int(kept.sum(axis=1).argmin())
        if kept[worst].sum() >= self.fewest:
            return None
        return f"window {worst + 1} keeps {kept[worst].sum()} of {self.length} volumes, and {self.fewest} are needed"

    def _weights(self) -> Array:
        if self.taper == "hamming":
            return np.hamming(self.length)
        if self.taper == "gaussian":  # The window spans two standard deviations each way.
            return np.exp(-0.5 * np.linspace(-2, 2, self.length) ** 2)
        return np.ones(self.length)

    def correlate(self, series: Array, whole: bool = True) -> Array:
        """The float32 Fisher-z tensor of a (volumes, regions) scan, whole or as `pack_symmetric` gives it."""
        kept = ~np.isnan(series[:, 0])
        values = np.zeros(series.shape)
        kept[0] |= not kept.any()
        values[kept] = _standardised(np.nan_to_num(series[kept]).astype(np.float64), self.global_signal_regression)
        # Censored volumes keep their place and get no weight, so a window never joins distant moments.
        weights = (kept[self.volumes] * self._weights())[:, :, None]
        pieces = values[self.volumes]
        pieces -= (weights * pieces).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        pieces *= np.sqrt(weights)
        norms = np.linalg.norm(pieces, axis=1, keepdims=True)
        pieces /= np.where(norms > _FLAT, norms, np.inf)
        return unpack_symmetric(fisher_z(pieces)[None])[0] if whole else fisher_z(pieces)

    def __call__(self, block: Array) -> Array:
        """The packed tensors of a (subjects, volumes, regions) block."""
        return np.stack([self.correlate(series, whole=False) for series in block])

    def oddities(self, series: Array) -> Oddities:
        pieces = series[self.volumes]
        spans = np.fmax.reduce(pieces, axis=1) - np.fmin.reduce(pieces, axis=1)
        flat = np.flatnonzero((spans <= _FLAT * spans.max(axis=0)).any(axis=0))
        values = _standardised(series[~np.isnan(series[:, 0])].astype(np.float64), False)
        values /= np.linalg.norm(values, axis=0)
        return Oddities(flat, np.argwhere(np.triu(np.abs(values.T @ values) >= CLIP, 1)), spikes(series))


def _standardised(values: Array, regress_global: bool) -> Array:
    """Regions centred and scaled to a largest value of 1, so that no later square leaves the float range."""
    values = values - values.mean(axis=0)
    signal = values.mean(axis=1)
    values /= np.abs(values).max(axis=0) + 1e-300 * ~values.any(axis=0)
    if regress_global and signal.any():
        signal /= np.abs(signal).max()
        values -= np.outer(signal, signal @ values / (signal @ signal))
    return values


@dataclass(frozen=True)
class WindowRule:
    """How to lay windows over a scan, as the user states it."""

    n_windows: int = 30
    window_length: int = 20
    window_seconds: float | None = None
    t_r: float | None = None
    step: int | None = None
    taper: str | None = None
    global_signal_regression: bool = False

    def __post_init__(self) -> None:
        require_count("The number of windows", self.n_windows)
        if self.step is not None:
            require_count("The step", self.step)
        if self.taper not in (None, *TAPERS):
            raise InputError(f"The taper must be {' or '.join(TAPERS)}, or none; got {self.taper!r}.")
        if any(value is not None and not 0 < value < np.inf for value in (self.t_r, self.window_seconds)):
            raise InputError("The repetition time and a window's length in seconds must be positive numbers.")
        require_count("The window length in volumes", self.window_length, _SHORTEST)

    @property
    def length(self) -> int:
        """In volumes."""
        if self.window_seconds is None:
            return self.window_length
        if self.t_r is None:
            raise InputError("A window length in seconds needs the repetition time. Give t_r (--t-r SECONDS).")
        length = int(self.window_seconds / self.t_r + 0.5)
        require_count(
            f"A window of {self.window_seconds:g} s at a TR of {self.t_r:g} s, in volumes,", length, _SHORTEST
        )
        return length

    def over(self, n_volumes: int, joins: tuple[int, ...] = ()) -> Windows:
        """The windows of a scan of this length. None spans a join, unless the whole scan is the one window."""
        if self.n_windows == 1 and self.step is None:
            require_count("The number of volumes in a scan", n_volumes, _SHORTEST)
            return Windows((0,), n_volumes, None, self.global_signal_regression, joins)
        runs = list(pairwise((0, *joins, n_volumes)))
        if (shortest := min(stop - start for start, stop in runs)) < self.length:
            raise InputError(
                f"A window of {self.length} volumes is longer than the {'run' if joins else 'scan'} of {shortest}. "
                f"Choose a window length from {_SHORTEST} to {shortest}."
            )
        places = [at for start, stop in runs for at in range(start, stop - self.length + 1, self.step or 1)]
        if self.step is None:
            if self.n_windows > len(places):
                raise InputError(
                    f"{self.n_windows} windows of {self.length} volumes do not fit a scan of {n_volumes}, which has "
                    f"{len(places)} start positions. Choose from 1 to {len(places)} windows, or a shorter window."
                )
            gaps = self.n_windows - 1  # Rounded half up, in whole numbers.
            places = [places[(2 * j * (len(places) - 1) + gaps) // (2 * gaps)] for j in range(self.n_windows)]
        return Windows(tuple(places), self.length, self.taper, self.global_signal_regression, joins)
