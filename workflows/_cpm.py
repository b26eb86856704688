"""The field's usual way to predict a score, as a rival."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import t as student

Values = NDArray[np.float64]
CPM_LEVEL = 0.01  # At which an edge is selected, as in the protocol.


def cpm(edges: Values, score: Values) -> Values:
    """Connectome-based predictive modelling (Shen et al. 2017), with each of the (n, n_edges) rows held out in turn.

    A fold selects the edges that correlate with the score, and regresses the score on the sum of the positive ones and
    that of the negative ones. Each fold's correlations come from the whole cohort's sums less one row, all folds at
    once, which is many times faster than the protocol's loop.
    """
    n = len(score)
    edges = edges - edges.mean(axis=0)
    centred = score - score.mean()
    shrink = n / (n - 1)  # A centred row takes this many times its own product out of the centred sums.
    products = centred @ edges - shrink * centred[:, None] * edges
    variances = (np.sum(edges**2, axis=0) - shrink * edges**2) * (centred @ centred - shrink * centred**2)[:, None]
    critical_t = student.ppf(1 - CPM_LEVEL / 2, n - 3)
    is_selected = products**2 > variances * critical_t**2 / (critical_t**2 + n - 3)
    sums = [(is_selected & (sign * products > 0)).astype(edges.dtype) @ edges.T for sign in (1, -1)]  # (folds, n)
    regressors = np.stack([np.ones((n, n)), *sums], axis=2)
    training = regressors * (1 - np.eye(n))[:, :, None]
    coefficients = np.linalg.pinv(training.swapaxes(1, 2) @ training, hermitian=True) @ (score @ training)[..., None]
    return np.einsum("iic,ic->i", regressors, coefficients[..., 0])
