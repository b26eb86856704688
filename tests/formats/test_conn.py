"""CONN's files mean what its source says."""

import numpy as np
import pytest
from helpers import REGIONS, people, scan, scans, tensors_of
from scipy.io import loadmat, savemat

from hecm_neuro import InputError, InputWarning, load_cohort, read_series


def test_a_real_conn_file(data):
    path = data / "formats/conn/ROI_Subject001_Condition000.mat"
    with pytest.raises(InputError, match=r"networks \(32 regions\), atlas \(132 regions\).*--select atlas=networks"):
        load_cohort(path)
    cohort, raw = load_cohort(path, select="atlas=atlas"), loadmat(path, squeeze_me=True)
    in_atlas = [i for i, name in enumerate(raw["names"]) if name.startswith("atlas.")]
    np.testing.assert_array_equal(cohort.series[0], np.column_stack(raw["data"][in_atlas]))
    np.testing.assert_array_equal(cohort.regions[["x", "y", "z"]], np.vstack(raw["xyz"][in_atlas]))
    assert cohort.regions["name"].tolist() == raw["names"][in_atlas].tolist()


def cells(items):
    row = np.empty(len(items), object)
    for position, item in enumerate(items):
        row[position] = item
    return row


def conn_condition(number, weights):
    """Two sessions of 80 volumes."""
    whole = np.vstack(scans(2))
    counts = (weights > 0) * np.tile(np.arange(1.0, 81), 2)
    content = {
        "data": cells(whole.T[..., None]),
        "names": cells([f"atlas.{name}" for name in REGIONS]),
        "conditionweights": cells([column[:, None] for column in (weights, weights, weights, counts, counts)]),
    }
    savemat(f"ROI_Subject001_Condition00{number}.mat", content)
    return whole


def test_conns_file_of_the_whole_group_is_a_cohort(cli):
    fisher_z = np.arctanh([np.corrcoef(series.T) * (1 - np.eye(10)) for series in scans(4)])
    savemat("resultsROI_Condition001.mat", {"Z": fisher_z.T, "names": cells(REGIONS), "names2": cells(REGIONS)})
    np.testing.assert_allclose(tensors_of(cli, "resultsROI_Condition001.mat")[..., 0], fisher_z, atol=1e-6)


def test_a_conn_condition_has_only_its_volumes():
    conn_condition(1, np.repeat([1.0, 0], 80))
    conn_condition(2, np.repeat([0.0, 1], 80))
    for number in (1, 2):
        np.testing.assert_array_equal(read_series(".", select=f"condition={number}")[0], scan(number - 1))


@pytest.mark.parametrize("weights", [np.ones(160), np.repeat([0.5, -0.1, 1, 0], [30, 20, 30, 80])])
def test_a_conn_condition_of_sessions_or_blocks_has_joins(weights):
    whole = conn_condition(1, weights)
    with pytest.warns(InputWarning, match=r"joins: ROI_Subject001_Condition001.mat"):
        np.testing.assert_array_equal(read_series(".")[0], whole[weights > 0])


def test_conns_first_level_matrices(cli):
    sources = [f"atlas.{name}" for name in REGIONS[:8]]
    order = [9, 3, 2, 1, 0, 4, 5, 6, 7, 8]
    targets = [f"atlas.{REGIONS[i]}" for i in order]
    matrices = [np.arctanh(np.corrcoef(series.T) * (1 - np.eye(10))) for series in scans(3)]
    for number, values in enumerate(matrices, start=1):
        content = {"Z": (values + np.diag([np.nan] * 10))[:8, order], "SE": np.ones(10), "DOF": 77.0}
        names = {
            "names": cells(sources),
            "names2": cells(targets),
            "xyz": cells([np.array([i, 0.0, 0]) for i in order]),
        }
        savemat(f"resultsROI_Subject00{number}_Condition001.mat", content | names)
    savemat("resultsROI_Condition001.mat", {"Z": np.stack(matrices, axis=2)})
    regions = load_cohort(".").regions
    assert (regions["name"].tolist(), regions["x"].tolist()) == (sources, list(range(8)))
    with pytest.raises(InputError, match=r"participant_id .*positions.*--id-column"):
        load_cohort(".", participants=people(4))
    np.testing.assert_allclose(tensors_of(cli, ".")[..., 0], np.array(matrices)[:, :8, :8], atol=1e-6)
