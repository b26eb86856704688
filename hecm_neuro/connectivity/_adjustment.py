"""Removing covariates from the tensors' mean and from each mode's covariance.

The method is ours: see "The adjustment" in docs/method.md. A design has shape (subjects, columns) and is centred, so a
subject with the cohort's average covariates has a row of zeros, and is left as it is.
"""

from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from hecm_neuro._caching import cached_property
from hecm_neuro._errors import InputError
from hecm_neuro._types import Array
from hecm_neuro.connectivity._design import Term, design_matrix, learn_terms
from hecm_neuro.tensor import (
    BlockResult,
    SubjectTensors,
    Whitening,
    average_and_variance,
    block_weighted_sums,
    cache_slices,
    content_keys,
    log_scatters,
    matrix_exponential,
    mean_square,
    mode_products,
    pooled_whitening,
    serial_blas,
    spread_rows,
    squared_norms,
    subject_scatters,
    weighted_averages,
    weighted_sums,
)

# A category's centred indicators sum to zero, so a design can be singular. Singular values below this share of the
# largest are taken for that: it is well above float64's rounding, and well below any standardised covariate.
_SINGULAR_VALUE_CUTOFF = 1e-10
# The whitening only sets the coordinates in which the covariates' effects are linear, so a sample serves for it. Small
# tensors have too few fibres to spare any, and cost little.
_WHITENING_SUBJECTS = 100
_MIN_ENTRIES_TO_SAMPLE = 10_000
# The effects on the scatters cost an eigendecomposition for each subject. So many give a site of 1% its own 40.
_MOST_SUBJECTS_FOR_SCATTERS = 4000


def _fitted_values(design: Array, slopes: Array) -> Array:
    """sum_c design[i, c] slopes[c] for each subject i. Slopes of shape (columns, ...) give (subjects, ...)."""
    return block_weighted_sums(slopes, design.T)


def _residuals(block: Array, design: Array, slopes: Array) -> Array:
    fitted = _fitted_values(design, slopes)
    return np.subtract(block, fitted, out=fitted if fitted.dtype == block.dtype else None)


@dataclass(frozen=True)
class Adjustment:
    """The fitted effects of covariates on the tensors' mean, on the shape of each mode's covariance, and on scale."""

    mean_slopes: Array  # Of each entry: (columns, d_1, ..., d_M).
    whitening: Whitening  # Of the residuals from the mean slopes.
    shape_slopes: tuple[Array, ...]  # Of the traceless log scatter, for each of `whitening.modes`: (columns, d_m, d_m).
    scale_slopes: Array  # Of the log of the overall variance: (columns,).

    @cached_property
    def _colours(self) -> list[Array]:
        """For each mode, the matrix that undoes its whitening."""
        return [np.linalg.inv(root) for root in self.whitening.roots]

    def whiteners(self, design: Array, dtype: np.dtype[Any]) -> list[Array]:
        """expm(-F_m / 2) W_m for each mode, of shape (subjects, d_m, d_m). `__call__` has the symbols."""
        whiteners = []
        for mode, slopes in zip(self.whitening.modes, self.shape_slopes, strict=True):
            fitted = _fitted_values(design, slopes).astype(dtype)
            inverse_roots = np.concatenate([matrix_exponential(-fitted[part] / 2) for part in cache_slices(fitted)])
            whiteners.append(inverse_roots @ self.whitening.roots[mode].astype(dtype))
        if self.whitening.symmetric:
            whiteners.insert(1, whiteners[0])
        return whiteners

    def __call__(self, block: Array, design: Array) -> Array:
        """Move each subject of a block to the cohort's average covariates. The result has the block's shape.

        Let T, F_m and s be a subject's fitted values under the mean, shape and scale slopes, and W_m the whitening's
        roots. The subject's tensor X becomes

            average + exp(-s / 2) (X - T - average) x {A_1, ..., A_M},  where A_m = W_m^-1 expm(-F_m / 2) W_m.

        So each mode is whitened, has its fitted scatter expm(F_m) divided out, and is coloured again.
        """
        whiteners = self.whiteners(design, block.dtype)
        corrections = [colour.astype(block.dtype) @ own for colour, own in zip(self._colours, whiteners, strict=True)]
        # Each mode's matrix carries an equal share of exp(-s / 2), which saves a multiplication of the whole tensor.
        scale_shares = np.exp(-design @ self.scale_slopes / 2 / len(corrections))[:, None, None]
        average = self.whitening.average.astype(block.dtype)
        adjusted = _residuals(block, design, self.mean_slopes).astype(block.dtype, copy=False)
        for part in cache_slices(block):
            matrices = [correction[part] * scale_shares[part] for correction in corrections]
            adjusted[part] -= average
            np.add(mode_products(adjusted[part], matrices), average, out=adjusted[part])
        return adjusted


def most_covariates(n_subjects: int) -> int:
    """The degrees of freedom that covariates may take: half of the n - 2 that a comparison of two clusters has."""
    return max(n_subjects - 2, 0) // 2


def check_design(design: Array) -> None:
    """Refuse covariates that would leave too little of the subjects."""
    rank = np.linalg.matrix_rank(design)
    if rank > most_covariates(len(design)):
        raise InputError(
            f"The covariates take {rank} degrees of freedom, too many for {len(design)} subjects. Adjust for fewer "
            "covariates, and leave out any that has a different category for nearly every subject."
        )


def _block_log_scatter_slopes(block: Array, regression_weights: Array, whitening: Whitening) -> BlockResult:
    n_entries = prod(block.shape[1:])
    shapes_by_mode = subject_scatters(block, whitening)[1]
    slopes = [block_weighted_sums(log_scatters(shapes, n_entries), regression_weights) for shapes in shapes_by_mode]
    return BlockResult(sums=tuple(slopes))


def _block_log_scales(residuals: Array, design: Array, adjustment: Adjustment) -> BlockResult:
    """The logarithm of each subject's sum of squares, once it is whitened and has its fitted scatters divided out."""
    whiteners = adjustment.whiteners(design, residuals.dtype)
    average = adjustment.whitening.average
    sums_of_squares = [
        squared_norms(mode_products(residuals[part] - average, [whitener[part] for whitener in whiteners]))
        for part in cache_slices(residuals)
    ]
    return BlockResult(rows=(np.log(np.maximum(np.concatenate(sums_of_squares), 1e-12)),))


def _whitening_of(residuals: SubjectTensors, subjects: SubjectTensors) -> Whitening:
    """The residuals' pooled whitening. That of many large tensors comes from a sample, chosen by the `subjects`."""
    if residuals.n <= _WHITENING_SUBJECTS or prod(residuals.shape) < _MIN_ENTRIES_TO_SAMPLE:
        return pooled_whitening(residuals, *average_and_variance(residuals))
    average = weighted_averages(subjects, np.ones((subjects.n, 1)))[0]  # The residuals' too, as the design is centred.
    sample = residuals.take(spread_rows(content_keys(subjects, average), _WHITENING_SUBJECTS))
    return pooled_whitening(sample, average, mean_square(sample, average) or 1.0)


def _traceless(matrices: Array) -> Array:
    """A - I tr(A) / size for each matrix A of an array of shape (count, size, size)."""
    size = matrices.shape[1]
    return matrices - np.einsum("pii,jk->pjk", matrices, np.eye(size)) / size


def fit_adjustment(subjects: SubjectTensors, design: Array) -> Adjustment:
    """Estimate the covariates' effects by three least-squares regressions on a centred design.

    The responses are the tensors' entries, then the matrix logarithms of the whitened residuals' scatters, and last the
    logarithm of the whitened sum of squares that those two corrections leave.
    """
    # The slopes of any response y are pinv(design) y: weighted sums over subjects, which a pass can add up.
    regression_weights = np.linalg.pinv(design, rcond=_SINGULAR_VALUE_CUTOFF).T  # (subjects, columns)

    mean_slopes = weighted_sums(subjects, regression_weights).astype(subjects.dtype)
    residuals = subjects.apply(partial(_residuals, slopes=mean_slopes), design)
    whitening = _whitening_of(residuals, subjects)

    if subjects.n > _MOST_SUBJECTS_FOR_SCATTERS:
        rows = spread_rows(content_keys(subjects), _MOST_SUBJECTS_FOR_SCATTERS)
        residuals = residuals.take(rows)
        design = design[rows]
        regression_weights = np.linalg.pinv(design - design.mean(axis=0), rcond=_SINGULAR_VALUE_CUTOFF).T

    visit = partial(_block_log_scatter_slopes, whitening=whitening)
    log_scatter_slopes = residuals.map_reduce(visit, regression_weights).sums
    shape_slopes = tuple(_traceless(slopes) for slopes in log_scatter_slopes)

    # The overall scale shows in every mode. It is taken out once, from what the traceless slopes leave.
    without_scale = Adjustment(mean_slopes, whitening, shape_slopes, scale_slopes=np.zeros(design.shape[1]))
    (log_scales,) = residuals.map_reduce(partial(_block_log_scales, adjustment=without_scale), design).rows
    return replace(without_scale, scale_slopes=log_scales @ regression_weights)


@dataclass(frozen=True)
class Adjuster:
    """An adjustment with the coding of its covariates."""

    terms: list[Term]
    adjustment: Adjustment

    @classmethod
    def fit(cls, subjects: SubjectTensors, covariates: pd.DataFrame, strict: bool = True) -> "Adjuster":
        """Fit to a table with a row for each subject. `strict` refuses too many covariates, as `check_design` does."""
        terms = learn_terms(covariates)
        design = design_matrix(terms, covariates)
        if strict:
            check_design(design)
        with serial_blas():
            return cls(terms, fit_adjustment(subjects, design))

    def apply(self, subjects: SubjectTensors, covariates: pd.DataFrame) -> SubjectTensors:
        """The adjusted tensors, computed on each pass."""
        return subjects.apply(self.adjustment, design_matrix(self.terms, covariates))
