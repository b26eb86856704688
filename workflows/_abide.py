"""Real series, and cohorts with known groups made of them."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hecm_neuro import SlidingWindowConnectivity, load_abide, read_series
from hecm_neuro.evaluation import confusion, misclassified

CREDIT = (
    "The data are ABIDE I (Di Martino et al. 2014) as preprocessed by PCP (Craddock et al. 2013), under CC BY-NC-SA "
    "3.0. The diagnoses are those of the ABIDE sites."
)
Series = list[NDArray[np.float64]]
Labels = NDArray[np.int_]
_NETWORK = 12  # Regions.


@cache
def site(data_dir: Path, name: str) -> tuple[Series, pd.DataFrame]:
    """The series and rows of a site's quality-checked subjects who have no flat region."""
    with warnings.catch_warnings(action="ignore"):
        cohort = load_abide(name, data_dir=data_dir, missing="subjects")
    return [frame.to_numpy() for frame in cohort.series], cohort.participants


def cropped(series: Series) -> Series:
    shortest = min(map(len, series))
    return [scan[:shortest] for scan in series]


def tensors(series: Series) -> NDArray[np.float32]:
    """The default tensors, after cropping to the shortest scan."""
    return SlidingWindowConnectivity().fit_transform(cropped(series))


def pooled(data_dir: Path, **counts: int) -> tuple[Series, Labels]:
    """The first so many subjects of each site."""
    series = [scan for name, count in counts.items() for scan in site(data_dir, name)[0][:count]]
    return cropped(series), np.repeat(range(len(counts)), list(counts.values()))


def network(seed: int, regions: int) -> Labels:
    """The regions that a planting with this seed couples."""
    return np.random.default_rng(seed).choice(regions, _NETWORK, replace=False)


def coupled(series: Series, gains: Sequence[Any], seed: int) -> Series:
    """Each region of a random network gains a multiple of the network's standardised mean: one, or one a volume."""
    out, regions = [(scan - scan.mean(axis=0)) / scan.std(axis=0) for scan in series], network(seed, series[0].shape[1])
    for scan, gain in zip(out, gains, strict=True):
        common = scan[:, regions].mean(axis=1)
        scan[:, regions] += (gain * common / common.std())[:, None]
    return out


def _halves(n: int, seed: int, share: float = 0.5) -> Labels:
    return (np.random.default_rng(seed + 2).permutation(n) < round(share * n)).astype(int)


def planted(series: Series, strength: float, seed: int, share: float = 0.5) -> tuple[Series, Labels]:
    """A share of the subjects have the network."""
    groups = _halves(len(series), seed, share)
    return coupled(series, list(strength * groups), seed), groups


def timed(series: Series, strength: float, seed: int) -> tuple[Series, Labels]:
    """All have the network: one group in the scan's first half, and the other in its second."""
    groups, second = _halves(len(series), seed), np.arange(len(series[0])) * 2 >= len(series[0])
    return coupled(series, [strength * (second == group) for group in groups], seed), groups


def flickering(series: Series, strength: float, seed: int) -> tuple[Series, Labels]:
    """All have the network half of the time, at moments of their own: in spells of 2 volumes, or of 40."""
    groups, volumes = _halves(len(series), seed), np.arange(len(series[0]))
    starts = np.random.default_rng(seed + 1).integers(80, size=len(series))
    spells = [(volumes + start) // (2, 40)[group] % 2 for start, group in zip(starts, groups, strict=True)]
    return coupled(series, [strength * on for on in spells], seed), groups


def open_cases(data_dir: Path) -> Iterator[tuple[str, Series, Labels]]:
    """Ten pairs of sites, and six planted networks."""
    even = [dict.fromkeys(pair, 30) for pair in combinations(("USM", "NYU", "UM_1", "PITT"), 2)]
    uneven = [
        {large: 48, small: 12} for large, small in (("NYU", "UM_1"), ("USM", "NYU"), ("UM_1", "USM"), ("NYU", "PITT"))
    ]
    for counts in even + uneven:
        yield " and ".join(f"{count} of {name}" for name, count in counts.items()), *pooled(data_dir, **counts)
    for name, (strength, share) in product(("USM", "UM_1"), ((0.5, 0.5), (0.35, 0.5), (0.5, 0.2))):
        yield (
            f"67 of {name}, planted at {strength} in {share:.0%}",
            *planted(site(data_dir, name)[0][:67], strength, 1, share),
        )


def tasks(folder: Path, names: Sequence[str], run: int) -> tuple[Series, Labels, list[str]]:
    """Every person's run of each task in turn, with the tasks and the persons."""
    frames = [frame for name in names for frame in read_series(folder, select=[f"task={name}", f"run={run}"])]
    groups = np.repeat(range(len(names)), len(frames) // len(names))
    return [frame.to_numpy() for frame in frames], groups, [frame.attrs["participant_id"] for frame in frames]


def task_order(folder: Path, first: str, second: str) -> tuple[Series, Labels, list[str]]:
    """Each person twice: their first runs of two tasks end to end, and their second runs the other way round."""
    series: Series = []
    for run, order in ((1, (first, second)), (2, (second, first))):
        scans, groups, persons = tasks(folder, order, run)
        scans, half = [(scan - scan.mean(axis=0)) / scan.std(axis=0) for scan in scans], len(scans) // 2
        series += [np.vstack(pair) for pair in zip(scans[:half], scans[half:], strict=True)]
    return series, groups, persons


def mislabelled(labels: Labels, groups: Labels) -> int:
    """Under the best matching of clusters to groups."""
    return misclassified(confusion(np.asarray(labels), groups))


def tangent_kmeans(series: Series, n_clusters: int = 2) -> Labels:
    """The usual way: nilearn's tangent space of the whole scans, and scikit-learn's k-means."""
    from nilearn.connectome import ConnectivityMeasure
    from sklearn.cluster import KMeans

    standard = [(scan - scan.mean(axis=0)) / scan.std(axis=0) for scan in series]
    features = ConnectivityMeasure(kind="tangent", vectorize=True).fit_transform(standard)
    return np.asarray(KMeans(n_clusters, n_init=10, random_state=0).fit_predict(features))
