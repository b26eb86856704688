"""The scans that the quality rules keep, as one array."""

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.cohort._quality import Selection
from hecm_neuro.cohort._source import Source


class ScanStack:
    """The kept scans as one float32 array, whose rows are made as they are read, so that the series are held once.

    Series have the shape (n_scans, n_volumes, n_regions), with NaN in censored volumes. Each region is centred, and
    each scan is divided by its largest absolute value, so that a large baseline costs no precision. Matrices become
    tensors, of shape (n_scans, n_regions, n_regions, n_windows).
    """

    dtype = np.dtype(np.float32)

    def __init__(self, source: Source, selection: Selection) -> None:
        self._scans = [source.scans[i] for i in selection.subjects]
        self._selection = selection
        self._matrices = source.matrices
        n_regions = int(selection.regions.sum())
        scan_shape = (n_regions, n_regions, source.n_matrices) if source.matrices else (selection.n_volumes, n_regions)
        self.shape = (len(self._scans), *scan_shape)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: int | slice) -> Array:
        if isinstance(rows, slice):
            return np.array([self._scan(row) for row in range(len(self))[rows]], self.dtype)
        return self._scan(rows).astype(self.dtype, copy=False)

    def _scan(self, row: int) -> Array:
        regions = self._selection.regions
        if self._matrices:
            values = self._scans[row].values
            return np.atleast_3d(values if len(values) == self.shape[1] else values[np.ix_(regions, regions)])
        uncensored = ~self._selection.censored[row]
        cropped = self._scans[row].values[: len(uncensored)]
        values = cropped[uncensored].compress(regions, axis=1).astype(float)
        values -= values.mean(axis=0)
        series = np.full(self.shape[1:], np.nan, self.dtype)
        series[uncensored] = values / np.abs(values).max()
        return series
