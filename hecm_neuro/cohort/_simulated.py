"""A simulated cohort of BOLD series on AAL-116.

The constants set how the demo looks, and are not fitted to data. Loadings multiply signals of unit variance.
"""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import aal
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.people import People
from hecm_neuro.cohort.scans import Scan

_N_VOLUMES = 200  # About as many as ABIDE's scans have.
_SMOOTHING = 0.8  # The width in volumes of a Gaussian filter. Successive volumes then correlate at about 0.67.
# What everyone shares. Mirror regions correlate the most, then those of a lobe, and all regions a little.
_MIRROR_LOADING = 0.8
_LOBE_LOADING = 0.7
_GLOBAL_LOADING = 0.45
_NOISE_LOADING = 0.8  # Of each region's signal of its own.
_SUBJECT_SPREAD = 0.15  # Of the loadings' logarithms: the variation between subjects that is no group.
# What makes the groups. The network is stronger than any shared signal and varies less, so that groups are distinct.
_NETWORK_LOADING = 1.1
_NETWORK_SPREAD = 0.08
# Each group but the first has one more network, which joins these regions of both hemispheres.
_NETWORKS = (
    ("Frontal_Sup_Medial", "Frontal_Med_Orb", "Cingulum_Post", "Precuneus", "Angular", "Temporal_Mid", "Hippocampus"),
    ("Insula", "Cingulum_Ant", "SupraMarginal", "Putamen", "Thalamus", "Frontal_Inf_Oper", "Supp_Motor_Area"),
)
# Head motion, a confound that is independent of the groups.
_MEDIAN_MOTION = 0.12  # Mean framewise displacement, in mm.
_MOTION_SPREAD = 0.5  # Of its logarithm, since motion is skewed.
_JOLT_RATE = 0.1  # The share of the volumes in which the head moves.
_JOLT_LOADING_PER_MM = 4  # At the median motion, a jolt is about as large as the global signal.
_BRAIN_RADIUS = 60  # In mm. It brings the coordinates to a size of about 1.


def _smooth_signals(rng: np.random.Generator, n_signals: int) -> Array:
    """Signals of unit variance, about as smooth in time as BOLD, of shape (n_volumes, n_signals)."""
    from scipy.ndimage import gaussian_filter1d

    signals = gaussian_filter1d(rng.standard_normal((_N_VOLUMES, n_signals)), _SMOOTHING, axis=0)
    return signals / signals.std(axis=0)


def _indicators(categories: pd.Series) -> Array:
    """Which regions belong to each category, of shape (n_categories, n_regions)."""
    return pd.get_dummies(categories).to_numpy(dtype=float).T


def simulate_cohort(n_subjects: int, n_groups: int, seed: int) -> Source:
    """Draw series from a factor model of ours, with up to three planted groups.

    A subject's (n_volumes, n_regions) series is S L + noise + jolts. S holds smooth signals, and L has a row of
    loadings for each lobe, each pair of mirror regions, the whole brain, and any group's network. The loadings vary
    between subjects. A jolt shifts all regions at once, evenly and along the three axes, in proportion to the motion.
    """
    rng = np.random.default_rng(seed)
    regions = aal().regions
    n_regions = len(regions)
    names_without_side = regions["name"].str.replace(r"_[LR]$", "", regex=True)
    lobes = _indicators(regions["lobe"])
    mirror_pairs = _indicators(names_without_side)
    jolt_patterns = np.vstack([np.ones(n_regions), regions[["x", "y", "z"]].to_numpy().T / _BRAIN_RADIUS])

    groups = rng.permutation(n_subjects) % n_groups
    motion = rng.lognormal(np.log(_MEDIAN_MOTION), _MOTION_SPREAD, n_subjects)
    series = np.empty((n_subjects, _N_VOLUMES, n_regions), np.float32)
    for subject, group in enumerate(groups):
        loadings = np.vstack(
            [_LOBE_LOADING * lobes, _MIRROR_LOADING * mirror_pairs, np.full((1, n_regions), _GLOBAL_LOADING)]
        )
        by_signal = rng.lognormal(0, _SUBJECT_SPREAD, (len(loadings), 1))
        by_region = rng.lognormal(0, _SUBJECT_SPREAD, loadings.shape)
        loadings *= by_signal * by_region
        if group:
            in_network = names_without_side.isin(_NETWORKS[group - 1]).to_numpy()
            loadings = np.vstack([loadings, in_network * _NETWORK_LOADING * rng.lognormal(0, _NETWORK_SPREAD)])
        shared = _smooth_signals(rng, len(loadings)) @ loadings
        noise = _NOISE_LOADING * _smooth_signals(rng, n_regions)
        jolts = rng.standard_normal((_N_VOLUMES, len(jolt_patterns))) * (rng.random((_N_VOLUMES, 1)) < _JOLT_RATE)
        series[subject] = shared + noise + _JOLT_LOADING_PER_MM * motion[subject] * jolts @ jolt_patterns

    scans = [Scan(f"sim-{number:03d}", values) for number, values in enumerate(series, 1)]
    table = pd.DataFrame(
        {
            ID: [scan.id for scan in scans],
            "label": [f"planted {'ABC'[group]}" for group in groups],
            "motion": motion.round(3),
            "age": rng.uniform(18, 45, n_subjects).round(1),
            "sex": rng.choice(["female", "male"], n_subjects),
        }
    )
    if n_groups == 1:
        return Source("simulated", "Simulated cohort", scans, aal(), People.of(table.drop(columns="label")))
    return Source("simulated", "Simulated cohort", scans, aal(), People.of(table), label_name="the planted groups")
