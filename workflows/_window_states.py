"""The field's usual recipe for dynamic connectivity, as a rival: sliding-window states (Allen et al. 2014).

The windows of all scans are clustered into recurring states, and a scan is described by the time that it spends in
each. The scans are then clustered on that description. Allen et al. cluster by the L1 distance; scikit-learn's k-means
is Euclidean.
"""

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.preprocessing import StandardScaler

from workflows._abide import Labels, kmeans

_N_STATES = 5  # The customary number.
# Five centres span four dimensions, which lie mostly along the leading components. This many leave ample room, and
# make k-means a hundred times cheaper than it is on all edges.
_N_COMPONENTS = 50


def window_state_clusters(X: NDArray[np.float32], n_clusters: int) -> Labels:
    """Cluster the scans of X (n_scans, n_regions, n_regions, n_windows) by their standardised `state_summary`."""
    summaries = np.array([state_summary(sequence) for sequence in state_sequences(X)])
    return kmeans(StandardScaler().fit_transform(summaries), n_clusters)


def state_sequences(X: NDArray[np.float32]) -> Labels:
    """Each window's state, with shape (n_scans, n_windows), by k-means on the upper triangles of all scans' windows."""
    n_scans, n_regions, _, n_windows = X.shape
    rows, columns = np.triu_indices(n_regions, k=1)
    windows = np.vstack([tensor[rows, columns].T for tensor in X])
    components = PCA(_N_COMPONENTS, svd_solver="randomized", random_state=0).fit_transform(windows)
    return kmeans(components, _N_STATES).reshape(n_scans, n_windows)


def state_summary(sequence: Labels) -> NDArray[np.float64]:
    """The states' fractional occupancies and then their mean dwell times, with shape (2 * n_states,).

    In a `sequence` of n_windows states, let state k have w_k windows in v_k unbroken visits. Its occupancy is
    w_k / n_windows. Its mean dwell time is w_k / v_k windows, or 0 if it is never visited.
    """
    window_counts = np.bincount(sequence, minlength=_N_STATES)
    begins_visit = np.r_[True, sequence[1:] != sequence[:-1]]
    visit_counts = np.bincount(sequence[begins_visit], minlength=_N_STATES)
    occupancies = window_counts / len(sequence)
    dwell_times = window_counts / np.maximum(visit_counts, 1)
    return np.concatenate([occupancies, dwell_times])
