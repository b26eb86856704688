"""Other tools' files mean what their source says."""

import json
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from helpers import REGIONS, confounds, label_image, people, scan, scans, tensors_of, write_images, write_series
from nilearn.image import resample_to_img
from scipy.io import savemat

from hecm_neuro import InputError, InputWarning, load_abide, load_cohort, read_series
from hecm_neuro.atlas import load_atlas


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


@pytest.mark.parametrize(
    ("name", "text", "regions"),
    [
        ("a.txt", "1 Aa -30 10 20 DMN\n2 Bb 30 10 20 VIS\n", ["Aa", "Bb"]),
        ("a.txt", "Left Visual 1\nLeft Motor 2\n", ["Left Visual 1", "Left Motor 2"]),
        ("a.txt", "Region 1\nRegion 2\n", ["Region 1", "Region 2"]),
        ("a.node", "-6 50 0 1 2 vmPFC\n6 50 0 1 2 vmPFC\n", ["vmPFC 1", "vmPFC 2"]),
    ],
)
def test_names_in_lists_keep_their_own_numbers_only(name, text, regions):
    Path(name).write_text(text)
    assert load_atlas(name).regions["name"].tolist() == regions


def test_a_conn_condition_has_only_its_volumes():
    conn_condition(1, np.repeat([1.0, 0], 80))
    conn_condition(2, np.repeat([0.0, 1], 80))
    for number in (1, 2):
        np.testing.assert_array_equal(read_series(".", select=f"condition={number}")[0], scan(number - 1))


@pytest.mark.parametrize("weights", [np.ones(160), np.repeat([0.5, -0.1, 1, 0], [30, 20, 30, 80])])
def test_a_conn_condition_of_sessions_or_blocks_has_joins(weights):
    whole = conn_condition(1, weights)
    with pytest.warns(InputWarning, match="span their joins"):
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
    with pytest.raises(InputError, match="positions in a list"):
        load_cohort(".", participants=people(4))
    np.testing.assert_allclose(tensors_of(cli, ".")[..., 0], np.array(matrices)[:, :8, :8], atol=1e-6)


def test_real_halfpipe_files(data):
    folder = data / "formats/halfpipe"
    paths = sorted(folder.rglob("*_timeseries.tsv"))
    with pytest.warns(InputWarning, match="Regions with no signal"):
        cohort = load_cohort(folder, atlas=folder / "atlas-Schaefer2018Combined_dseg.tsv")
    raw = np.array([np.loadtxt(path) for path in paths])
    has_signal = np.isfinite(raw).all(axis=(0, 1))
    np.testing.assert_array_equal(cohort.series, raw[..., has_signal])
    names = np.loadtxt(folder / "atlas-Schaefer2018Combined_dseg.tsv", str, delimiter="\t")[:, 1]
    assert cohort.regions["name"].tolist() == names[has_signal].tolist()
    assert cohort.regions.loc[0, ["hemisphere", "lobe"]].tolist() == ["left", "VisCent"]
    sidecars = [json.loads(path.with_suffix(".json").read_text()) for path in paths]
    assert cohort.participants["motion"].tolist() == [sidecar["FDMean"] for sidecar in sidecars]
    assert [one.t_r for one in cohort.loaded.content.scans] == [2.0] * 4


def test_halfpipes_confounds_are_not_in_millimetres():
    folder = write_images("sub-{}_task-rest_setting-clean_bold.nii")
    for number in (1, 2, 3):
        start = f"images/sub-{number}_task-rest_setting-clean"
        Path(f"{start}_bold.json").write_text(json.dumps({"FDMean": number / 10}))
        confounds(number, framewise_displacement=7.0).to_csv(f"{start}_desc-confounds_regressors.tsv", sep="\t")
    assert load_cohort(folder, atlas=label_image()).participants["motion"].tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("sidecar", "t_r"),
    [
        ({"SamplingFrequency": 1.25}, 0.8),
        ({"SamplingFrequency": 2.0, "FDMean": 0.1}, 2.0),
        ({"SamplingFrequency": 2.0, "RepetitionTime": 2.0}, 2.0),
    ],
)
def test_what_sampling_frequency_means(sidecar, t_r):
    write_series(scans(1), name="sub-{}_task-rest_seg-X_desc-simple_timeseries.tsv")
    Path("series/sub-1_task-rest_desc-simple_timeseries.json").write_text(json.dumps(sidecar))
    assert load_cohort("series").loaded.content.scans[0].t_r == t_r


@pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
def test_cmu_has_two_repetition_times(data):
    series = data / "abide/Outputs/cpac/nofilt_noglobal/rois_aal"
    as_files = load_cohort(series / "CMU*", participants=data / "abide/Phenotypic_V1_0b_preprocessed1.csv")
    for cohort in (load_abide("CMU", data_dir=data / "abide"), as_files):
        assert {(one.path.name[:5], one.t_r) for one in cohort.loaded.content.scans} == {("CMU_a", 2), ("CMU_b", 1.5)}


@pytest.mark.parametrize("ending", ["nii", "img"])
def test_a_folder_of_gift(ending):
    for number, series in enumerate(scans(4)):
        subject, session = divmod(number, 2)
        name = f"rest_sub00{subject + 1}_timecourses_ica_s{session + 1}_.{ending}"
        nib.save(nib.Nifti1Image(series, np.eye(4)), name)
    nib.save(nib.Nifti1Image(scan(9), np.eye(4)), f"rest_mean_timecourses_ica_s_all_.{ending}")
    savemat("rest_ica_c1-1.mat", {"tc": scan(9)})
    np.testing.assert_array_equal(read_series(".", select="ses=2"), scans(4)[1::2])
    cohort = load_cohort(".", scans="each", participants=people(2, age=[30, 40]))
    assert cohort.participants["age"].tolist() == [30, 30, 40, 40]


def test_a_real_gift_file(data):
    (path,) = (data / "formats/gift").iterdir()
    raw = np.frombuffer(path.read_bytes()[352:], "<f4").reshape(100, 161).T
    np.testing.assert_array_equal(read_series(path.parent)[0], raw)


def test_real_4d_images(data):
    atlas = data / "atlas/aal_mask_pad.nii.gz"
    paths = sorted((data / "formats/bold").iterdir())
    for path, frame in zip(paths, read_series(paths[0].parent, atlas=atlas), strict=True):
        voxels = nib.load(path).get_fdata()
        labels = resample_to_img(atlas, path, interpolation="nearest").get_fdata() * voxels.any(axis=3)
        seen = frame.notna().all().to_numpy()
        codes = load_atlas("aal").regions["code"][seen].astype(int)
        assert seen.sum() >= 100
        np.testing.assert_allclose(
            frame.loc[:, seen].T, [voxels[labels == code].mean(axis=0) for code in codes], rtol=1e-4
        )


def test_confounds_are_found_by_their_entities():
    write_images("sub-{}_task-rest_part-mag_space-MNI152NLin6Asym_desc-preproc_bold.nii", numbers=[1])
    table = confounds(0)
    table.to_csv("images/sub-1_task-rest_desc-confounds_part-mag_timeseries.tsv", sep="\t", index=False)
    confounds(1).to_csv("images/sub-1_task-rest_desc-mixing_timeseries.tsv", sep="\t", index=False)
    design = np.column_stack([np.ones(80), table])
    residuals = scan(1) - design @ np.linalg.lstsq(design, scan(1), rcond=None)[0]
    (found,) = read_series("images/*.nii", atlas=label_image())
    np.testing.assert_allclose(found - found.mean(), residuals, atol=1e-3)


def test_a_scan_may_have_no_spike_columns():
    write_images("sub-{}_bold.nii", numbers=[1, 2])
    confounds(1).to_csv("images/sub-1_desc-confounds_timeseries.tsv", sep="\t", index=False)
    confounds(2, motion_outlier00=np.eye(80)[9]).to_csv(
        "images/sub-2_desc-confounds_timeseries.tsv", sep="\t", index=False
    )
    still, moved = load_cohort("images", atlas=label_image(), confounds=["motion_outlier*"]).series
    np.testing.assert_allclose(still, 100 + scan(1), atol=1e-4)
    np.testing.assert_allclose(moved.iloc[9], np.delete(moved, 9, axis=0).mean(axis=0), atol=1e-4)


NAMES = ["Frontal Pole", "Inferior Frontal Gyrus, pars triangularis", "Area 4"]
SPM_LABELS = "".join(f"<label><index>{i}</index><name>{name}</name></label>" for i, name in enumerate(NAMES, 1))
FSL_LABELS = "".join(f'<label index="{i}" x="1">{name}</label>' for i, name in enumerate(NAMES))
LISTS = {
    "spm.xml": f"<atlas><header><type>Label</type></header><data>{SPM_LABELS}</data></atlas>",
    "fsl.xml": f"<atlas><header><type>Probabalistic</type></header><data>{FSL_LABELS}</data></atlas>",
    "spaces.txt": "".join(f"{i} {name}\n" for i, name in enumerate(NAMES, 1)),
    "tabs.txt": "".join(f"{i}\t{name}\n" for i, name in enumerate(NAMES, 1)),
    "commas.csv": "".join(f"{i},{name}\n" for i, name in enumerate(NAMES, 1)),
    "colours.txt": "".join(f"{i}  {name}  20 {i} 0 255\n" for i, name in enumerate(NAMES, 1)),
    "names.txt": "\n".join(NAMES),
    "brainnet.node": "# Nodes\n" + "".join(f"-{i}.5 2 3 1 4.0 {name}\n" for i, name in enumerate(NAMES, 1)),
}


@pytest.mark.parametrize("name", LISTS)
def test_label_lists(name):
    Path(name).write_text(LISTS[name])
    regions = load_atlas(name).regions
    assert regions["name"].tolist() == NAMES
    assert regions["code"].tolist() == ([""] * 3 if name in ("names.txt", "brainnet.node") else ["1", "2", "3"])
    assert name != "brainnet.node" or regions["x"].tolist() == [-1.5, -2.5, -3.5]


def test_aals_own_list_has_the_code_last():
    Path("ROI_MNI_V4.txt").write_text("FAG\tPrecentral_L\t2001\nFAD\tPrecentral_R\t2002\nF1G\tFrontal_Sup_L\t2101\n")
    regions = load_atlas("ROI_MNI_V4.txt").regions
    assert regions.loc[1, ["code", "name", "hemisphere"]].tolist() == ["2002", "Precentral_R", "right"]


def test_afnis_labels_may_have_spaces():
    header = "\n".join(["# 3", "# WITH_ROI_LABELS", " \t ".join(NAMES), "1\t2\t3", "# CC"])
    np.savetxt("P1_000.netcc", np.corrcoef(scan(0, regions=3).T), header=header, comments="")
    assert load_cohort("P1_000.netcc").regions["name"].tolist() == NAMES
