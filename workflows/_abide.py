"""Real ABIDE series, and cohorts with known groups made of them."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hecm_neuro import SlidingWindowConnectivity, read_series

TABLE = "Phenotypic_V1_0b_preprocessed1.csv"
CREDIT = (
    "The data are ABIDE I (Di Martino et al. 2014) as preprocessed by PCP (Craddock et al. 2013), under CC BY-NC-SA "
    "3.0. The diagnoses are those of the ABIDE sites."
)
_PASSING = (
    "qc_rater_1 == qc_anat_rater_3 == qc_func_rater_3 == 'OK' and FILE_ID != 'no_filename'"
    " and qc_anat_rater_2 in ['OK', 'maybe'] and qc_func_rater_2 in ['OK', 'maybe']"
)
Series = list[NDArray[np.float64]]


def site_files(data_dir: Path, name: str) -> pd.DataFrame:
    """The table's rows for a site's quality-checked subjects, by file name, with a column `path`."""
    rows = pd.read_csv(next(data_dir.rglob(TABLE))).query(f"SITE_ID == '{name}' and {_PASSING}").sort_values("FILE_ID")
    found = {path.name: path for path in data_dir.rglob("*_rois_aal.1D") if "/cpac/nofilt_noglobal/" in path.as_posix()}
    return rows.assign(path=[found[f"{file_id}_rois_aal.1D"] for file_id in rows["FILE_ID"]])


@cache
def site(data_dir: Path, name: str) -> tuple[Series, pd.DataFrame]:
    """The series and rows of those subjects who have no flat region."""
    rows = site_files(data_dir, name)
    series = [frame.to_numpy() for frame in read_series(rows["path"])]
    whole = [bool(scan.std(axis=0).min() > 0) for scan in series]
    return [scan for scan, keep in zip(series, whole, strict=True) if keep], rows[whole]


def tensors(series: Series) -> NDArray[np.float32]:
    """The default tensors, after cropping to the shortest scan."""
    shortest = min(map(len, series))
    return SlidingWindowConnectivity().fit_transform([scan[:shortest] for scan in series])


def site_pair(data_dir: Path, first: str, second: str) -> tuple[Series, NDArray[np.int_]]:
    """The first 30 subjects of each site."""
    return site(data_dir, first)[0][:30] + site(data_dir, second)[0][:30], np.arange(60) // 30


def planted(series: Series, strength: float, seed: int) -> tuple[Series, NDArray[np.int_]]:
    """In a random half, add `strength` times the standardised mean of 12 random regions to each of them."""
    rng = np.random.default_rng(seed)
    groups, regions = rng.permutation(len(series)) % 2, rng.choice(series[0].shape[1], 12, replace=False)
    out = [(scan - scan.mean(axis=0)) / scan.std(axis=0) for scan in series]
    for scan, group in zip(out, groups, strict=True):
        common = scan[:, regions].mean(axis=1, keepdims=True)
        scan[:, regions] += group * strength * common / common.std()
    return out, groups


def mislabelled(labels: NDArray[np.int_], groups: NDArray[np.int_]) -> int:
    """For two clusters against two groups."""
    return int(min(np.sum(labels != groups), np.sum(labels == groups)))
