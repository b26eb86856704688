"""Other tools' files mean what their source says."""

import json
from pathlib import Path

import nibabel as nib
import numpy as np
import pytest
from helpers import confounds, label_image, people, scan, scans, write_images, write_series
from nilearn.image import resample_to_img
from scipy.io import savemat

from hecm_neuro import InputWarning, load_abide, load_cohort, read_series
from hecm_neuro.atlas import load_atlas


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
