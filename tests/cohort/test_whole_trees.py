"""Whole folders, as XCP-D and fMRIPrep document them, under the command that a user types first."""

import json
import re
import shlex
from itertools import product
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from helpers import REGIONS, SLABS, assignments, confounds, label_image, scan, tensors_of, write_images

from hecm_neuro import load_results, read_series
from hecm_neuro.cli._main import main

pytestmark = pytest.mark.usefixtures("remembered_search")

N = 8
OUTLIERS = np.isin(np.arange(80), [20, 21, 55])
MOTION = np.arange(1, N + 1) / 16


def put(path, content=""):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pd.DataFrame):
        content.to_csv(path, sep="\t", index=False, na_rep="n/a")
    else:
        path.write_text(json.dumps(content) if isinstance(content, dict) else content)


def write_xcpd_run(start, runs, motion, mode, is_cifti, atlases, digest):
    """The files of one run, or of several that were joined. In linc mode the outliers are removed."""
    suffix = f"_hash-{digest}" if digest else ""
    space = "space-fsLR" if is_cifti else "space-MNI152NLin6Asym"
    density = "_den-91k" * is_cifti
    outliers = np.tile(OUTLIERS, len(runs))
    put(
        f"{start}_motion.tsv",
        pd.DataFrame({"trans_x": 0, "framewise_displacement": motion + 0 * outliers}).add_suffix(suffix),
    )
    put(f"{start}_outliers.tsv", pd.DataFrame({f"framewise_displacement{suffix}": outliers.astype(int)}))
    put(f"{start}_design.tsv", confounds(0))
    put(f"{start}_{space}_desc-linc_qc.tsv", pd.DataFrame({"mean_fd": [motion], "num_censored_volumes": 3}))
    put(f"{start}_desc-abcc_qc.hdf5")
    for desc in ("denoised", "denoisedSmoothed"):
        put(f"{start}_{space}{density}_desc-{desc}_bold.{'dtseries.nii' if is_cifti else 'nii.gz'}")
        put(f"{start}_{space}{density}_desc-{desc}_bold.json", {"RepetitionTime": 2.5})
    series = pd.DataFrame(np.vstack(runs), columns=REGIONS).add_suffix(suffix)
    for atlas in atlases:
        stem = f"{start}_{space}_atlas-{atlas}{density}"
        put(f"{stem}_stat-mean_timeseries.tsv", series[~outliers] if mode == "linc" else series)
        put(f"{stem}_stat-mean_timeseries.json", {"Sources": []})
        put(f"{stem}_stat-pearsoncorrelation_relmat.tsv", series.corr().rename_axis("Node").reset_index())
        for stat in ("coverage", "alff", "reho"):
            put(f"{stem}_stat-{stat}_bold.tsv", series.head(1))
        if is_cifti:
            put(f"{stem}_stat-mean_timeseries.ptseries.nii")
            put(f"{stem}_stat-pearsoncorrelation_boldmap.pconn.nii")


def write_xcpd(mode="linc", is_cifti=False, atlases=("Own",), n_runs=1, digest=""):
    put("xcpd/dataset_description.json", {"Name": "XCP-D"})
    put("xcpd/desc-linc_qc.json", {})
    put(
        "xcpd/sourcedata/atlases/tpl-fsLR/tpl-fsLR_atlas-Own_dseg.tsv",
        pd.DataFrame({"index": range(1, 11), "label": REGIONS}),
    )
    for i in range(N):
        put(f"xcpd/sub-{i}.html")
        put(f"xcpd/sub-{i}/anat/sub-{i}_space-fsLR_atlas-Own_stat-mean_desc-curv_morph.tsv", pd.DataFrame(scan(i)[:1]))
        start = f"xcpd/sub-{i}/func/sub-{i}{f'_hash-{digest}+9f8e7d6c' * bool(digest)}_task-rest"
        runs = [scan(i + 20 * run, network=i % 2) for run in range(n_runs)]
        write_xcpd_run(start, runs, MOTION[i], mode, is_cifti, atlases, digest)
        first = 2 if i == 3 else 1  # This subject's first run was too short, and was dropped.
        for number, run in enumerate(runs * (n_runs > 1), first):
            write_xcpd_run(f"{start}_run-{number}", [run], MOTION[i], mode, is_cifti, atlases, digest)
    write_participants()


def write_participants():
    put(
        "participants.tsv",
        pd.DataFrame({"participant_id": [f"sub-{i}" for i in range(N)], "dx": ["a", "b"] * (N // 2)}),
    )


LAYOUTS = [
    *({"mode": mode, "is_cifti": is_cifti} for mode, is_cifti in product(["linc", "abcd"], [False, True])),
    {"digest": "1a2b3c4d", "is_cifti": True},
    {"atlases": ("Glasser", "Gordon")},
    {"n_runs": 2},
    {"n_runs": 2, "mode": "abcd", "digest": "1a2b3c4d"},
]


@pytest.mark.parametrize("layout", LAYOUTS, ids=str)
def test_xcpd_runs_or_names_the_one_option_to_add(layout, capsys):
    write_xcpd(**layout)
    command = shlex.split("run xcpd --participants participants.tsv --label dx --out out")
    if main(command):
        advice = re.search(r"--scans join|--select atlas=\w+", capsys.readouterr().err)[0]
        assert main([*command, *advice.split()]) == 0
    results = load_results("out")
    n_runs = layout.get("n_runs", 1)
    assert (results.cohort.t_r, results.cohort.n_volumes) == (2.5, 80 * n_runs)
    assert results.cohort.kept_regions["name"].tolist() == REGIONS
    assert results.assignments["censored"].tolist() == [3 * n_runs] * N
    assert results.assignments["motion"].tolist() == MOTION.tolist()
    assert results.assignments["label"].tolist() == ["a", "b"] * (N // 2)


def test_a_region_that_a_joined_run_did_not_cover_has_no_signal(cli):
    write_xcpd(mode="abcd", n_runs=2)
    joined = next(Path("xcpd/sub-2/func").glob("*rest_space*timeseries.tsv"))
    series = pd.read_csv(joined, sep="\t")
    series.loc[80:, "area_f"] = 0
    put(joined, series)
    said = cli("tensors", "xcpd", "--select", "run=none", "--windows", 1, "--out", "out").err
    assert f"area_f. They are flat or lack a value in {joined.name}" in said


def write_fmriprep():
    """The first subject's first slab lies beyond the field of view, where it repeats the edge."""
    start = "prep/sub-{0}/func/sub-{0}_task-rest"
    write_images(f"{start}_space-MNI152NLin6Asym_desc-preproc_bold.nii.gz", range(N), t_r=1, folder=".")
    put("prep/dataset_description.json", {"Name": "fMRIPrep"})
    for i in range(N):
        own = start.format(i)
        put(f"{own}_space-MNI152NLin6Asym_desc-preproc_bold.json", {"RepetitionTime": 2.5})
        table = confounds(i, framewise_displacement=MOTION[i], non_steady_state_outlier00=np.arange(80) == 0)
        put(f"{own}_desc-confounds_timeseries.tsv", table.astype(float))
        put(f"{own}_from-boldref_to-T1w_mode-image_desc-coreg_xfm.txt", "#Insight Transform File V1.0")
        masks = {"_space-MNI152NLin6Asym": (i == 0) < SLABS, "": SLABS > 5}
        for space, mask in masks.items():
            nib.save(nib.Nifti1Image(mask.astype("u1"), np.eye(4)), f"{own}{space}_desc-brain_mask.nii.gz")
        label_image(f"{own}_space-MNI152NLin6Asym_boldref.nii.gz")
    write_participants()


def test_fmriprep_runs_with_its_masks_motion_and_repetition_time(cli):
    write_fmriprep()
    cli("run", "prep", "--participants", "participants.tsv", "--label", "dx", "--atlas", label_image(), "--out", "out")
    results = load_results("out")
    assert results.cohort.regions["kept"].tolist() == [False] + [True] * 9
    assert (results.cohort.t_r, set(assignments("out")["censored"])) == (2.5, {1})
    assert results.assignments["motion"].tolist() == MOTION.tolist()


def test_few_degrees_of_freedom_are_counted(cli):
    write_fmriprep()
    arguments = ("tensors", "prep", "--atlas", label_image(), "--band-pass", 0.01)
    assert "degrees of freedom" not in cli(*arguments, 0.1, "--out", "wide").err
    assert "degrees of freedom in sub-0 (7)" in cli(*arguments, 0.05, "--out", "narrow").err


def test_dparsfs_tissue_signals_are_passed_over(cli):
    from scipy.io import savemat

    for (folder, n_regions), i in product({"FunImgARCovs": 3, "Results/ROISignals_FunImgARCWF": 10}.items(), range(4)):
        Path("work", folder).mkdir(parents=True, exist_ok=True)
        savemat(f"work/{folder}/ROISignals_Sub{i}.mat", {"ROISignals": scan(i)[:, :n_regions]})
    assert tensors_of(cli, "work").shape[:2] == (4, 10)


def test_a_sidecar_that_goes_between_readings_is_not_missed():
    put("series/sub-1_timeseries.tsv", pd.DataFrame(scan(1), columns=REGIONS))
    put("series/sub-1_timeseries.json", {"RepetitionTime": 2.5})
    (before,) = read_series("series")
    Path("series/sub-1_timeseries.json").unlink()
    pd.testing.assert_frame_equal(read_series("series")[0], before)
