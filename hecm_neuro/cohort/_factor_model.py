"""The factor model of simulated BOLD series on AAL-116.

A scan's (n_volumes, n_regions) series is S L + noise + jolts. S holds smooth signals, and L has a row of loadings for
each lobe, each pair of mirror regions, the whole brain, and any planted network. A jolt of the head shifts all regions
at once, evenly and along the three axes.

The constants set how the series look, and are not fitted to data. Loadings multiply signals of unit variance.
"""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro.atlas import aal

_SMOOTHING = 0.8  # The width in volumes of a Gaussian filter. Successive volumes then correlate at about 0.67.
# What everyone shares. Mirror regions correlate the most, then those of a lobe, and all regions a little.
_MIRROR_LOADING = 0.8
_LOBE_LOADING = 0.7
_GLOBAL_LOADING = 0.45
_NOISE_LOADING = 0.8  # Of each region's signal of its own.
_PERSON_SPREAD = 0.15  # Of the loadings' logarithms: the variation between persons that is no group.
# A planted network is stronger than any shared signal and varies less, so that groups are distinct.
_NETWORK_LOADING = 1.1
_NETWORK_SPREAD = 0.08
# The networks that can be planted, in both hemispheres. They resemble the default mode and the salience network.
_NETWORKS = (
    ("Frontal_Sup_Medial", "Frontal_Med_Orb", "Cingulum_Post", "Precuneus", "Angular", "Temporal_Mid", "Hippocampus"),
    ("Insula", "Cingulum_Ant", "SupraMarginal", "Putamen", "Thalamus", "Frontal_Inf_Oper", "Supp_Motor_Area"),
)
MAX_GROUPS = len(_NETWORKS) + 1  # The first group needs no network.
_JOLT_RATE = 0.1  # The share of the volumes in which the head moves.
_JOLT_LOADING_PER_MM = 4  # At the usual motion, a jolt is about as large as the global signal.
_BRAIN_RADIUS = 60  # In mm. It brings the coordinates to a size of about 1.
# A scanner's artefact rises from the front of the brain to the back, where it is stronger than a planted network.
_ARTEFACT_LOADING = 1.2


def _indicators(categories: pd.Series) -> Array:
    """Which regions belong to each category, of shape (n_categories, n_regions)."""
    return pd.get_dummies(categories).to_numpy(dtype=float).T


class FactorModel:
    """Draws persons and their scans. All loadings have one column for each region."""

    def __init__(self, n_volumes: int, rng: np.random.Generator) -> None:
        regions = aal().regions
        self.region_names = regions["name"]
        self._n_volumes = n_volumes
        self._rng = rng
        names_without_side = regions["name"].str.replace(r"_[LR]$", "", regex=True)
        # For each network that can be planted, which regions belong to it.
        self.network_masks = [names_without_side.isin(network).to_numpy() for network in _NETWORKS]
        everywhere = np.ones((1, len(regions)))
        self._shared_loadings = np.vstack(
            [
                _LOBE_LOADING * _indicators(regions["lobe"]),
                _MIRROR_LOADING * _indicators(names_without_side),
                _GLOBAL_LOADING * everywhere,
            ]
        )
        self._jolt_patterns = np.vstack([everywhere, regions[["x", "y", "z"]].to_numpy().T / _BRAIN_RADIUS])
        self._artefact_loadings = _ARTEFACT_LOADING * np.clip(-regions["y"].to_numpy() / _BRAIN_RADIUS, 0, 1)

    def draw_person(self) -> Array:
        """One person's loadings on the signals that everyone has, of shape (n_signals, n_regions)."""
        by_signal = self._rng.lognormal(0, _PERSON_SPREAD, (len(self._shared_loadings), 1))
        by_region = self._rng.lognormal(0, _PERSON_SPREAD, self._shared_loadings.shape)
        return self._shared_loadings * (by_signal * by_region)

    def draw_scan(self, loadings: Array, motion: float, network: int | None, strength: float | Array) -> Array:
        """A (n_volumes, n_regions) scan of the person with these `loadings`, whose mean displacement is `motion` mm.

        The signal of any planted `network` is multiplied by `strength`: one number, or one for each volume.
        """
        if network is not None:
            network_loading = _NETWORK_LOADING * self._rng.lognormal(0, _NETWORK_SPREAD)
            loadings = np.vstack([loadings, self.network_masks[network] * network_loading])
        signals = self._smooth_signals(len(loadings))
        if network is not None:
            signals[:, -1] *= strength
        noise = _NOISE_LOADING * self._smooth_signals(loadings.shape[1])
        jolts = self._rng.standard_normal((self._n_volumes, len(self._jolt_patterns)))
        jolts *= self._rng.random((self._n_volumes, 1)) < _JOLT_RATE
        return signals @ loadings + noise + _JOLT_LOADING_PER_MM * motion * jolts @ self._jolt_patterns

    def draw_artefact(self) -> Array:
        """What a faulty scanner adds to one scan, of shape (n_volumes, n_regions)."""
        return self._smooth_signals(1) * self._artefact_loadings

    def _smooth_signals(self, n_signals: int) -> Array:
        """Signals of unit variance, about as smooth in time as BOLD, of shape (n_volumes, n_signals)."""
        from scipy.ndimage import gaussian_filter1d

        signals = gaussian_filter1d(self._rng.standard_normal((self._n_volumes, n_signals)), _SMOOTHING, axis=0)
        return signals / signals.std(axis=0)
