"""Scans that are matched by position, and connectivity matrices."""

from pathlib import Path

import numpy as np
import pytest
from helpers import REGIONS, page_text, people, same, scan, scans, tensors_of, write_series
from scipy.io import savemat

from hecm_neuro import InputError, InputWarning, cluster_cohort, load_cohort

pytestmark = pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
CORRELATIONS = [np.corrcoef(scan(i, network=True).T) for i in range(6)]
OFF = 1 - np.eye(10)


def test_conn_with_one_atlas_and_its_table():
    Path("conn").mkdir()
    names = ["Grey Matter", "CSF", *(f"mine.{name}" for name in REGIONS), "Effect of rest"]
    for i in range(3):
        cells = {key: np.empty(13, object) for key in ("data", "xyz")}
        cells["data"][:] = [scan(9)[:, :1], scan(8)[:, :5], *scan(i).T[..., None], np.ones((80, 1))]
        cells["xyz"][:] = [np.array([-20.0, j, 3]) for j in range(12)] + [np.zeros(0)]
        savemat(f"conn/ROI_Subject00{i + 1}_Condition000.mat", {"names": np.array(names, object), **cells})
    cohort = load_cohort("conn", participants=people(3, age=[30, 40, 50]))
    np.testing.assert_array_equal(cohort.series, scans(3))
    assert cohort.participants["age"].tolist() == [30, 40, 50]
    with pytest.raises(InputError, match=r"participant_id .*positions.*--id-column"):
        load_cohort("conn", participants=people(5))


def cells(arrays):
    out = np.empty(len(arrays), object)
    out[:] = list(arrays)
    return out


WHOLE = {
    "first.npy": lambda path: np.save(path, scans(6)),
    "last.npy": lambda path: np.save(path, np.moveaxis(scans(6), 0, 2)),
    "one.npz": lambda path: np.savez(path, series=scans(6), groups=np.arange(6)),
    "each.npz": lambda path: np.savez(path, *scans(6)),
    "last.mat": lambda path: savemat(path, {"ts": np.moveaxis(scans(6), 0, 2)}),
    "cells.mat": lambda path: savemat(path, {"ts": cells(scans(6))}),
}


@pytest.mark.parametrize("name", WHOLE)
def test_a_cohort_in_one_file(name):
    WHOLE[name](name)
    with pytest.warns(InputWarning, match=r"6 scans .*position"):
        cohort = load_cohort(name, participants=people(6), regions_in="columns")
    np.testing.assert_array_equal(cohort.series, scans(6))
    assert cohort.participants["participant_id"][5] == "sub-06"
    with pytest.raises(InputError, match=r"6 scans .* 7 rows.*position"):
        load_cohort(name, participants=people(7), regions_in="columns")


def test_ids_in_the_file_outrank_position():
    np.savez("all.npz", series=scans(3), subject_ids=["sub-03", "sub-01", "sub-02"])
    assert load_cohort("all.npz", participants=people(3, age=[21, 22, 23]), regions_in="columns").participants[
        "age"
    ].tolist() == [23, 21, 22]


FORMS = {
    "r": lambda r: r,
    "r, empty diagonal": lambda r: r * OFF,
    "r, upper triangle": np.triu,
    "z": lambda r: np.arctanh(r * OFF),
    "z, infinite diagonal": lambda r: np.where(OFF, np.arctanh(r * OFF), np.inf),
    "z, no diagonal": lambda r: np.where(OFF, np.arctanh(r * OFF), np.nan),
}


@pytest.mark.parametrize("form", FORMS)
def test_connectivity_matrices(form, cli):
    tensors = tensors_of(cli, write_series(map(FORMS[form], CORRELATIONS)))
    np.testing.assert_allclose(tensors[..., 0], np.arctanh(np.array(CORRELATIONS) * OFF), atol=1e-5)


def test_matrices_that_leave_doubt():
    weak = [0.5 * matrix * OFF for matrix in CORRELATIONS]
    with pytest.raises(InputError, match="--matrices r or --matrices z"):
        load_cohort(weak)
    assert len(load_cohort(weak, matrices="z")) == 6
    with pytest.raises(InputError, match=r"scan 1 .*too many"):
        load_cohort([np.vstack([matrix, matrix.sum(axis=0)]) for matrix in CORRELATIONS])
    with pytest.raises(InputError, match=r"scan 1 .*covariance"):
        load_cohort([np.cov(series.T) for series in scans()])
    with pytest.raises(InputError, match=r"matrices.*windows"):
        cluster_cohort(load_cohort(CORRELATIONS), n_windows=5)


def test_matrices_are_clustered_reported_and_predicted():
    matrices = np.array([np.corrcoef(scan(i, network=i % 2).T) for i in range(24)])
    matrices[3, 9], matrices[3, :, 9] = np.nan, np.nan
    results = cluster_cohort(load_cohort(matrices[:16]))
    assert same(results.assignments["cluster"], np.arange(16) % 2)
    assert (
        results.predict(load_cohort(matrices[16:]))["cluster"].tolist() == results.assignments["cluster"][:8].tolist()
    )
    assert "9 regions ·\none matrix each" in page_text(results.save("out"))
