"""DEEM's sparse discriminant tensors, by the group lasso."""

from collections.abc import Sequence
from math import prod

import numpy as np

from hecm_neuro._types import Array
from hecm_neuro.tensor import mode_products

# Each EM iteration starts the solver from the last one's solution, so it need not converge within one call.
_MAX_STEPS = 60
# The solver stops when a step's squared length is this share of the solution's. That is a relative step of 1e-5, about
# a hundred times float32's rounding.
_SQUARED_STEP_TOLERANCE = 1e-10
# A step may meet this multiple of the assumed curvature, so that rounding alone does not halve the step size.
_CURVATURE_SLACK = 1.001


def _shrink_groups(tensors: Array, threshold: float) -> Array:
    """Group soft thresholding: at each entry, shorten the vector along the first axis by `threshold`, or to zero."""
    norms = np.maximum(np.linalg.norm(tensors, axis=0), np.finfo(tensors.dtype).tiny)
    return tensors * (np.maximum(norms - threshold, 0) / norms)


def discriminants(
    differences: Array, covariances: Sequence[Array], penalty: float, start: Array, steps: int = _MAX_STEPS
) -> Array:
    """The discriminant tensors B_k of DEEM's E-step (Mai, Zhang, Pan and Deng 2022). They minimise

        sum_k (<B_k, B_k x covariances> - 2 <B_k, differences_k>) + penalty * sum_j sqrt(sum_k B_k[j]^2),

    where j runs over the entries, so that an entry is selected for all clusters or for none. `differences` holds each
    later cluster's mean less the first one's. It has shape (K - 1, d_1, ..., d_M), as have `start` and the result.
    `covariances` has a (d_m, d_m) matrix for each mode.

    The solver is the accelerated proximal gradient method with backtracking (FISTA, Beck and Teboulle 2009), whose
    momentum restarts when it points uphill (O'Donoghue and Candes 2015). The step size comes from the curvature that
    the steps meet, since the covariance's largest eigenvalue is far above what a sparse tensor sees.
    """
    curvature = prod(float(np.diag(covariance).mean()) for covariance in covariances)
    # Each point B is kept with its image, B x covariances. That is linear in B, so a step computes only one anew.
    current = start
    current_image = mode_products(start, covariances)
    lookahead = current
    lookahead_image = current_image
    momentum = 1.0
    for _ in range(steps):
        while True:  # Halve the step size, 1 / curvature, until the step meets no more curvature than assumed.
            descended = lookahead - (lookahead_image - differences) / curvature
            proposal = _shrink_groups(descended, penalty / (2 * curvature))
            proposal_image = mode_products(proposal, covariances)
            step = proposal - lookahead
            squared_length = float(np.vdot(step, step))
            if squared_length <= _SQUARED_STEP_TOLERANCE * np.vdot(proposal, proposal):
                return proposal
            if np.vdot(step, proposal_image - lookahead_image) <= _CURVATURE_SLACK * curvature * squared_length:
                break
            curvature *= 2
        if np.vdot(step, proposal - current) < 0:
            momentum = 1.0
        next_momentum = (1 + (1 + 4 * momentum**2) ** 0.5) / 2
        extrapolation = (momentum - 1) / next_momentum
        lookahead = proposal + extrapolation * (proposal - current)
        lookahead_image = proposal_image + extrapolation * (proposal_image - current_image)
        current = proposal
        current_image = proposal_image
        momentum = next_momentum
    return current
