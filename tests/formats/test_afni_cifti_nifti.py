"""The series and matrices of AFNI, CIFTI and GIFT."""

from pathlib import Path

import numpy as np
import pytest
from helpers import REGIONS, scan, scans, tensors_of
from nibabel import cifti2

from hecm_neuro import InputError, cluster_cohort, load_cohort, read_series

CORRELATIONS = [np.corrcoef(scan(i, network=True).T) for i in range(6)]
OFF = 1 - np.eye(10)


def parcels():
    return cifti2.ParcelsAxis.from_brain_models(
        [
            (name, cifti2.BrainModelAxis.from_surface([i], 10, ("CortexLeft", "CortexRight")[i // 5]))
            for i, name in enumerate(REGIONS)
        ]
    )


def test_real_afni_files_agree_with_each_other(data, cli):
    series, matrix = (next((data / "formats/afni").glob(pattern)) for pattern in ("*.netts", "*.netcc"))
    (frame,) = read_series(data / "formats/afni")
    assert frame.index[frame.isna().any(axis=1)].tolist() == [131, 132]  # AFNI zeroed them, as censored.
    np.testing.assert_array_equal(frame := frame.fillna(0), np.loadtxt(series).T)
    assert (
        frame.columns.tolist()
        == load_cohort(matrix).regions["name"].tolist()
        == matrix.read_text().splitlines()[3].split()
    )
    np.testing.assert_allclose(np.tanh(tensors_of(cli, matrix)[0, ..., 0]) + np.eye(258), frame.corr(), atol=2e-4)


def test_parcellated_cifti(cli):
    Path("cifti").mkdir()
    for i in range(6):
        cifti2.Cifti2Image(scan(i), (cifti2.SeriesAxis(0, 0.8, 80), parcels())).to_filename(
            f"cifti/sub-{i}_bold.ptseries.nii"
        )
        cifti2.Cifti2Image(CORRELATIONS[i], (parcels(), parcels())).to_filename(f"cifti/sub-{i}.pconn.nii")
    cohort = load_cohort("cifti")
    np.testing.assert_array_equal(cohort.series, scans(6))
    assert cohort.regions[["name", "hemisphere"]].iloc[[0, 9]].to_numpy().tolist() == [
        ["area_a", "left"],
        ["area_j", "right"],
    ]
    assert cluster_cohort(cohort, n_windows=2).cohort.t_r == 0.8
    np.testing.assert_allclose(
        tensors_of(cli, "cifti/*.pconn.nii")[2, ..., 0], np.arctanh(CORRELATIONS[2] * OFF), atol=1e-6
    )


def test_dense_cifti_is_averaged_by_parcel():
    keys, values = np.repeat(np.arange(11), 3), scan(0, regions=33)
    table = {key: (name, (0, 0, 0, 1)) for key, name in enumerate(["???", *REGIONS])}
    whole, seen = (cifti2.BrainModelAxis.from_surface(np.arange(first, 33), 33, "CortexLeft") for first in (0, 3))
    cifti2.Cifti2Image(keys[None] * 1.0, (cifti2.LabelAxis(["parcels"], [table]), whole)).to_filename(
        "atlas.dlabel.nii"
    )
    cifti2.Cifti2Image(values[:, 3:], (cifti2.SeriesAxis(0, 2, 80), seen)).to_filename("sub-1_bold.dtseries.nii")
    (frame,) = read_series(".", atlas="atlas.dlabel.nii")
    np.testing.assert_allclose(frame[REGIONS], values[:, 3:].reshape(80, 10, 3).mean(axis=2), atol=1e-9)
    with pytest.raises(InputError, match=r"\.dlabel\.nii file"):
        read_series("sub-1_bold.dtseries.nii")


def test_a_real_gift_file(data):
    (path,) = (data / "formats/gift").iterdir()
    raw = np.frombuffer(path.read_bytes()[352:], "<f4").reshape(100, 161).T
    np.testing.assert_array_equal(read_series(path.parent)[0], raw)
