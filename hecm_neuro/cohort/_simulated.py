"""A simulated cohort of BOLD series on AAL-116."""

import numpy as np
import pandas as pd

from hecm_neuro._types import Array
from hecm_neuro._vocabulary import ID
from hecm_neuro.atlas import aal
from hecm_neuro.cohort._source import Source
from hecm_neuro.cohort.people import People
from hecm_neuro.cohort.scans import Scan

_VOLUMES = 200
_COUPLING = 1.1
# Each group but the first has one more network, which joins these regions of both hemispheres.
_NETWORKS = (
    ("Frontal_Sup_Medial", "Frontal_Med_Orb", "Cingulum_Post", "Precuneus", "Angular", "Temporal_Mid", "Hippocampus"),
    ("Insula", "Cingulum_Ant", "SupraMarginal", "Putamen", "Thalamus", "Frontal_Inf_Oper", "Supp_Motor_Area"),
)
MOST_GROUPS = len(_NETWORKS) + 1


def _slow(rng: np.random.Generator, count: int) -> Array:
    """Signals of unit variance, about as smooth in time as BOLD."""
    from scipy.ndimage import gaussian_filter1d

    signals = gaussian_filter1d(rng.standard_normal((_VOLUMES, count)), 0.8, axis=0)
    return signals / signals.std(axis=0)


def simulate_cohort(n_subjects: int, n_groups: int, seed: int) -> Source:
    """Lobes and mirror regions fluctuate together, each subject in their own degree. Motion adds shared spikes."""
    rng, regions = np.random.default_rng(seed), aal().regions
    stems = regions["name"].str.replace(r"_[LR]$", "", regex=True)
    lobes, pairs = (pd.get_dummies(column).to_numpy(dtype=float).T for column in (regions["lobe"], stems))
    position = regions[["x", "y", "z"]].to_numpy().T / 60
    groups = rng.permutation(n_subjects) % n_groups
    motion = rng.lognormal(np.log(0.12), 0.5, n_subjects)
    scans, series = [], np.empty((n_subjects, _VOLUMES, len(regions)), np.float32)
    for i, (group, movement) in enumerate(zip(groups, motion, strict=True)):
        loadings = np.vstack([0.7 * lobes, 0.8 * pairs, np.full((1, len(regions)), 0.45)])
        loadings *= rng.lognormal(0, 0.15, (len(loadings), 1)) * rng.lognormal(0, 0.15, loadings.shape)
        if group:
            network = stems.isin(_NETWORKS[group - 1]).to_numpy() * _COUPLING * rng.lognormal(0, 0.08)
            loadings = np.vstack([loadings, network])
        values = _slow(rng, len(loadings)) @ loadings + 0.8 * _slow(rng, len(regions))
        jolts = rng.standard_normal((_VOLUMES, 4)) * (rng.random((_VOLUMES, 1)) < 0.1)
        series[i] = values + 4 * movement * jolts @ np.vstack([np.ones(len(regions)), position])
        scans.append(Scan(f"sim-{i + 1:03d}", series[i]))
    people = pd.DataFrame(
        {
            ID: [scan.id for scan in scans],
            "label": [f"planted {'ABC'[group]}" for group in groups],
            "motion": motion.round(3),
            "age": rng.uniform(18, 45, n_subjects).round(1),
            "sex": rng.choice(["female", "male"], n_subjects),
        }
    )
    if n_groups == 1:
        return Source("simulated", "Simulated cohort", scans, aal(), People.of(people.drop(columns="label")))
    return Source("simulated", "Simulated cohort", scans, aal(), People.of(people), "the planted groups")
