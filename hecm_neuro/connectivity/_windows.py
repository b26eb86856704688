"""Where the windows lie in a scan, and how a scan becomes a tensor of correlations within them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hecm_neuro._errors import InputError, counted, require_count
from hecm_neuro._series import spikes
from hecm_neuro._types import Array
from hecm_neuro.cohort import MAX_CORRELATION
from hecm_neuro.connectivity._fisher_z import fisher_z
from hecm_neuro.connectivity._oddities import Oddities
from hecm_neuro.tensor import unpack_symmetric

TAPERS = ("gaussian", "hamming")
# The fewest volumes in a window. Two always correlate perfectly.
_MIN_VOLUMES = 3
# A region is flat within a window if it varies by at most this share of its range. That is far above the rounding
# error that centring leaves in float64, and far below any measured signal.
_FLAT_TOLERANCE = 1e-9
# The Gaussian taper reaches this many standard deviations at a window's ends, whose weight is then exp(-2) = 0.14.
_GAUSSIAN_HALF_WIDTH = 2


@dataclass(frozen=True)
class Windows:
    """The windows of a scan of one length. A volume that is NaN in every region is censored."""

    starts: tuple[int, ...]  # Each window's first volume, counted from 0.
    length: int  # In volumes.
    taper: str | None = None
    global_signal_regression: bool = False
    joins: tuple[int, ...] = ()  # The volumes at which later runs begin.

    @property
    def volumes(self) -> Array:
        """The positions that each window covers, of shape (windows, length)."""
        return np.add.outer(self.starts, np.arange(self.length))

    @property
    def n_covered(self) -> int:
        """The number of volumes that lie in at least one window."""
        return len(np.unique(self.volumes))

    def shortfall(self, censored: Array) -> str | None:
        """Why this mask of censored volumes leaves a scan unusable, if it does. A window needs half of its volumes."""
        n_needed = max(_MIN_VOLUMES, (self.length + 1) // 2)
        n_kept = (~censored[self.volumes]).sum(axis=1)
        worst = int(n_kept.argmin())
        if n_kept[worst] >= n_needed:
            return None
        return f"window {worst + 1} keeps {n_kept[worst]} of {self.length} volumes, and {n_needed} are needed"

    def _taper_weights(self) -> Array:
        if self.taper == "hamming":
            return np.hamming(self.length)
        if self.taper == "gaussian":
            return np.exp(-0.5 * np.linspace(-_GAUSSIAN_HALF_WIDTH, _GAUSSIAN_HALF_WIDTH, self.length) ** 2)
        return np.ones(self.length)

    def correlate(self, series: Array, whole: bool = True) -> Array:
        """The Fisher z of the weighted Pearson correlations in each window of a scan of shape (volumes, regions).

        With weights w from the taper, and x and y centred at their weighted means in the window,

            r = sum(w x y) / sqrt(sum(w x^2) sum(w y^2)).

        A censored volume keeps its place and has w = 0, so a window never joins distant moments. A region that is flat
        within a window has r = 0 there, and so has the diagonal.

        Returns a float32 array of shape (regions, regions, windows). With `whole=False` it is only the upper triangle,
        of shape (edges, windows), as `pack_symmetric` gives it.
        """
        kept = ~np.isnan(series[:, 0])
        if not kept.any():
            kept[0] = True  # Standardising needs a volume.
        uncensored = series[kept].astype(np.float64)
        if not np.isfinite(uncensored).all():
            uncensored = np.nan_to_num(series[kept]).astype(np.float64)
        values = np.zeros(series.shape)
        values[kept] = _standardised(uncensored, self.global_signal_regression)
        weights = (kept[self.volumes] * self._taper_weights())[:, None]  # (windows, 1, length)
        segments = values[self.volumes]  # (windows, length, regions)
        segments -= weights @ segments / weights.sum(axis=2, keepdims=True)
        norms = np.sqrt(weights @ segments**2)
        if (weights != 1).any():
            segments *= np.sqrt(weights).swapaxes(1, 2)
        segments *= 1 / np.where(norms > _FLAT_TOLERANCE, norms, np.inf)
        packed = fisher_z(segments)
        return unpack_symmetric(packed[None])[0] if whole else packed

    def __call__(self, block: Array) -> Array:
        """The packed tensors (subjects, edges, windows) of a block of scans (subjects, volumes, regions)."""
        return np.stack([self.correlate(series, whole=False) for series in block])

    def oddities(self, series: Array) -> Oddities:
        """What would make the correlations of this (volumes, regions) scan misleading."""
        return Oddities(flat=self._flat_regions(series), copies=_identical_regions(series), spikes=spikes(series))

    def _flat_regions(self, series: Array) -> Array:
        """The regions whose range within some window is negligible beside their largest range in any window."""
        segments = series[self.volumes]
        ranges = np.fmax.reduce(segments, axis=1) - np.fmin.reduce(segments, axis=1)  # These skip NaN.
        is_flat = ranges <= _FLAT_TOLERANCE * ranges.max(axis=0)
        return np.flatnonzero(is_flat.any(axis=0))


def _identical_regions(series: Array) -> Array:
    """The pairs of regions, of shape (pairs, 2), whose correlation over the whole scan would be clipped."""
    kept = ~np.isnan(series[:, 0])
    values = _standardised(series[kept].astype(np.float64), regress_global=False)
    values /= np.linalg.norm(values, axis=0)
    is_clipped = np.abs(values.T @ values) >= MAX_CORRELATION
    return np.argwhere(np.triu(is_clipped, 1))


def _standardised(values: Array, regress_global: bool) -> Array:
    """Centre each region of a (volumes, regions) scan and scale it to a largest magnitude of 1.

    The scaling changes no correlation, and keeps later squares within the float range. Global signal regression then
    replaces each region x by x - g (g'x) / (g'g), where g is the mean over regions before they were scaled.
    """
    values = values - values.mean(axis=0)
    global_signal = values.mean(axis=1)
    largest = np.abs(values).max(axis=0)
    values /= np.where(largest == 0, 1.0, largest)
    if regress_global and global_signal.any():
        global_signal /= np.abs(global_signal).max()
        slopes = global_signal @ values / (global_signal @ global_signal)
        values -= np.outer(global_signal, slopes)
    return values


@dataclass(frozen=True)
class WindowRule:
    """How to lay windows over a scan, as the user states it. `SlidingWindowConnectivity` documents the fields."""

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
        require_count("The window length in volumes", self.window_length, _MIN_VOLUMES)

    @property
    def length(self) -> int:
        """A window's length in volumes. One given in seconds is rounded half up."""
        if self.window_seconds is None:
            return self.window_length
        if self.t_r is None:
            raise InputError("A window length in seconds needs the repetition time. Give t_r (--t-r SECONDS).")
        length = int(self.window_seconds / self.t_r + 0.5)
        require_count(
            f"A window of {self.window_seconds:g} s at a TR of {self.t_r:g} s, in volumes,", length, _MIN_VOLUMES
        )
        return length

    def over(self, n_volumes: int, joins: tuple[int, ...] = ()) -> Windows:
        """The windows of a scan of this length, whose later runs begin at the volumes `joins`.

        No window spans a join, unless the whole scan is the one window.
        """
        if self.n_windows == 1 and self.step is None:
            require_count("The number of volumes in a scan", n_volumes, _MIN_VOLUMES)
            return Windows((0,), n_volumes, None, self.global_signal_regression, joins)
        length = self.length
        runs = list(pairwise((0, *joins, n_volumes)))
        shortest_run = min(stop - start for start, stop in runs)
        if shortest_run < length:
            raise InputError(
                f"A window of {length} volumes is longer than the {'run' if joins else 'scan'} of {shortest_run} "
                f"volumes. Choose a window length from {_MIN_VOLUMES} to {shortest_run}."
            )
        starts = [start for first, stop in runs for start in range(first, stop - length + 1, self.step or 1)]
        if self.step is None:
            if self.n_windows > len(starts):
                choices = f"from 1 to {len(starts)} windows" if len(starts) > 1 else "1 window"
                raise InputError(
                    f"{self.n_windows} windows of {length} volumes do not fit a scan of {n_volumes} volumes, which has "
                    f"only {counted(len(starts), 'position')} at which a window can start. Choose "
                    f"{choices}, or a shorter window."
                )
            starts = _evenly_spaced(starts, self.n_windows)
        return Windows(tuple(starts), length, self.taper, self.global_signal_regression, joins)


def _evenly_spaced(candidates: list[int], count: int) -> list[int]:
    """Choose `count` candidates, the first and last among them: choice j is at floor(j * last / (count - 1) + 1/2).

    The arithmetic is in whole numbers, so that no rounding error can move a window.
    """
    last = len(candidates) - 1
    n_gaps = count - 1
    return [candidates[(2 * j * last + n_gaps) // (2 * n_gaps)] for j in range(count)]
