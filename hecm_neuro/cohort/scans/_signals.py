"""What the numbers themselves say of which way a file lies, and of the order of its regions.

These rules are ours. They mostly serve to refuse or to warn, so each threshold leans towards saying nothing.
"""

from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import warn
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas

# These two bound the cost, whatever the size of the cohort and of its scans.
_MAX_FILES = 6
_MAX_CORRELATED = 200  # The first rows or columns, whose correlations are computed.

_MIN_SIZE = 8  # Means and correlations over fewer values say little.
_MIN_VOLUMES = 25  # A shorter axis looks smooth by chance.
_DEMEANED = 1e-3  # Squared means below this share of what chance gives have been removed, up to rounding.
_BASELINE_SHARE = 0.97  # Means that hold this share of all variance are baselines, as in raw scanner units.
_SLIGHTLY_SMOOTH = 0.1  # Enough smoothness to back up the means, though too little to decide alone.
_CLEAR_LEAD = 0.15  # A difference of correlations that counts as evidence.
_LATER_LAG = 4  # In volumes. BOLD has lost most of its autocorrelation by then.

_MIN_REGIONS_FOR_ORDER = 50  # The nearest pairs then number at least 25.
_NEAREST_SHARE = 0.02  # Of all pairs. With 100 regions, that is about two neighbours for each.
_NEIGHBOUR_EXCESS = 0.4  # In standard deviations of all edges. In a wrong order the excess is about 0.


def _scaled(values: Array) -> Array:
    """Finite, and at most 1 in size."""
    values = np.where(np.isfinite(values), values, 0).astype(float)
    return values / (np.abs(values).max() or 1.0)


def _column_correlations(values: Array) -> Array:
    """Pearson's correlations between the first columns. A constant column correlates with nothing."""
    centred = values[:, :_MAX_CORRELATED] - values[:, :_MAX_CORRELATED].mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0) + 1e-300
    return centred.T @ centred


def _is_demeaned(values: Array, axis: int) -> bool:
    """Whether the means along an axis are far smaller than those of n independent values, whose variance is var / n."""
    return bool(np.mean(values.mean(axis=axis) ** 2) * values.shape[axis] < _DEMEANED * values.var())


def _has_baselines(values: Array, axis: int) -> bool:
    return bool(values.mean(axis=axis).var() > _BASELINE_SHARE * values.var())


def _vote_by_means(values: Array) -> int:
    """1 if the means show the columns to be regions, -1 if the rows, and else 0.

    Regions are demeaned, or sit on baselines far apart. Volumes do neither.
    """
    values = values[np.ptp(values, axis=1) > 0]
    values = values[:, (values != values[:1]).any(axis=0)]  # Constant rows and columns say nothing.
    if min(values.shape) < _MIN_SIZE:
        return 0
    by_demeaning = int(_is_demeaned(values, axis=0)) - int(_is_demeaned(values, axis=1))
    by_baselines = int(_has_baselines(values, axis=0)) - int(_has_baselines(values, axis=1))
    # Regressing out the global signal demeans the volumes, so demeaned rows alone say nothing.
    demeaning_decides = by_demeaning > 0 or (
        by_demeaning < 0 and not by_baselines and _smoothness(values.T) > _SLIGHTLY_SMOOTH
    )
    return by_demeaning if demeaning_decides else by_baselines


def _agreement_between_files(scans: Sequence[Array]) -> float:
    """How far the columns' correlations agree between two-dimensional arrays, from 0 to 1.

    Everyone's regions form the same networks, while their volumes have nothing in common. Each file's pattern is its
    correlations between columns, less the mean of those that lie equally far apart in the file, which removes what
    smoothness in time explains. The result is the median correlation of two files' patterns, less two standard errors.
    """
    n_columns = min(_MAX_CORRELATED, *(scan.shape[1] for scan in scans))
    if len(scans) < 2 or n_columns < _MIN_SIZE:
        return 0.0
    first, second = np.triu_indices(n_columns, 1)
    lags = second - first - 1
    patterns = []
    for scan in scans:
        edges = _column_correlations(scan - scan.mean(axis=1, keepdims=True))[first, second]
        mean_by_lag = np.bincount(lags, edges) / np.bincount(lags)
        patterns.append(edges - mean_by_lag[lags])
    between_files = _column_correlations(np.array(patterns).T)[np.triu_indices(len(scans), 1)]
    return max(0.0, float(np.median(between_files)) - 2 / np.sqrt(len(lags)))


def _smoothness(values: Array) -> float:
    """How much more the rows of a two-dimensional array resemble the next row than later ones; at least 0.

    It is the lower quartile of the correlations between successive rows, less the median correlation at a longer lag:
    four rows, or a third of the rows if that gives more. Regions that are listed by network also resemble their
    neighbours, but as much four rows on.
    """
    if len(values) < _MIN_VOLUMES or values.shape[1] < _MIN_SIZE:
        return 0.0
    between_rows = _column_correlations((values - values.mean(axis=0)).T)
    with_next = np.quantile(np.diag(between_rows, 1), 0.25)
    with_later = max(np.median(np.diag(between_rows, lag)) for lag in (_LATER_LAG, len(between_rows) // 3))
    return max(0.0, float(with_next - with_later))


def time_in_rows(arrays: Sequence[Array]) -> bool | None:
    """Whether the signals of these two-dimensional arrays show rows to be volumes; None if they cannot tell.

    The means decide if they can. Otherwise the agreement between files and the smoothness are each measured both ways
    round, and vote if one way is clearly ahead and at least twice the other. The votes must not conflict.
    """
    step = max(1, len(arrays) // _MAX_FILES)
    with np.errstate(all="ignore"):
        scans = [_scaled(values) for values in arrays[::step][:_MAX_FILES]]
        mean_vote = np.mean([_vote_by_means(scan) for scan in scans])
        if abs(mean_vote) > 0.5:
            return bool(mean_vote > 0)
        agreement = (_agreement_between_files(scans), _agreement_between_files([scan.T for scan in scans]))
        smoothness = np.mean([(_smoothness(scan), _smoothness(scan.T)) for scan in scans], axis=0)
    # Copies of one file agree either way, and neighbouring regions may be as smooth as volumes.
    votes = {
        bool(as_given > transposed)
        for as_given, transposed in (agreement, smoothness)
        if abs(as_given - transposed) > _CLEAR_LEAD and min(as_given, transposed) < max(as_given, transposed) / 2
    }
    return votes.pop() if len(votes) == 1 else None


def warn_of_order(series: Sequence[Array], atlas: Atlas) -> None:
    """Near regions correlate more than far ones. Where they do not, the series are in another order than the atlas.

    Each of `series` has the shape (n_volumes, n_regions). Series without shared networks, such as noise, say nothing.
    """
    coordinates = atlas.regions[["x", "y", "z"]].to_numpy(dtype=float)[:_MAX_CORRELATED]
    if len(coordinates) < _MIN_REGIONS_FOR_ORDER or not np.isfinite(coordinates).all():
        return
    first, second = np.triu_indices(len(coordinates), 1)
    with np.errstate(all="ignore"):
        scans = [_scaled(values) for values in series[:_MAX_FILES]]
        edges = np.mean([_column_correlations(scan)[first, second] for scan in scans], axis=0)
        distances = np.linalg.norm(coordinates[first] - coordinates[second], axis=1)
        excess = edges[distances <= np.quantile(distances, _NEAREST_SHARE)].mean() - edges.mean()
        if _agreement_between_files(scans) > _CLEAR_LEAD and excess < _NEIGHBOUR_EXCESS * edges.std():
            warn(
                f"Regions that are neighbours in {atlas.name} are hardly more correlated than others, so the series "
                "may list them in another order, and the report would then name and place them wrongly. Check the "
                "order; for series that follow nilearn's sorted tables, give --atlas dosenbach-sorted or "
                "seitzman-sorted."
            )
