"""The public tensor builder."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from hecm_neuro._errors import InputError, abbreviate, warn
from hecm_neuro._series import censored_volumes, missing_regions
from hecm_neuro._types import Array
from hecm_neuro.connectivity._oddities import Oddities, warn_of_oddities
from hecm_neuro.connectivity._windows import WindowRule, Windows
from hecm_neuro.tensor import TensorOutputMixin, serial_blas, thread_count, thread_map


class SlidingWindowConnectivity(TensorOutputMixin, TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Turn region time series into tensors of sliding-window Fisher-z correlations.

    Window j of N over T volumes starts at ``floor(j * (T - L) / (N - 1) + 0.5)``. Correlations are Pearson's, without
    shrinkage, clipped to +-0.999999 before arctanh; the diagonal is 0. Each subject is taken as given, so crop a
    cohort to one length first: scan length sets the windows' overlap, and clustering sees it.

    Parameters
    ----------
    n_windows : int, default=30
        The number of evenly spread windows. 1 means the whole scan, untapered.
    window_length : int, default=20
        In volumes.
    window_seconds : float, optional
        The length in seconds, in place of `window_length`. It needs `t_r`.
    t_r : float, optional
        The repetition time in seconds.
    step : int, optional
        Volumes from one start to the next, in place of `n_windows`. The shortest scan in `fit` sets the count.
    taper : {"gaussian", "hamming"}, optional
        Weights within a window. The Gaussian falls to two standard deviations at the ends.
    global_signal_regression : bool, default=False
        Regress the mean over regions out of every region first.
    vectorize : bool, default=False
        Give one row for each scan, as scikit-learn's estimators take it: the first window's edges, then the second's,
        and so on. Edges are in the order of ``numpy.triu_indices(n_regions_, 1)``.
    n_jobs : int, optional
        Threads; by default one for each core.

    Attributes
    ----------
    n_regions_, n_features_in_ : int
        The number of regions.
    n_windows_ : int
        The number of windows.
    window_starts_ : ndarray of shape (windows,)
        The first volume of each window, counted from 0, in the shortest scan of `fit`.
    region_names_ : list or None
        The first data frame's columns. Other data frames are aligned to them.

    Examples
    --------
    >>> import numpy as np
    >>> from hecm_neuro import SlidingWindowConnectivity
    >>> series = list(np.random.default_rng(0).normal(size=(4, 100, 6)))
    >>> SlidingWindowConnectivity(n_windows=5).fit_transform(series).shape
    (4, 6, 6, 5)
    """

    vectorize = False  # For the pickles of releases up to 1.2.0.

    def __init__(
        self,
        n_windows: int = 30,
        window_length: int = 20,
        *,
        window_seconds: float | None = None,
        t_r: float | None = None,
        step: int | None = None,
        taper: Literal["gaussian", "hamming"] | None = None,
        global_signal_regression: bool = False,
        vectorize: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.n_windows = n_windows
        self.window_length = window_length
        self.window_seconds = window_seconds
        self.t_r = t_r
        self.step = step
        self.taper = taper
        self.global_signal_regression = global_signal_regression
        self.vectorize = vectorize
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note the regions, and check that the windows fit the scans.

        Parameters
        ----------
        X : list of array or data frame of shape (volumes, regions)
            One scan a subject.
        y : ignored
            Present for scikit-learn's interface.

        Returns
        -------
        SlidingWindowConnectivity
            This transformer.
        """
        scans = _as_scans(X)
        rule = WindowRule(
            n_windows=self.n_windows,
            window_length=self.window_length,
            window_seconds=self.window_seconds,
            t_r=self.t_r,
            step=self.step,
            taper=self.taper,
            global_signal_regression=self.global_signal_regression,
        )
        shortest_scan = min(len(scan) for scan in scans)
        self.window_starts_ = np.array(rule.over(shortest_scan).starts)
        self.n_windows_ = len(self.window_starts_)
        self.n_regions_ = np.shape(scans[0])[1]
        self.n_features_in_ = self.n_regions_
        frames = [scan for scan in scans if hasattr(scan, "columns")]
        self.region_names_ = list(frames[0].columns) if frames else None
        self._rule = rule
        return self

    def transform(self, X: Any, censor: Sequence[Any] | None = None) -> Array:
        """Build the tensors.

        Parameters
        ----------
        X : list of array or data frame of shape (volumes, regions)
            One scan a subject. A row of NaN, or of one value, is a censored volume.
            A constant or incomplete region is an error.
        censor : list of array of bool, optional
            For each subject, True at each volume to leave out. Censored volumes keep their place in time, and a window
            needs half of its volumes.

        Returns
        -------
        ndarray of shape (subjects, regions, regions, windows)
            Float32. With `vectorize`, the shape is (subjects, windows * edges).
        """
        check_is_fitted(self)
        scans = _as_scans(X)
        if censor is not None and len(censor) != len(scans):
            raise InputError(f"censor has {len(censor)} masks for {len(scans)} subjects. Give one for each.")
        lengths = {len(scan) for scan in scans}
        if len(lengths) > 1:
            warn(
                f"The scans have unequal lengths, from {min(lengths)} to {max(lengths)} volumes, and clusters may "
                f"follow that. Crop them first: [scan[:{min(lengths)}] for scan in series]."
            )
        tensors = np.empty((len(scans), self.n_regions_, self.n_regions_, self.n_windows_), np.float32)
        subjects = [_subject_name(scan, position) for position, scan in enumerate(scans)]

        def build_tensor(i: int) -> Oddities:
            mask = None if censor is None else censor[i]
            series = self._checked_series(scans[i], mask, subjects[i])
            windows = self._checked_windows(series, subjects[i])
            tensors[i] = windows.correlate(series)
            return windows.oddities(series)

        with serial_blas():
            oddities = list(thread_map(build_tensor, range(len(scans)), thread_count(self.n_jobs)))
        warn_of_oddities(oddities, subjects, self.region_names_ or range(self.n_regions_))
        if not self.vectorize:
            return tensors
        first, second = np.triu_indices(self.n_regions_, 1)
        return np.moveaxis(tensors, -1, 1)[:, :, first, second].reshape(len(scans), -1)

    def fit_transform(self, X: Any, y: Any = None, censor: Sequence[Any] | None = None) -> Array:
        """Fit, then build the tensors.

        Parameters
        ----------
        X : list of array or data frame of shape (volumes, regions)
            One scan a subject.
        y : ignored
            Present for scikit-learn's interface.
        censor : list of array of bool, optional
            As in `transform`.

        Returns
        -------
        ndarray of shape (subjects, regions, regions, windows)
            Float32. With `vectorize`, the shape is (subjects, windows * edges).
        """
        scans = _as_scans(X)
        return self.fit(scans).transform(scans, censor)

    def _checked_series(self, scan: Any, mask: Any, subject: str) -> Array:
        """A float64 copy of the scan, with its regions in the order of the fit and NaN at censored volumes."""
        if np.shape(scan)[1] != self.n_regions_:
            raise InputError(
                f"{subject} has {np.shape(scan)[1]} regions, not {self.n_regions_}. "
                "Give every subject the same regions, as columns."
            )
        names = self.region_names_
        if names is not None and hasattr(scan, "columns") and list(scan.columns) != names:
            unshared = set(names) ^ set(scan.columns)
            if unshared:
                raise InputError(
                    f"{subject} and the first subject differ in regions {abbreviate(sorted(map(str, unshared)))}."
                )
            scan = scan[names]
        try:
            series = np.array(np.ma.filled(scan, np.nan) if np.ma.isMA(scan) else scan, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"{subject} holds values that are not numbers ({error}).") from error
        if mask is not None:
            mask = np.asarray(mask)
            if mask.shape != (len(series),) or not np.isin(mask, (0, 1)).all():
                raise InputError(
                    f"{subject} needs a censor mask of {len(series)} values, True at each volume to leave out."
                )
            series[mask.astype(bool)] = np.nan
        series[censored_volumes(series)] = np.nan
        missing = np.flatnonzero(missing_regions(series))
        if len(missing):
            regions = [names[j] for j in missing] if names else missing.tolist()
            raise InputError(
                f"{subject} has no usable signal in region {abbreviate(regions)} (constant, or with missing values). "
                "Drop the subject, or drop the region from every subject."
            )
        return series

    def _checked_windows(self, series: Array, subject: str) -> Windows:
        """This scan's windows. With `step`, a longer scan has room for more than the fit had, and drops them."""
        windows = self._rule.over(len(series))
        if len(windows.starts) < self.n_windows_:
            raise InputError(f"{subject} is too short for the {self.n_windows_} windows of the fit. Leave it out.")
        windows = replace(windows, starts=windows.starts[: self.n_windows_])
        reason = windows.shortfall(np.isnan(series[:, 0]))
        if reason:
            raise InputError(f"{subject} has too many censored volumes: {reason}. Leave it out, or use longer windows.")
        return windows


def _subject_name(scan: Any, position: int) -> str:
    """How messages name a subject: by a data frame's `participant_id` attribute, or else by position."""
    return f"Subject {getattr(scan, 'attrs', {}).get('participant_id', position)}"


def _as_scans(X: Any) -> list[Any]:
    scans = [] if isinstance(X, str) or not np.iterable(X) else list(X)
    if not scans or any(np.ndim(scan) != 2 or np.shape(scan)[1] < 2 for scan in scans):
        raise InputError(
            "X must be a list of (volumes, regions) arrays or data frames with at least 2 regions; "
            f"got shapes [{abbreviate((np.shape(scan) for scan in scans), 3)}]. For one subject, pass [scan]."
        )
    return scans
