"""Removing covariates from the tensors' mean and from each mode's covariance."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import prod

import numpy as np
import pandas as pd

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
    log_scatter,
    matrix_function,
    mode_products,
    pooled_whitening,
    serial_blas,
    squared_norms,
    subject_scatters,
    weighted_sums,
)


def _less_trend(block: Array, design: Array, slopes: Array) -> Array:
    return block - block_weighted_sums(slopes, design.T)


@dataclass(frozen=True)
class Adjustment:
    """A fitted adjustment. Each slope array has a row for each column of the design."""

    mean_slopes: Array
    whitening: Whitening
    shape_slopes: tuple[Array, ...]  # Of the traceless log scatter, for each of the whitening's modes.
    scale_slopes: Array  # Of the log of the overall variance.

    @cached_property
    def _colours(self) -> list[Array]:
        return [np.linalg.inv(root) for root in self.whitening.roots]

    def __call__(self, block: Array, design: Array) -> Array:
        matrices = []
        for mode, slopes in zip(self.whitening.modes, self.shape_slopes, strict=True):
            shrink = matrix_function(block_weighted_sums(slopes, design.T), lambda values: np.exp(-values / 2))
            matrices.append(self._colours[mode] @ shrink @ self.whitening.roots[mode])
        if self.whitening.symmetric:
            matrices.insert(1, matrices[0])
        scales = np.exp(-design @ self.scale_slopes / 2 / len(matrices))[:, None, None]
        average = self.whitening.average.astype(block.dtype)
        out = _less_trend(block, design, self.mean_slopes).astype(block.dtype, copy=False)
        for part in cache_slices(block):
            out[part] = (
                mode_products(out[part] - average, [matrix[part] * scales[part] for matrix in matrices]) + average
            )
        return out


def _log_slopes(block: Array, solver: Array, whitening: Whitening) -> BlockResult:
    shapes = subject_scatters(block, whitening)[1]
    return BlockResult(
        sums=tuple(block_weighted_sums(log_scatter(stack, prod(block.shape[1:])), solver) for stack in shapes)
    )


def _log_scales(block: Array, whitening: Whitening) -> BlockResult:
    squares = np.concatenate([squared_norms(whitening(block[part])) for part in cache_slices(block)])
    return BlockResult(rows=(np.log(np.maximum(squares, 1e-12)),))


def check_design(design: Array) -> None:
    """Refuse covariates that would leave too little of the subjects."""
    if (rank := np.linalg.matrix_rank(design)) > max(len(design) - 2, 0) // 2:
        raise InputError(
            f"The covariates take {rank} degrees of freedom, too many for {len(design)} subjects. "
            "Adjust for fewer, or for none that is different for nearly every subject."
        )


def fit_adjustment(subjects: SubjectTensors, design: Array) -> Adjustment:
    """Regress the entries, and then the logarithms of the whitened residuals' scatters, on a centred design."""
    solver = np.linalg.pinv(design, rcond=1e-10).T
    mean_slopes = weighted_sums(subjects, solver).astype(subjects.dtype)
    residuals = subjects.apply(partial(_less_trend, slopes=mean_slopes), design)
    whitening = pooled_whitening(residuals, *average_and_variance(residuals))
    slopes = residuals.map_reduce(partial(_log_slopes, whitening=whitening), solver).sums
    shapes = tuple(own - np.einsum("pii,jk->pjk", own, np.eye(own.shape[1])) / own.shape[1] for own in slopes)
    # The overall scale shows in every mode. It is taken out once, from what the traceless slopes leave.
    unscaled = Adjustment(mean_slopes, whitening, shapes, np.zeros(design.shape[1]))
    (log_scales,) = subjects.apply(unscaled, design).map_reduce(partial(_log_scales, whitening=whitening)).rows
    return replace(unscaled, scale_slopes=log_scales @ solver)


@dataclass(frozen=True)
class Adjuster:
    """An adjustment with the coding of its covariates."""

    terms: list[Term]
    adjustment: Adjustment

    @classmethod
    def fit(cls, subjects: SubjectTensors, covariates: pd.DataFrame, strict: bool = True) -> "Adjuster":
        """`strict` refuses too many covariates."""
        terms = learn_terms(covariates)
        design = design_matrix(terms, covariates)
        if strict:
            check_design(design)
        with serial_blas():
            return cls(terms, fit_adjustment(subjects, design))

    def apply(self, subjects: SubjectTensors, covariates: pd.DataFrame) -> SubjectTensors:
        """The adjusted tensors, computed on each pass."""
        return subjects.apply(self.adjustment, design_matrix(self.terms, covariates))
