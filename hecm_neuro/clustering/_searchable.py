"""What is known of a cohort's connectivity before any clustering: its kernels, its look-alikes and its main axes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.clustering._discriminant import Readout, read_together
from hecm_neuro.clustering._scans import Scans
from hecm_neuro.inference import covariate_effects
from hecm_neuro.search import AVERAGE, Positions, ViewFeatures, compute_kernels, direction_weights
from hecm_neuro.tensor import serial_blas

# The results folder has a column for each. Every one adds to the tests that an association is corrected for.
N_MAIN_AXES = 3


@dataclass(frozen=True)
class Readings:
    """Every scan of a cohort that is larger than the search's sample, along the directions of that sample."""

    readouts: Mapping[str, Readout]  # For each view.
    scores: Mapping[str, Array]  # (n_scans, n_directions) for each view
    axes: Array  # (n_scans, 3): the readout of the main axes
    distances: Array  # (n_scans, 3): see `read_together`
    positions: Positions


class SearchableScans:
    """Scans with their kernels. Each of `copies` holds the positions of scans that are known to be one recording."""

    def __init__(self, scans: Scans, copies: Sequence[Sequence[int]] = ()) -> None:
        self.scans = scans
        self._copies = copies
        with serial_blas():
            self.kernels, self.features = compute_kernels(scans.unadjusted, scans.design.merging(copies))

    @cached_property
    def features(self) -> ViewFeatures:
        """The searched scans' features. They are computed again if they are asked for after `release_features`."""
        with serial_blas():
            return ViewFeatures(self.scans.take(self.kernels.rows).unadjusted, list(self.kernels.grams))

    def release_features(self) -> None:
        """Let the features go. On a fine atlas they take hundreds of megabytes."""
        vars(self).pop("features", None)

    @property
    def covariates(self) -> Array:
        """(n_searched, n_covariates). Those that the search left out are zeros here, and so get no effect."""
        return self.kernels.design.covariates[:, : self.scans.design.covariates.shape[1]]

    @cached_property
    def _axis_weights(self) -> Array:
        """The average view's leading principal axes beyond the covariates, as (n_searched, 3) weights on the scans.

        Positions along an axis then have a standard deviation of 1. A tiny cohort's missing axes are 0.
        """
        kernels = self.kernels
        leading = kernels.ridge(AVERAGE.name).eigenvectors[:, :N_MAIN_AXES]
        weights = np.zeros((kernels.n_scans, N_MAIN_AXES))
        weights[:, : leading.shape[1]] = leading
        positions = kernels.scaled(AVERAGE.name).gram @ weights
        beyond_covariates = kernels.design.residual_basis.T @ positions
        return weights / np.maximum(np.linalg.norm(beyond_covariates, axis=0) / np.sqrt(kernels.n_scans), 1e-6)

    @cached_property
    def main_axes(self) -> Readout:
        """The directions in which the searched scans' average connectivity varies most, beyond the covariates."""
        return Readout.from_scan_weights(self.kernels, self.features, AVERAGE.name, self._axis_weights)

    @cached_property
    def axes_of_searched(self) -> Array:
        """(n_searched, 3): what `main_axes` reads of the searched scans."""
        return self.kernels.scaled(AVERAGE.name).gram @ self._axis_weights

    @cached_property
    def readings(self) -> Readings | None:
        """None if every scan was searched. Otherwise it takes one pass, which serves the test and the rule alike."""
        design = self.scans.design.merging(self._copies)
        if self.kernels.n_scans == design.n_scans:
            return None
        directions = {}
        for view in self.kernels.grams:
            weights = self.features.combine(view, direction_weights(self.kernels, view))
            directions[view] = weights / (np.linalg.norm(weights, axis=1, keepdims=True) + 1e-30)
        readouts = {view: Readout.along(view, self.features.mean(view), directions[view]) for view in directions}
        all_readouts = (self.main_axes, *readouts.values())
        distances, axes, *of_views = read_together(self.scans.unadjusted, self.features.whitener, all_readouts)
        axes[self.kernels.rows] = self.axes_of_searched  # The same up to rounding, and as a fit has them.
        scores = dict(zip(readouts, of_views, strict=True))
        inverse_gram = np.linalg.pinv(directions[AVERAGE.name] @ directions[AVERAGE.name].T, 1e-5)
        along_directions = np.sum(scores[AVERAGE.name] @ inverse_gram * scores[AVERAGE.name], axis=1)
        own_lengths = np.sqrt(np.maximum(distances[:, 0] ** 2 - along_directions, 0))
        positions = Positions.of(scores, distances[:, 0], own_lengths, design, self.kernels)
        return Readings(readouts, scores, axes, distances, positions)

    @cached_property
    def axis_effects(self) -> Array:
        """(n_covariates, 3): what each covariate adds to the main axes. A sample's errors would show in everyone."""
        covariates = self.scans.design.covariates
        if covariates.size and self.readings:
            return covariate_effects(self.readings.axes, np.ones((len(covariates), 1)), covariates)
        return covariate_effects(self.axes_of_searched, np.ones((self.kernels.n_scans, 1)), self.covariates)

    @cached_property
    def axis_positions(self) -> Array:
        """(n_scans, 3): every scan's place on the main axes, in standard deviations, less the covariates' effects."""
        positions = self.readings.axes if self.readings else self.axes_of_searched
        return positions - self.scans.design.covariates @ self.axis_effects
