"""What the numbers themselves say of which way a file lies, and of the order of its regions."""

from collections.abc import Sequence

import numpy as np

from hecm_neuro._errors import warn
from hecm_neuro._types import Array
from hecm_neuro.atlas import Atlas

_FILES, _CORNER = 6, 200
_LEAD = 0.15
_FEWEST_MOMENTS = 25  # A shorter axis looks smooth by chance.


def _tidy(values: Array) -> Array:
    """Finite, and at most 1 in size."""
    values = np.where(np.isfinite(values), values, 0).astype(float)
    return values / (np.abs(values).max() or 1.0)


def _by_means(values: Array) -> int:
    """Regions are demeaned, or sit on baselines far apart. Volumes do neither."""
    values = values[np.ptp(values, axis=1) > 0]
    if min(values.shape) < 8 or (values := values[:, np.ptp(values, axis=0) > 0]).shape[1] < 8:
        return 0
    centred = [np.mean(values.mean(axis=axis) ** 2) * values.shape[axis] < 1e-3 * values.var() for axis in (0, 1)]
    apart = [values.mean(axis=axis).var() > 0.97 * values.var() for axis in (0, 1)]
    # Regressing out the global signal centres the volumes, so that alone says nothing.
    return (
        int(centred[0] and not centred[1])
        or int(apart[0]) - int(apart[1])
        or -int(centred[1] and not centred[0] and _smoothness(values.T) > 0.1)
    )


def _correlations(values: Array) -> Array:
    """Between the first columns."""
    centred = values[:, :_CORNER] - values[:, :_CORNER].mean(axis=0)
    centred /= np.linalg.norm(centred, axis=0) + 1e-300
    return centred.T @ centred


def _shared(scans: Sequence[Array]) -> float:
    """How far the columns' correlations agree between files, beyond what their distance in the file explains.

    Everyone's regions form the same networks, while their moments have nothing in common.
    """
    size = min(_CORNER, *(own.shape[1] for own in scans))
    rows, columns = np.triu_indices(size, 1)
    if len(scans) < 2 or size < 8:
        return 0.0
    gaps, patterns = columns - rows - 1, []
    for own in scans:
        edges = _correlations(own - own.mean(axis=1, keepdims=True))[rows, columns]
        patterns.append(edges - (np.bincount(gaps, edges) / np.bincount(gaps))[gaps])
    likeness = _correlations(np.array(patterns).T)[np.triu_indices(len(scans), 1)]
    return max(0.0, float(np.median(likeness)) - 2 / np.sqrt(len(rows)))  # Less what chance gives.


def _smoothness(values: Array) -> float:
    """How much more each row resembles the next than later ones, for all but the roughest quarter of the rows.

    Regions listed by network also resemble their neighbours, but as much four rows on.
    """
    if len(values) < _FEWEST_MOMENTS or values.shape[1] < 8:
        return 0.0
    likeness = _correlations((values - values.mean(axis=0)).T)
    later = max(np.median(np.diag(likeness, lag)) for lag in (4, len(likeness) // 3))
    return max(0.0, float(np.quantile(np.diag(likeness, 1), 0.25) - later))


def time_in_rows(arrays: Sequence[Array]) -> bool | None:
    """Whether the signals show rows to be volumes; None if they cannot tell."""
    with np.errstate(all="ignore"):
        scans = [_tidy(own) for own in arrays[:: max(1, len(arrays) // _FILES)][:_FILES]]
        if abs(means := np.mean([_by_means(own) for own in scans])) > 0.5:
            return bool(means > 0)
        shared = _shared(scans), _shared([own.T for own in scans])
        smooth = np.mean([(_smoothness(own), _smoothness(own.T)) for own in scans], axis=0)
    # Copies of one file agree either way, and neighbouring regions may be as smooth as moments.
    votes = {
        bool(down > across)
        for down, across in (shared, smooth)
        if abs(down - across) > _LEAD and min(down, across) < max(down, across) / 2
    }
    return votes.pop() if len(votes) == 1 else None


def warn_of_order(series: Sequence[Array], atlas: Atlas) -> None:
    """Near regions correlate more than far ones. Where they do not, the series are in another order than the atlas."""
    places = atlas.regions[["x", "y", "z"]].to_numpy(dtype=float)[:_CORNER]
    if len(places) < 50 or not np.isfinite(places).all():
        return
    rows, columns = np.triu_indices(len(places), 1)
    with np.errstate(all="ignore"):
        scans = [_tidy(own) for own in series[:_FILES]]
        edges = np.mean([_correlations(own)[rows, columns] for own in scans], axis=0)
        distances = np.linalg.norm(places[rows] - places[columns], axis=1)
        nearest = edges[distances <= np.quantile(distances, 0.02)].mean()
        if _shared(scans) > _LEAD and nearest - edges.mean() < 0.4 * edges.std():
            warn(
                f"Regions that are neighbours in {atlas.name} are hardly more correlated than others, so the series "
                "may list them in another order, and names and places would be wrong. Check the order; for series "
                "that follow nilearn's sorted tables, give --atlas dosenbach-sorted or seitzman-sorted."
            )
