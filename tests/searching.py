"""Simulated cohorts with known groups, and short ways to run the search on them."""

import numpy as np
import pandas as pd
from helpers import scan

from hecm_neuro import HECM
from hecm_neuro.inference import Design
from hecm_neuro.search import compute_kernels, find_groups
from hecm_neuro.tensor import as_subject_tensors, serial_blas
from workflows._abide import planted, tensors
from workflows._nulls import continuum


def strangers(n_scans, seed=0):
    """Series of 40 regions from persons who differ from each other, and fall into no groups."""
    return continuum(seed, np.arange(n_scans))


def simulated_sites(*sizes, seed=0):
    """Strangers whose sites' scanners each mix the regions in a way of their own. Returns the series and the sites."""
    sites = np.repeat(np.arange(len(sizes)), sizes)
    series = strangers(len(sites), seed)
    n_regions = series[0].shape[1]
    scanners = np.eye(n_regions) + 0.06 * np.random.default_rng(seed).normal(size=(len(sizes), n_regions, n_regions))
    return [scan @ scanners[site] for scan, site in zip(series, sites, strict=True)], sites


def switching(series, strength, seed):
    """Regions share a signal, whose sign switches in some of them: every 2 volumes, or in group 1 every 25.

    The switches come at each scan's own moments, and cancel both over time and over the brain. So the groups differ
    only in how much single edges fluctuate.
    """
    rng = np.random.default_rng(seed)
    groups = np.arange(len(series)) % 2
    series = [values / values.std(axis=0) for values in series]
    for values, group in zip(series, groups, strict=True):
        signal = strength * rng.normal(size=(len(values), 1))
        spells = (np.arange(len(values)) + rng.integers(50)) // (25 if group else 2)
        signs = (-1) ** spells[:, None]
        values[:, :4] += signal
        values[:, 4:8] += signal * signs
        values[:, 8:12] -= signal * signs
    return series, groups


def scanned_twice(n_persons):
    """Two scans of each person in turn, which have much in common."""
    fingerprints = np.eye(40) + 0.1 * np.random.default_rng(0).normal(size=(n_persons, 40, 40))
    return [scan(i, 150, 40) @ fingerprints[i // 2] for i in range(2 * n_persons)]


def kernels_of(series, persons=None, covariates=None):
    persons = np.arange(len(series)) if persons is None else pd.factorize(np.array(persons))[0]
    design = Design.without_covariates(persons) if covariates is None else Design(covariates, persons)
    with serial_blas():
        return compute_kernels(as_subject_tensors(tensors(series), 1), design)[0]


def search(series, n_groups=2, persons=None, within_persons="auto", covariates=None):
    """The search alone, which is most of the answer at a fraction of a fit's cost."""
    return search_kernels(kernels_of(series, persons, covariates), n_groups, within_persons)


def search_kernels(kernels, n_groups=2, within_persons="auto"):
    """As `search`, for a test that needs a cohort's kernels more than once."""
    with serial_blas():
        return find_groups(kernels, n_groups, 8, 1, within_persons)


def fit(X, n_clusters=2, groups=None, **options):
    return HECM(n_clusters, center=True, random_state=0, **options).fit(X, groups=groups)


def with_states(persons, states, strength=1.0, individuality=1.0):
    """Series of persons who differ from each other, in which each state but 0 has a network of its own."""
    series = continuum(0, persons, individuality=individuality)
    for state in np.unique(states[states > 0]):
        with_network, _ = planted(series, strength, state, share=1.0)
        series = [new if own == state else old for old, new, own in zip(series, with_network, states, strict=True)]
    return series
