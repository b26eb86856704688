import warnings
from pathlib import Path

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from helpers import page_text, scans

from hecm_neuro import InputError, InputWarning, cluster_cohort, load_cohort
from hecm_neuro.atlas._loading import load_atlas

pytestmark = pytest.mark.filterwarnings("ignore::hecm_neuro.InputWarning")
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


def regions(text, name="atlas.csv"):
    Path(name).write_text(text)
    return load_atlas(name).regions


@pytest.mark.parametrize("codes", [range(6), range(2, 8), range(7)])
def test_codes_must_agree_with_the_image(codes):
    pd.DataFrame({"index": codes, "name": [f"R{i}" for i in codes]}).to_csv("atlas.tsv", sep="\t", index=False)
    with pytest.raises(InputError, match=r"codes of atlas.tsv are not those of atlas.nii"):
        load_atlas(label_image("atlas.nii", 6))


def test_a_dseg_table_is_inherited():
    pd.DataFrame({"index": [2, 1], "name": ["second", "first"]}).to_csv("atlas-X_dseg.tsv", sep="\t", index=False)
    assert load_atlas(label_image("atlas-X_space-MNI_res-2_dseg.nii.gz", 2)).regions["name"].tolist() == [
        "first",
        "second",
    ]


@pytest.mark.parametrize(
    "titles", ["R,A,S", "x.mni,y.mni,z.mni", "Centroid X,Centroid Y,Centroid Z", "X (mm),Y (mm),Z (mm)"]
)
def test_coordinates_outrank_names(titles):
    table = regions(f"name,{titles}\nA_L,20,1,2\nB_R,-20,3,4\n")
    assert table[["hemisphere", "x", "z"]].to_numpy().tolist() == [["right", 20, 2], ["left", -20, 4]]


def test_stray_letters_are_no_hemisphere():
    assert regions("name\nTHA-l-rh\nTHA-l-lh\nA_l_x\nB_R\nL_C\n")["hemisphere"].tolist() == [
        "right",
        "left",
        "",
        "right",
        "left",
    ]
    assert regions("name\nArea_k\nArea_l\n")["hemisphere"].tolist() == ["", ""]


@pytest.mark.parametrize("titles", ["vox_x,vox_y,vox_z", "left,front,up"])
def test_unused_coordinates_are_named(titles):
    with pytest.warns(InputWarning, match=f"look like coordinates and were not used: {titles.split(',')[0]}"):
        assert regions(f"name,{titles}\nA,-20,1,2\nB,20,3,4\n")["x"].isna().all()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("workbench.txt", "Area one\n1 10 20 30 255\nArea_two\n2 1 2 3 255\n"),
        ("snap.txt", '# ITK-SnAP\n0 0 0 0 0 0 0 "Clear Label"\n1 9 9 9 1 1 1 "Area one"\n2 9 9 9 1 1 1 "Area_two"\n'),
        ("lut.txt", "#No. Label Name: R G B A\n\n0   Unknown  0 0 0 0\n1   Area-one  9 9 9 0\n2   Area_two  8 8 8 0\n"),
        (
            "fsl.xml",
            '<?xml version="1.0"?><atlas><header><type>Probabilistic</type></header>'
            '<data><label index="0" x="1">Area one</label><label index="1">Area_two</label></data></atlas>',
        ),
    ],
)
def test_other_tools_label_lists(name, text):
    assert regions(text, name)[["code", "name"]].replace("Area-one", "Area one").to_numpy().tolist() == [
        ["1", "Area one"],
        ["2", "Area_two"],
    ]


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [("dosenbach", 160, [6, 64, 3]), ("Power", 264, [-25, -98, -12]), ("seitzman", 300, [-56.16, -44.76, -24.23])],
)
def test_sphere_atlases_keep_their_authors_order(name, count, first):
    table = load_atlas(name).regions
    assert (len(table), table[["x", "y", "z"]].iloc[0].tolist()) == (count, first)
    assert name == "Power" or load_atlas(f"{name}-sorted").regions["lobe"].is_monotonic_increasing


def test_series_in_another_order_than_the_atlas(usm):
    with pytest.warns(InputWarning, match="another order"):
        load_cohort([series[:, np.random.default_rng(0).permutation(116)] for series in usm[:6]], atlas="aal")
    with warnings.catch_warnings(action="error"):
        load_cohort(usm[:6], atlas="aal")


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
    with pytest.raises(InputError, match="in place of"):
        load_cohort([frame.add_prefix("17Networks_") for frame in frames], atlas="schaefer100")


def test_harvard_oxford_from_the_cache():
    label_image("nilearn/fsl/data/atlases/HarvardOxford/HarvardOxford-cort-maxprob-thr25-2mm.nii.gz", 48)
    labels = "".join(f'<label index="{i}">Gyrus {i}</label>' for i in range(48))
    Path("nilearn/fsl/data/atlases/HarvardOxford-Cortical.xml").write_text(f"<atlas><data>{labels}</data></atlas>")
    assert load_atlas("harvard-oxford").regions.iloc[0][["code", "name", "x"]].tolist() == ["1", "Gyrus 0", -23.5]


def test_a_failed_download_costs_only_the_glass_brain():
    frames = [pd.DataFrame(series, columns=SCHAEFER) for series in scans(6, regions=100)]
    with pytest.warns(InputWarning, match="could not be fetched.*cannot draw them on a glass brain"):
        cohort = load_cohort(frames, atlas="schaefer100")
    for loaded in (cohort, load_cohort(frames)):
        assert loaded.regions.iloc[30][["hemisphere", "lobe"]].tolist() == ["left", "Default"]
    assert "outline-circle" in page_text(cluster_cohort(cohort, n_windows=2).save("out"))
