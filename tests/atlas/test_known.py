"""The atlases that are known by name."""

import subprocess
import sys
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, page_text, scans

from hecm_neuro import InputError, InputWarning, cluster_cohort, load_cohort
from hecm_neuro.atlas._known import aal
from hecm_neuro.atlas._loading import load_atlas

SCHAEFER = [
    f"7Networks_{side}H_{network}_{i + 1}" for side in "LR" for network in ("Vis", "Default_PFC") for i in range(25)
]


def label_image(path, count):
    """A slab for each code, from left to right."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    affine = np.eye(4) + np.eye(4, k=3) * (0.5 - count / 2)
    nib.save(
        nib.Nifti1Image(np.arange(1, count + 1, dtype=np.int16)[:, None, None] * np.ones((2, 2), np.int16), affine),
        path,
    )
    return path


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [("dosenbach", 160, [6, 64, 3]), ("Power", 264, [-25, -98, -12]), ("seitzman", 300, [-56.16, -44.76, -24.23])],
)
def test_sphere_atlases_keep_their_authors_order(name, count, first):
    table = load_atlas(name).regions
    assert (len(table), table[["x", "y", "z"]].iloc[0].tolist()) == (count, first)
    if name != "Power":
        assert not table["lobe"].is_monotonic_increasing
        assert load_atlas(f"{name}-sorted").regions["lobe"].is_monotonic_increasing


@pytest.mark.parametrize("mm", [1, 2])
def test_schaefer_from_the_cache(mm):
    start = "nilearn/schaefer_2018/Schaefer2018_100Parcels_7Networks_order"
    label_image(f"{start}_FSLMNI152_{mm}mm.nii.gz", 100)
    Path(f"{start}.txt").write_text("".join(f"{i}\t{name}\t1\t2\t3\t0\n" for i, name in enumerate(SCHAEFER, 1)))
    frames = [
        pd.DataFrame(series, columns=[name.removeprefix("7Networks_") for name in SCHAEFER])
        for series in scans(2, regions=100)
    ]
    cohort = load_cohort([frame.iloc[:, ::-1] for frame in frames], atlas="schaefer100")
    assert cohort.regions.iloc[-1][["name", "hemisphere", "lobe", "x"]].tolist() == [
        SCHAEFER[-1],
        "right",
        "Default",
        49.5,
    ]
    np.testing.assert_array_equal(cohort.series[0], frames[0])
    with pytest.raises(InputError, match=r"scan 1 .* 17Networks_LH_Vis_1.* 7Networks_LH_Vis_1"):
        load_cohort([frame.add_prefix("17Networks_") for frame in frames], atlas="schaefer100")


def test_harvard_oxford_from_the_cache():
    label_image("nilearn/fsl/data/atlases/HarvardOxford/HarvardOxford-cort-maxprob-thr25-2mm.nii.gz", 48)
    labels = "".join(f'<label index="{i}">Gyrus {i}</label>' for i in range(48))
    Path("nilearn/fsl/data/atlases/HarvardOxford-Cortical.xml").write_text(f"<atlas><data>{labels}</data></atlas>")
    assert load_atlas("harvard-oxford").regions.iloc[0][["code", "name", "x"]].tolist() == ["1", "Gyrus 0", -23.5]


def test_a_failed_download_costs_only_the_glass_brain():
    frames = [pd.DataFrame(series, columns=SCHAEFER) for series in scans(6, regions=100)]
    with pytest.warns(InputWarning, match=r"Schaefer-100.*fetched.*glass brain.*NILEARN_DATA"):
        cohort = load_cohort(frames, atlas="schaefer100")
    for loaded in (cohort, load_cohort(frames)):
        assert loaded.regions.iloc[30][["hemisphere", "lobe"]].tolist() == ["left", "Default"]
    assert "outline-circle" in page_text(cluster_cohort(cohort, n_windows=2, init="kmeans").save("out"))


def test_the_shipped_table_is_what_the_script_derives(data):
    arguments = [
        sys.executable,
        "-m",
        "hecm_neuro.atlases",
        data / "atlas/aal_mask_pad.nii.gz",
        data / "atlas/aal_labels.csv",
    ]
    assert subprocess.check_output(arguments, text=True) == (ROOT / "atlases/aal116.tsv").read_text()
    regions = aal().regions
    assert regions["hemisphere"].value_counts().to_dict() == {"left": 54, "right": 54, "midline": 8}
    assert (regions["x"][regions["hemisphere"] == "left"] < 0).all()
